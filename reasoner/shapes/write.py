"""The algebra, normalised or not, back to a SHACL graph with the same results and inferences.

Shapes, rules and SPARQL constraints keep their nodes, and each constraint its component. The graph
holds the shapes alone: not the class hierarchy, nor anything else of the ontology.
"""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from itertools import count

from reasoner.rdf.path_rdf import list_triples, path_triples
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import TRUE, TYPE, Term, Triple, iri, is_blank, literal, sh, xsd
from reasoner.shapes.algebra import (
    BOTTOM,
    TOP,
    Along,
    And,
    Apply,
    Closed,
    Compare,
    Conforms,
    Constant,
    Constraint,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    Function,
    InstanceOf,
    Intersect,
    NodeExpression,
    Not,
    Offenders,
    OneOf,
    Or,
    Rule,
    Satisfies,
    Schema,
    Shape,
    Sparql,
    SparqlTarget,
    Target,
    Test,
    This,
    TripleRule,
    UniqueLang,
    Unite,
    Where,
)
from reasoner.shapes.query_text import replace_variable, restore_path
from reasoner.shapes.vocabulary import COMPONENT_OF, PARAMETER_OF

_FRESH = "_: "
"""Starts the labels of new blank nodes. No label of the schema can, since none has a space."""

_CONNECTIVES: dict[str, type[And | Or | ExactlyOne]] = {"and": And, "or": Or, "xone": ExactlyOne}


def write_schema(schema: Schema) -> list[Triple]:
    writer = _SchemaWriter(schema)
    for shape in schema.shapes.values():
        writer.shape(shape)
    for node, function in schema.functions.items():
        writer.function(node, function)
    for component, uses in writer.uses.items():
        writer.component(component, uses)
    writer.finish()
    labels = {term for triple in writer.triples for term in triple if is_blank(term)}
    stem = "_:n"
    while any(label.startswith(stem) for label in labels):
        stem += "n"
    names = {label: label.replace(_FRESH, stem) for label in labels}
    return [(names.get(s, s), p, names.get(o, o)) for s, p, o in writer.triples]


