"""What a result and an update have in common: a verdict on the whole model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from reasoner.base.display import Displayed
from reasoner.base.gaps import Gap
from reasoner.reasoning.results.summary import Summary
from reasoner.reasoning.results.verdict import RunVerdict, SinceBaseline, verdict_of

if TYPE_CHECKING:
    from reasoner.reports.baseline import Baseline


class PassMark(NamedTuple):
    """What a model must meet to pass: no verified result as severe as `fail_on`, unless the
    `baseline` has it, and with `strict` no gap.
    """

    fail_on: str = "violation"
    strict: bool = False
    baseline: Baseline | None = None


class Judged(Displayed):
    """The base of `Result` and `Update`: a summary, and whether it meets the `PassMark`."""

    def __init__(self, summary: Summary, mode: str, mark: PassMark) -> None:
        self.summary, self.mode = summary, mode
        self._fail_on, self._strict, self._baseline = mark

    @property
    def conforms(self) -> bool:
        """W3C's rule: there is no result at all, of any severity, verified or not."""
        return not self.summary.results

    @property
    def gaps(self) -> list[Gap]:
        """What one may believe was checked and was not, each with a `kind` and a `message`."""
        return list(self.summary.gaps)

    def passes(self, fail_on: str = "violation", *, strict: bool | None = None) -> bool:
        """The exit code's rule: no verified result is at or above the severity `fail_on`, and
        with `strict` there is no gap that was not asked for. By default `strict` is the run's.
        """
        strict = self._strict if strict is None else strict
        return verdict_of(self.summary, fail_on, strict, self._since_baseline()).ok

    def _since_baseline(self) -> SinceBaseline | None:
        """How the results compare with the baseline, if there is one."""
        return None

    @property
    def _verdict(self) -> RunVerdict:
        return verdict_of(self.summary, self._fail_on, self._strict, self._since_baseline())

    def _head_json(self) -> dict[str, Any]:
        verdict = self._verdict
        return {**self.summary.as_json(self.mode), "verdict": verdict.outcome, "ok": verdict.ok}
