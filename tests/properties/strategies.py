"""Random graphs, shapes and rules, as Turtle without its prefixes: `graph_of` reads it.

The vocabulary is tiny, so that things collide. Recursion never passes through a negation and no
rule makes a new term, so every case has an answer.
"""

import os

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from reasoner.rdf.read import read
from reasoner.rdf.source import Source

PREFIXES = """
@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
NODES = [":a", ":b", ":c", ":d", ":e"]
CLASSES = [":A", ":B", ":C"]
PREDICATES = [":p", ":q", ":r"]
LITERALS = ["1", "2", "2.5", '"a"', '"Ab"', '"a"@en', '"b"@en', '"ab"@de-ch', "true"]

one = st.sampled_from
nodes, classes, predicates, literals = map(one, (NODES, CLASSES, PREDICATES, LITERALS))
terms = one(NODES + LITERALS)


def seeded(examples):
    """The same cases on every run. REASONER_FUZZ=N tries N times as many, others, and shrinks."""
    factor = int(os.environ.get("REASONER_FUZZ", "0"))
    return settings(
        max_examples=examples * max(factor, 1),
        derandomize=not factor,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate, *([Phase.shrink] if factor else [])],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )


def graph_of(turtle, blank_prefix="b"):
    return read([Source.text(PREFIXES + turtle, format="turtle")], blank_prefix=blank_prefix)


def filled(template, *parts):
    return st.builds(template.format, *parts)


def spaced(items, least, most, separator=" "):
    return st.lists(items, min_size=least, max_size=most, unique=True).map(separator.join)


# Graphs


def statements(*, blanks=True):
    """One triple, with its final dot."""
    resources = one([*NODES, "_:x"] if blanks else NODES)
    link = filled("{} {} {} .", resources, predicates, resources)
    return one([0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3]).flatmap(
        [
            link,
            filled("{} {} {} .", resources, predicates, literals),
            filled("{} a {} .", resources, classes),
            filled("{} rdfs:subClassOf {} .", classes, classes),
        ].__getitem__
    )


def graphs(*, blanks=True, least=8, most=24):
    return spaced(statements(blanks=blanks), least, most, "\n")


# Shapes


@st.composite
def paths(draw, depth=2, without=()):
    kinds = ["plain"] * 5 + ["inverse", "inverse", "sequence", "alternative", "*", "+", "?"]
    kind = draw(one([kind for kind in kinds if kind not in without]))
    if kind == "plain" or not depth:
        return draw(predicates)
    if kind == "inverse" and "inverse of a sequence" in without:
        without = (*without, "sequence")
    elif kind == "inverse" and draw(one([False, False, True])):
        return f"[ sh:inversePath ( {draw(predicates)} {draw(predicates)} ) ]"
    inner = paths(depth - 1, without)
    if kind in ("sequence", "alternative"):
        listed = f"( {' '.join(draw(st.lists(inner, min_size=2, max_size=3)))} )"
        return listed if kind == "sequence" else f"[ sh:alternativePath {listed} ]"
    name = {"inverse": "inverse", "*": "zeroOrMore", "+": "oneOrMore", "?": "zeroOrOne"}[kind]
    return f"[ sh:{name}Path {draw(inner)} ]"


targets = st.one_of(
    filled("sh:targetNode {}", spaced(nodes, 3, 5, ", ")),
    filled("sh:targetSubjectsOf {}", predicates),
    filled("sh:targetObjectsOf {}", predicates),
    filled("sh:targetClass {}", classes),
    filled("sh:targetClass {} ; sh:targetNode {}", classes, terms),
)
sparql_targets = filled(
    'sh:target [ a sh:SPARQLTarget ; sh:select "SELECT ?this {{ ?this {}/{} ?o }}" ]',
    predicates,
    predicates,
)
_bounds = one(["1", "2", "2.5", '"a"'])
_counts = one(["1", "2", "0", "3"])
_ANY_SHAPE = {
    "class": classes,
    "datatype": one(["xsd:integer", "xsd:string", "xsd:decimal", "rdf:langString"]),
    "nodeKind": one(["sh:IRI", "sh:Literal", "sh:BlankNodeOrIRI", "sh:IRIOrLiteral"]),
    "minInclusive": _bounds,
    "minExclusive": _bounds,
    "maxInclusive": _bounds,
    "maxExclusive": _bounds,
    "minLength": _counts,
    "maxLength": _counts,
    "pattern": one(['"^a"', '"b$"', '"^a" ; sh:flags "i"', '"[0-9]"']),
    "languageIn": filled("( {} )", spaced(one(['"en"', '"de"', '"fr"']), 0, 2)),
    "in": filled("( {} )", spaced(terms, 0, 6)),
    "hasValue": terms,
    "equals": predicates,
    "disjoint": predicates,
    "closed": filled(
        "true ; sh:ignoredProperties ( {} )", spaced(one([*PREDICATES, "rdf:type"]), 0, 4)
    ),
}
_WITH_PATH = {
    "minCount": _counts,
    "maxCount": _counts,
    "lessThan": predicates,
    "lessThanOrEquals": predicates,
    "uniqueLang": one(["true", "false"]),
}
_SELECTS = [
    "SELECT $this ?value {{ $this {0} ?value FILTER NOT EXISTS {{ ?value {1} ?o }} }}",
    "SELECT $this ?value {{ $this {0}+ ?value . ?value {1} $this }}",
    "SELECT $this ?value {{ {{ $this {0} ?value }} UNION {{ ?value {1} $this }} }}",
    "SELECT DISTINCT $this {{ $this {0} ?x OPTIONAL {{ ?x {1} ?y }} FILTER (!bound(?y)) }}",
    "SELECT $this ?value {{ $this {0} ?value ; {1} ?other FILTER (?value < ?other) }}",
    "SELECT $this ({1} AS ?path) {{ $this {0} ?x FILTER isLiteral(?x) }}",
    "SELECT $this (COUNT(?y) AS ?value) {{ $this {0} ?x . ?x {1} ?y }} GROUP BY $this",
]
_COMPONENT = """
:Via a sh:ConstraintComponent ;
  sh:parameter [ sh:path :via ], [ sh:path :unless ; sh:optional true ] ;
  sh:validator [ sh:ask '''ASK {
    FILTER (EXISTS { $value $via ?o } || COALESCE(sameTerm($value, $unless), false)) }''' ] .
