"""A reasoned model that stays loaded and takes edits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple, Self

from reasoner.base.columns import rows_among, take
from reasoner.rdf.graph import Graph
from reasoner.rdf.numbering import positions
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose
from reasoner.reasoning.findings import gaps_and_notes, in_order
from reasoner.reasoning.full_run import completed, reason
from reasoner.reasoning.incremental.cost import Budget, NotFollowed
from reasoner.reasoning.incremental.live_triples import ABSENT, ASSERTED
from reasoner.reasoning.incremental.replay import Replay
from reasoner.reasoning.incremental.revalidation import Revalidated, Revalidation
from reasoner.reasoning.incremental.shown import Shown
from reasoner.reasoning.incremental.stages import stages_over
from reasoner.reasoning.incremental.start import Start, root_of, said_in
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Change, Finding, Options, Outcome, Support


class _Whole(NamedTuple):
    """What holds of a live model as a whole. `remarks` are those that some node reaches."""

    focus_nodes: int
    remarks: set[int]
    moment: Term | None


class LiveModel:
    """A model that takes edits, begun from a run (or its index) with this ontology and options."""

    def __init__(
        self,
        ontology: Ontology,
        previous: Outcome | Start,
        options: Options | None = None,
        engine: str = "auto",
    ) -> None:
        self.ontology, self.options = ontology, options or Options()
        first = previous if isinstance(previous, Start) else Start.of(ontology, previous)
        self._terms, self._rows = terms, rows = first.terms, first.rows
        self._history, self._findings, self.prefixes = first.history, first.findings, first.prefixes
        self._whole = _Whole(first.focus_nodes, self._remarks_of(first.said), first.moment)
        stages = stages_over(ontology, self.options, terms, rows)
        self._stages, self._obstacle = stages.rules, stages.obstacle
        self.engine, start = choose(engine, 0, len(rows.s))
        """The name of the engine that follows the edits."""
        # Only an edit that is followed needs the rows that are derived but left out.
        self._holds_left_out = bool(ontology.left_out[0]) and not self._obstacle
        self._shown = Shown(rows, ontology.left_out if self._holds_left_out else [])
        if self._holds_left_out:
            assert isinstance(previous, Outcome)
            self._take_inferred(completed(ontology, previous, self.options))
            self._history.keep(rows)
        self._session = Session(stages.compiled, terms, start)
        self._revalidation = Revalidation(
            self._session, ontology, self.options, rows, self._shown, stages.validation
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._session.close()

    def begin(
        self,
        edit: tuple[Iterable[Triple], Iterable[Triple]],
        undo: ExitStack,
        budget: Budget | None = None,
    ) -> Change:
        """Add and remove triples on trial: closing `undo` takes that back, and `keep` keeps it.

        Removing comes first, and does nothing to a triple that is not asserted. An edit that cannot
        be followed is reasoned from scratch; with a `budget`, it raises `NotFollowed` instead.
        """
        rows, code, (added, removed) = self._rows, self._terms.code, edit
        wanted = {rows.row_of((code(s), code(p), code(o))): False for s, p, o in sorted(removed)}
        wanted |= {rows.row_of((code(s), code(p), code(o))): True for s, p, o in sorted(added)}
        edits = {row: now for row, now in wanted.items() if now != (rows.step[row] == ASSERTED)}
        undo.callback(self._take_back, len(self._history.steps), self._whole)
        for row, now in edits.items():
            rows.set(row, ASSERTED if now else ABSENT)
        try:
            change, checked = self._follow(edits, budget.spend if budget else lambda cost: None)
        except NotFollowed as obstacle:
            if budget:
                raise
            change, checked = self._start_over(str(obstacle))
        old = [finding for root in checked.roots for finding in self._findings.of(root)]
        undo.callback(
            self._findings.replace, {*checked.roots, *map(root_of, checked.findings)}, old
        )
        self._findings.replace(checked.roots, checked.findings)
        self._whole = _Whole(checked.focus_nodes, checked.remarks, change.moment)
        return change

    def keep(self) -> None:
        """Make the edit of `begin` permanent. Its `undo` must not be closed after this."""
        self._history.keep(self._rows)

    def update(
        self,
        added: Iterable[Triple] = (),
        removed: Iterable[Triple] = (),
        *,
        keep: bool = True,
    ) -> Change:
        """Make an edit, or without `keep` only try it. If this raises, nothing has changed."""
        with ExitStack() as undo:
            change = self.begin((added, removed), undo)
            if keep:
                self.keep()
                undo.pop_all()
        return change

    @property
    def version(self) -> object:
        """A token that is replaced by each edit, to tell whether the model has changed."""
        return self._whole

    def asserted(self) -> Graph:
        return self._graph(self._with_step([ASSERTED]), self._terms.listed())

    def matching(
        self, s: Term | None, p: Term | None, o: Term | None, *, inferred: bool = False
    ) -> Iterator[Triple]:
        """The asserted triples with these terms, and if asked the inferred. None is any term."""
        rows, terms = self._rows, self._terms.terms
        a, b, c = ((self._terms.find(term) or -1) if term else 0 for term in (s, p, o))
        if -1 in (a, b, c):
            return
        found: Iterable[int]
        if a and b and c:
            found = rows.matching((a, b, c))
        else:
            found = rows.along(0, a, b) if a else rows.along(2, c, b) if c else rows.along(1, b)
        for row in found:
            wanted = self._shown.now(row) if inferred else rows.step[row] == ASSERTED
            if wanted and c in (0, rows.o[row]):
                yield terms[rows.s[row] >> 2], terms[rows.p[row] >> 2], terms[rows.o[row] >> 2]

    def findings(self) -> list[Finding]:
        return self._findings.all()

    def outcome(self) -> Outcome:
        """The whole model as it is now, with any edit that is on trial."""
        derived, terms = self._with_step(range(len(self._history.steps))), self._terms.listed()
        if self._holds_left_out:
            derived = list(filter(self._shown.now, derived))
        gaps, notes = gaps_and_notes(self.ontology, self._whole.remarks)
        return Outcome(
            self._graph(self._with_step([ASSERTED]), terms),
            self._graph(derived, terms),
            self._support(derived),
            list(self._history.steps),
            self.findings(),
            self._whole.focus_nodes,
            self.engine,
            gaps=gaps,
            notes=notes,
            moment=self._whole.moment,
        )

    def _remarks_of(self, said: Collection[str]) -> set[int]:
        remarks = self.ontology.compiled.catalog.remarks
        return {number for number, remark in enumerate(remarks) if remark.message in said}

    def _follow(
        self, edits: dict[int, bool], spend: Callable[[float], None]
    ) -> tuple[Change, Revalidated]:
        if self._obstacle:
            raise NotFollowed(self._obstacle)
        label = self.ontology.shape_label
        replay = Replay(self._session, self._rows, self._history, self._stages, label, spend)
        replay.run(
            (r for r, now in edits.items() if now), (r for r, now in edits.items() if not now)
        )
        checked = self._revalidation.run(self._whole.focus_nodes, self._whole.remarks, spend)
        return self._change(checked), checked

    def _start_over(self, why: str) -> tuple[Change, Revalidated]:
        model = Graph.of(self.asserted())
        options, whole = self.options, self._holds_left_out
        outcome = reason(self.ontology, model, engine=self.engine, options=options, whole=whole)
        self._take_inferred(outcome)
        roots, remarks = set(map(root_of, self.findings())), self._remarks_of(said_in(outcome))
        checked = Revalidated(list(roots), outcome.findings, outcome.focus_nodes, remarks)
        return replace(self._change(checked), full=why, moment=outcome.moment), checked

    def _take_inferred(self, outcome: Outcome) -> None:
        """Replace the inferred rows by the outcome's, whose terms may be numbered otherwise."""
        rows, code, history = self._rows, self._terms.code, self._history
        for row in self._with_step(range(len(history.steps))):
            rows.set(row, ABSENT)
        history.steps[:] = dict.fromkeys([*history.steps, *outcome.steps])
        numbers = {key: number for number, key in enumerate(history.steps)}
        supports = zip(outcome.inferred, *outcome.support, strict=True)
        for (s, p, o), step, round_, rule, focus in supports:
            row, node = rows.row_of((code(s), code(p), code(o))), outcome.inferred.terms[focus]
            rows.set(row, numbers[outcome.steps[step]], round_, rule, code(node))
            history.last_round = max(history.last_round, round_)

    def _change(self, checked: Revalidated) -> Change:
        rows, shown, flipped = self._rows, self._shown, self._shown.flipped()
        changed = sorted(
            {r for r, old in rows.before.items() if old != rows.state(r)}.union(flipped)
        )
        inferred = [row for row in changed if rows.step[row] >= 0 and shown.now(row)]
        old = Counter(finding for root in checked.roots for finding in self._findings.of(root))
        new = Counter(checked.findings)
        gaps, notes = gaps_and_notes(self.ontology, checked.remarks)
        return Change(
            deleted=self._graph([row for row in changed if shown.at(row, before=True)]),
            asserted=self._graph([row for row in changed if rows.step[row] == ASSERTED]),
            inferred=self._graph(inferred),
            support=self._support(inferred),
            steps=list(self._history.steps),
            gained=sorted(self._graph([row for row in flipped if shown.now(row)])),
            lost=sorted(self._graph([row for row in flipped if not shown.now(row)])),
            new_findings=in_order((new - old).elements()),
            resolved_findings=in_order((old - new).elements()),
            focus_nodes=checked.focus_nodes,
            gaps=gaps,
            notes=notes,
        )

    def _take_back(self, steps: int, whole: _Whole) -> None:
        self._rows.undo()
        del self._history.steps[steps:]
        self._whole = whole

    def _with_step(self, steps: Collection[int]) -> Sequence[int]:
        return rows_among(self._rows.step, steps)

    def _graph(self, chosen: Sequence[int], terms: list[Term] | None = None) -> Graph:
        s, p, o = (positions(take(column, chosen)) for column in self._rows.columns)
        return Graph(terms or self._terms.terms, s, p, o, self.prefixes)

    def _support(self, chosen: Sequence[int]) -> Support:
        rows = self._rows
        step, round_, rule = (take(column, chosen) for column in (rows.step, rows.round, rows.rule))
        return Support(step, round_, rule, positions(take(rows.focus, chosen)))
