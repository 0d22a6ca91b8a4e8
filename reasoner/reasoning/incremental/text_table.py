"""A list of texts in one block of bytes, from which one is read without decoding the rest.

The index of a stored model keeps its terms so, and an edit then reads only those that it needs.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, cast
from zlib import crc32

from reasoner.base.columns import take
from reasoner.rdf.numbering import Numbering, code_at
from reasoner.rdf.terms import Term
from reasoner.reasoning.footprint.triple_index import sorted_by


class Buckets(NamedTuple):
    """An index of a column of small numbers, which gives the rows that hold each number."""

    order: Sequence[int]
    starts: Sequence[int]

    @staticmethod
    def of(numbers: Sequence[int], count: int) -> Buckets:
        return Buckets(*sorted_by(take(range(0, 4 * count, 4), numbers), None, count))

    def rows(self, number: int) -> Sequence[int]:
        """The rows that hold the number, in ascending order."""
        return self.order[self.starts[number] : self.starts[number + 1]]


class TextTable:
    """Numbered texts, with a hash table from a text to its number.

    `parts` are those that `parts_of` gave, perhaps as views of a file.
    """

    def __init__(self, parts: Sequence[Any]) -> None:
        self._data, self._ends, *hashed = parts
        self._hashed = Buckets(*hashed)

    @staticmethod
    def parts_of(texts: Sequence[str]) -> list[Any]:
        encoded, count = list(map(str.encode, texts)), len(texts) + 1
        hashes = array("i", [crc32(text) % count for text in encoded])
        ends = array("q", accumulate(map(len, encoded), initial=0))
        return [b"".join(encoded), ends, *Buckets.of(hashes, count)]

    def __len__(self) -> int:
        return len(self._ends) - 1

    def text(self, number: int) -> str:
        return str(self._data[self._ends[number] : self._ends[number + 1]], "utf-8")

    def texts(self) -> list[str]:
        data = bytes(self._data)
        return [data[start:end].decode() for start, end in pairwise(self._ends)]

    def number(self, text: str) -> int | None:
        near = self._hashed.rows(crc32(text.encode()) % len(self._ends))
        return next((number for number in near if self.text(number) == text), None)


class _Terms:
    """Stands in for a list of terms: the ontology's, then a table's, then any new ones."""

    def __init__(self, first: list[Term], table: TextTable) -> None:
        self.first, self.table, self.last = first, table, list[Term]()
        self.append = self.last.append

    def __len__(self) -> int:
        return len(self.first) + len(self.table) + len(self.last)

    def __getitem__(self, position: int) -> Term:
        if (at := position - len(self.first)) < 0:
            return self.first[position]
        return self.table.text(at) if at < len(self.table) else self.last[at - len(self.table)]


class TableNumbering(Numbering):
    """The numbering of a stored model's terms: the ontology's, continued by a table. Of the table's
    terms, `codes` has only those that have been looked up.
    """

    def __init__(self, ontology: Numbering, table: TextTable) -> None:
        super().__init__()
        self._terms = _Terms(ontology.terms, table)
        self.terms, self._codes = cast("list[Term]", self._terms), ontology.codes

    def find(self, term: Term) -> int | None:
        if term not in self.codes and (number := self._terms.table.number(term)) is not None:
            self.codes[term] = code_at(len(self._terms.first) + number, term)
        return self.codes.get(term)

    def code(self, term: Term | None) -> int:
        return (term and self.find(term)) or super().code(term)

    def listed(self) -> list[Term]:
        return [*self._terms.first, *self._terms.table.texts(), *self._terms.last]
