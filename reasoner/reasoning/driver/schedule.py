"""The schedule of the rules: fire the lowest rank that adds a triple, until none does.

Each step has a place that says when it came: how often each rank, from the highest down to its
own, had fired since a higher one did; then `FIRING`; then its turn within that firing.
A step that adds nothing changes nothing, so a triple's place does not depend on what happens in
unrelated parts of the graph, and an update can replay the schedule around an edit.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Protocol

from reasoner.base.columns import take, values_in
from reasoner.compiler.lower.catalog import CallTable, Rank, Stage, columns_of
from reasoner.engines.base import Columns
from reasoner.errors import LimitError
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.function_tables import Row
from reasoner.reasoning.driver.session import Session

Place = tuple[int, ...]
FIRING = 2**31 - 1
# Only rules that make new terms can go on for ever.
MAX_MINTING_ROUNDS = 500
# Calls of a function that have doubled in so many rounds get the lower limit.
MAX_DOUBLINGS = 4
# A rank that has taken this many snapshots is likely to take many more.
LONG_TAIL = 16


class Background(Protocol):
    """Triples that belong to the graph, of which the engine holds only those that it needs."""

    def grow(self, triples: Columns) -> bool: ...
    def take(self) -> Columns: ...
    def known(self, triples: Columns) -> set[int]: ...
    def is_awake(self, rule: int, focus: int) -> bool: ...


class Tail(Protocol):
    """Finds a rank's proposals from the triples that are new since it last fired, or declines."""

    def proposals(self, rank: int, derived: Columns, since: int) -> list[Row] | None: ...


def most_inferred(asserted: int) -> int:
    return 5_000_000 + 20 * asserted


def most_minted(asserted: int) -> int:
    return 250_000 + 5 * asserted


def walk(ranks: Sequence[Rank], step: Callable[[Place, Stage, int], bool]) -> None:
    """Call `step` with each place, its stage and its rank. It says whether to go on from there."""
    fired = [0] * len(ranks)
    rank = 0
    while rank < len(ranks):
        prefix = (*fired[rank:][::-1], FIRING)
        if ranks[rank].guarded:
            added = step((*prefix, 1), Stage.SNAPSHOT, rank)
        else:
            # The rules that need a snapshot take turns with the others.
            added, turn = False, 0
            while True:
                added |= step((*prefix, turn), Stage.FIXPOINT, rank)
                if not step((*prefix, turn + 1), Stage.SNAPSHOT, rank):
                    break
                added, turn = True, turn + 2
        if added and (rank or ranks[rank].guarded):
            fired[: rank + 1] = [0] * rank + [fired[rank] + 1]
            rank = 0
        else:
            rank += 1


def is_opening(ranks: Sequence[Rank], place: Place) -> bool:
    """Whether the step is of a monotone first rank, before any other rank has fired."""
    return not ranks[0].guarded and place[:-2] == (0,) * len(ranks)


class Limits:
    """Stops rules that diverge, and names the busiest of them."""

    def __init__(self, session: Session, asserted: int) -> None:
        self._session, self._asserted = session, asserted
        self._first = self._known = len(session.terms.terms)
        self._rounds = self._inferred = 0
        self._calls: dict[str, tuple[int, int]] = {}
        """For each function: its calls when last asked, and how often they had doubled by then."""
        session.check_calls = self._check_calls

    def check(self, rules: Sequence[int]) -> None:
        """`rules` has the rule of each triple that a round added."""
        if not rules:
            return
        terms = len(self._session.terms.terms)
        self._rounds += terms > self._known
        self._known = terms
        self._inferred += len(rules)
        for count, limit, what in (
            (self._rounds, MAX_MINTING_ROUNDS, "rounds that make new terms"),
            (terms - self._first, most_minted(self._asserted), "new terms"),
            (self._inferred, most_inferred(self._asserted), "inferred triples"),
        ):
            if count > limit:
                rule = min(Counter(rules).items(), key=lambda item: (-item[1], item[0]))[0]
                raise _endless(limit, what, self._session.catalog.units[rule].name)

    def _check_calls(self, table: str, calls: int) -> None:
        """A rule that combines its own results makes many more calls than triples or terms."""
        before, doublings = self._calls.get(table, (0, 0))
        doublings += calls >= 2 * before > 0
        self._calls[table] = calls, doublings
        limit = (most_minted if doublings >= MAX_DOUBLINGS else most_inferred)(self._asserted)
        catalog, program = self._session.catalog, self._session.compiled.program
        if calls > limit and isinstance(catalog.tables[table], CallTable):
            asked = catalog.lagging.get(table) or program.relations[table].answers
            for clause in program.clauses:
                if clause.head.relation == asked and clause.origin.kind == "rule":
                    raise _endless(limit, "calls of one function", clause.origin.name)


def _endless(limit: int, what: str, rule: str) -> LimitError:
    return LimitError(
        f"the rules do not come to an end within the limit of {limit:,} {what}",
        where=f"rule {rule}",
        hint="A rule that feeds on its own results needs a condition that stops it.",
    )


