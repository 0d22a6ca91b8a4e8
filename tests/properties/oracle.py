"""The meaning of shapes and rules, computed in the most direct way, for graphs of a few triples.

It shares the parser and the tests of single terms with the product, and leaves SPARQL to Oxigraph.
"""

import re
from collections import Counter
from functools import cached_property

import pyoxigraph

from reasoner.base.digraph import components
from reasoner.rdf import paths
from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import SUBCLASS_OF, TRUE, TYPE, is_iri, is_literal, language_of, sh
from reasoner.shapes import algebra as a
from reasoner.shapes.algebra import references
from reasoner.sparql.values.term_tests import component_test
from tests.properties.plain import of_the_ontology


class World:
    """One snapshot of the data."""

    def __init__(self, schema, triples):
        self.schema = schema
        self.triples = set(triples)
        self.answers = {}

    def pairs(self, predicate):
        return [(s, o) for s, p, o in self.triples if p == predicate]

    def values(self, path, node, backward=False):
        match path:
            case None:
                return {node}
            case paths.Predicate(iri):
                edges = self.pairs(iri)
                return (
                    {s for s, o in edges if o == node}
                    if backward
                    else {o for s, o in edges if s == node}
                )
            case paths.Inverse(inner):
                return self.values(inner, node, not backward)
            case paths.Alternative(options):
                return {v for option in options for v in self.values(option, node, backward)}
            case paths.Sequence(steps):
                found = {node}
                for step in reversed(steps) if backward else steps:
                    found = {v for start in found for v in self.values(step, start, backward)}
                return found
            case paths.ZeroOrOne(inner):
                return {node} | self.values(inner, node, backward)
        found = self.values(path.path, node, backward)
        while more := {v for n in found for v in self.values(path.path, n, backward)} - found:
            found |= more
        return found | {node} if isinstance(path, paths.ZeroOrMore) else found

    def is_instance(self, node, cls):
        up = paths.Sequence((paths.Predicate(TYPE), paths.ZeroOrMore(paths.Predicate(SUBCLASS_OF))))
        return cls in self.values(up, node)

    def focus_nodes(self, shape):
        found = set()
        for target in shape.targets:
            match target:
                case a.Target("node", term):
                    found.add(term)
                case a.Target("class", cls):
                    found |= {s for s, _ in self.pairs(TYPE) if self.is_instance(s, cls)}
                case a.Target(kind, predicate):
                    found |= {pair[kind == "objectsOf"] for pair in self.pairs(predicate)}
                case a.SparqlTarget(query, bindings):
                    found |= {row["this"] for row in self.query(query, dict(bindings))}
        return found

    # SPARQL

    @cached_property
    def store(self):
        store = pyoxigraph.Store()
        text = "".join(f"{_named(s)} {p} {_named(o)} .\n" for s, p, o in self.triples)
        store.load(text, pyoxigraph.RdfFormat.N_TRIPLES)
        return store

    def query(self, query, bindings):
        """Pre-binding is substitution, but where the syntax wants a variable. That stays unbound,
        which for `GROUP BY $this` makes the one group that the pre-bound value would.
        """
        key = query.text, *bindings.items()
        if key not in self.answers:
            text = re.sub(
                r"(?<!SELECT )(?<!DISTINCT )(?<!BY )\$(\w+)",
                lambda found: _named(bindings.get(found[1], found[0])),
                query.text,
            )
            answer = self.store.query(text)
            if query.form == "ask":
                answer = bool(answer)
            elif query.form == "construct":
                answer = {tuple(map(_term, triple)) for triple in answer}
            else:
                names = [variable.value for variable in answer.variables]
                answer = [{n: _term(row[n]) for n in names if row[n] is not None} for row in answer]
            self.answers[key] = answer
        return self.answers[key]

    # Conformance

    def conforms(self, shape, node):
        return (shape, node) not in self.settled

    @cached_property
    def settled(self):
        """The failing pairs: start with none, and add those that fail until no more do."""
        self.settled = failing = set()
        shapes = self.schema.shapes
        nodes = {term for s, _, o in self.triples for term in (s, o)}
        nodes |= {node for shape in shapes.values() for node in self.focus_nodes(shape)}
        edges = {node: references(shape) for node, shape in shapes.items()}
        for group in components(edges, edges.__getitem__):
            while True:
                pairs = {(s, node) for s in group for node in nodes} - failing
                more = {(s, node) for s, node in pairs if not self.is_valid(shapes[s], node)}
                failing |= more
                if not more or group[0] not in {n for s in group for n in edges[s]}:
                    break
        return failing

    def is_valid(self, shape, node):
        values = self.values(shape.path, node)
        return not any(self.own_results(shape, node)) and all(
            self.conforms(inner, value) for inner in shape.properties for value in values
        )

    def holds(self, formula, node):
        match formula:
            case a.Conforms(shape):
                return self.conforms(shape, node)
            case a.Not(inner):
                return not self.holds(inner, node)
            case a.And(members):
                return all(self.holds(member, node) for member in members)
            case a.Or(members):
                return any(self.holds(member, node) for member in members)
            case a.ExactlyOne(members):
                return sum(self.holds(member, node) for member in members) == 1
            case a.Count(path, inner, least, most):
                count = sum(self.holds(inner, value) for value in self.values(path, node))
                return least <= count and (most is None or count <= most)
            case a.ForAll(path, inner):
                return all(self.holds(inner, value) for value in self.values(path, node))
            case a.InstanceOf(cls):
                return self.is_instance(node, cls)
            case a.OneOf(terms):
                return node in terms
            case a.Test(component, parameters):
                return component_test(component)(node, *parameters)
        return not self.offenders(formula, node)

    def offenders(self, formula, node):
        """The (value, path) of each result. A path of `None` stands for the shape's own."""
        values = self.values(formula.path, node)
        match formula:
            case a.Compare(relation, _, predicate):
                others = self.values(paths.Predicate(predicate), node)
                if relation in ("equals", "disjoint"):
                    found = values ^ others if relation == "equals" else values & others
                else:
                    less = component_test(sh(f"L{relation[1:]}ConstraintComponent"))
                    found = [v for v in values for other in others if not less(v, other)]
            case a.UniqueLang():
                tags = Counter(filter(None, map(language_of, values)))
                found = [None for count in tags.values() if count > 1]
            case a.Closed(_, allowed):
                return [(o, p) for s, p, o in self.triples if s in values and p not in allowed]
            case a.Satisfies(_, expression):
                found = [v for v in values if self.evaluate(expression, v) != {TRUE}]
            case a.Sparql(query, _, bindings) if query.form == "ask":
                bound = dict(bindings, this=node)
                found = [v for v in values if not self.query(query, bound | {"value": v})]
            case a.Sparql(query, path, bindings):
                rows = self.query(query, dict(bindings, this=node))
                default = node if path is None else None
                return [(row.get("value", default), row.get("path")) for row in rows]
        return [(value, None) for value in found]

    def own_results(self, shape, focus):
        own_path = shape.path and path_text(shape.path)
        for constraint in shape.constraints:
            formula = constraint.formula
            if constraint.each_value:
                values = self.values(shape.path, focus)
                found = [(value, None) for value in values if not self.holds(formula, value)]
            elif isinstance(formula, a.Offenders):
                found = self.offenders(formula, focus)
            else:
                found = [] if self.holds(formula, focus) else [(None, None)]
            for value, path in found:
                yield (
                    focus,
                    shape.node,
                    constraint.component,
                    shape.severity,
                    path or own_path,
                    value,
                )

    def results_of(self, shape, focus):
        yield from self.own_results(shape, focus)
        for inner in shape.properties:
            for value in self.values(shape.path, focus):
                yield from self.results_of(self.schema.shapes[inner], value)

    def results(self, among=None):
        """A bag of (focus, shape, component, severity, path, value).

        With `among`, a focus node must be one of those, or a `sh:targetNode` of any shape.
        """
        targets = {target for shape in self.schema.shapes.values() for target in shape.targets}
        return Counter(
            result
            for shape in self.schema.shapes.values()
            for focus in self.focus_nodes(shape)
            if among is None or focus in among or a.Target("node", focus) in targets
            for result in self.results_of(shape, focus)
        )

    # Rules

    def evaluate(self, expression, node):
        match expression:
            case a.This():
                return {node}
            case a.Constant(term):
                return {term}
            case a.Along(path, nodes):
                return {v for start in self.evaluate(nodes, node) for v in self.values(path, start)}
            case a.Where(formula, nodes):
                return {v for v in self.evaluate(nodes, node) if self.holds(formula, v)}
            case a.Unite(members):
                return set().union(*(self.evaluate(member, node) for member in members))
            case a.Intersect(members):
                return set.intersection(*(self.evaluate(member, node) for member in members))
        raise NotImplementedError(expression)

    def fire(self, shape, rule):
        for focus in self.focus_nodes(shape):
            if not self.holds(rule.condition, focus):
                continue
            if not isinstance(rule.body, a.TripleRule):
                yield from self.query(rule.body, {"this": focus})
                continue
            for s in self.evaluate(rule.body.subject, focus):
                for p in self.evaluate(rule.body.predicate, focus):
                    if is_iri(p) and not is_literal(s):
                        yield from ((s, p, o) for o in self.evaluate(rule.body.object, focus))


