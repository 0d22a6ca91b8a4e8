"""A stored model's results, of which an edit loads only those that it can reach.

A *cell* is the results that have one cause and one shape. Of those that stay unloaded, a summary
needs only how many each cell has, and the first few.
"""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import count
from typing import Any

from reasoner.advice.causes.causes import Key
from reasoner.advice.causes.cells import NEAR, Cell
from reasoner.advice.causes.suspects import neighbourhood
from reasoner.base.columns import take
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term
from reasoner.reasoning.incremental.revalidation import Root
from reasoner.reasoning.incremental.start import root_of
from reasoner.reasoning.incremental.text_table import Buckets, TextTable
from reasoner.reasoning.results.entries import Entry, in_order
from reasoner.reasoning.results.outcome import Finding
from reasoner.reasoning.results.summary import EXAMPLES, example_text
from reasoner.store.columns import EntryTexts, entry_with_texts
from reasoner.store.index.file import Parts

_LOOKED_UP = ("focus", "value", "root_focus")


def result_parts(texts: EntryTexts, keys: Sequence[Key]) -> tuple[list[Any], Parts]:
    """The cells and the columns, for results in order and the cause of each."""
    numbers = defaultdict[str, int](count().__next__)
    columns = {
        name: take(array("i", map(numbers.__getitem__, own.texts)), own.rows)
        for name, own in texts.items()
    }
    cells = defaultdict[Any, int](count().__next__)
    shown = (texts[name] for name in ("severity", "shape_label", "shape"))
    reports = zip(keys, *(map(own.texts.__getitem__, own.rows) for own in shown), strict=True)
    cell_of = array("i", map(cells.__getitem__, reports))
    parts = {
        "texts": TextTable.parts_of(list(numbers)),
        "results": [cell_of, *columns.values()],
        "by cell": Buckets.of(cell_of, len(cells)),
        **{f"by {name}": Buckets.of(columns[name], len(numbers)) for name in _LOOKED_UP},
    }
    return list(cells), parts


class IndexedResults:
    """A model's results: those in its index file, less the rows `taken`, plus those `loaded`.

    No result that is left in the file shares its `neighbourhood` with a loaded one, so its cause
    is still the one that the file gives.
    """

    def __init__(
        self, cells: list[Any], parts: Parts, taken: Collection[int], loaded: list[Entry]
    ) -> None:
        self._cells, self._parts = list(map(_as_tuples, cells)), parts
        self.taken, self.loaded = set(taken), loaded
        self._cell_of, *self._columns = parts["results"]
        self._table = TextTable(parts["texts"])
        self._text = cache(self._table.text)

    def entries(self) -> list[Entry]:
        left = (row for row in range(len(self._cell_of)) if row not in self.taken)
        return in_order([*map(self._entry, left), *self.loaded])

    def findings(self, root: Root | None) -> list[Finding]:
        if root is None:
            return [entry.finding for entry in self.entries()]
        near = *map(self._entry, self._rows("root_focus", root[1])), *self.loaded
        return [entry.finding for entry in near if root_of(entry.finding) == root]

    def with_loaded(self, loaded: list[Entry], taken: Iterable[int] = ()) -> IndexedResults:
        return IndexedResults(self._cells, self._parts, {*self.taken, *taken}, loaded)

    def reaching(
        self, findings: Iterable[Finding], foci: Iterable[Term], values: Iterable[Term]
    ) -> IndexedResults:
        """The same results, with these loaded: those with one of the focus nodes or the values,
        and any whose cause may depend on one of those, or on one of the `findings`.
        """
        rows = {row for node in foci for row in self._rows("focus", node)}
        rows.update(row for node in values for row in self._rows("value", node))
        near = {*map(neighbourhood, findings), *(neighbourhood(self._entry(r)[0]) for r in rows)}
        for field, node in {key[:2] for key in near}:
            rows.update(
                r for r in self._rows(field, node) if neighbourhood(self._entry(r)[0]) in near
            )
        return self.with_loaded(in_order([*self.loaded, *map(self._entry, rows)]), rows)

    def unloaded(self, names: Names, more_shapes: int) -> Iterator[Cell]:
        """The cells of the results left in the file. A cause may have `more_shapes` besides."""
        by_cell = Buckets(*self._parts["by cell"])
        gone = Counter(take(self._cell_of, list(self.taken)))
        shapes = Counter(key for key, *_ in self._cells)
        for number, (key, *_) in enumerate(self._cells):
            rows = by_cell.rows(number)
            if size := len(rows) - gone[number]:
                entries = (self._entry(row) for row in rows if row not in self.taken)
                least = NEAR * (shapes[key] + more_shapes)
                yield Cell(key, size, _first(entries, least, lambda e: example_text(e[0], names)))

    def _rows(self, field: str, term: Term) -> list[int]:
        number = self._table.number(term)
        rows = () if number is None else Buckets(*self._parts[f"by {field}"]).rows(number)
        return [row for row in rows if row not in self.taken]

    def _entry(self, row: int) -> Entry:
        unverified = self._cells[self._cell_of[row]][0][0] == "missing-import"
        return entry_with_texts([self._text(column[row]) for column in self._columns], unverified)


def _first(entries: Iterable[Entry], least: int, example: Callable[[Entry], str]) -> list[Entry]:
    """The first entries: at least `least` of them, and enough to give distinct examples."""
    first, examples = [], set[str]()
    for entry in entries:
        first.append(entry)
        if len(examples) < EXAMPLES:
            examples.add(example(entry))
        if len(first) >= least and len(examples) == EXAMPLES:
            break
    return first


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
