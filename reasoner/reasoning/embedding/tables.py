"""The function tables of an embedded validator. One that the C library lacks is refused here."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from reasoner.compiler.lower.catalog import FailureTable, QueryTable, Table
from reasoner.compiler.lower.table_code import table_code
from reasoner.engines.logic.ir import Origin
from reasoner.errors import ShapeError
from reasoner.rdf.names import Names
from reasoner.rdf.terms import sh
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.sparql.values.unsupported import UnsupportedError


class EmbeddedTable(NamedTuple):
    """The relations of a table's answers and questions, the clause that asks, and its code."""

    answer: str
    asked: str
    origin: Origin
    code: list[int]


def owner_of(origin: Origin) -> str:
    """Whose a table is, for a message."""
    if origin.kind == "core":
        return "a constraint of SHACL Core"
    return f"{'the target of shape' if origin.kind == 'target' else origin.kind} {origin.name}"


def embedded_tables(ontology: Ontology) -> list[EmbeddedTable]:
    """Raises `ShapeError`, with every shape and rule that needs what the library lacks."""
    program, catalog = ontology.compiled.program, ontology.compiled.catalog
    origins: dict[str, Origin] = {}
    for clause in program.clauses:
        if clause.head.relation not in origins or clause.origin.kind == "rule":
            origins[clause.head.relation] = clause.origin
    tables, lacking = [], list[tuple[str, str]]()
    for name, table in catalog.tables.items():
        asked = catalog.lagging.get(name) or program.relations[name].answers
        assert asked
        origin = origins.get(asked, Origin())
        try:
            tables.append(EmbeddedTable(name, asked, origin, table_code(table)))
        except UnsupportedError as error:
            lacking += _lacking(ontology, table, origin, str(error))
    if lacking:
        (owner, need), *others = sorted(set(lacking))
        lines = [f"{other}: the runtime does not support {what}" for other, what in others]
        lines.append(
            "Nothing was written. `reasoner validate` can run it; docs/embedding.md lists what "
            "an embedded validator can."
        )
        raise ShapeError(f"the runtime does not support {need}", where=owner, hint="\n".join(lines))
    return tables


def _lacking(
    ontology: Ontology, table: Table, origin: Origin, need: str
) -> Iterator[tuple[str, str]]:
    """Each owner of a table that cannot be compiled, with what it needs."""
    if isinstance(table, QueryTable):
        need += f" ({ontology.compiled.catalog.queries.get(origin)})"
    if not isinstance(table, FailureTable):
        # The need ends with the IRI of a function, if it has one.
        words, bracket, rest = need.rpartition("<")
        short = Names(ontology.prefixes).short
        yield owner_of(origin), words + short(bracket + rest) if need[-1] == ">" else need
        return
    # The tests of all shapes are in one table, so a shape is found by its parameter.
    graph = ontology.graph(inferred=False)
    for formula, test in table.expressions:
        parameter = test[2] if len(test) > 2 else None
        try:
            table_code(table._replace(expressions=[(formula, test)]))
        except UnsupportedError as error:
            shapes = [s for s, p, o in graph if o == parameter and p == sh("pattern")]
            owners = [f"shape {ontology.shape_label(shape)}" for shape in shapes]
            yield from ((owner, f"{error}: {parameter}") for owner in owners or [owner_of(origin)])