def rank(shape, rule):
    """The strategies put in a rule's name whether it is guarded, or else its layer."""
    layer = re.search(r"layer(\d)", rule.node)
    return shape.order, rule.order, int(layer[1]) if layer else "guarded" in rule.node


def closure(schema, triples):
    """Fire the lowest rank that adds a triple, on one snapshot, until none does."""
    ranks = {}
    for shape in schema.shapes.values():
        for rule in shape.rules:
            ranks.setdefault(rank(shape, rule), []).append((shape, rule))
    triples = set(triples)
    while True:
        world = World(schema, triples)
        for key in sorted(ranks):
            new = {triple for pair in ranks[key] for triple in world.fire(*pair)} - triples
            if new:
                triples |= new
                break
        else:
            return triples


def answer(schema, model, ontology=None):
    """The inferred triples and the results. Give the ontology's triples for union mode."""
    after = closure(schema, {*model, *(ontology or ())})
    inferred = after.difference(model, ontology or ())
    if ontology is not None:
        inferred -= of_the_ontology(ontology, closure(schema, ontology) - set(ontology), model)
    among = (
        None if ontology is None else {term for triple in (*model, *inferred) for term in triple}
    )
    return inferred, World(schema, after).results(among)


def _named(term):
    return f"<urn:blank:{term[2:]}>" if term.startswith("_:") else term


def _term(node):
    return re.sub(r"^<urn:blank:(.*)>$", r"_:\1", str(node))
