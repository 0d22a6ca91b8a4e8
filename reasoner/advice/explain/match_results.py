"""Finding, for each validation result, the failed `Check` from which its explanation starts."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from reasoner.advice.explain.verdict_graph import Check
from reasoner.advice.explain.verdicts import Solution, Verdicts
from reasoner.errors import EngineError
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, is_iri, is_literal, text_of
from reasoner.reasoning.results.outcome import Finding
from reasoner.shapes.algebra import Closed, Conforms, ForAll, Offenders, Schema, Sparql
from reasoner.shapes.messages import default_message

_Offenders = Callable[[Check], dict[Term, list[Any]]]


def checks_of(
    findings: Sequence[Finding], verdicts: Verdicts, normalised: Callable[[], Schema]
) -> list[Check]:
    """The failed check behind each finding. Where a shape has several constraints of one
    component, the default message tells them apart, and equal results take them in turn.
    """
    ontology = verdicts.facts.ontology
    short = cache(Names(ontology.prefixes).short)

    @cache
    def members(shape: Term, focus: Term) -> list[Check]:
        return Check(verdicts, Conforms(shape), focus, shape).failing

    def worded(check: Check) -> str:
        written, shape = verdicts.schema.shapes[check.shape], normalised().shapes[check.shape]
        position = [c is check.constraint for c in written.constraints].index(True)
        return default_message(shape, shape.constraints[position], short, ontology.shape_label)

    checks, turns, offenders = [], Counter[Finding](), cache(_by_value)
    for finding in findings:
        candidates = [
            narrowed
            for check in members(finding.shape, finding.focus)
            if check.constraint
            and check.constraint.component == finding.component
            and check.constraint.source == finding.source_constraint
            for narrowed in _narrowed(check, finding, offenders, short)
        ]
        if not candidates:
            raise EngineError(
                f"the stored result at {short(finding.focus)} does not follow from the graph",
                where=f"shape {ontology.shape_label(finding.shape)}",
                hint="Run the model again with `reasoner run --full`.",
            )
        if len(candidates) > 1 and not finding.messages:
            candidates = [c for c in candidates if worded(c) == finding.message] or candidates
        checks.append(candidates[turns[finding] % len(candidates)])
        turns[finding] += 1
    return checks


def _narrowed(
    check: Check, finding: Finding, offenders: _Offenders, short: Callable[[Term], str]
) -> Iterator[Check]:
    """The check, once for each of its offenders that could be the result."""
    formula = check.formula
    if not isinstance(formula, ForAll | Offenders):
        yield check
        return
    only = offenders(check).get(finding.value or "", [])
    if isinstance(formula, Closed):
        only = [row for row in only if row[1] == finding.path]
    elif isinstance(formula, Sparql) and formula.query.form == "select":
        only = [row for row in only if _has_path(row, finding)]
        only = [row for row in only if _says(check, row, finding, short)] or only
    yield from (replace(check, only=frozenset([offender])) for offender in only)


def _by_value(check: Check) -> dict[Term, list[Any]]:
    """A check's offenders, by the value of the result that each gives. It may be empty."""
    formula, verdicts = check.formula, check.verdicts
    pairs: list[tuple[Term, Any]]
    if isinstance(formula, ForAll):
        pairs = [(v, v) for v in check.values if not verdicts.holds(formula.formula, v)]
    elif isinstance(formula, Closed):
        pairs = [(row[2], row) for row in check.strays]
    elif isinstance(formula, Sparql) and formula.query.form == "select":
        rows, unbound = verdicts.solutions(formula, check.node), "" if check.path else check.node
        pairs = [(dict(row).get("value", unbound), row) for row in rows]
    else:
        pairs = [(row[0], row) for row in check.offences]
    table: dict[Term, list[Any]] = {}
    for value, offender in pairs:
        table.setdefault(value, []).append(offender)
    return table


def _has_path(solution: Solution, finding: Finding) -> bool:
    path = dict(solution).get("path")
    return not path or not is_iri(path) or path == finding.path


def _says(check: Check, solution: Solution, finding: Finding, short: Callable[[Term], str]) -> bool:
    """Whether the result's messages have the solution's values where they name variables."""
    assert check.constraint
    templates = check.constraint.messages or check.verdicts.schema.shapes[check.shape].messages
    named = {"message", *re.findall(r"\{[?$](\w+)\}", " ".join(templates))}
    said = " ".join(map(text_of, finding.messages))
    texts = (text_of(t) if is_literal(t) else short(t) for name, t in solution if name in named)
    return all(re.search(rf"(?<![\w-]){re.escape(text)}(?![\w-])", said) for text in texts)
