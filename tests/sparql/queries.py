"""Random queries and graphs over a handful of terms, so that patterns often match."""

from reasoner.errors import ShapeError
from reasoner.rdf.terms import literal, xsd
from reasoner.sparql.parse import parse_query

PREFIXES = {"": "urn:x:"}
NODES = [f"<urn:x:{name}>" for name in "abc"]
_VALUES = [*NODES, literal("1", xsd("integer")), literal("01", xsd("int")), literal("t")]
_VARIABLES = ["?x", "?y", "?z", "$this"]


def random_graph(random):
    subjects, predicates = [*NODES, "_:n"], ["<urn:x:p>", "<urn:x:q>"]
    return [tuple(map(random.choice, (subjects, predicates, [*_VALUES, "_:n"]))) for _ in range(9)]


def _fill(random, forms, depth):
    """One of the forms, with each capital letter after a `%` filled in. The first are leaves."""
    leaves, branches = forms
    first, *rest = random.choice(leaves + branches if depth > 0 else leaves).split("%")
    return first + "".join(_fill(random, _FORMS[p[0]], depth - 1) + p[1:] for p in rest)


_FORMS = {
    "V": (_VARIABLES, []),
    "N": ([*_VARIABLES, *_VARIABLES, ":a", "[]"], []),
    "C": ([*_VALUES, "UNDEF"], []),
    "R": ([":p", ":q"], ["^(%R)", "(%R/%R)", "(%R|%R)", "(%R)*", "(%R)+", "(%R)?", "!(:p|^:q)"]),
    "E": (
        [*_VARIABLES, "1", ":a", "BOUND(%V)"],
        [
            "(%E = %E)", "(%E != %E)", "(%E || %E)", "(%E && %E)", "!(%E)", "(%E - %E)",
            "COALESCE(%E, %E)", "isIRI(%E)", "EXISTS { %P }", "NOT EXISTS { %P }",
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
            "{ SELECT (MAX(%V) AS ?z) (COUNT(DISTINCT *) AS ?n) { %P } }",
        ],
    ),
}  # fmt: skip


def random_query(random):
    """A SELECT in which `$this` may be pre-bound."""
    while True:
        try:
            return parse_query(f"SELECT * {{ {_fill(random, _FORMS['P'], 3)} }}", PREFIXES)
        except ShapeError as error:
            assert "in use already" in str(error) or "twice" in str(error), error
