"""Lowering a whole schema, and the passes that the program then goes through."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.catalog import Compiled, Stage, columns_of
from reasoner.compiler.lower.constraints import Evaluators
from reasoner.compiler.lower.footprint import footprint
from reasoner.compiler.lower.once_per_type import once_per_type
from reasoner.compiler.lower.reported_only import reported_only
from reasoner.compiler.lower.rule_order import Ancestors
from reasoner.compiler.lower.rules import RuleLowering
from reasoner.compiler.lower.sparql.queries import Queries
from reasoner.compiler.lower.table_code import packed_codes
from reasoner.compiler.lower.validation import Validation
from reasoner.engines.logic.ir import Program
from reasoner.engines.logic.keep_support import keep_support
from reasoner.engines.logic.narrow import narrow
from reasoner.engines.logic.prune import prune
from reasoner.engines.logic.share import share
from reasoner.engines.logic.unify import unify
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import Term
from reasoner.shapes.algebra import Schema

# The inputs that are filled for each run. Any other has the facts that it has now.
_FILLED = {"triple", "shapes_triple", "v_reported", "v_asked"}
_FILLED |= {stage.relation("chosen") for stage in Stage}


def lower_schema(
    schema: Schema,
    short: Callable[[Term], str],
    label: Callable[[Term], str],
    ancestors: Ancestors,
    askable: Collection[Term] = (),
    builder: Builder | None = None,
) -> Builder:
    """Any node can be checked against an `askable` shape, through the input `v_asked`.

    With a `builder`, the schema is added to the shapes that it has already.
    """
    builder = builder or Builder(Numbering())
    evaluators = Evaluators(Queries(builder, schema), label)
    RuleLowering(evaluators, short).lower(ancestors)
    Validation(evaluators, short).lower(askable)
    return builder


def after_each_pass(
    builder: Builder, filled: Collection[str] = (), *, union: bool = False
) -> Iterator[tuple[str, Program]]:
    """Each pass and its program. `filled` are further inputs with rows; `union` the graph mode."""
    empty = set(builder.relations) - {*builder.facts, *_FILLED, *builder.catalog.lagging, *filled}
    passes: list[tuple[str, Callable[[Program], Program]]] = [
        ("lowering", lambda program: program),
        ("unify", unify),
        ("prune", lambda program: prune(program, empty)),
        ("support", lambda program: keep_support(program, "triple", "derived", ("rule", "focus"))),
        ("narrow", narrow),
        ("types", once_per_type),
        ("share", share),
        ("reported", reported_only if union else lambda program: program),
    ]
    program = Program(builder.relations, tuple(builder.clauses))
    for name, run in passes:
        yield name, (program := run(program))


def finished(builder: Builder, filled: Collection[str] = (), *, union: bool = False) -> Compiled:
    programs = dict(after_each_pass(builder, filled, union=union))
    # Later passes drop the columns, and merge the relations, that the footprint goes by.
    reads = footprint(programs["prune"], builder)
    program = programs.popitem()[1]
    tables = {n: table for n, table in builder.catalog.tables.items() if n in program.relations}
    lagging = {n: asked for n, asked in builder.catalog.lagging.items() if n in tables}
    codes = packed_codes(tables, program)
    catalog = replace(builder.catalog, tables=tables, lagging=lagging, codes=codes)
    facts = {n: columns_of([*rows]) for n, rows in builder.facts.items() if n in program.relations}
    return Compiled(program, {**facts}, catalog, {n: columns_of(rows) for n, rows in reads.items()})
