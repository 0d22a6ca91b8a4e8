"""Random queries and graphs over a handful of terms, so that patterns often match."""

from itertools import pairwise

from reasoner.errors import ShapeError
from reasoner.rdf.terms import RDFS, SUBCLASS_OF, TYPE, literal, xsd
from reasoner.sparql.algebra import Extend
from reasoner.sparql.expressions import Exists
from reasoner.sparql.parse import parse_query
from reasoner.sparql.walk import descendants, mentioned

PREFIXES = {"": "urn:x:", "rdfs": RDFS}
NODES = [f"<urn:x:{name}>" for name in "abc"]
_VALUES = [*NODES, literal("1", xsd("integer")), literal("01", xsd("int")), literal("t")]
_VARIABLES = ["?x", "?y", "?z", "$this"]


def random_graph(random):
    subjects, predicates = [*NODES, "_:n"], ["<urn:x:p>", "<urn:x:q>"]
    columns = subjects, predicates, [*_VALUES, "_:n"]
    triples = [tuple(map(random.choice, columns)) for _ in range(9)]
    columns = subjects, [TYPE, SUBCLASS_OF], [*subjects, *_VALUES]
    triples += (tuple(map(random.choice, columns)) for _ in range(6))
    if random.random() < 0.2:
        # A walk longer than the lowering's first look for one.
        chain = [NODES[0], *(f"<urn:x:{step}>" for step in range(5)), random.choice(subjects)]
        triples += ((s, "<urn:x:p>", o) for s, o in pairwise(chain))
    return list(dict.fromkeys(triples))


def _fill(random, forms, depth):
    """One of the forms, with each capital letter after a `%` filled in. The first are leaves."""
    leaves, branches = forms
    first, *rest = random.choice(leaves + branches if depth > 0 else leaves).split("%")
    return first + "".join(_fill(random, _FORMS[p[0]], depth - 1) + p[1:] for p in rest)


_FORMS = {
    "V": (_VARIABLES, []),
    "N": ([*_VARIABLES, *_VARIABLES, ":a", "[]"], []),
    "C": ([*_VALUES, "UNDEF"], []),
    "R": (
        [":p", ":q", ":p+", "a", "rdfs:subClassOf*", "rdfs:subClassOf+", "a/rdfs:subClassOf*"],
        ["^(%R)", "(%R/%R)", "(%R|%R)", "(%R)*", "(%R)+", "(%R)?", "!(:p|^:q)"],
    ),
    "E": (
        [*_VARIABLES, "1", ":a", "BOUND(%V)"],
        [
            "(%E = %E)", "(%E != %E)", "(%E || %E)", "(%E && %E)", "!(%E)", "(%E - %E)",
            "COALESCE(%E, %E)", "isIRI(%E)", "EXISTS { %P }", "NOT EXISTS { %P }",
            "sameTerm(%E, %E)", "isLiteral(%V)", "(%E IN (:a, :b))", "(%V NOT IN (%E, :b))",
            "(%V IN (1, %V))", "IF(%E, %E, %E)", "(%V < %E)", "(%V = %V)", "(%V != %V)",
        ],
    ),
    "P": (
        ["%N %R %N .", "%V :p %V .", "%V ?v %N ."],
        [
            "%P %P", "{ %P } { %P }", "{ %P } UNION { %P }", "%P OPTIONAL { %P }",
            "%P OPTIONAL { %P FILTER (%E) }", "%P MINUS { %P }", "%P FILTER (%E)",
            "%P BIND (%E AS ?w)", "%P VALUES (%V ?u) { (%C %C) (%C %C) }",
            "{ SELECT %V %V { %P } }", "{ SELECT DISTINCT %V { %P } }",
            "{ SELECT ?x (COUNT(*) AS ?y) { %P } GROUP BY ?x HAVING (COUNT(%V) > 0) }",
            "%P FILTER NOT EXISTS { %P }", "%P FILTER EXISTS { %V a ?t . ?t %R %N . %P }",
            "{ %P BIND (%E AS ?y) } %P", "{ BIND (%E AS ?x) } %P", "%V %V %V .",
            "{ SELECT ?x { %P } ORDER BY DESC(?x) STR(?x) LIMIT 2 }",
            "{ SELECT DISTINCT ?y { %P } ORDER BY ?y STR(?y) OFFSET 1 }",
            "{ SELECT ?y (SUM(%E) AS ?z) (COUNT(DISTINCT %V) AS ?n) { %P } GROUP BY ?y }",
            "{ SELECT (MAX(%V) AS ?z) (COUNT(DISTINCT *) AS ?n) { %P } }",
        ],
    ),
}  # fmt: skip


def _is_undefined(query):
    """SPARQL does not say what EXISTS puts for a variable that a group both reads and assigns."""
    return any(
        isinstance(part, Extend) and part.variable in mentioned(part.pattern)
        for node in descendants(query.pattern)
        if isinstance(node, Exists)
        for part in descendants(node)
    )


def random_query(random):
    """A SELECT in which `$this` may be pre-bound."""
    while True:
        try:
            query = parse_query(f"SELECT * {{ {_fill(random, _FORMS['P'], 3)} }}", PREFIXES)
            if not _is_undefined(query):
                return query
        except ShapeError as error:
            assert "in use already" in str(error) or "twice" in str(error), error
