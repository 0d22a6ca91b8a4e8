"""Finds what a shapes graph says and validation would pass over in silence.

What may hide a constraint or a rule becomes a doubt, or a fault if it is SHACL 1.2. The rest is a
warning, since it bears on no verdict.
"""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from itertools import compress, repeat

from reasoner.base.columns import rows_among
from reasoner.rdf.graph import Graph
from reasoner.rdf.paths import Alternative, AnyBut, Path, Predicate, Sequence
from reasoner.rdf.terms import (
    FALSE,
    FIRST,
    NIL,
    SH,
    TRUE,
    Term,
    datatype_of,
    is_blank,
    is_iri,
    is_literal,
    sh,
    xsd,
)
from reasoner.shapes.algebra import TOP, Count, Formula, OneOf, Shape, Test
from reasoner.shapes.reader import Reader
from reasoner.shapes.vocabulary import (
    ANNOTATIONS,
    COMPONENT_OF,
    DASH_PARAMETERS,
    DRAFT_NAMESPACES,
    PATH_FORMS,
    REFUSED,
    UNSUPPORTED,
    is_known,
    nearest,
)
from reasoner.sparql.values.term_tests import component_test

_WITH_HTTPS = "<https://www.w3.org/ns/shacl#"
_NUMBERS = {xsd(name) for name in ("integer", "decimal", "double", "float", "int", "long")}
_DESCRIPTIVE = (
    "<http://www.w3.org/",
    "<https://www.w3.org/",
    "<http://purl.org/dc/",
    "<http://purl.org/vocab/",
    "<http://schema.org/",
    "<https://schema.org/",
    "<http://xmlns.com/foaf/",
    "<http://datashapes.org/",
)
_OF_QUERIES = ("sparql", "target", "validator", "nodeValidator", "propertyValidator")
_HOLDERS = {
    "select": _OF_QUERIES,
    "ask": _OF_QUERIES[2:],
    "condition": ("rule",),
    "value": ("result",),
    **dict.fromkeys(PATH_FORMS, ("path",)),
}
"""Properties that do nothing on a shape, each with the links to the nodes on which it belongs."""


def check_terms(reader: Reader, node: Term, what: str = "", own: tuple[Term, ...] = ()) -> None:
    """Remark on the unknown `sh:` properties of a node that the current shape uses.

    `what` names the node's role if it is no shape. `own` are predicates that a declared
    component gives a meaning.
    """
    reader.checked.add(node)
    where = f" on {what}" if what else ""
    for name, values in reader.about(node).items():
        if name in REFUSED:
            if values != [FALSE] and sh(name) not in own:
                reader.fault(f"sh:{name}{where} is {UNSUPPORTED}")
        elif not is_known(name) and sh(name) not in own:
            _remark_on_unknown(reader, name)
        elif what and name in COMPONENT_OF and node != reader.current:
            reader.doubt(f"sh:{name}{where} has no effect: put it on a shape")


def _remark_on_unknown(reader: Reader, name: str) -> None:
    text = _unknown(name)
    if (nearest(name) or name) in ANNOTATIONS or name in ("label", "comment"):
        reader.warn(text)
    elif _is_like_a_target(name):
        reader.doubt_of_graph(text)
    else:
        reader.doubt(text)


def _is_like_a_target(name: str) -> bool:
    """Whether an unknown property may be meant to select nodes. Early drafts said "scope"."""
    return any(text.startswith(("target", "scope")) for text in (name, nearest(name) or ""))


def _unknown(name: str) -> str:
    guess = nearest(name)
    hint = f"; did you mean sh:{guess}?" if guess else ""
    return f"sh:{name} is not a SHACL term, and has no effect{hint}"


def check_placement(reader: Reader, node: Term) -> None:
    """Doubt the properties of a shape that SHACL reads only on other kinds of node."""
    about = reader.about(node)
    for name in sorted(about.keys() & _HOLDERS.keys()):
        used = any(reader.index.subjects(sh(link), node) for link in _HOLDERS[name])
        if not used and not ("parameter" in about and name in ("select", "ask")):
            meant = "sh:hasValue" if name == "value" else f"sh:{_HOLDERS[name][0]} [ sh:{name} … ]"
            reader.doubt(f"sh:{name} has no effect on a shape; did you mean {meant}?")
    if "values" in about:
        reader.doubt("sh:values derives nothing; in SHACL 1.2 its values would be checked too")


