"""Small pieces of English that every output shares."""

from collections.abc import Sequence

# The columns that a line of a summary may fill.
WIDTH = 100

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(0x20), *range(0x7F, 0xA0))}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """`text` on one line, with nothing that a terminal would take as a command."""
    return text if text.isprintable() else text.translate(_CONTROLS)


def clip(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def first_few(texts: Sequence[str], most: int, total: int | None = None) -> str:
    """A list such as "a, b and 3 more". `total` is its length, if `texts` is only its start."""
    rest = (len(texts) if total is None else total) - len(texts[:most])
    return ", ".join(texts[:most]) + (f" and {rest:,} more" if rest else "")


def as_text(name: str) -> str:
    """A file's name as valid Unicode. It may hold bytes that are not UTF-8."""
    return name.encode(errors="backslashreplace").decode()


def paint(text: str, code: str, colour: bool) -> str:
    """The text in the ANSI style `code`, if `colour` is wanted."""
    return f"\x1b[{code}m{text}\x1b[0m" if colour else text
