"""Explanations as rows of the `violation_details` view, and as `sh:detail` in the W3C report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from reasoner.advice.explain.explanation import Reason
from reasoner.rdf.path_rdf import path_triples
from reasoner.rdf.terms import TYPE, Term, Triple, literal, sh
from reasoner.reasoning.results.entries import Detail, is_predicate
from reasoner.reasoning.results.outcome import Finding
from reasoner.reasoning.results.w3c import report_triples
from reasoner.sparql.parse_triples import parse_path


def detail_rows(findings: Sequence[Finding], reasons: Sequence[Reason]) -> list[Detail]:
    """One row for each line of each tree. A tree's first row has the result's message."""
    rows: list[Detail] = []

    def add(found: Finding, reason: Reason, parent: int | None, depth: int) -> None:
        number = len(rows) + 1
        rows.append(
            Detail(
                found.focus,
                found.shape,
                found.component,
                number,
                parent,
                depth,
                reason.node,
                reason.kind,
                reason.path,
                reason.wanted,
                reason.found,
                reason.value,
                reason.message if parent else found.message,
            )
        )
        for part in reason.parts:
            add(found, part, number, depth + 1)

    for finding, reason in zip(findings, reasons, strict=True):
        add(finding, reason, None, 0)
    return rows


def detailed_report(findings: Sequence[Finding], reasons: Sequence[Reason]) -> list[Triple]:
    triples = report_triples(findings)
    results = [o for _, p, o in triples if p == sh("result")]
    for result, finding, reason in zip(results, findings, reasons, strict=True):
        names = (f"{result}d{number:03}" for number in count(1))
        for part in reason.parts or [reason]:
            triples += _detail(result, part, finding, names)
    return triples


def _detail(above: Term, reason: Reason, found: Finding, names: Iterator[Term]) -> Iterator[Triple]:
    """One `sh:detail`. A part that holds, as under `sh:not`, is a `sh:AbstractResult`."""
    node = next(names)
    yield above, sh("detail"), node
    yield node, TYPE, sh("AbstractResult" if reason.holds else "ValidationResult")
    yield node, sh("focusNode"), reason.node
    yield node, sh("sourceShape"), reason.shape
    yield node, sh("sourceConstraintComponent"), reason.component or found.component
    yield node, sh("resultSeverity"), found.severity
    yield node, sh("resultMessage"), literal(reason.verdict)
    if reason.value:
        yield node, sh("value"), reason.value
    if reason.path and is_predicate(reason.path):
        yield node, sh("resultPath"), reason.path
    elif reason.path:
        start, triples = path_triples(parse_path(reason.path), names.__next__)
        yield node, sh("resultPath"), start
        yield from triples
    for part in reason.parts:
        yield from _detail(node, part, found, names)
