"""Validating again just the pairs of a shape and a node that an edit may have changed."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection
from typing import NamedTuple

from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.findings import Findings
from reasoner.reasoning.footprint.affected import Pair, StageFootprint
from reasoner.reasoning.incremental.cost import EVALUATION
from reasoner.reasoning.incremental.live_triples import ABSENT, LiveTriples
from reasoner.reasoning.incremental.replay import load
from reasoner.reasoning.incremental.shown import Shown
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Finding, Options

Root = tuple[Term, Term]
"""A shape with targets, and one of its focus nodes."""


class Revalidated(NamedTuple):
    """What validation found after an edit. The `findings` replace those of the `roots`. The other
    fields are of the whole model; `remarks` are positions in the catalog.
    """

    roots: list[Root]
    findings: list[Finding]
    focus_nodes: int
    remarks: set[int]


class Revalidation:
    """Validates a loaded model again after each edit, only where its results can have changed."""

    def __init__(
        self,
        session: Session,
        ontology: Ontology,
        options: Options,
        rows: LiveTriples,
        shown: Shown,
        stage: StageFootprint,
    ) -> None:
        self._session, self._ontology, self._options = session, ontology, options
        self._rows, self._shown, self._stage = rows, shown, stage
        self._named = set(session.catalog.named_nodes)

    def run(
        self, focus_nodes: int, remarks: set[int], spend: Callable[[float], None]
    ) -> Revalidated:
        """Validate after the current edit. `focus_nodes` and `remarks` are from before it."""
        rows, session = self._rows, self._session
        changed = rows.triples(r for r in rows.before if rows.was(r) != (rows.step[r] != ABSENT))
        retargeted = self._stage.retargeted(changed) | self._newly_reported_or_not()
        pairs = self._stage.affected(changed) | retargeted
        spend(EVALUATION * len(pairs))
        focus_nodes -= len(self._checked(retargeted, before=True, targets_only=True))
        if not pairs:
            return Revalidated([], [], focus_nodes, remarks)
        focus_nodes += len(self._checked(pairs) & retargeted)
        findings, reached = Findings(session, self._ontology).collect(), session.remarks()
        remarks = reached | (remarks - self._no_longer_reached(remarks - reached, pairs))
        shapes, terms = session.catalog.shapes, session.terms.terms
        roots = [(shapes[owner], terms[node >> 2]) for owner, node in pairs if owner in shapes]
        return Revalidated(roots, findings, focus_nodes, remarks)

    def _no_longer_reached(self, remarks: set[int], pairs: set[Pair]) -> set[int]:
        """Those of the remarks that the pairs reached before the edit, and that no pair does now.

        Nothing records who reaches a remark, so the rest of the model is asked; but only when the
        pairs have lost one.
        """

        def owners(numbers: set[int]) -> set[int]:
            return {owner for n in numbers for owner in self._session.catalog.remarks[n].owners}

        def reached(pairs: Collection[Pair], before: bool) -> set[int]:
            self._checked(pairs, before=before)
            return self._session.remarks() if pairs else set()

        suspects = owners(remarks)
        lost = remarks & reached([pair for pair in pairs if pair[0] in suspects], True)
        others, size = sorted(self._stage.pairs_of(owners(lost)) - pairs), 16
        while lost and others:
            lost -= reached(others[:size], False)
            others, size = others[size:], size * 8
        return lost

    def _newly_reported_or_not(self) -> set[Pair]:
        terms = {term for row in self._shown.flipped() for term in self._rows.triple(row)}
        owners_at = self._stage.owners_at()
        return {
            (owner, term)
            for term in terms
            if self._is_reported(term, True) != self._is_reported(term, False)
            for owner in owners_at(term)
        }

    def _is_reported(self, node: int, before: bool) -> bool:
        if self._options.focus:
            return self._session.terms.terms[node >> 2] in self._options.focus
        if self._ontology.graph_mode == "data" or node in self._named:
            return True
        return any(self._shown.at(row, before=before) for row in self._rows.of_model(node))

    def _checked(
        self, pairs: Collection[Pair], *, before: bool = False, targets_only: bool = False
    ) -> set[tuple[int, ...]]:
        """Those of the pairs that count as checks. The engine is left holding what all read."""
        if not pairs:
            return set()
        rows, step = self._rows, self._rows.step
        nodes = {node for node in {node for _, node in pairs} if self._is_reported(node, before)}
        pairs = {pair for pair in pairs if pair[1] in nodes}
        visible = rows.was if before else lambda row: step[row] != ABSENT
        needed = self._stage.needs(pairs, visible, targets_only=targets_only)
        load(self._session, rows, self._stage, pairs, needed)
        self._session.engine.replace("v_reported", [array("i", nodes)])
        uncounted = self._session.lint_owners
        return {pair for pair in self._session.rows("v_checked") if pair[0] not in uncounted}
