"""Results and gaps that a project knows of and accepts, so that they do not fail its runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

MATCHED_BY = ("focus", "shape", "term", "gap", "model")


class Acceptance(NamedTuple):
    """One `[[accept]]` of the settings. `until` is its last day, as YYYY-MM-DD, or empty.

    Each of `MATCHED_BY` lists patterns. If it has any, one of them must match.
    """

    reason: str
    until: str = ""
    focus: Sequence[str] = ()
    shape: Sequence[str] = ()
    term: Sequence[str] = ()
    gap: Sequence[str] = ()
    model: Sequence[str] = ()
    has_expired: bool = False

    def as_of_today(self) -> Acceptance:
        from datetime import date

        return self._replace(has_expired=bool(self.until) and self.until < date.today().isoformat())

    @property
    def explanation(self) -> str:
        """What a result that it accepts is marked with."""
        return f"{self.reason} (until {self.until})" if self.until else self.reason

    @property
    def criteria(self) -> str:
        """What it matches by, such as `focus :ahu, shape ex:Pump`."""
        given = ((key, getattr(self, key)) for key in MATCHED_BY)
        return ", ".join(f"{key} {' or '.join(patterns)}" for key, patterns in given if patterns)


class AcceptanceUse(NamedTuple):
    """How many results and gaps one entry matches. `number` is its place in the file, from 1."""

    number: int
    entry: Acceptance
    results: int
    gaps: int

    def as_json(self) -> dict[str, Any]:
        reason, until, *_, has_expired = self.entry
        return {
            "entry": self.number,
            "reason": reason,
            "until": until or None,
            "expired": has_expired,
            "results": self.results,
            "gaps": self.gaps,
        }


class AcceptedPart(NamedTuple):
    """What is accepted of one run. The run's own counts include it.

    `uses` has the entries that are for this model. `counts` are by severity, or `Unverified`, and
    `causes` has the number of accepted results of each cause, in their order. `gaps` has the
    explanation of each accepted gap, by the gap's message.
    """

    uses: Sequence[AcceptanceUse]
    counts: Mapping[str, int]
    causes: Sequence[int]
    gaps: Mapping[str, str]

    @staticmethod
    def from_json(fields: Sequence[Any]) -> AcceptedPart:
        uses = [AcceptanceUse(n, Acceptance(*entry), *sizes) for n, entry, *sizes in fields[0]]
        return AcceptedPart(uses, *fields[1:])
