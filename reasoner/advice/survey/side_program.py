"""A Datalog program that runs beside an ontology's own, on the graph of a finished run.

It is lowered from the same core files as validation, with `survey.dl` in place of `results.dl`.
So the ontology's program and its executable stay as they are, and no verdict depends on a survey.
It is compiled once for an ontology, and kept in the cache.
"""

from __future__ import annotations

import json
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NamedTuple

from reasoner.base.cache import cache_root, publishing
from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.hashing import blake3
from reasoner.compiler.lower.catalog import Catalog, Compiled
from reasoner.engines.base import Columns
from reasoner.engines.logic.codec import decode, encode
from reasoner.engines.native_code import Code, code_of, remember
from reasoner.rdf.graph import Graph
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose
from reasoner.reasoning.full_run import completed
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.outcome import Options, Outcome

PROGRAMS_KEPT = 4
MADE = "made"
"""The relation of all that the rules give on the final graph: rule, focus node and triple."""


class FinishedRun(NamedTuple):
    """A run's ontology, outcome and options, for a survey. The outcome has all ontology terms."""

    ontology: Ontology
    outcome: Outcome
    options: Options


class Lowered(NamedTuple):
    """A side program as it is compiled. Its terms are numbered after the ontology's."""

    compiled: Compiled
    terms: list[Term]
    triples: Columns
    """The triples of its own documents, which in the graph mode `union` are data too."""
    predicates: list[int] | None
    """The only predicates that it can read, or None if it may read any."""
    legend: Any
    """What its numbers stand for, as JSON data."""


class SideProgram:
    """A compiled side program, ready for any model of its ontology."""

    def __init__(self, ontology: Ontology, lowered: Lowered) -> None:
        self._ontology, self._lowered, self.legend = ontology, lowered, lowered.legend
        if lowered.compiled.reads_shapes_graph():
            both = zip(ontology.triples, lowered.triples, strict=True)
            lowered.compiled.facts["shapes_triple"] = [a[: ontology.written] + b for a, b in both]

    @contextmanager
    def evaluated(self, run: FinishedRun) -> Iterator[Session]:
        """A session in which the program has the run's graph, with its inferences."""
        ontology, outcome, _ = run
        compiled, terms = self._lowered.compiled, ontology.numbering()
        terms.extend(self._lowered.terms)
        graph = coded(ontology, terms, outcome.asserted, outcome.inferred)
        reported = values_in(*graph, compiled.catalog.named_nodes)
        if (whole := completed(*run)) is not outcome:
            graph = coded(ontology, terms, whole.asserted, whole.inferred)
        engine = "duckdb" if outcome.engine == "duckdb" else "auto"
        start = choose(engine, len(graph[0]), len(self._shared[0])).start
        with Session(compiled, terms, start, outcome.moment) as session:
            session.engine.begin_with("triple", self._shared, self._readable(graph))
            while session.answer_lagging():
                pass
            if ontology.graph_mode == "data":
                reported = values_in(session.engine.rows("v_focus", 2)[1])
            session.engine.load({"v_reported": [reported]})
            yield session

    @cached_property
    def _shared(self) -> Columns:
        """The triples that every model is read with."""
        if self._ontology.graph_mode == "data":
            return [array("i") for _ in range(3)]
        both = zip(self._ontology.triples, self._lowered.triples, strict=True)
        return self._readable([theirs + own for theirs, own in both])

    def _readable(self, triples: Columns) -> Columns:
        if self._lowered.predicates is None:
            return triples
        rows = rows_among(triples[1], self._lowered.predicates)
        return [take(column, rows) for column in triples]


def coded(ontology: Ontology, terms: Numbering, *graphs: Graph) -> Columns:
    """The triples of a run's graphs, which share their terms, in the codes of a side program."""
    codes = ontology.codes + terms.codes_of(graphs[0].terms[len(ontology.terms) :])
    parts = zip(*(graph.columns for graph in graphs), strict=True)
    return [take(codes, sum(columns, array("i"))) for columns in parts]


_kept: dict[str, SideProgram] = {}


def side_program(ontology: Ontology, given: object, lower: Callable[[], Lowered]) -> SideProgram:
    """The program that `lower` makes. `given` is JSON data for all that it depends on, besides
    the ontology. The last few stay in memory.
    """
    if not ontology.key:
        return SideProgram(ontology, lower())
    key = hash_of([ontology.key, given])
    program = _kept.pop(key, None)
    if program is None:
        program = SideProgram(ontology, _restored(key) or _saved(key, lower()))
    _kept[key] = program
    for old in list(_kept)[:-PROGRAMS_KEPT]:
        _kept.pop(old, None)
    return program


def _saved(key: str, lowered: Lowered) -> Lowered:
    compiled, code = lowered.compiled, code_of(lowered.compiled.program)
    facts = {name: list(map(list, columns)) for name, columns in compiled.facts.items()}
    program = [encode(compiled.program), list(code.integers), code[1:], compiled.catalog.encode()]
    rest = lowered.terms, list(map(list, lowered.triples)), lowered.predicates, lowered.legend
    text = json.dumps([*program, facts, *rest], separators=(",", ":")).encode()
    # A cache that cannot be written costs time, and nothing else.
    with suppress(OSError), publishing(cache_root() / "surveys" / key) as draft:
        (draft / "program").write_bytes(blake3(text).digest() + text)
    return lowered._replace(legend=json.loads(json.dumps(lowered.legend)))


def _restored(key: str) -> Lowered | None:
    """None if the cache's entry is absent or damaged."""
    try:
        data = (cache_root() / "surveys" / key / "program").read_bytes()
    except OSError:
        return None
    if blake3(data[32:]).digest() != data[:32]:
        return None
    clauses, integers, code, catalog, facts, terms, triples, *rest = json.loads(data[32:])
    program = decode(clauses)
    remember(program, Code.restored(array("i", integers), code))
    facts = {name: _columns(columns) for name, columns in facts.items()}
    compiled = Compiled(program, facts, Catalog.decode(catalog), {})
    return Lowered(compiled, terms, _columns(triples), *rest)


def _columns(lists: Sequence[Sequence[int]]) -> Columns:
    return [array("i", column) for column in lists]
