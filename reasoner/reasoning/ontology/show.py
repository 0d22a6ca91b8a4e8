"""A compiled ontology's Datalog, facts, ranks, SQL and queries, as text for `reasoner inspect`."""

from __future__ import annotations

from collections.abc import Iterator

from reasoner.engines.duck_select import AtomRows, select
from reasoner.engines.logic.show import show, show_clause
from reasoner.engines.logic.stratify import stratify
from reasoner.reasoning.ontology.ontology import Ontology


def show_form(ontology: Ontology, form: str, after: str | None = None) -> str:
    """One form of the ontology as text. With `after`, the program as that pass leaves it."""
    if after:
        from reasoner.compiler.lower.program import after_each_pass
        from reasoner.reasoning.ontology.build import lower_graph

        builder = lower_graph(ontology.graph(inferred=False)).builder
        programs = dict(after_each_pass(builder, union=ontology.graph_mode == "union"))
        return show(programs[after], origins=True)
    if form == "datalog":
        return datalog_text(ontology)
    lines = {"ranks": _ranks, "sql": _sql, "queries": _queries, "facts": _facts}[form](ontology)
    return "".join(f"{line}\n" for line in lines)


def datalog_text(ontology: Ontology) -> str:
    compiled = ontology.compiled
    rows = sum(len(columns[0]) for columns in compiled.facts.values())
    header = (
        f"// {len(compiled.program.clauses)} clauses over {len(compiled.program.relations)} "
        f"relations. The shapes and the simple rules are {rows} rows of the inputs.\n\n"
    )
    return header + show(compiled.program, origins=True)


def _facts(ontology: Ontology) -> Iterator[str]:
    for name, columns in ontology.compiled.facts.items():
        yield from (f"{name}({', '.join(map(str, row))})." for row in zip(*columns, strict=True))
    yield from (
        f"// {n} = {term}" for n, term in zip(ontology.codes, ontology.terms, strict=True) if n
    )


def _ranks(ontology: Ontology) -> Iterator[str]:
    catalog = ontology.compiled.catalog
    if not catalog.ranks:
        yield "There are no rules."
    for number, rank in enumerate(catalog.ranks, start=1):
        kind = "guarded" if rank.guarded else "monotone"
        yield f"rank {number}: {kind}; sh:order of shape and rule: {rank.order}"
        yield from (f"  {catalog.units[r].name}" for r in rank.fixpoint + rank.snapshot)


def _sql(ontology: Ontology) -> Iterator[str]:
    yield "-- Each clause as a query. A run skips those with an empty input, picks the build side"
    yield "-- of each join by the sizes it finds, and joins a recursive clause from its new rows."
    for stratum in stratify(ontology.compiled.program):
        if stratum.clauses:
            times = "until nothing is new" if stratum.recursive else "once"
            yield f"\n-- {times}: {', '.join(stratum.relations)}"
        for clause in stratum.clauses:
            yield f"-- {show_clause(clause)}"
            yield select(clause, lambda atom: AtomRows(atom.relation, 1)) + ";"


def _queries(ontology: Ontology) -> Iterator[str]:
    log = ontology.compiled.catalog.queries
    lowered = sum(reason is None for reason in log.values())
    yield f"{lowered} of {len(log)} queries are lowered to Datalog."
    for origin, reason in log.items():
        yield f"  {origin}: " + (f"runs on pyoxigraph, because {reason}" if reason else "lowered")
