"""Keeping a large model's index in step with the store. An index that is not is never used."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from reasoner.advice.causes.causes import sorted_again
from reasoner.models.edit_counts import ModelCounts
from reasoner.models.state import ModelState
from reasoner.models.transition import Transition
from reasoner.store.index.model import drop_index, save_edits, save_rows


@contextmanager
def indexing(db: Path, transition: Transition, before: ModelState | None) -> Iterator[None]:
    """Around the storing of a transition that changes rows. While this thread waits for DuckDB,
    another writes the index.
    """
    state, name = transition.state, transition.state.record.summary.model
    ontology = state.ontology
    if state.index and (fields := state.index.fields()):
        yield
        assert state.stored
        save_edits(db, name, fields, state.record.seal(state.stored.receipt), state.index.counts)
    elif ontology.reads_clock or ontology.uncertain or ontology.left_out[0]:
        # The store lacks some of what an edit needs, or no edit can be followed.
        yield
        drop_index(db, name)
    elif transition.delta and before and not before.index and not before.lacks_index:
        # A model that stays in memory must not pay for an index at each edit.
        yield
    else:
        _ = state.loaded().outcome
        with ThreadPoolExecutor(1) as helper:
            written = helper.submit(_write, db, state)
            yield
        assert state.stored
        # The run is stored by now, and does not need its index.
        with suppress(MemoryError):
            fields, counts = written.result()
            save_edits(db, name, fields, state.record.seal(state.stored.receipt), counts)


def _write(db: Path, state: ModelState) -> tuple[dict[str, Any], Any]:
    model, summary = state.outcome.asserted, state.record.summary
    keys = state.cause_keys or sorted_again(state.entries, lambda: model, summary.causes).keys
    fields = save_rows(db, summary.model, state.ontology, state.outcome, state.entry_texts, keys)
    return fields, (state.counts or ModelCounts(model, state.found, state.record)).saved()
