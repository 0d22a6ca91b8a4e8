"""A plan of `reasoner fix` as text and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from shlex import join
from textwrap import wrap
from typing import Any

from reasoner.advice.causes.cause_text import problem_text
from reasoner.advice.fix.effects import Effect
from reasoner.advice.fix.plan import Choice, Plan
from reasoner.advice.fix.renames import Rename
from reasoner.base.text import clip, counted, printable
from reasoner.rdf.names import Names
from reasoner.rdf.terms import text_of
from reasoner.reasoning.results.causes import counts_text
from reasoner.reasoning.results.outcome import Finding
from reasoner.reasoning.results.summary import Summary, short_message

_WHY = {
    "deprecated-term": "deprecated",
    "undefined-term": "misspelt",
    "old-namespace": "an old or mistyped namespace",
    "edition": "another edition, as asked",
    "asked": "as asked",
}
_INDENT = " " * 10
_WIDTH = 100


def plan_lines(plan: Plan, *, is_written: bool) -> Iterator[str]:
    before, after, names = plan.before.summary, plan.after.summary, plan.names
    for rename, uses in plan.applied:
        verb = "Renamed " if is_written else "Rename  "
        why = f"{_WHY[rename.kind]}{', unsafe' * (not rename.safe)}, {counted(uses, 'use')}"
        yield f"{verb}  {rename_text(rename, names)} ({why})"
        yield from _note_lines("" if rename.safe else rename.note)
    for rename, effect in plan.withheld:
        head = f"Withheld  {rename_text(rename, names)} ({_WHY[rename.kind]})"
        yield f"{head}: {harm_text(effect, names)}"
        yield from _example_lines(effect.ends if effect.loses else effect.brings, names)
    if any(not effect.loses for _, effect in plan.withheld):
        yield f"{_INDENT}--allow-new-violations makes a change that only brings violations."
    for choice in plan.choices:
        yield from choice_lines(choice, names)
        for new, effect in choice.candidates[:1]:
            old, flags = names.short(choice.advice.term), ["--allow-new-violations"]
            options = one_rename(old, names.short(new)) + flags * bool(effect.brings)
            if not effect.loses:
                yield f"{_INDENT}Choose with, for example: {printable(join(options))}"
    if any(choice.advice.successor for choice in plan.choices):
        yield "--unsafe takes each replacement that the ontology names. Read them first."
    if not plan.applied:
        limit = " among the chosen terms" * bool(plan.wishes.only or plan.wishes.skip)
        state = _state_text(before)
        yield f"{printable(before.model)}: nothing to fix safely{limit}. It has {state}."
        return
    effect = plan.effect
    told = f"{'resolved' if is_written else 'would resolve'} {counted(effect.resolves, 'result')}"
    if effect.brings:
        told += f", and {'uncovered' if is_written else 'uncover'} {len(effect.brings):,}"
    yield f"{printable(before.model)}: this {told}."
    if plan.ended:
        yield f"  Not counted: {counted(plan.ended, 'result')} that only the old edition reports."
    yield f"  before: {_state_text(before)}"
    yield f"  after:  {_state_text(after)}"


def one_rename(old: str, new: str | None = None) -> list[str]:
    """The options of `reasoner fix` for one rename and no other: the safe one, or that to `new`."""
    return ["--only", old, *(["--rename", f"{old}={new}"] if new else [])]


def choice_lines(choice: Choice, names: Names) -> Iterator[str]:
    short = names.short
    problem = printable(problem_text(choice.advice, choice.role, short))
    rest = "" if choice.candidates else "; no name is known to put in its place"
    head = "Choose" if choice.candidates else "Left"
    yield f"{head:<10}{problem} ({counted(choice.uses, 'use')}){rest}"
    yield from _note_lines(choice.advice.note)
    width = max((len(short(term)) for term, _ in choice.candidates), default=0)
    for number, (term, effect) in enumerate(choice.candidates, start=1):
        told = f"resolves {counted(effect.resolves, 'result')}"
        told += f", brings {counted(len(effect.brings), 'violation')}" * bool(effect.brings)
        told = f"withheld: {harm_text(effect, names)}" if effect.loses else told
        yield f"{_INDENT}{number}. {printable(short(term)):<{width}}  {told}"


def harm_text(effect: Effect, names: Names) -> str:
    """Why a rename with this effect is withheld."""
    brings = f"it would bring {counted(len(effect.brings), 'new violation')}"
    return printable(short_message(effect.loses or brings, names))


def rename_text(rename: Rename, names: Names) -> str:
    """The old and the new name. For a move, those of its namespaces and then of its imports."""
    if not rename.is_move:
        [(old, new)] = rename.terms.items()
        return printable(f"{names.short(old)} to {names.short(new)}")
    moved = tuple(f"<{namespace}" for namespace in rename.namespaces.values())
    parts = [f"<{old}> to <{new}>" for old, new in rename.namespaces.items()]
    parts += (f"the import {o} to {n}" for o, n in rename.terms.items() if not n.startswith(moved))
    parts += (f"the model to import {value}" for _, _, value in rename.add[-1:])
    return printable(", and ".join(parts))


def plan_json(plan: Plan) -> dict[str, Any]:
    def renames(rename: Rename) -> dict[str, Any]:
        terms = {text_of(old): text_of(new) for old, new in rename.terms.items()}
        more = {"namespaces": dict(rename.namespaces), "safe": rename.safe, "note": rename.note}
        return {"kind": rename.kind, "terms": terms, **more}

    def effect(found: Effect) -> dict[str, Any]:
        return {"resolves": found.resolves, "brings": len(found.brings)}

    def harm(found: Effect) -> dict[str, Any]:
        reason = harm_text(found, plan.names) if found.loses or found.brings else None
        return {**effect(found), "loses_check": bool(found.loses), "reason": reason}

    before, after = plan.before.summary, plan.after.summary
    return {
        "model": before.model,
        **effect(plan.effect),
        "renames": [{**renames(rename), "uses": uses} for rename, uses in plan.applied],
        "withheld": [{**renames(rename), **harm(found)} for rename, found in plan.withheld],
        "choices": [
            {
                "kind": choice.advice.kind,
                "term": text_of(choice.advice.term),
                "uses": choice.uses,
                "note": choice.advice.note,
                "candidates": [{"term": text_of(t), **harm(e)} for t, e in choice.candidates],
            }
            for choice in plan.choices
        ],
        "before": before.as_json("full")["counts"],
        "after": after.as_json("full")["counts"],
        "gaps": [gap._asdict() for gap in after.gaps],
    }


def _note_lines(note: str) -> list[str]:
    said = f'The ontology says: "{printable(clip(note, 600))}"' if note else ""
    return [_INDENT + line for line in wrap(said, _WIDTH - len(_INDENT), break_on_hyphens=False)]


def _example_lines(findings: Sequence[Finding], names: Names) -> Iterator[str]:
    for found in findings[:1]:
        message = short_message(found.message, names)
        yield printable(clip(f"{_INDENT}as at {names.short(found.focus)}: {message}", 200))


def _state_text(summary: Summary) -> str:
    parts = counts_text(summary.counts) or ["no violation"]
    parts += [counted(summary.unverified, "unverified result")] * bool(summary.unverified)
    return ", ".join(parts + [counted(len(summary.gaps), "gap")] * bool(summary.gaps))
