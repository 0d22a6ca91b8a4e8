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


class SinceBaseline(NamedTuple):
    """The verified results that are neither in a baseline nor accepted, by severity, and how many
    of the baseline's own are `gone`.
    """

    new: Mapping[str, int]
    gone: int


def verdict_of(
    summary: Summary,
    fail_on: str = "violation",
    strict: bool = False,
    since: SinceBaseline | None = None,
) -> RunVerdict:
    """`strict` fails on any gap that the user did not ask for or accept. With a baseline, only
    new results can fail.
    """
    verdict = _verdict(summary, summary.fails(fail_on, since and since.new), strict)
    text = verdict.text
    if since and summary.counts:
        text += f" New since the baseline: {', '.join(counts_text(since.new)) or 'none'}."
    # A limited run has not looked for all of them.
    if since and since.gone and all(gap.kind != "limited" for gap in summary.gaps):
        text += f" Gone from the baseline: {counted(since.gone, 'result')}."
    return verdict._replace(text=text)


def _verdict(summary: Summary, fails: bool, strict: bool) -> RunVerdict:
    parts = counts_text(summary.open_counts)
    accepted = summary.accepted.counts if summary.accepted else {}
    open_gaps = [gap for gap in summary.gaps if not summary.why_accepted(gap)]
    others = _some(summary.unverified - accepted.get("Unverified", 0), "unverified result")
    others += (text.replace(" ", " accepted ", 1) for text in counts_text(accepted))
    gaps = _some(len(open_gaps), "gap") + _some(len(summary.gaps) - len(open_gaps), "accepted gap")
    if fails:
        text = f"Does not conform: {'; '.join([', '.join(parts), *others])}."
        return RunVerdict("fails", False, text + f" It has {' and '.join(gaps)}." * bool(gaps))
    parts += [*others, *gaps]
    refused = strict and any(gap.kind != "limited" for gap in open_gaps)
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


def _some(number: int, noun: str) -> list[str]:
    return [counted(number, noun)] if number else []
