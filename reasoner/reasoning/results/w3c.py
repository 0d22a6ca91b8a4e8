"""The validation report that SHACL defines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count

from reasoner.base.gaps import Gap
from reasoner.rdf.terms import FALSE, RDFS, TRUE, TYPE, Term, Triple, literal, sh
from reasoner.reasoning.results.entries import is_predicate
from reasoner.reasoning.results.outcome import Finding

_RESULT = sh("result")
_VALIDATION_RESULT = sh("ValidationResult")
_FOCUS = sh("focusNode")
_SHAPE = sh("sourceShape")
_COMPONENT = sh("sourceConstraintComponent")
_SEVERITY = sh("resultSeverity")
_PATH = sh("resultPath")
_VALUE = sh("value")
_MESSAGE = sh("resultMessage")
_CONSTRAINT = sh("sourceConstraint")


def report_triples(findings: Sequence[Finding], *, conforms: bool | None = None) -> list[Triple]:
    """The report, with the results in the order given. By default it conforms if there are none.

    A result whose shapes give no message has the one made for people.
    """
    stem = _unused_stem(findings)
    digits = len(str(len(findings)))
    report = f"{stem}eport"
    nodes = [f"{stem}esult{number:0{digits}}" for number in range(1, len(findings) + 1)]
    verdict = not findings if conforms is None else conforms
    triples = [
        (report, TYPE, sh("ValidationReport")),
        (report, sh("conforms"), TRUE if verdict else FALSE),
        *((report, _RESULT, node) for node in nodes),
    ]
    as_literal = cache(literal)
    for node, found in zip(nodes, findings, strict=True):
        triples += (
            (node, TYPE, _VALIDATION_RESULT),
            (node, _FOCUS, found.focus),
            (node, _SHAPE, found.shape),
            (node, _COMPONENT, found.component),
            (node, _SEVERITY, found.severity),
        )
        if found.value is not None:
            triples.append((node, _VALUE, found.value))
        if found.source_constraint is not None:
            triples.append((node, _CONSTRAINT, found.source_constraint))
        for message in dict.fromkeys(found.messages) or (as_literal(found.message),):
            triples.append((node, _MESSAGE, message))
        if found.path is not None:
            triples += _result_path(node, found.path)
    return triples


def limit_comments(report: Sequence[Triple], gaps: Sequence[Gap]) -> list[Triple]:
    """Triples that mark the report of a limited run, whose `sh:conforms` covers only a part."""
    node, comment = report[0][0], f"<{RDFS}comment>"
    limits = [gap.message for gap in gaps if gap.kind == "limited"]
    return [(node, comment, literal(f"This run was limited: {limit}")) for limit in limits]


def accepted_comments(report: Sequence[Triple], reasons: Iterable[str | None]) -> list[Triple]:
    """Triples that mark the accepted results. `reasons` has an item for each result, in order."""
    marked = zip((node for _, verb, node in report if verb == _RESULT), reasons, strict=False)
    return [(node, f"<{RDFS}comment>", literal(f"Accepted: {why}")) for node, why in marked if why]


def _result_path(result: Term, text: str) -> list[Triple]:
    if is_predicate(text):
        return [(result, _PATH, text)]
    from reasoner.rdf.path_rdf import path_triples
    from reasoner.sparql.parse_triples import parse_path

    numbers = count(1)
    node, triples = path_triples(parse_path(text), lambda: f"{result}p{next(numbers)}")
    return [(result, _PATH, node), *triples]


def _unused_stem(findings: Sequence[Finding]) -> str:
    """The start of the report's own blank nodes, which none of the findings' has."""
    stem = "_:r"
    taken = {
        term
        for found in findings
        for term in (found.focus, found.shape, found.value, found.source_constraint)
        if term and term.startswith(stem)
    }
    while any(term.startswith(f"{stem}e") for term in taken):
        stem += "r"
    return stem
