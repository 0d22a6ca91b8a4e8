"""The run history as a hash chain: each row, a receipt, holds its own hash and the previous."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from reasoner.base.gaps import Gap
from reasoner.reasoning.results.digests import hash_of

# The mode of the run that drops a model from the store.
REMOVED = "removed"
# The mode of a batch's run that could not be done, and left the model as it was.
FAILED = "failed"


class Run(NamedTuple):
    """The facts of one run, before it joins the history. `started` is in seconds since 1970.

    A run without a `model_hash` makes no claim about what the store holds.
    """

    model: str
    started: float
    seconds: float
    engine: str
    mode: str
    conforms: bool | None = None
    triples: int = 0
    inferred: int = 0
    results: int = 0
    ontology: str = ""
    model_hash: str = ""
    ontology_hash: str = ""
    options_hash: str = ""
    results_hash: str = ""
    gaps: Sequence[Gap] = ()


class Receipt(NamedTuple):
    """A row of `runs`. `started` is in UTC, as `2026-01-31T23:59:59.000000Z`.

    A receipt that format 1 wrote has neither `gap_kinds` nor `gaps_hash`.
    """

    run: int
    model: str
    started: str
    seconds: float
    engine: str
    mode: str
    conforms: bool | None
    triples: int
    inferred: int
    results: int
    ontology: str
    model_hash: str
    ontology_hash: str
    options_hash: str
    results_hash: str
    changes_hash: str
    previous: str
    gap_kinds: str | None = None
    gaps_hash: str | None = None
    hash: str = ""

    def as_json(self) -> dict[str, Any]:
        """The fields that it has. The last is `hash`, of all those before it."""
        fields = self._asdict()
        if self.gap_kinds is None and self.gaps_hash is None:
            del fields["gap_kinds"], fields["gaps_hash"]
        return fields

    def sealed(self) -> Receipt:
        """This receipt with `hash` computed from its other fields."""
        return self._replace(hash=hash_of(list(self.as_json().values())[:-1]))


def gap_fields(gaps: Iterable[Sequence[str]]) -> tuple[str, str]:
    """The `gap_kinds` and the `gaps_hash` of a run with these gaps."""
    pairs = sorted(map(tuple, gaps))
    return ",".join(dict.fromkeys(kind for kind, _ in pairs)), hash_of(pairs)


def receipt_of(run: Run, number: int, changes_hash: str, previous: str) -> Receipt:
    from datetime import UTC, datetime

    started = datetime.fromtimestamp(run.started, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    head = number, run.model, started, float(run.seconds)
    fields = *head, *run[3:-1], changes_hash, previous, *gap_fields(run.gaps), ""
    return Receipt._make(fields).sealed()