def check_path(reader: Reader, path: Path) -> None:
    """Doubt a predicate that is itself described as a path, as skolemising leaves it."""
    match path:
        case Predicate(iri):
            if reader.index.objects(iri, FIRST) or reader.about(iri).keys() & PATH_FORMS:
                reader.doubt(
                    f"{reader.short(iri)} is read as a predicate, though it is described as a "
                    "path: only a blank node can be one. Were the shapes skolemised?"
                )
        case Sequence(members) | Alternative(members):
            for member in members:
                check_path(reader, member)
        case AnyBut():
            pass
        case _:
            check_path(reader, path.path)


def check_default(reader: Reader, shape: Shape) -> None:
    """Doubt a `sh:defaultValue`, unless the results would be the same if it were a value."""
    for value in reader.values(shape.node, "defaultValue"):
        if is_iri(value) and "datatype" in reader.about(shape.node):
            reader.warn(
                "sh:defaultValue is an IRI where sh:datatype needs a literal; it is ignored"
            )
        elif shape.properties or not all(
            _is_indifferent(constraint.formula, value) for constraint in shape.constraints
        ):
            reader.doubt(
                "sh:defaultValue is ignored; in SHACL 1.2 it would be checked in the place of a "
                "missing value"
            )


def _is_indifferent(formula: Formula, value: Term) -> bool:
    """Whether the constraint surely holds both with no value and with this one alone."""
    match formula:
        case _ if is_blank(value):
            return False
        case Count(_, inner, 0, most):
            return inner == TOP and most != 0
        case OneOf(terms):
            return value in terms
        case Test(component, parameters):
            test = component_test(component)
            return bool(test and test(value, *parameters))
    return False


class Parameters:
    """Finds shape properties that look like constraint parameters, but that no component takes.

    Any property may annotate a shape, so one is doubted only on some evidence.
    """

    def __init__(self, reader: Reader, users: dict[Term, list[Term]]) -> None:
        self.reader, self.users = reader, users
        self.owner = {p: c for c, predicates in reader.components.items() for p in predicates}
        foreign = [
            predicate
            for predicate in reader.index.predicates
            if predicate in DASH_PARAMETERS or not predicate.startswith(_DESCRIPTIVE)
        ]
        self.of_node: dict[Term, list[Term]] = {}
        for predicate in foreign:
            if predicate in self.owner or predicate in DASH_PARAMETERS or self._is_new(predicate):
                for node in reader.index.forward(predicate):
                    self.of_node.setdefault(node, []).append(predicate)

    def _is_new(self, predicate: Term) -> bool:
        index = self.reader.index
        return not (predicate in index.typed or index.subjects(sh("path"), predicate))

    def taken(self, node: Term) -> tuple[Term, ...]:
        """The parameters of the components that the shape uses."""
        return tuple(p for c in self.users.get(node, ()) for p in self.reader.components[c])

    def check(self, shape: Shape, *, is_class: bool) -> None:
        reader, node = self.reader, shape.node
        is_empty = not (shape.constraints or shape.properties or shape.rules)
        undefined = []
        for predicate in self.of_node.get(node, ()):
            values = reader.index.objects(node, predicate)
            if predicate in self.taken(node) or list(values) == [FALSE]:
                continue
            if predicate in self.owner:
                reader.doubt(
                    f"{reader.short(predicate)} has no effect without the other parameters of "
                    f"{reader.short(self.owner[predicate])}"
                )
            elif (
                predicate in DASH_PARAMETERS
                or self._is_misspelt(predicate)
                or (not is_class and (is_empty or any(map(self._is_setting, values))))
            ):
                undefined.append(reader.short(predicate))
        if undefined:
            reader.doubt(
                f"no constraint component takes {' or '.join(undefined)}, so nothing is checked "
                "for it. Import its component, or declare an annotation as an rdf:Property"
            )

    def _is_misspelt(self, predicate: Term) -> bool:
        namespace, name = _split(predicate)
        known = [own for space, own in map(_split, self.owner) if space == namespace]
        return bool(get_close_matches(name, known, n=1, cutoff=0.85))

    def _is_setting(self, value: Term) -> bool:
        """Whether the value is a number, `true` or a list, as those of annotations seldom are."""
        if is_literal(value):
            return value == TRUE or datatype_of(value) in _NUMBERS
        return bool(self.reader.index.objects(value, FIRST))


