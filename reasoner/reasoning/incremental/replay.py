"""Brings the inferred triples up to date after an edit, by going through the schedule again.

At each step the graph differs from what it was at that step by the rows `gained` and `lost`. A rule
and focus node whose footprint touches neither does just what it did before, so only the others are
evaluated, and on only the rows that they read.

A fixpoint is mended by deleting and rederiving. Each triple has one support, whose premises are all
of earlier rounds, so a triple is deleted only if its support reads a lost row of a lower round.
That is what keeps a deletion from spreading through rules that derive each other's premises.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain

from reasoner.base.columns import take
from reasoner.compiler.lower.catalog import Stage, columns_of
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.schedule import Limits, StepKey, fixpoint, proposals, walk
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.footprint.affected import Pair, StageFootprint, Visible
from reasoner.reasoning.footprint.triple_index import CodeTriple
from reasoner.reasoning.footprint.walks import Reached
from reasoner.reasoning.incremental.cost import CHANGED_ROW, NotFollowed
from reasoner.reasoning.incremental.deltas import DeltaRules, JoinScope
from reasoner.reasoning.incremental.live_triples import ABSENT, ASSERTED, ONTOLOGY, LiveTriples

# Each step looks at all that has changed so far, so a long schedule is quadratic to replay.
MOST_STEPS = 200


@dataclass
class History:
    """The steps at which a loaded model's triples were inferred: the key of each, and how many rows
    it has. `last_round` is the highest round of any row.
    """

    steps: list[StepKey]
    sizes: Counter[int]
    last_round: int

    def keep(self, rows: LiveTriples) -> int:
        """End the current edit of the rows. Gives by how many the asserted ones have grown."""
        grown = 0
        for row, (step, *_) in rows.before.items():
            self.sizes[rows.step[row]] += 1
            self.sizes[step] -= 1
            grown += (rows.step[row] == ASSERTED) - (step == ASSERTED)
        rows.before.clear()
        return grown


@dataclass(frozen=True)
class FixpointRules:
    """The rules of a fixpoint: `deltas` has those that are plain joins, and `others` the rest."""

    all: StageFootprint
    deltas: DeltaRules
    others: StageFootprint


def load(
    session: Session,
    rows: LiveTriples,
    stage: StageFootprint,
    pairs: Collection[Pair],
    needed: Iterable[int],
) -> None:
    """Have the engine hold these rows alone, and evaluate these pairs alone."""
    engine, order = session.engine, array("i", sorted(needed))
    for other in Stage:
        engine.replace(
            other.relation("candidate"), columns_of([*pairs] * (other is stage.stage), 2)
        )
    engine.replace("triple", [take(column, order) for column in rows.columns])


class Replay:
    """One pass through the schedule for one edit, which changes the inferred `rows` in place.

    `stages` has the footprint of the rules of each rank and stage. `spend` is told the cost of
    work that is about to be done. If `NotFollowed` is raised, the rows are left half mended.
    """

    def __init__(
        self,
        session: Session,
        rows: LiveTriples,
        history: History,
        stages: Mapping[tuple[int, Stage], StageFootprint | FixpointRules],
        label: Callable[[Term], str],
        spend: Callable[[float], None],
    ) -> None:
        self._spend = spend
        self._session, self._rows, self._history = session, rows, history
        self._stages, self._label = stages, label
        self._numbers = {key: number for number, key in enumerate(history.steps)}
        self._limits = Limits(session, len(rows.s))
        self._last: dict[StageFootprint, StepKey] = {}
        self._steps = 0
        self._gained: set[int] = set()
        self._lost: set[int] = set()
        # Whether each step has come yet; the last three are ABSENT, ONTOLOGY and ASSERTED.
        self._come = [False] * len(history.steps) + [False, True, True]

    def run(self, gained: Iterable[int], lost: Iterable[int]) -> None:
        self._gained, self._lost = set(gained), set(lost)
        walk(self._session.catalog.ranks, self._step)

    def _visible(self) -> Visible:
        come, step = self._come, self._rows.step
        return lambda row: come[step[row]]

    def _step(self, key: StepKey, kind: Stage, rank: int) -> bool:
        stage = self._stages.get((rank, kind))
        if stage is None:
            return False
        if self._gained or self._lost:
            self._steps += 1
            if self._steps > MOST_STEPS + 4 * len(self._stages):
                raise NotFollowed("a guarded rule passes along a long chain")
            if isinstance(stage, FixpointRules):
                self._fixpoint(stage, key)
            else:
                self._snapshot(stage, key)
        self._last[stage.all if isinstance(stage, FixpointRules) else stage] = key
        number = self._numbers.get(key)
        if number is not None:
            self._come[number] = True
        # A step that had rows, even if it has none now, was followed by steps that may have some.
        return number is not None and (
            self._history.sizes[number] > 0
            or any(self._rows.step[r] == number for r in self._rows.before)
        )

    def _fixpoint(self, rules: FixpointRules, key: StepKey) -> None:
        rows, number = self._rows, self._numbers.get(key)
        if number is not None:
            self._delete(rules, number)
            self._come[number] = True
        others, since = rules.others, self._last.get(rules.all)
        pairs = others.affected(rows.triples(self._gained))
        pairs |= others.affected(rows.triples(self._lost), heads=True)
        new, missing = list(self._gained), list(self._lost)
        while True:
            pairs, needed = self._worth_evaluating(others, pairs, since)
            joined, read = self._joined(rules, new, missing)
            if not pairs and not joined:
                return
            needed |= read
            load(self._session, rows, others, pairs | joined, needed)
            new, missing, since = self._derive(key), [], None
            # The engine has drawn all that follows for these pairs, unless the new rows lead them
            # to rows that it did not hold.
            following = others.affected(rows.triples(new))
            again = following & pairs
            if again and others.needs(again, self._visible()) <= needed.union(new):
                following -= again
            pairs = following

    def _joined(
        self, rules: FixpointRules, new: list[int], missing: list[int]
    ) -> tuple[set[Pair], set[int]]:
        """The pairs at which a plain join may add a triple, and the rows that it does so from."""
        rows, deltas, visible = self._rows, rules.deltas, self._visible()
        search = JoinScope(visible, cache(rules.all.owners_at(())))
        pairs, read = set[Pair](), set[int]()
        for match in chain(
            deltas.reading(new, search),
            deltas.deriving(missing, search),
            deltas.at(rules.all.retargeted(rows.triples(new)), search),
        ):
            if not any(map(visible, rows.matching(match.head))):
                pairs.add((match.rule, match.focus))
                read.update(match.rows)
        return pairs, read | rules.all.target_rows(pairs, visible)

    def _derive(self, key: StepKey) -> list[int]:
        added, base = [], self._history.last_round
        found = zip(*fixpoint(self._session, self._limits), strict=True)
        for s, p, o, rule, focus, round_ in sorted(found):
            row = self._add((s, p, o), key, base + round_, rule, focus)
            if row is not None:
                added.append(row)
                self._history.last_round = max(self._history.last_round, base + round_)
        return added

    def _delete(self, rules: FixpointRules, number: int) -> None:
        rows, reached = self._rows, Reached()
        search = JoinScope(rows.was, cache(rules.all.owners_at(())))
        waiting = {0: list(self._lost)}
        while waiting:
            round_ = min(waiting)
            lost = waiting.pop(round_)
            pairs = rules.others.affected(rows.triples(lost), reached)
            pairs |= rules.all.retargeted(rows.triples(lost))
            suspects = [row for pair in pairs for row in rows.supported_by(*pair)]
            suspects += (
                row
                for match in rules.deltas.reading(lost, search)
                for row in rows.matching(match.head)
                if (rows.rule[row], rows.focus[row]) == (match.rule, match.focus)
            )
            for row in suspects:
                if rows.step[row] == number and rows.round[row] > round_:
                    waiting.setdefault(rows.round[row], []).append(row)
                    self._remove(row)

    def _snapshot(self, stage: StageFootprint, key: StepKey) -> None:
        rows, number = self._rows, self._numbers.get(key)
        changed = self._gained | self._lost
        pairs = stage.affected(rows.triples(changed)) | stage.affected(
            rows.triples(self._lost), heads=True
        )
        removed = [r for pair in pairs for r in rows.supported_by(*pair) if rows.step[r] == number]
        for row in removed:
            self._remove(row)
        # Another rule or focus node may derive what these no longer do.
        pairs |= stage.affected(rows.triples(removed), heads=True)
        pairs, needed = self._worth_evaluating(stage, pairs, self._last.get(stage))
        if pairs:
            load(self._session, rows, stage, pairs, needed)
            rules = [
                rule
                for rule, focus, s, p, o in proposals(self._session, self._label)
                if self._add((s, p, o), key, 1, rule, focus) is not None
            ]
            self._limits.check(rules)

    def _worth_evaluating(
        self, stage: StageFootprint, pairs: set[Pair], since: StepKey | None
    ) -> tuple[set[Pair], set[int]]:
        """The pairs that read a row newer than their rank's last firing, and all they read."""
        visible, rows, steps = self._visible(), self._rows, self._history.steps
        needed = stage.needs(pairs, visible)
        if since is not None:
            first = since if stage.stage is Stage.SNAPSHOT else (*since, 0)
            newer = [
                row for row in needed if rows.step[row] >= 0 and steps[rows.step[row]] >= first
            ]
            pairs = pairs & stage.affected(rows.triples(newer))
            needed = stage.needs(pairs, visible)
        return pairs, needed

    def _remove(self, row: int) -> None:
        self._spend(CHANGED_ROW)
        self._rows.set(row, ABSENT)
        self._lost.add(row)

    def _add(
        self, triple: CodeTriple, key: StepKey, round_: int, rule: int, focus: int
    ) -> int | None:
        """Add an inferred triple and give its row. None if the graph has it by this step's end."""
        rows, number = self._rows, self._numbers.get(key)
        for row in rows.matching(triple):
            if rows.step[row] in (ONTOLOGY, number) or self._come[rows.step[row]]:
                return None
        if number is None:
            number = self._numbers[key] = len(self._history.steps)
            self._history.steps.append(key)
            self._come.insert(number, key[-1] % 2 == 0)
        row = rows.row_of(triple)
        self._spend(CHANGED_ROW * (row not in rows.before))
        rows.set(row, number, round_, rule, focus)
        if row in self._lost:
            self._lost.remove(row)
        else:
            self._gained.add(row)
        return row
