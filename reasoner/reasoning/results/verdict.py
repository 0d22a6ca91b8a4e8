"""How a run came out. Every output takes its words, its colour and its exit code from here."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from reasoner.base.text import counted
from reasoner.reasoning.results.causes import counts_text
from reasoner.reasoning.results.summary import Summary


class RunVerdict(NamedTuple):
    """A run's verdict. `ok` means exit code 0, which a strict run that `passes` with gaps lacks."""

    outcome: Literal["conforms", "passes", "fails"]
    ok: bool
    text: str

    @property
    def colour(self) -> Literal["green", "yellow", "red"]:
        return "red" if not self.ok else "green" if self.outcome == "conforms" else "yellow"


def verdict_of(
    summary: Summary,
    fail_on: str = "violation",
    strict: bool = False,
    new: Mapping[str, int] | None = None,
) -> RunVerdict:
    """`strict` fails on any gap that the user did not ask for. With a baseline, `new` counts the
    verified results that it lacks, by severity, and only those can fail.
    """
    if new is None or not summary.counts:
        return _verdict(summary, summary.fails(fail_on), strict)
    verdict = _verdict(summary, summary._replace(counts=new).fails(fail_on), strict)
    lacking = ", ".join(counts_text(new)) or "none"
    return verdict._replace(text=f"{verdict.text} New since the baseline: {lacking}.")


def _verdict(summary: Summary, fails: bool, strict: bool) -> RunVerdict:
    parts = counts_text(summary.counts)
    unverified = [counted(summary.unverified, "unverified result")] if summary.unverified else []
    gaps = [counted(len(summary.gaps), "gap")] if summary.gaps else []
    if fails:
        text = f"Does not conform: {'; '.join([', '.join(parts), *unverified])}."
        return RunVerdict("fails", False, text + "".join(f" It has {some}." for some in gaps))
    parts += [*unverified, *gaps]
    kinds = {gap.kind for gap in summary.gaps}
    refused = strict and bool(kinds - {"limited"})
    if not summary.validated:
        return RunVerdict("passes", not refused, "Not validated.")
    if not parts and summary.focus_nodes:
        checks = counted(summary.focus_nodes, "check")
        return RunVerdict("conforms", True, f"Conforms: {checks} of a node against a shape passed.")
    text = f"Passes, with {', '.join(parts) or 'no result'}"
    text += "; but --strict allows no gap." if refused else "."
    if not summary.focus_nodes:
        why = "no shape matched any node" if summary.triples else "the model is empty"
        why = "no constraint applies to any node" if summary.inferred else why
        text += f" Nothing was validated: {why if summary.shapes else 'there are no shapes'}."
    return RunVerdict("passes", not refused, text)
