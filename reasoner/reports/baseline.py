"""A baseline: the results of an earlier JSON report, which no longer fail a run."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence

from reasoner.errors import InputError
from reasoner.rdf.source import Source
from reasoner.reasoning.results.entries import Violation

# Not the place, which any edit moves. A result that was unverified is new once it is verified.
_FIELDS = ("focus", "shape", "component", "severity", "path", "value", "message", "unverified")


class Baseline:
    """A report's known results. With `any_name`, a report of one model fits any model's name."""

    def __init__(self, file: str, *, any_name: bool) -> None:
        try:
            report = json.loads(Source.file(file).content())
            self._known = {
                model["model"]: Counter(tuple(r[f] for f in _FIELDS) for r in model["results"])
                for model in report.get("models", [report])
            }
        except (ValueError, LookupError, AttributeError, TypeError, RecursionError):
            raise InputError(
                "this is not a JSON report of reasoner",
                where=file,
                hint="`reasoner validate FILE... -o baseline.json` writes one.",
            ) from None
        self._any_name = any_name and "models" not in report

    def lacks(self, model: str, results: Sequence[Violation]) -> list[bool]:
        """For each result, whether it is new. Equal results count once each."""
        spare = Counter(self._known.get(next(iter(self._known)) if self._any_name else model))
        are_new = []
        for result in results:
            key = tuple(getattr(result, field) for field in _FIELDS)
            are_new.append(spare[key] <= 0)
            spare[key] -= 1
        return are_new
