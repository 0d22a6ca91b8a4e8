"""Validation reports as bags of results, so that two of them can be compared."""

from collections import Counter

from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.path_rdf import read_path
from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import TYPE, is_blank, sh
from reasoner.reasoning.results.w3c import report_triples
from tests.support import ENGINES as ENGINES

FIELDS = [
    "focusNode",
    "sourceShape",
    "sourceConstraintComponent",
    "resultSeverity",
    "value",
    "sourceConstraint",
]


def results(index, report, fields, name=str):
    return Counter(
        (
            *(tuple(map(name, index.objects(result, sh(field)))) for field in fields),
            *(path_text(read_path(index, p)) for p in index.objects(result, sh("resultPath"))),
        )
        for result in index.objects(report, sh("result"))
    )


def assert_same_report(findings, index, report):
    """Compare whole reports. Messages count where the expected report gives any.

    A blank node must be the very one expected, unless the expected report says only `[]`.
    """
    expected = index.objects(report, sh("result"))
    named = {
        term
        for result in expected
        for field in FIELDS
        for term in index.objects(result, sh(field))
        if index.predicates_of(term)
    }
    has_messages = any(index.objects(result, sh("resultMessage")) for result in expected)
    fields = FIELDS + ["resultMessage"] * has_messages

    def name(term):
        return "[]" if is_blank(term) and term not in named else term

    ours = Index(Graph.of(report_triples(findings)))
    (our_report,) = ours.subjects(TYPE, sh("ValidationReport"))
    assert results(ours, our_report, fields, name) == results(index, report, fields, name)
    assert ours.objects(our_report, sh("conforms")) == index.objects(report, sh("conforms"))