class _SchemaWriter:
    """Collects the triples of a schema. A nested formula becomes a blank shape, written once."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.triples: dict[Triple, None] = {}
        self.numbers = count(1)
        # Each entry holds its formula, whose `id` could otherwise be used again.
        self.holders: dict[int, tuple[Term, Formula]] = {}
        self.unwritten: list[tuple[Term, Formula]] = []
        self.written: set[tuple[str, Term]] = set()
        self.uses: dict[Term, list[tuple[Term, Sparql, tuple[Term, ...]]]] = {}

    def fresh(self) -> Term:
        return f"{_FRESH}{next(self.numbers)}"

    def mint(self) -> str:
        """A new IRI. Parameters need one, and the algebra keeps only their names."""
        return f"urn:reasoner:declaration:{next(self.numbers)}"

    def put(self, node: Term, name: str, *values: Term) -> None:
        self.triples.update(dict.fromkeys((node, sh(name), value) for value in values))

    def declare(self, node: Term, cls: str) -> None:
        self.triples[node, TYPE, sh(cls)] = None

    def declare_shape(self, node: Term, path: Path | None) -> None:
        self.declare(node, "NodeShape" if path is None else "PropertyShape")
        if path is not None:
            self.put_path(node, path)

    def put_count(self, node: Term, name: str, number: int) -> None:
        self.put(node, name, literal(str(number), xsd("integer")))

    def put_path(self, node: Term, path: Path) -> None:
        head, triples = path_triples(path, self.fresh)
        self.put(node, "path", head)
        self.triples.update(dict.fromkeys(triples))

    def listed(self, members: Iterable[Term]) -> Term:
        head, triples = list_triples(list(members), self.fresh)
        self.triples.update(dict.fromkeys(triples))
        return head

    def parameter(self, owner: Term, stem: str, name: str, *, optional: bool = False) -> Term:
        """Declare the parameter whose predicate is `stem:name`, and give the declaration."""
        declaration = self.fresh()
        self.put(owner, "parameter", declaration)
        self.put(declaration, "path", iri(f"{stem}:{name}"))
        if optional:
            self.put(declaration, "optional", TRUE)
        return declaration

    def is_new(self, role: str, node: Term) -> bool:
        """Whether a node is yet to be written. Shapes may share rules, queries and expressions."""
        new = (role, node) not in self.written
        self.written.add((role, node))
        return new

    def put_order(self, node: Term, order: Decimal) -> None:
        if order:
            self.put(node, "order", literal(f"{order:f}", xsd("decimal")))

    def shape(self, shape: Shape) -> None:
        node = shape.node
        self.declare_shape(node, shape.path)
        if shape.severity != sh("Violation"):
            self.put(node, "severity", shape.severity)
        self.put(node, "message", *shape.messages)
        self.put(node, "property", *shape.properties)
        self.put_order(node, shape.order)
        for target in shape.targets:
            self.target(node, target)
        for constraint in shape.constraints:
            self.constraint(shape, constraint)
        self.qualified(shape)
        for rule in shape.rules:
            self.put(node, "rule", rule.node)
            if self.is_new("rule", rule.node):
                self.rule(rule)
        # A literal is no shape, so the shape stays ill-formed, and for a cause that can be read.
        self.put(node, "node", *map(literal, shape.faults))

    def target(self, node: Term, target: Target | SparqlTarget) -> None:
        if isinstance(target, Target):
            self.put(node, f"target{target.kind[0].upper()}{target.kind[1:]}", target.term)
            return
        holder = instance = self.fresh()
        self.put(node, "target", instance)
        if target.bindings:
            stem = self.mint()
            holder = iri(stem)
            self.triples[instance, TYPE, holder] = None
            for name, value in target.bindings:
                self.parameter(holder, stem, name)
                self.triples[instance, iri(f"{stem}:{name}"), value] = None
        self.declare(holder, "SPARQLTargetType" if target.bindings else "SPARQLTarget")
        self.put(holder, "select", literal(target.query.text))

    def constraint(self, shape: Shape, constraint: Constraint) -> None:
        node, formula, source = shape.node, constraint.formula, constraint.source
        name = PARAMETER_OF.get(constraint.component)
        match name, formula:
            case (("qualifiedMinCount" | "qualifiedMaxCount"), _):
                pass
            case None, Sparql() as query:
                use = node, query, constraint.messages
                self.uses.setdefault(constraint.component, []).append(use)
            case "sparql", Sparql() as query if source:
                self.put(node, "sparql", source)
                if self.is_new("sparql", source):
                    self.put(source, "select", literal(restore_path(query.query.text, query.path)))
                    self.put(source, "message", *constraint.messages)
            case "expression", Satisfies(_, expression) if source:
                self.put(node, "expression", source)
                if is_blank(source) and self.is_new("expression", source):
                    self.expression(expression, source)
                    self.put(source, "message", *constraint.messages)
            case (("minCount" | "maxCount"), _) if not isinstance(formula, Count):
                if formula != TOP:
                    self.put_count(node, name, 2 if name == "minCount" else 0)
            case ("hasValue", Count(_, OneOf(terms))) | ("hasValue", OneOf(terms)):
                self.put(node, "hasValue", *terms)
            case "in", Or(()):
                self.state(node, OneOf(()))
            case "node", _:
                self.put_shape(node, "node", formula)
            case "not", _:
                self.put_shape(node, "not", _opposite(formula))
            case (("and" | "or" | "xone"), _):
                # Empty lists are wrapped, or two would merge.
                kind = _CONNECTIVES[name]
                fits = isinstance(formula, kind) and formula.formulas
                self.state(node, formula if fits else kind((formula,)))
            case _:
                self.state(node, formula)

    def qualified(self, shape: Shape) -> None:
        """Write a shape's qualified counts. Normalising may have made either true or false."""
        lower, upper = (
            [c.formula for c in shape.constraints if c.component == COMPONENT_OF[name]]
            for name in ("qualifiedMinCount", "qualifiedMaxCount")
        )
        has_lower, has_upper = (any(f != TOP for f in bound) for bound in (lower, upper))
        if shape.path is None:
            least, most = 2 if all(f == BOTTOM for f in lower) else 1, 0
            qualifiers = list(map(_opposite, upper)) if has_upper else lower
        else:
            least = next((f.least for f in lower if isinstance(f, Count)), 1)
            most = next((f.most or 0 for f in upper if isinstance(f, Count)), 0)
            counts = upper if has_upper else lower
            qualifiers = [f.formula if isinstance(f, Count) else BOTTOM for f in counts]
        if has_lower:
            self.put_count(shape.node, "qualifiedMinCount", least)
        if has_upper:
            self.put_count(shape.node, "qualifiedMaxCount", most)
        if has_lower or has_upper:
            for qualifier in qualifiers:
                self.put_shape(shape.node, "qualifiedValueShape", qualifier)

    def rule(self, rule: Rule) -> None:
        node, body = rule.node, rule.body
        if isinstance(body, TripleRule):
            self.declare(node, "TripleRule")
            self.put(node, "subject", self.expression(body.subject))
            self.put(node, "predicate", self.expression(body.predicate))
            self.put(node, "object", self.expression(body.object))
        else:
            self.declare(node, "SPARQLRule")
            self.put(node, "construct", literal(body.text))
        if rule.condition != TOP:
            self.put(node, "condition", self.shape_for(rule.condition))
        self.put_order(node, rule.order)

    def function(self, node: Term, function: Function) -> None:
        self.declare(node, "SPARQLFunction")
        self.put(node, function.query.form, literal(function.query.text))
        stem = self.mint()
        for place, name in enumerate(function.parameters, 1):
            declaration = self.parameter(node, stem, name, optional=name in function.optional)
            self.put_order(declaration, Decimal(place))

    def component(self, node: Term, uses: list[tuple[Term, Sparql, tuple[Term, ...]]]) -> None:
        self.declare(node, "ConstraintComponent")
        stem = self.mint()
        given = [{name for name, _ in use.bindings} - {"currentShape"} for _, use, _ in uses]
        for name in sorted(set.union(*given)):
            self.parameter(node, stem, name, optional=not all(name in names for names in given))
        validators: dict[str, tuple[str, str, tuple[Term, ...]]] = {}
        for shape, use, messages in uses:
            for name, value in use.bindings:
                if name != "currentShape":
                    self.triples[shape, iri(f"{stem}:{name}"), value] = None
            validator = use.query.form, restore_path(use.query.text, use.path), messages
            if validators.setdefault(_validator_name(use), validator) != validator:
                validators["nodeValidator" if use.path is None else "propertyValidator"] = validator
        for name, (form, text, messages) in validators.items():
            holder = self.fresh()
            self.put(node, name, holder)
            self.declare(holder, f"SPARQL{form.title()}Validator")
            self.put(holder, form, literal(text))
            self.put(holder, "message", *messages)

    def shape_for(self, formula: Formula) -> Term:
        """A shape to which just the nodes that satisfy the formula conform."""
        if isinstance(formula, Conforms):
            return formula.shape
        if id(formula) not in self.holders:
            self.holders[id(formula)] = self.fresh(), formula
            self.unwritten.append(self.holders[id(formula)])
        return self.holders[id(formula)][0]

    def put_shape(self, node: Term, name: str, formula: Formula) -> None:
        """Add a formula as a value of the parameter, even if an equal one is there already."""
        if isinstance(formula, Conforms):
            has_path = self.schema.shapes[formula.shape].path is not None
        else:
            has_path = _path_of(formula) is not None
        taken = (node, sh(name), self.shape_for(formula)) in self.triples
        wrap = taken or (has_path and name == "node")
        self.put(node, name, self.shape_for(And((formula,)) if wrap else formula))

    def finish(self) -> None:
        """Write the blank shapes from a queue, so that deep formulas need no deep stack."""
        for node, formula in self.unwritten:
            self.declare_shape(node, _path_of(formula))
            if formula != TOP:
                self.state(node, formula)

    def state(self, node: Term, formula: Formula) -> None:
        """Add the parameters that say the formula, to a shape that has the formula's path."""
        match formula:
            case Conforms():
                self.put_shape(node, "node", formula)
            case Not(inner):
                self.put_shape(node, "not", inner)
            case And(members) | Or(members) | ExactlyOne(members):
                name = {And: "and", Or: "or", ExactlyOne: "xone"}[type(formula)]
                self.put(node, name, self.listed(map(self.shape_for, members)))
            case Count(_, inner, least, most):
                names = "minCount", "maxCount"
                if inner != TOP:
                    names = "qualifiedMinCount", "qualifiedMaxCount"
                    self.put_shape(node, "qualifiedValueShape", inner)
                if least or most is None:
                    self.put_count(node, names[0], least)
                if most is not None:
                    self.put_count(node, names[1], most)
            case ForAll(_, inner) if _path_of(inner) or isinstance(inner, Offenders | And):
                self.put_shape(node, "node", inner)
            case ForAll(_, inner):
                self.state(node, inner)
            case InstanceOf(cls):
                self.put(node, "class", cls)
            case OneOf(terms):
                self.put(node, "in", self.listed(terms))
            case Test(component, values) if PARAMETER_OF[component] == "languageIn":
                self.put(node, "languageIn", self.listed(values))
            case Test(component, values):
                self.put(node, PARAMETER_OF[component], values[0])
                self.put(node, "flags", *values[1:])
            case Compare(relation, _, predicate):
                self.put(node, relation, predicate)
            case UniqueLang():
                self.put(node, "uniqueLang", TRUE)
            case Closed(_, allowed):
                self.put(node, "closed", TRUE)
                self.put(node, "ignoredProperties", self.listed(allowed))
            case Satisfies(_, expression):
                self.put(node, "expression", self.expression(expression))
            case Sparql():
                self._sparql(node, formula)

    def expression(self, expression: NodeExpression, node: Term | None = None) -> Term:
        """Write a node expression, on the blank node `node` if given, and return its node."""
        if isinstance(expression, This | Constant):
            if node is None:
                return expression.term if isinstance(expression, Constant) else sh("this")
            expression = Unite((expression, expression))
        node = node or self.fresh()
        match expression:
            case Along(path, nodes):
                self.put_path(node, path)
                if nodes != This():
                    self.put(node, "nodes", self.expression(nodes))
            case Where(formula, nodes):
                self.put(node, "filterShape", self.shape_for(formula))
                self.put(node, "nodes", self.expression(nodes))
            case Unite(members) | Intersect(members):
                name = "union" if isinstance(expression, Unite) else "intersection"
                self.put(node, name, self.listed(map(self.expression, members)))
            case Apply(function, arguments):
                self.triples[node, function, self.listed(map(self.expression, arguments))] = None
        return node

    def _sparql(self, node: Term, formula: Sparql) -> None:
        """Write an inlined SPARQL constraint. Its bindings become a component's parameters."""
        holder, form = self.fresh(), formula.query.form
        text = formula.query.text
        if not formula.bindings:
            self.put(node, "sparql", holder)
            self.put(holder, form, literal(text))
            return
        stem = self.mint()
        self.declare(iri(stem), "ConstraintComponent")
        for name, value in formula.bindings:
            if name == "currentShape":
                while name in text:
                    name += "_"
                text = replace_variable(text, "currentShape", f"${name}")
            self.parameter(iri(stem), stem, name)
            self.triples[node, iri(f"{stem}:{name}"), value] = None
        self.put(iri(stem), _validator_name(formula), holder)
        self.put(holder, form, literal(text))


def _opposite(formula: Formula) -> Formula:
    return formula.formula if isinstance(formula, Not) else Not(formula)


def _validator_name(formula: Sparql) -> str:
    if formula.query.form == "ask":
        return "validator"
    return "nodeValidator" if formula.path is None else "propertyValidator"


def _path_of(formula: Formula) -> Path | None:
    return formula.path if isinstance(formula, Count | ForAll | Offenders) else None
