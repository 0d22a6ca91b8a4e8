"""A plan of `reasoner fix` as text and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import mode
from typing import Any

from reasoner.advice.causes.cause_text import problem_text
from reasoner.advice.fix.renames import Choice, Effect, Rename
from reasoner.base.text import clip, counted, printable
from reasoner.compiler.imports.identity import namespace_of
from reasoner.models.fix import Plan
from reasoner.rdf.terms import text_of
from reasoner.reasoning.results.causes import counts_text
from reasoner.reasoning.results.summary import Summary, short_message

_WHY = {
    "deprecated-term": "deprecated",
    "undefined-term": "misspelt",
    "old-namespace": "an old namespace",
    "asked": "as asked",
}


def plan_lines(plan: Plan, *, is_written: bool) -> Iterator[str]:
    before, after = plan.before.record.summary, plan.after.record.summary
    for rename, uses in plan.applied:
        verb = "Renamed " if is_written else "Rename  "
        yield f"{verb}  {_rename_text(rename, plan)} ({_WHY[rename.kind]}, {counted(uses, 'use')})"
    for rename, effect in plan.withheld:
        why = f"would bring {counted(len(effect.brings), 'new violation')}"
        yield f"Withheld  {_rename_text(rename, plan)} ({_WHY[rename.kind]}) {why}"
        for found in effect.brings[:1]:
            message = short_message(found.message, plan.names)
            yield printable(clip(f"{'':10}as at {plan.names.short(found.focus)}: {message}", 200))
    if plan.withheld:
        yield f"{'':10}--allow-new-violations makes such a change all the same."
    for choice in plan.choices:
        yield from choice_lines(choice, plan)
        if choice.candidates:
            old, new = map(plan.names.short, (choice.advice.term, choice.candidates[0][0]))
            yield f"{'':10}Choose with, for example: --rename {_quoted(f'{old}={new}')}"
    if plan.applied:
        verb = "resolved" if is_written else "would resolve"
        results = counted(plan.effect.resolves, "result")
        yield f"{printable(before.model)}: this {verb} {results}."
        yield f"  before: {_state_text(before)}"
        yield f"  after:  {_state_text(after)}"
    else:
        yield f"{printable(before.model)}: nothing to fix safely. It has {_state_text(before)}."


def choice_lines(choice: Choice, plan: Plan) -> Iterator[str]:
    short = plan.names.short
    problem = printable(problem_text(choice.advice, choice.role, short))
    rest = "" if choice.candidates else "; no name is known to put in its place"
    head = "Choose" if choice.candidates else "Left"
    yield f"{head:<10}{problem} ({counted(choice.uses, 'use')}){rest}"
    width = max((len(short(term)) for term, _ in choice.candidates), default=0)
    for number, (term, effect) in enumerate(choice.candidates, start=1):
        brings = f", brings {counted(len(effect.brings), 'violation')}" * bool(effect.brings)
        resolves = f"resolves {counted(effect.resolves, 'result')}"
        yield f"{'':10}{number}. {printable(short(term)):<{width}}  {resolves}{brings}"


def plan_json(plan: Plan) -> dict[str, Any]:
    def renames(rename: Rename) -> dict[str, Any]:
        terms = {text_of(old): text_of(new) for old, new in rename.terms.items()}
        return {"kind": rename.kind, "terms": terms}

    def effect(found: Effect) -> dict[str, int]:
        return {"resolves": found.resolves, "brings": len(found.brings)}

    before, after = plan.before.record.summary, plan.after.record.summary
    return {
        "model": before.model,
        **effect(plan.effect),
        "renames": [{**renames(rename), "uses": uses} for rename, uses in plan.applied],
        "withheld": [{**renames(rename), **effect(found)} for rename, found in plan.withheld],
        "choices": [
            {
                "kind": choice.advice.kind,
                "term": text_of(choice.advice.term),
                "uses": choice.uses,
                "candidates": [{"term": text_of(t), **effect(e)} for t, e in choice.candidates],
            }
            for choice in plan.choices
        ],
        "before": before.as_json("full")["counts"],
        "after": after.as_json("full")["counts"],
        "gaps": [gap._asdict() for gap in after.gaps],
    }


def _rename_text(rename: Rename, plan: Plan) -> str:
    old, new = next(iter(rename.terms.items()))
    if rename.kind == "old-namespace":
        current = mode(map(namespace_of, rename.terms.values()))
        return printable(f"<{namespace_of(old)}> to <{current}>")
    return printable(f"{plan.names.short(old)} to {plan.names.short(new)}")


def _state_text(summary: Summary) -> str:
    parts = counts_text(summary.counts) or ["no violation"]
    parts += [counted(summary.unverified, "unverified result")] * bool(summary.unverified)
    return ", ".join(parts + [counted(len(summary.gaps), "gap")] * bool(summary.gaps))


def _quoted(argument: str) -> str:
    from shlex import quote

    return quote(printable(argument))