def _split(term: Term) -> tuple[str, str]:
    cut = max(map(term.rfind, "#/:")) + 1
    return term[:cut], term[cut:-1]


def check_graph(reader: Reader, part: Graph | None = None) -> None:
    """Remark on what no shape has used. Call it once the shapes are read.

    If only the shapes of a `part` of the graph were read, the rest does not count as unused.
    """
    graph = reader.index.graph if part is None else part
    reader.graph_doubts += _unattached_rules(reader)
    reader.graph_doubts += _untyped_components(reader)
    marks = repeat((f"<{SH}", _WITH_HTTPS))
    of_shacl = list(compress(enumerate(graph.terms), map(str.startswith, graph.terms, marks)))
    if any(term.startswith(_WITH_HTTPS) for _, term in of_shacl):
        text = f"SHACL's namespace is <{SH}>, with http, not https; the https terms have no effect"
        reader.graph_doubts.append(("", text))
    if any(p.startswith(DRAFT_NAMESPACES["rules"], 1) for p in reader.index.predicates):
        reader.graph_doubts.append(("", "the rule sets of the SHACL 1.2 drafts are not run"))
    for node in sorted(reader.index.forward(sh("conformanceDisallows"))):
        text = f"sh:conformanceDisallows is {UNSUPPORTED}; --fail-on says which severities fail"
        reader.graph_doubts.append((node, text))
    for node in reader.described if part is None else {s for s, _, _ in part}:
        if node not in reader.checked and "deactivated" not in (about := reader.about(node)):
            for name in about:
                if not is_known(name):
                    remarks = reader.graph_doubts if _is_like_a_target(name) else reader.warnings
                    remarks.append((node, _unknown(name)))
    misspelt = {
        number: term[len(SH) + 1 : -1]
        for number, term in of_shacl
        if term.startswith(f"<{SH}") and not is_known(term[len(SH) + 1 : -1])
    }
    for row in rows_among(graph.objects, misspelt):
        text = _unknown(misspelt[graph.objects[row]])
        reader.warnings.append((graph.terms[graph.subjects[row]], text))


def _unattached_rules(reader: Reader) -> Iterator[tuple[Term, str]]:
    index = reader.index
    rules = index.instances(sh("Rule"), sh("SPARQLRule"), sh("TripleRule"))
    for name in ("construct", "object"):
        rules |= index.forward(sh(name)).keys() - index.typed
    for node in sorted(rules.difference(index.backward(sh("rule")))):
        if TRUE not in reader.values(node, "deactivated"):
            yield (
                node,
                "no shape names this rule with sh:rule, so it is not run; "
                "in SHACL 1.2 it would run on the whole graph",
            )


def _untyped_components(reader: Reader) -> Iterator[tuple[Term, str]]:
    for name in _OF_QUERIES[2:]:
        for node in sorted(reader.index.forward(sh(name)).keys() - reader.components.keys()):
            if "parameter" in reader.about(node) and not node.startswith(SH, 1):
                yield node, "it has a validator but is no sh:ConstraintComponent, so it is not used"


def undefined_shape(reader: Reader, node: Term) -> str | None:
    """Why a node that is used as a shape, and has no SHACL property or type, checks nothing."""
    if node == NIL:
        return None
    if reader.index.objects(node, FIRST):
        return "a list is used as a shape, so it checks nothing; use sh:or or sh:and"
    if is_iri(node):
        return "it is used as a shape but is not defined, so every node conforms to it"
    return None
