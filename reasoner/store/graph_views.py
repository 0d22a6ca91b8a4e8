"""The views `classes` and `connections`, which read a model's triples as a dashboard would.

Both are SQL over the view `triples`, so they are always current. The ontology is not stored, so a
run also keeps the ontology's `rdfs:subClassOf` links above the classes that its model uses.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from reasoner.base.columns import rows_among, take, values_in
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term, text_of

if TYPE_CHECKING:
    from reasoner.reasoning.ontology.ontology import Ontology


def links_above(ontology: Ontology, graphs: Iterable[Graph]) -> list[tuple[str, str]]:
    """Each class and direct superclass in the ontology, upward from those that the graphs name.

    The graphs are numbered as a run numbers them, with the ontology's terms first.
    """
    naming = [ontology.terms.index(TYPE), ontology.terms.index(SUBCLASS_OF)]
    named = values_in(*(take(g.objects, rows_among(g.predicates, naming)) for g in graphs))
    queue: list[Term] = [ontology.terms[n] for n in named if n < len(ontology.terms)]
    seen, links = set(queue), []
    for lower in queue:
        for predicate, upper in ontology.about(lower):
            if predicate == SUBCLASS_OF:
                links.append((text_of(lower), text_of(upper)))
                if upper not in seen:
                    seen.add(upper)
                    queue.append(upper)
    return links


def _iris(*names: str) -> str:
    """Prefixed names as a list of SQL strings."""
    parts = (name.split(":") for name in names)
    return ", ".join(f"'{WELL_KNOWN[prefix]}{local}'" for prefix, local in parts)


def _pairs(*predicates: str, backward: tuple[str, ...] = ()) -> str:
    """A query for the columns `model`, `a` and `b`, where one of the predicates leads a to b."""
    query = "SELECT model, {} AS a, {} AS b FROM facts WHERE predicate IN ({})"
    forward = query.format("subject", "object", _iris(*predicates))
    if not backward:
        return forward
    return f"{forward} UNION {query.format('object', 'subject', _iris(*backward))}"


# Named once, as DuckDB takes a millisecond to bind each mention of `triples` when a store is made.
_FACTS = "facts AS (SELECT model, subject, predicate, object FROM triples WHERE kind <> 'literal')"

CLASSES = f"""
    WITH RECURSIVE
    {_FACTS},
    typed AS ({_pairs("rdf:type")}),
    links AS (
        SELECT m.name AS model, h.class AS a, h.superclass AS b
        FROM stored_superclasses h JOIN stored_models m ON m.state = h.state
        UNION {_pairs("rdfs:subClassOf")}),
    above AS (
        SELECT DISTINCT model, b AS a, b FROM typed
        UNION
        SELECT u.model, u.a, l.b FROM above u JOIN links l ON l.model = u.model AND l.a = u.b)
    SELECT t.model, t.a AS node, u.b AS class, bool_or(u.a = u.b) AS direct
    FROM typed t JOIN above u ON u.model = t.model AND u.a = t.b
    WHERE NOT starts_with(u.b, '_:')
    GROUP BY t.model, t.a, u.b"""

# In 223P a connection joins ports. `ports` has those ports, and the ones that map to them from
# inside or outside. `ends` has whatever owns such a port, and `within` whatever contains that.
# So a flow that crosses the edge of an air handler is the air handler's too, with or without ports.
CONNECTIONS = f"""
    WITH RECURSIVE
    {_FACTS},
    maps AS ({_pairs("s223:mapsTo", backward=("s223:mapsTo",))}),
    ports AS (
        {_pairs("s223:connectsAt", backward=("s223:connectsThrough",))}
        UNION
        SELECT p.model, p.a, m.b FROM ports p JOIN maps m ON m.model = p.model AND m.a = p.b),
    media AS ({_pairs("s223:hasMedium")}),
    ends AS (
        SELECT p.model, p.a AS connection, o.a AS node, coalesce(c.b, m.b) AS medium,
            k.class <> {_iris("s223:InletConnectionPoint")} AS gives,
            k.class <> {_iris("s223:OutletConnectionPoint")} AS takes
        FROM ports p
        JOIN ({_pairs("s223:hasConnectionPoint")}) o ON o.model = p.model AND o.b = p.b
        JOIN classes k ON k.model = p.model AND k.node = p.b AND k.class IN (
            {_iris(*(f"s223:{k}ConnectionPoint" for k in ("Inlet", "Outlet", "Bidirectional")))})
        LEFT JOIN media c ON c.model = p.model AND c.a = p.a
        LEFT JOIN media m ON m.model = p.model AND m.a = p.b),
    joined AS (
        SELECT f.model, f.node AS a, t.node AS b, coalesce(f.medium, t.medium) AS medium,
            f.connection
        FROM ends f JOIN ends t ON t.model = f.model AND t.connection = f.connection
        WHERE f.gives AND t.takes),
    flows AS (
        SELECT * FROM joined
        UNION ALL
        SELECT model, a, b, NULL, NULL FROM (
            ({_pairs("s223:connectedTo", backward=("s223:connectedFrom",))})
            EXCEPT SELECT model, a, b FROM joined)),
    holds AS ({_pairs("s223:contains")}),
    within AS (
        SELECT model, a, a AS b FROM (SELECT model, a FROM flows UNION SELECT model, b FROM flows)
        UNION
        SELECT w.model, w.a, h.a FROM within w JOIN holds h ON h.model = w.model AND h.b = w.b),
    feeds AS (
        {_pairs("brick:feeds", "rec:feeds", backward=("brick:isFedBy", "rec:isFedBy"))}),
    given AS ({_pairs("brick:hasOutputSubstance")}),
    taken AS ({_pairs("brick:hasInputSubstance")})
    SELECT f.model, s.b AS source, t.b AS target, f.medium, f.connection
    FROM flows f
    JOIN within s ON s.model = f.model AND s.a = f.a
    JOIN within t ON t.model = f.model AND t.a = f.b
    ANTI JOIN within x ON x.model = f.model AND x.a = f.b AND x.b = s.b
    ANTI JOIN within y ON y.model = f.model AND y.a = f.a AND y.b = t.b
    UNION
    SELECT f.model, f.a, f.b, unnest(coalesce(
        list(g.b) FILTER (g.b = t.b),
        list(coalesce(g.b, t.b)) FILTER (g.b IS NULL OR t.b IS NULL),
        [NULL])), NULL
    FROM feeds f
    LEFT JOIN given g ON g.model = f.model AND g.a = f.a
    LEFT JOIN taken t ON t.model = f.model AND t.a = f.b
    GROUP BY f.model, f.a, f.b"""