def fixpoint(session: Session, limits: Limits, background: Background | None = None) -> Columns:
    """Run the chosen monotone rules. The columns are the triple, its rule, focus and round."""
    found = [array("i") for _ in range(6)]
    offset = 1
    while True:
        columns = _without_known(session.engine.derived("triple"), background)
        grown = background is not None and background.grow(columns)
        *new, rounds = columns
        limits.check(new[3])
        if rounds:
            turns = values_in(rounds)
            shift = offset - turns[0]
            shifted = take(range(shift, shift + turns[-1] + 1), rounds)
            for column, values in zip(found, (*new, shifted), strict=True):
                column += values
            offset = turns[-1] + shift + 1
        if not session.answer_lagging() and not grown:
            return found
        if background:
            session.engine.load({"triple": background.take()})


def _without_known(columns: Columns, background: Background | None) -> Columns:
    if not background or not (known := background.known(columns)):
        return columns
    rows = enumerate(zip(*columns, strict=True))
    return columns_of([row for i, row in rows if i not in known], len(columns))


def proposals(session: Session, label: Callable[[Term], str]) -> list[tuple[int, ...]]:
    """What the chosen snapshot rules would add: rule, focus and triple."""
    session.engine.evaluate(["g_novel", *session.faults(Stage.SNAPSHOT)])
    session.refuse_faults(Stage.SNAPSHOT, label)
    return sorted(session.rows("g_novel"))


class RuleRun:
    """Runs the rules on what the engine holds. `columns` are the codes of each new triple, then
    its rule, the code of its focus node, its round, and its step as a position in `steps`.
    """

    def __init__(
        self,
        session: Session,
        asserted: int,
        label: Callable[[Term], str],
        background: Background | None = None,
        tail: Callable[[], Tail] | None = None,
    ) -> None:
        self._background, self._tail = background, cache(tail) if tail else None
        self._snapshots: Counter[int] = Counter()
        self._tail_from: dict[int, int] = {}
        self._rows_seen: dict[int, int] = {}
        self.columns = [array("i") for _ in range(7)]
        self.steps: list[Place] = []
        self._session, self._label = session, label
        self._limits = Limits(session, asserted)
        self._seen: dict[tuple[int, Stage], int] = {}
        self._predicates: list[set[int]] = []

    def run(self) -> None:
        walk(self._session.catalog.ranks, self._step)

    def _step(self, place: Place, stage: Stage, rank: int) -> bool:
        session = self._session
        rules = session.catalog.ranks[rank].units(stage)
        stale = self._stale(rules, self._seen.get((rank, stage)))
        if not stale:
            self._seen[rank, stage] = len(self.steps)
            return False
        if stage is Stage.FIXPOINT:
            session.choose(Stage.FIXPOINT, rules)
            new = fixpoint(session, self._limits, self._background)
            later = self._background.take() if self._background else [array("i")]
            if rank or later[0]:
                # An engine runs the chosen monotone rules before all else. Only rank 0 may, and
                # these triples would give it nothing new.
                session.choose(Stage.FIXPOINT, ())
                session.engine.load({"triple": later})
        else:
            session.choose(Stage.SNAPSHOT, stale)
            new = self._snapshot(rank)
        if count := len(new[0]):
            self._predicates.append(set(values_in(new[1])))
            for column, values in zip(
                self.columns, (*new, array("i", [len(self.steps)]) * count), strict=True
            ):
                column += values
            self.steps.append(place)
        self._seen[rank, stage] = len(self.steps) - bool(count and stage is Stage.SNAPSHOT)
        return bool(count)

    def _stale(self, rules: list[int], seen: int | None) -> list[int]:
        """The rules that read a predicate which has gained triples since they last ran."""
        if seen is None:
            return rules
        changed = set[int]().union(*self._predicates[seen:])
        units = self._session.catalog.units
        reads = ((rule, units[rule].reads) for rule in rules) if changed else ()
        return [rule for rule, read in reads if read is None or not changed.isdisjoint(read)]

    def _proposals(self, rank: int) -> list[Row]:
        since, self._rows_seen[rank] = self._rows_seen.get(rank, 0), len(self.columns[0])
        self._snapshots[rank] += 1
        if self._tail and self._snapshots[rank] > self._tail_from.get(rank, LONG_TAIL):
            if (found := self._tail().proposals(rank, self.columns, since)) is not None:
                return found
            # Declining has a cost too, so the next try waits as long again.
            self._tail_from[rank] = 2 * self._snapshots[rank]
        return proposals(self._session, self._label)

    def _snapshot(self, rank: int) -> Columns:
        first: dict[tuple[int, ...], tuple[int, ...]] = {}
        rest = self._background
        for rule, focus, s, p, o in self._proposals(rank):
            if not rest or rest.is_awake(rule, focus):
                first.setdefault((s, p, o), (s, p, o, rule, focus, 1))
        new = _without_known(columns_of(list(first.values()), 6), rest)
        self._limits.check(new[3])
        triples = new[:3]
        if rest:
            rest.grow(new)
            triples = [own + more for own, more in zip(triples, rest.take(), strict=True)]
        self._session.engine.load({"triple": triples})
        return new