"""


@st.composite
def _constraints(draw, depth, positive, anywhere, has_path, sparql, without):
    """`positive` shapes may be named only where more conformance never hurts."""

    def inner(negated=False):
        usable = anywhere if negated else positive
        if usable and (not depth or draw(st.booleans())):
            return draw(one(usable))
        return draw(_blank_shapes(max(depth - 1, 0), usable, anywhere, False, sparql, without))

    def several(negated=False):
        return f"( {' '.join(inner(negated) for _ in range(draw(one([2, 2, 3, 1]))))} )"

    simple = _ANY_SHAPE | (_WITH_PATH if has_path else {})
    names = [*simple, "class", *(["minCount", "maxCount"] * 2 if has_path else [])]
    if depth or positive:
        names += ["node", "or", "and"] * 2 + ["qualifiedMin"] * 3 * has_path
    if depth or anywhere:
        names += ["not", "xone"] * 2 + ["qualifiedMax"] * 3 * has_path
    names += ["property"] * (3 if has_path else 12) * bool(depth) + ["sparql", "via"] * sparql
    names += [":P"] * 2
    chosen = draw(st.lists(one([n for n in names if n not in without]), min_size=1, max_size=3))
    written = {}
    for place, name in enumerate(chosen):
        if name in simple:
            value = draw(simple[name])
            written[name] = f"sh:{name} {1 if f'{name} {value}' in without else value}"
        elif name in ("node", "not"):
            written[place] = f"sh:{name} {inner(name == 'not')}"
        elif name in ("and", "or", "xone"):
            written[place] = f"sh:{name} {several(name == 'xone')}"
        elif name == "property":
            shape = _blank_shapes(depth - 1, positive, anywhere, True, sparql, without)
            written[place] = f"sh:property {draw(shape)}"
        elif name == ":P":
            written[name] = "sh:property :P"
        elif name == "sparql":
            first = "$PATH" if has_path and draw(st.booleans()) else draw(predicates)
            query = draw(one(_SELECTS)).format(first, draw(predicates))
            written[place] = f'sh:sparql [ sh:select "{query}" ]'
        elif name == "via":
            unless = draw(one(["", " ; :unless :a"]))
            written[name] = f":via {draw(predicates)}{unless}"
        else:
            # A sibling may negate this qualified shape, so a recursive one would not do.
            bounds = ["Min"] if name == "qualifiedMin" else draw(one([["Max"], ["Min", "Max"]]))
            disjoint = positive == anywhere and "siblings" not in without and draw(st.booleans())
            written["qualified"] = " ; ".join(
                [
                    f"sh:qualifiedValueShape {inner('Max' in bounds)}",
                    *(f"sh:qualified{bound}Count {draw(_counts)}" for bound in bounds),
                    *["sh:qualifiedValueShapesDisjoint true"] * disjoint,
                ]
            )
    extra = draw(
        one([""] * 9 + ["sh:severity sh:Warning", 'sh:message "m"@en', "sh:deactivated true"])
    )
    return " ; ".join(filter(None, [*written.values(), extra]))


@st.composite
def _blank_shapes(draw, depth, positive, anywhere, has_path, sparql, without):
    path = f"sh:path {draw(paths(2, without))} ; " if has_path else ""
    return f"[ {path}{draw(_constraints(depth, positive, anywhere, has_path, sparql, without))} ]"


@st.composite
def shapes(draw, *, recursive=True, sparql=True, without=(), most=6):
    """Named shapes with targets. `without` names parameters, counts or paths to leave out.

    Node shapes come in pairs. A shape may name those of earlier pairs anywhere, and with
    `recursive` those of its own pair where that is positive.
    """
    count = draw(st.integers(min(3, most), most))
    names = [f":S{number}" for number in range(count)]
    # Every shape may hold :P, so it must name none of them, not even as a sibling.
    shared = draw(_blank_shapes(1, [], [], True, sparql, (*without, ":P", "siblings")))[1:-1]
    lines = [f":P a sh:PropertyShape ; {draw(targets)} ;{shared}."]
    for number, name in enumerate(names):
        earlier = names[: number - number % 2]
        positive = names[: len(earlier) + 2] if recursive else earlier
        parts = [
            draw(one([targets] * 5 + [sparql_targets] * sparql).flatmap(lambda chosen: chosen)),
            draw(_constraints(2, positive, earlier, False, sparql, without)),
            *draw(one([[], [], ["sh:property :P"]])),
        ]
        lines.append(f"{name} a sh:NodeShape ; {' ; '.join(parts)} .")
    if draw(st.booleans()):
        lines.append(f"{draw(classes)} a rdfs:Class, sh:NodeShape ; sh:property :P .")
    text = "\n".join(lines)
    return text + _COMPONENT * (":via" in text)


@st.composite
def recursive_shapes(draw):
    """Three shapes that name each other, and one that negates them."""
    names = one([":S0", ":S1", ":S2"])
    step = st.one_of(
        filled("sh:property [ sh:path {} ; sh:node {} ]", paths(1), names),
        filled(
            "sh:property [ sh:path {} ; sh:qualifiedValueShape {} ; sh:qualifiedMinCount {} ]",
            *(paths(1), names, one("12")),
        ),
        filled("sh:node {}", names),
    )
    base = st.one_of(
        filled("sh:class {}", classes),
        filled("sh:property [ sh:path {} ; sh:minCount 1 ]", predicates),
        st.just("sh:nodeKind sh:IRI"),
    )
    body = st.one_of(
        filled("{} ; {}", step, base),
        filled("sh:or ( [ {} ] [ {} ] )", step, base),
        filled("sh:or ( [ {} ] [ {} ] )", step, step),
        step,
    )
    every = f"sh:targetNode {', '.join(NODES)}"
    lines = [f":S{number} a sh:NodeShape ; {every} ; {draw(body)} ." for number in range(3)]
    above = st.one_of(filled("sh:not {}", names), filled("sh:xone ( {} {} )", names, names))
    return "\n".join([*lines, f":T a sh:NodeShape ; {every} ; {draw(above)} ."])


# Rules. {h} is the predicate derived, {x} and {y} are read, and {n} is read under a negation.


def _triple(subject, value, condition=""):
    condition = f" ; sh:condition [ {condition} ]" if condition else ""
    head = f"sh:subject {subject} ; sh:predicate {{h}} ; sh:object {value}"
    return f"a sh:TripleRule ; {head}{condition}"


def _construct(template, where):
    return (
        f"a sh:SPARQLRule ; sh:construct 'CONSTRUCT {{{{ {template} }}}} WHERE {{{{ {where} }}}}'"
    )


_MONOTONE = [
    _triple("sh:this", "[ sh:path ( {x} {y} ) ]"),
    _triple("[ sh:path {x} ]", "sh:this"),
    _triple("sh:this", "{t}"),
    _triple("[ sh:path {x} ]", "[ sh:path [ sh:inversePath {y} ] ]"),
    _triple("sh:this", "[ sh:path [ sh:oneOrMorePath {x} ] ; sh:nodes [ sh:path {y} ] ]"),
    _triple("sh:this", "[ sh:union ( [ sh:path {x} ] {t} ) ]"),
    _triple("sh:this", "[ sh:intersection ( [ sh:path {x} ] [ sh:path {y} ] ) ]"),
    _triple("sh:this", "[ sh:filterShape [ sh:class {c} ] ; sh:nodes [ sh:path {x} ] ]"),
    _triple("sh:this", "{t}", "sh:property [ sh:path {x} ; sh:minCount 2 ]"),
    _triple("sh:this", "[ sh:path {x} ]", "sh:class {c}"),
    _construct("$this {h} ?z", "$this {x} ?y . ?y {y} ?z"),
    _construct("?y {h} $this", "$this {x}+ ?y"),
    _construct("$this {h} ?y", "{{ $this {x} ?y }} UNION {{ ?y {y} $this }} FILTER (?y != $this)"),
    _construct("$this {h} ?y", "$this {x} ?y FILTER EXISTS {{ ?y {y} ?z }}"),
    _construct("$this {h} ?y", "$this {x} ?y FILTER NOT EXISTS {{ $this {h} ?y }}"),
]
_MONOTONE_UNLAYERED = [
    "a sh:TripleRule ; sh:subject sh:this ; sh:predicate rdf:type ; sh:object {c}",
    _construct("?y a {c}", "$this {x} ?y"),
    _construct("?y ?v $this", "$this ?v ?y FILTER (?v IN ({x}, {y}))"),
]
_DEFAULTS = [
    _construct("$this {h} {t}", "FILTER NOT EXISTS {{ $this {n} ?any }}"),
    _construct("$this {h} ?z", "$this {x} ?y . ?y {y} ?z FILTER NOT EXISTS {{ $this {n} ?any }}"),
    _construct("?y {h} $this", "$this {x} ?y FILTER NOT EXISTS {{ ?y {n} ?any }}"),
    _construct("$this {h} ?y", "$this {x} ?y OPTIONAL {{ ?y {n} ?z }} FILTER (!bound(?z))"),
    _triple("sh:this", "{t}", "sh:property [ sh:path {n} ; sh:maxCount 1 ]"),
]
_GUARDED = [
    *_DEFAULTS,
    _construct("$this {h} ?y", "$this {x} ?y MINUS {{ ?y {n} ?z }}"),
    _construct(
        "$this {h} {t}",
        "{{ SELECT $this (COUNT(?y) AS ?k) {{ $this {n} ?y }} GROUP BY $this }} FILTER (?k = 1)",
    ),
    _triple("sh:this", "[ sh:path {x} ]", "sh:property [ sh:path {n} ; sh:nodeKind sh:IRI ]"),
    _triple("sh:this", "[ sh:path {x} ]", "sh:not [ sh:path {n} ; sh:hasValue {t} ]"),
    _triple(
        "sh:this",
        "[ sh:filterShape [ sh:path {n} ; sh:maxCount 0 ] ; sh:nodes [ sh:path {x} ] ]",
    ),
]


def _rule(draw, name, templates, head, read, negated, *, orders=(0, 0)):
    body = draw(one(templates)).format(
        h=head,
        x=draw(one(read)),
        y=draw(one(read)),
        n=negated,
        t=draw(terms),
        c=draw(classes),
    )
    target = st.one_of(
        filled("sh:targetNode {}", spaced(nodes, 2, 5, ", ")),
        filled("sh:targetSubjectsOf {}", one(read)),
        filled("sh:targetObjectsOf {}", one(read)),
        filled("sh:targetClass {}", classes),
    )
    of_shape, of_rule = (f" ; sh:order {order}" if order else "" for order in orders)
    return (
        f"{name}Shape a sh:NodeShape ; {draw(target)} ; sh:rule {name}{of_shape} .\n"
        f"{name} {body}{of_rule} ."
    )


def _free_rule(draw, number, guarded, orders):
    name, templates = (
        ("guarded", _GUARDED) if guarded else ("monotone", _MONOTONE + _MONOTONE_UNLAYERED)
    )
    head, negated = draw(predicates), draw(predicates)
    return _rule(draw, f":{name}{number}", templates, head, PREDICATES, negated, orders=orders)


@st.composite
def rules(draw, *, guarded=True, most=6):
    """Any mix of rules, stratifiable or not. Each is named `:monotoneN` or `:guardedN`."""
    orders = st.tuples(one([0, 0, 0, 1]), one([0, 0, 0, 1, -1.5]))
    return "\n".join(
        _free_rule(draw, number, guarded and draw(st.booleans()), draw(orders))
        for number in range(draw(st.integers(min(2, most), most)))
    )


@st.composite
def ordered_rules(draw):
    """Rules whose ranks follow from `sh:order` alone.

    Guarded rules share an order only if each negates what all of them derive, which is a cycle.
    """
    orders = draw(st.permutations([(0, 0), (0, 1), (0, -1.5), (1, 0), (1, 2)]))
    lines = [_free_rule(draw, n, False, draw(one(orders))) for n in range(draw(st.integers(1, 3)))]
    lines += [_free_rule(draw, n, True, orders[n]) for n in range(draw(st.integers(0, 2)))]
    head = draw(predicates)
    for number in range(2, 2 + draw(st.integers(0, 2))):
        name = f":guarded{number}"
        lines.append(_rule(draw, name, _DEFAULTS, head, PREDICATES, head, orders=orders[2]))
    return "\n".join(lines)


@st.composite
def stratified_rules(draw):
    """Rules without `sh:order`. `:layerL_N` negates only what layers below L derive."""
    layers = [*draw(st.permutations(PREDICATES)), ":s"]
    lines = []
    for number in range(draw(st.integers(3, 7))):
        layer = draw(st.integers(0, 3))
        templates = _GUARDED if layer and draw(st.booleans()) else _MONOTONE
        negated = draw(one(layers[:layer])) if layer else None
        name = f":layer{layer}_{number}"
        lines.append(_rule(draw, name, templates, layers[layer], layers[: layer + 1], negated))
    return "\n".join(lines)


def ontologies(*, guarded=True):
    """Shapes and rules together."""
    return filled("{}\n{}", shapes(most=4), rules(guarded=guarded, most=4))
