"""Converting our places and offsets, in characters, to and from LSP's positions, in code units."""

from __future__ import annotations

from array import array
from functools import cache, cached_property
from itertools import accumulate

from lsprotocol.types import Position, Range

from reasoner.rdf.places.place import Place

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Lines:
    """Converts positions in one text, by the `encoding` that was agreed with the editor."""

    def __init__(self, text: str, encoding: str) -> None:
        self.text, (self._codec, self._unit) = text, _CODECS[encoding]
        self._units_before = cache(self._running_units)

    def offset(self, position: Position) -> int:
        if position.line >= len(self._lines):
            return len(self.text)
        line = self._lines[position.line].encode(self._codec, "replace")
        before = line[: position.character * self._unit].decode(self._codec, "ignore")
        return sum(map(len, self._lines[: position.line])) + position.line + len(before)

    def position_at(self, offset: int) -> Position:
        start = self.text.rfind("\n", 0, offset) + 1
        return Position(self.text.count("\n", 0, offset), self._units(self.text[start:offset]))

    def position(self, place: Place) -> Position:
        line = (place.line or 1) - 1
        text = place.source or "".join(self._lines[line : line + 1])
        column = min((place.column or 1) - 1, len(text))
        return Position(line, column if text.isascii() else self._units_before(text)[column])

    def span(self, place: Place | None) -> Range:
        """The place as a range. One that is about a whole file is at the file's start."""
        if not (place and place.line):
            return Range(Position(0, 0), Position(0, 0))
        return Range(self.position(place), self.position(place.end))

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    def _running_units(self, line: str) -> array[int]:
        """The units before each character. One long line may have every place of the file."""
        widths = {character: self._units(character) for character in set(line)}
        return array("i", accumulate(map(widths.__getitem__, line), initial=0))

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, "replace")) // self._unit
