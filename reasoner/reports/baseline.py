"""A baseline: the results of an earlier JSON report, which no longer fail a run."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reasoner.errors import InputError
from reasoner.rdf.source import Source
from reasoner.reasoning.results.entries import Violation
from reasoner.reasoning.results.verdict import SinceBaseline

# Not the place, which any edit moves. A result that was unverified is new once it is verified.
_FIELDS = ("focus", "component", "severity", "path", "value", "unverified")


class BaselineMatch(NamedTuple):
    """For each result of a run whether it is new, and the figures for its verdict."""

    are_new: list[bool]
    since: SinceBaseline


class Baseline:
    """The results of each model in an earlier JSON report.

    With `any_name`, a report of one model stands for the model that is run, however named.
    """

    def __init__(self, file: str, *, any_name: bool) -> None:
        try:
            report = json.loads(Source.file(file).content())
            self._known = {
                model["model"]: Counter((_identity(r), r["message"]) for r in model["results"])
                for model in report.get("models", [report])
            }
            self._by_file = {os.path.realpath(name): name for name in self._known}
        except (ValueError, LookupError, AttributeError, TypeError, RecursionError):
            raise InputError(
                "this is not a JSON report of reasoner that lists results",
                where=file,
                hint="`reasoner validate FILE... -o baseline.json` writes one.",
            ) from None
        self._any_name = any_name and "models" not in report

    def match(self, model: str, results: Sequence[Violation], file: str = "") -> BaselineMatch:
        """Equal results count once each. One whose message alone has changed is not new.

        The report may know the model by its `file`, as `validate` names it.
        """
        if self._any_name:
            model = next(iter(self._known))
        elif model not in self._known:
            model = self._by_file.get(os.path.realpath(file or model), model)
        spare = Counter(self._known.get(model))
        keys = [(_identity(result._asdict()), result.message) for result in results]
        are_new = [not _take(spare, key) for key in keys]
        reworded = Counter(identity for identity, _ in spare.elements())
        are_new = [new and not _take(reworded, k[0]) for new, k in zip(are_new, keys, strict=True)]
        new = (result for result, is_new in zip(results, are_new, strict=True) if is_new)
        counts = Counter(r.severity for r in new if not r.unverified and not r.accepted)
        return BaselineMatch(are_new, SinceBaseline(counts, reworded.total()))


def _identity(row: Mapping[str, Any]) -> tuple[object, ...]:
    """A blank shape goes by its label, since its own name changes with its message."""
    shape = row["shape_label"] if row["shape"].startswith("_:") else row["shape"]
    return shape, *(row[field] for field in _FIELDS)


def _take(spare: Counter[Any], key: object) -> bool:
    if not spare[key]:
        return False
    spare[key] -= 1
    return True
