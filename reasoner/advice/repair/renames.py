"""The renames that `reasoner fix` knows, as drafts for one result."""

from __future__ import annotations

from reasoner.advice.causes.causes import Lookups
from reasoner.advice.causes.suspects import suspect_of
from reasoner.advice.fix.renames import MAX_CANDIDATES, edit_of, faulty_terms
from reasoner.advice.repair.candidates import Draft
from reasoner.advice.terms.adviser import adviser_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import TermKind
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import Finding


class Renamer:
    def __init__(self, ontology: Ontology, model: Graph) -> None:
        self._ontology, self._model, self._values = ontology, model, Lookups.of(model).values
        self._faulty = {pair[0].term: pair for pair in faulty_terms(model, ontology)}

    def drafts(self, finding: Finding) -> tuple[list[Draft], bool]:
        """One for each name that the term at fault might have, and whether that name is sure."""
        entry = Entry(finding, self._ontology.shape_label(finding.shape))
        suspect = suspect_of(entry, self._values, self._kind_of)
        if not suspect.use:
            return [], False
        advice, role = self._faulty[suspect.key[0] or ""]
        names = [advice.replacement] if advice.replacement else list(advice.candidates)
        if advice.kind == "undefined-term" and not advice.replacement:
            names = adviser_of(self._ontology).candidates(advice.term, role, MAX_CANDIDATES)
        drafts = []
        for name in names:
            add, remove = map(frozenset, edit_of(self._model, {advice.term: name}))
            drafts.append(Draft(add, remove, swap=True, rename=(advice.term, name)))
        return drafts, bool(advice.replacement)

    def _kind_of(self, term: Term) -> TermKind | None:
        return self._faulty[term][0].kind if term in self._faulty else None
