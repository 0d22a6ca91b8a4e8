"""A batch's writer. It gathers finished buildings, and commits many in a transaction."""

from __future__ import annotations

import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from reasoner.interfaces.batch.messages import Outputs
from reasoner.interfaces.batch.outputs import Folder
from reasoner.interfaces.batch.portfolio import Building
from reasoner.store import write
from reasoner.store.file import transact
from reasoner.store.store import Head, SourceFile, Store
from reasoner.store.write import RunRows

# A commit has a fixed cost, as DuckDB rewrites the last row group of each table. Waiting this many
# times as long as the last one took keeps that small, and a kill loses no more work than the wait.
PATIENCE = 25
SHORTEST_WAIT_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 15.0
MOST_BYTES = 48 << 20


class Item(NamedTuple):
    """A finished building. `seen` is the stored state that its run went on from."""

    building: Building
    seen: Head | None
    rows: RunRows
    outputs: Outputs | None = None


class Writer:
    """Holds finished buildings until `commit`, and locks the store only then."""

    def __init__(self, db: Path, sources: Mapping[str, SourceFile], out: Folder | None) -> None:
        self._db, self._sources, self._out = db, sources, out
        self._items: list[Item] = []
        self._bytes = 0
        self._due = time.monotonic() + SHORTEST_WAIT_SECONDS
        self.seconds = 0.0

    def add(self, item: Item) -> None:
        self._items.append(item)
        self._bytes += item.rows.size + sum(map(len, item.outputs or ()))

    def is_due(self) -> bool:
        return bool(self._bytes) and (self._bytes >= MOST_BYTES or time.monotonic() >= self._due)

    def commit(self) -> list[Building]:
        """Store what is held, but for the buildings returned: another process changed those."""
        items, self._items, self._bytes = self._items, [], 0
        if not items:
            return []
        started = time.monotonic()
        heads, overtaken = transact(self._db, lambda store: self._write(store, items), compact=True)
        took = time.monotonic() - started
        wait = min(max(PATIENCE * took, SHORTEST_WAIT_SECONDS), LONGEST_WAIT_SECONDS)
        self._due = time.monotonic() + wait
        for building, _, _, outputs in items:
            if self._out and outputs and building.name in heads:
                self._out.write(building.name, heads[building.name].receipt, outputs)
        self.seconds += time.monotonic() - started
        return overtaken

    def _write(self, store: Store, items: list[Item]) -> tuple[dict[str, Head], list[Building]]:
        heads = store.heads()
        runs, overtaken, moved = [], [], {}
        for building, seen, rows, _ in items:
            if rows.failure is None:
                if heads.get(building.name) != seen:
                    overtaken.append(building)
                    continue
                if self._sources.get(building.name) != building.source:
                    moved[building.name] = building.source
            runs.append(rows)
        write.set_sources(store, moved)
        return write.write(store, runs, heads), overtaken
