"""A shortcut for a rank that fires many times: it looks only where the newest triples can matter.

A guarded rule that passes along a chain takes one snapshot for each link. Looking at every focus
node each time would be quadratic. A pair whose footprint touches no new triple would propose what
it did before, so only the others are evaluated, in an engine of their own that is given just the
triples that they read.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack

from reasoner.compiler.lower.catalog import Stage, columns_of
from reasoner.engines.base import Columns
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.function_tables import Row
from reasoner.reasoning.driver.schedule import proposals
from reasoner.reasoning.driver.session import EngineFactory, Session
from reasoner.reasoning.footprint.affected import StageFootprint
from reasoner.reasoning.footprint.restrict import restrict
from reasoner.reasoning.footprint.triple_index import TripleIndex
from reasoner.reasoning.footprint.walks import Footprint

# A walk in Python costs about this many times what an engine spends on a triple.
WALK_COST = 50


class LongTail:
    """Finds what a rank would add from the newest triples alone, in a second engine.

    `given` is the whole graph before any rule fired. `stack` will close the engine.
    """

    def __init__(
        self,
        session: Session,
        given: Columns,
        start: EngineFactory,
        label: Callable[[Term], str],
        stack: ExitStack,
    ) -> None:
        self._compiled, self._terms, self._label = session.compiled, session.terms, label
        self._rows = TripleIndex([column[:] for column in given])
        self._given = len(given[0])
        self._footprint = Footprint(session.compiled.footprint, self._rows)
        self._stages: dict[int, StageFootprint] = {}
        # For each rank: how many triples had been derived when it last fired, and how often it has.
        self._seen: dict[int, int] = {}
        self._calls, self._next_try = Counter[int](), Counter[int]()
        restricted = session.compiled._replace(program=restrict(session.compiled.program))
        self._session = stack.enter_context(Session(restricted, self._terms, start, session.moment))

    def proposals(self, rank: int, derived: Columns) -> list[Row] | None:
        """What the rank would add to the triples `derived` so far. None if that is better found
        by looking at every focus node, as it is at the first call for a rank.
        """
        since, self._seen[rank] = self._seen.get(rank), len(derived[0])
        self._calls[rank] += 1
        if since is None or self._calls[rank] < self._next_try[rank]:
            return None
        if (found := self._from_new(rank, derived, since)) is None:
            # Declining has a cost too, so the next try waits as long again.
            self._next_try[rank] = 2 * self._calls[rank]
        return found

    def _from_new(self, rank: int, derived: Columns, since: int) -> list[Row] | None:
        rows, stage, engine = self._rows, self._stage(rank), self._session.engine
        most = len(rows.s) // WALK_COST + WALK_COST
        if not stage.traceable or len(derived[0]) - since > most:
            return None
        for triple in zip(*(c[len(rows.s) - self._given :] for c in derived[:3]), strict=True):
            rows.append(triple)
        pairs = stage.affected(rows.triples(range(self._given + since, len(rows.s))))
        if len(pairs) > most or len(needed := stage.needs(pairs, rows.is_or_was)) > most:
            return None
        engine.replace(Stage.SNAPSHOT.relation("candidate"), columns_of(list(pairs), 2))
        engine.replace("triple", columns_of(rows.triples(sorted(needed)), 3))
        return [row for row in proposals(self._session, self._label) if not rows.matching(row[2:])]

    def _stage(self, rank: int) -> StageFootprint:
        if rank not in self._stages:
            units = self._compiled.catalog.ranks[rank].snapshot
            self._stages[rank] = StageFootprint(
                Stage.SNAPSHOT, units, self._compiled, self._terms, self._rows, self._footprint
            )
        return self._stages[rank]
