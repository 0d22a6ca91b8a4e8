"""Which results are unverified: those about a term of an import that was not found."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import values_by_subject
from reasoner.compiler.imports.missing import MissingTerms
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term, sh
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.entries import Entry, is_predicate
from reasoner.reasoning.results.outcome import Finding, Outcome

Values = Callable[[Term, Term], Sequence[Term]]
"""The objects that a subject has for a predicate, in the model or in its inferred triples."""


def _components(names: str) -> frozenset[Term]:
    return frozenset(sh(f"{name}ConstraintComponent") for name in names.split())


# These look at the term alone, so no import could change their answer.
_ABOUT_THE_TERM = _components(
    "Datatype NodeKind In Pattern MinLength MaxLength LanguageIn"
    " MinInclusive MinExclusive MaxInclusive MaxExclusive"
)


_QUALIFIED = _components("QualifiedMinCount QualifiedMaxCount")


_MAY_TEST_A_CLASS = _QUALIFIED | _components("Class Node And Or Xone")


def entries_of(outcome: Outcome, ontology: Ontology, missing: MissingTerms) -> list[Entry]:
    """The findings as entries, labelled and marked if unverified. Both sort in the same order."""
    label, findings = ontology.labels.get, outcome.findings
    if not missing.missing:
        return [Entry(f, label(f.shape, f.shape)) for f in findings]
    values_of = values_by_subject(outcome.asserted, outcome.inferred)
    doubted = doubt(values_of, cache(missing.__contains__))
    return [Entry(f, label(f.shape, f.shape), doubted(f)) for f in findings]


def doubt(values_of: Values, is_missing: Callable[[Term], bool]) -> Callable[[Finding], bool]:
    """A test of whether a result is unverified: its focus node, its value or a value that it
    counted is a missing term, or is of a missing class, whose superclasses are then unknown.
    """

    @cache
    def has_missing_class(node: Term) -> bool:
        classes = closure(values_of(node, TYPE), lambda known: values_of(known, SUBCLASS_OF))
        return any(map(is_missing, classes))

    def doubted(finding: Finding) -> bool:
        if finding.component in _ABOUT_THE_TERM:
            return False
        values: Sequence[Term] = [] if finding.value is None else [finding.value]
        if finding.component in _QUALIFIED and finding.path and is_predicate(finding.path):
            values = values_of(finding.focus, finding.path)
        if is_missing(finding.focus) or any(map(is_missing, values)):
            return True
        return finding.component in _MAY_TEST_A_CLASS and any(map(has_missing_class, values))

    return doubted
