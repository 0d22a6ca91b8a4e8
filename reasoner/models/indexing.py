"""Keeps a large model's index current with the store. A stale index is ignored when it is read."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from reasoner.base.overlap import overlapped
from reasoner.models.judge import WholeJudge
from reasoner.models.state import ModelState, Transition
from reasoner.store.index.model import drop_index, index_files, save_edits, save_rows


@contextmanager
def indexing(
    db: Path, transition: Transition, before: ModelState | None, judge: WholeJudge | None
) -> Iterator[Callable[[str], None]]:
    """Store the transition within this block, and then call what it gives with the run's receipt.

    That call completes the index. Its large file is written meanwhile, by another thread.
    """
    state, name = transition.state, transition.state.record.summary.model
    ontology = state.ontology

    def sealing(written: Callable[[], tuple[dict[str, Any], Any]]) -> Callable[[str], None]:
        def seal(receipt: str) -> None:
            # The run is stored by now, and does not need its index.
            with suppress(MemoryError):
                fields, counts = written()
                save_edits(db, name, fields, state.record.seal(receipt), counts)

        return seal

    if index := state.index:
        yield sealing(lambda: (index.fields(), index.counts))
    elif ontology.reads_clock or ontology.leaves_out:
        # The store lacks some of what an edit needs, or no edit can be followed.
        yield lambda receipt: drop_index(db, name)
    elif transition.change and before and not before.load.open_index:
        # A model that stays in memory must not pay for an index at each edit.
        yield lambda receipt: None
    else:
        _ = state.loaded().outcome
        try:
            with overlapped(lambda: _write(db, state, judge)) as written:
                yield sealing(written)
        except BaseException:
            # A first run that fails leaves no store, and so must leave no index.
            with suppress(OSError):
                if not db.is_file() or not db.stat().st_size:
                    drop_index(db, name)
                    index_files(db, name)[0].parent.rmdir()
            raise


def _write(db: Path, state: ModelState, judge: WholeJudge | None) -> tuple[dict[str, Any], Any]:
    judge = judge or WholeJudge(state.found, state.record, state.outcome)
    name, results = state.record.summary.model, (judge.entry_texts, judge.causes.keys)
    return save_rows(db, name, state.ontology, state.outcome, *results), judge.counts.saved()
