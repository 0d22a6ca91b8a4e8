"""Gives results and causes their file and line. A file is read when a place is asked for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from reasoner.compiler.imports.term_gaps import subject_of
from reasoner.models.state import ModelState, size_on_disk
from reasoner.rdf.names import Names
from reasoner.rdf.places.place import Place, place_json
from reasoner.reasoning.results.causes import Cause
from reasoner.reasoning.results.entries import Entry, Violation, violation_of

if TYPE_CHECKING:
    from reasoner.advice.causes.locate import Locator

PLACES_OF_A_CAUSE = 5


class Placed:
    """Finds where one state's results, causes and gaps are written, and each result's cause."""

    def __init__(self, state: ModelState, *, most_bytes: int | None = None) -> None:
        """Of files that are larger than `most_bytes` in all, a place has only the name."""
        self._state, self._most_bytes = state, most_bytes

    @cached_property
    def locator(self) -> Locator | None:
        """The finder of places. None if nothing has one: a clean run imports and reads nothing."""
        if not self._has_places:
            return None
        from reasoner.advice.causes.locate import Locator

        files, record = self._state.files, self._state.record
        if self._most_bytes and size_on_disk(files.sources) > self._most_bytes:
            files = type(files)(files.sources, documents=[])
        return Locator(files, record.summary.causes, prefixes=record.prefixes)

    def gaps_json(self) -> list[dict[str, Any]]:
        """The gaps. One that is about a term or a namespace has its place."""
        summary, locator = self._state.record.summary, self.locator
        placed = ((gap, locator.of_gap(gap) if locator else None) for gap in summary.gaps)
        return [
            summary.gap_json(gap) | (place_json(place) if place else {}) for gap, place in placed
        ]

    def violations(self, entries: Sequence[Entry], *, causes: bool = True) -> list[Violation]:
        """The entries as users see them. Without `causes`, the state's rows are not needed."""
        cause_of: Callable[[Entry], Cause | None] | None = self._cause_of if causes else None
        results = [violation_of(entry, self._place_of, cause_of) for entry in entries]
        for result in results if (accepted := self._state.accepted) else ():
            if entry := accepted.get(result._entry):
                result.accepted = entry.explanation
        return results

    @cached_property
    def causes(self) -> list[Cause]:
        causes, locator = self._state.record.summary.causes, self.locator
        if locator is None:
            return []
        entries: list[list[Entry]] = [[] for _ in causes]
        for entry, position in self._positions.items():
            entries[position].append(entry)
        return [
            cause._replace(places=locator.of_results(cause, own, PLACES_OF_A_CAUSE))
            for cause, own in zip(causes, entries, strict=True)
        ]

    @cached_property
    def _has_places(self) -> bool:
        record = self._state.record
        subjects = (subject_of(gap, Names(record.prefixes)) for gap in record.summary.gaps)
        return bool(record.summary.results) or any(map(any, subjects))

    @cached_property
    def _positions(self) -> dict[Entry, int]:
        from reasoner.advice.causes.causes import positions_of

        state = self._state
        causes = state.record.summary.causes
        if not causes:
            return {}
        positions = positions_of(state.entries, lambda: state.rows.asserted, causes)
        return dict(zip(state.entries, positions, strict=True))

    def _place_of(self, entry: Entry) -> Place | None:
        return self.locator.of_result(entry) if self.locator else None

    def _cause_of(self, entry: Entry) -> Cause | None:
        return self.causes[self._positions[entry]] if entry in self._positions else None
