"""A position in a file, as it is shown."""

from typing import NamedTuple

from reasoner.base.text import WIDTH, paint, printable


class Place(NamedTuple):
    """A position in a file, with the text of its line.

    Lines and columns count from 1, and columns count characters.

    `source` is the line's text, and `length` that of the term there. In a format without
    positions only `file` is known.
    """

    file: str
    line: int | None = None
    column: int | None = None
    source: str = ""
    length: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file

    @property
    def end(self) -> "Place":
        """The place just after the term."""
        return self._replace(column=(self.column or 1) + self.length, length=0)

    def window(self, width: int) -> tuple[str, str, str]:
        """The line before the term, the term and the rest, cut to about `width` in all."""
        start = (self.column or 1) - 1
        before, rest = self.source[:start].lstrip(), self.source[start + self.length :].rstrip()
        term = self.source[start : start + self.length]
        if len(term) > width:
            term, rest = term[: width - 3], "..."
        room = max(width - len(term) - min(len(rest), 12), 4)
        before = before if len(before) <= room else "..." + before[3 - room :]
        room = max(width - len(term) - len(before), 4)
        return before, term, rest if len(rest) <= room else rest[: room - 3] + "..."


def place_json(place: Place | None) -> dict[str, str | int | None]:
    return dict(zip(("file", "line", "column"), place or (None,) * 3, strict=False))


def source_lines(place: Place | None, colour: bool = False, indent: str = "    ") -> list[str]:
    """The line of the file, if there is one. In colour, the term at fault stands out."""
    if not (place and place.line):
        return []
    number = f"{place.line} | "
    parts = place.window(WIDTH - len(indent) - len(number))
    before, term, rest = (printable(part.replace("\t", " ")) for part in parts)
    return [indent + paint(number, "2", colour) + before + paint(term, "1;4", colour) + rest]
