"""XPath regular expressions, rewritten for RE2 or for the `regex` module.

The result needs no flags: cases, dots and anchors are spelt out, so both engines mean the same.
Beyond XPath, it reads the forms of Java and Perl that published shapes use: `\\x21`, `\\u00e9`,
`\\b`, `\\A`, `\\z`, an escaped sign, look-around, `(?i)`, named and atomic groups.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from reasoner.errors import ShapeError
from reasoner.sparql.values import characters
from reasoner.sparql.values.characters import LAST, Ranges, complement
from reasoner.sparql.values.datatypes import NAME_PART, NAME_START

MAX_NESTING = 50
"""How deep groups and subtractions may be nested."""

MAX_SIZE = 200_000
"""How many characters a pattern may demand, once its counted repeats are written out."""

_CONTROLS = {"n": 10, "r": 13, "t": 9, "f": 12}
_LISTED: dict[str, Ranges] = {"s": ((9, 10), (13, 13), (32, 32)), "i": NAME_START, "c": NAME_PART}
_CATEGORIES = {"d": ("Nd",), "w": ("L", "M", "N", "S")}
# The categories that both engines know. RE2 has no Cn, and so leaves it out of C.
_SHARED = re.compile("L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfo]").fullmatch
_QUANTIFIER = re.compile(r"([*+?]|\{([0-9]{1,9})(?:,([0-9]{0,9}))?\})([?+]?)").match
_OPENING = re.compile(r"\?(?:(=|!|<=|<!|>)|P?<(\w+)>|([ism]*)(?:-([ism]+))?([:)]))").match
_CODE = re.compile(r"x([0-9A-Fa-f]{2})|u([0-9A-Fa-f]{4})|x\{([0-9A-Fa-f]{1,6})\}").match
_PROPERTY = re.compile(r"\{([A-Za-z][A-Za-z0-9_-]*)\}").match


class Translation(NamedTuple):
    """A rewritten pattern. `linear`: RE2 can run it. `lines`: it has an anchor for lines."""

    source: str
    groups: int
    linear: bool
    lines: bool


class _Class(NamedTuple):
    """A character class. Categories stay names where they can, since listing them is slow."""

    ranges: Ranges = ()
    categories: tuple[str, ...] = ()
    negated: bool = False

    def members(self) -> Ranges:
        named = (r for name in self.categories for r in characters.with_property(name) or ())
        ranges = characters.union((*self.ranges, *named))
        return complement(ranges) if self.negated else ranges


def translate(pattern: str, flags: str, *, backtracking: bool) -> Translation:
    """Rewrite an XPath pattern. Raises `ShapeError` if it or its flags are ill-formed."""
    return _Translator(pattern, flags, backtracking).run()


def _without_spaces(pattern: str) -> str:
    kept, depth, escaped = [], 0, False
    for character in pattern:
        if depth or character not in " \t\n\r":
            kept.append(character)
            if not escaped:
                depth = max(0, depth + (character == "[") - (character == "]"))
            escaped = not escaped and character == "\\"
    return "".join(kept)


class _Translator:
    def __init__(self, pattern: str, flags: str, backtracking: bool) -> None:
        self._written = pattern
        self._text = _without_spaces(pattern) if "x" in flags and "q" not in flags else pattern
        self._flags = set(flags)
        self._backtracking = backtracking
        self._at = 0
        self._groups = 0
        self._closed: set[int] = set()
        self._linear = True
        self._lines = False

    def run(self) -> Translation:
        if unknown := sorted(self._flags - set("smixq")):
            raise self._error(f"{unknown[0]!r} is not one of the flags s, m, i, x and q")
        if "q" in self._flags:
            source = "".join(self._single(ord(character)) for character in self._text)
        else:
            source, _ = self._branches(0)
            if self._at < len(self._text):
                raise self._error("a ')' closes nothing")
        return Translation(source, self._groups, self._linear, self._lines)

    def _error(self, cause: str) -> ShapeError:
        shown = self._written if len(self._written) < 200 else self._written[:200] + "..."
        return ShapeError(f'ill-formed regular expression "{shown}": {cause}')

    def _peek(self, length: int = 1) -> str:
        return self._text[self._at : self._at + length]

    def _accept(self, text: str) -> bool:
        found = self._text.startswith(text, self._at)
        self._at += found * len(text)
        return found

    def _take(self, missing: str) -> str:
        if self._at == len(self._text):
            raise self._error(missing)
        self._at += 1
        return self._text[self._at - 1]

    def _descend(self, depth: int) -> int:
        if depth == MAX_NESTING:
            raise self._error(f"it is nested more than {MAX_NESTING} deep")
        return depth + 1

    def _branches(self, depth: int) -> tuple[str, int]:
        """The source up to the next `)`, and its size."""
        pieces, total = [], 0
        while self._peek() not in ("", ")"):
            if self._accept("|"):
                pieces.append("|")
                continue
            source, size = self._atom(depth)
            if repeat := _QUANTIFIER(self._text, self._at):
                self._at = repeat.end()
                count, least, most, manner = repeat.groups()
                if not source:
                    raise self._error(f"'{count}' has nothing to repeat")
                if most and int(most) < int(least):
                    raise self._error(f"the bounds of {count} are in the wrong order")
                self._linear &= manner != "+"
                # RE2 reads a count with a leading zero as plain text.
                source += re.sub(r"\b0+(?=[0-9])", "", count) + manner
                size *= max(int(least or 1), 1)
            pieces.append(source)
            total += size
            if total > MAX_SIZE:
                raise self._error(f"its repeats come to more than {MAX_SIZE:,} characters")
        return "".join(pieces), total

    def _atom(self, depth: int) -> tuple[str, int]:
        character = self._take("it ends early")
        if character == "(":
            return self._group(self._descend(depth))
        if character == "[":
            return self._write(self._class(depth)), 1
        if character == "\\":
            return self._escape(), 1
        if character == ".":
            return "(?s:.)" if "s" in self._flags else r"[^\n\r]", 1
        if character in "^$":
            return self._anchor(character), 1
        if character in "*+?":
            raise self._error(f"'{character}' has nothing to repeat")
        if character == "{" and self._peek() in tuple("0123456789,"):
            raise self._error("a '{' starts no count such as {2} or {2,5} after an item")
        return self._single(ord(character)), 1

    def _anchor(self, sign: str) -> str:
        if sign in "^$" and "m" in self._flags:
            self._lines = True
            if not self._backtracking:
                return f"(?m:{sign})"
            return r"(?:\A|(?<=\n)(?!\Z))" if sign == "^" else r"(?:(?=\n)|(?<!\n)\Z)"
        return r"(?:\A)" if sign in "^A" else r"(?:\Z)" if self._backtracking else r"(?:\z)"

    def _group(self, depth: int) -> tuple[str, int]:
        outer, opening = self._flags, "("
        if self._peek() == "?":
            if (match := _OPENING(self._text, self._at)) is None:
                raise self._error(f"'({self._peek(2)}' starts no known kind of group")
            self._at = match.end()
            special, name, added, removed, end = match.groups()
            if special:
                self._linear, opening = False, f"(?{special}"
            elif not name:
                self._flags, opening = (outer | set(added)) - set(removed or ""), "(?:"
                if end == ")":
                    return "", 0
        self._groups += opening == "("
        number = self._groups
        source, size = self._branches(depth)
        self._take("a '(' is not closed")
        self._flags = outer
        if opening == "(":
            self._closed.add(number)
        return f"{opening}{source})", max(size, 1)

    def _escape(self) -> str:
        letter = self._peek()
        if letter in ("A", "z", "b", "B", "Z"):
            self._at += 1
            if letter == "Z":
                self._linear = False
                return r"(?=\n?\Z)"
            if letter in "bB":
                # RE2 would find a \B between the bytes of one character.
                self._linear &= letter == "b"
                return f"(?a:\\{letter})" if self._backtracking else f"(?:\\{letter})"
            return self._anchor(letter)
        if letter in tuple("123456789"):
            return self._back_reference()
        item = self._class_escape()
        return self._single(item) if isinstance(item, int) else self._write(item)

    def _back_reference(self) -> str:
        number = int(self._take("it ends early"))
        while (
            self._peek() in tuple("0123456789") and number * 10 + int(self._peek()) <= self._groups
        ):
            number = number * 10 + int(self._take("it ends early"))
        if number not in self._closed:
            raise self._error(f"\\{number} refers to no group that is closed before it")
        self._linear = False
        # A group that took no part in the match stands for the empty string.
        return f"(?{'i' * ('i' in self._flags)}:(?({number})\\g<{number}>))"

    def _class_escape(self) -> int | _Class:
        """What follows a backslash: one code point, or a class."""
        if match := _CODE(self._text, self._at):
            self._at = match.end()
            code = int(match[1] or match[2] or match[3], 16)
            if code > LAST:
                raise self._error(f"\\{match[0]} is not a character")
            return code
        letter = self._take("it ends with a backslash")
        if letter in _CONTROLS:
            return _CONTROLS[letter]
        if not (letter.isascii() and letter.isalnum()):
            return ord(letter)
        kind, negated = letter.lower(), letter.isupper()
        if kind in _LISTED or kind in _CATEGORIES:
            return _Class(_LISTED.get(kind, ()), _CATEGORIES.get(kind, ()), negated)
        if kind != "p":
            raise self._error(f"\\{letter} is not an escape")
        if (match := _PROPERTY(self._text, self._at)) is None:
            raise self._error(f"\\{letter} needs a name in braces, as in \\{letter}{{Lu}}")
        self._at = match.end()
        if _SHARED(match[1]):
            return _Class((), (match[1],), negated)
        if (ranges := characters.with_property(match[1])) is None:
            raise self._error(f"{match[1]} is not a Unicode category or block")
        return _Class(ranges, (), negated)

    def _class_item(self) -> int | _Class:
        character = self._take("a '[' is not closed")
        return self._class_escape() if character == "\\" else ord(character)

    def _class(self, depth: int) -> _Class:
        negated = self._accept("^")
        written: list[tuple[int, int]] = []
        escapes: list[_Class] = []
        removed = None
        if self._peek() == "]":
            raise self._error("a character class is empty")
        while not self._accept("]"):
            if (written or escapes) and self._accept("-["):
                removed = self._class(self._descend(depth))
                if not self._accept("]"):
                    raise self._error("a subtraction must end its character class")
                break
            low = self._class_item()
            if isinstance(low, _Class):
                escapes.append(_Class(low.members()) if low.negated else low)
            elif self._peek(2) not in ("-]", "-[") and self._accept("-"):
                high = self._class_item()
                if not isinstance(high, int) or high < low:
                    raise self._error(f"the range that starts at {chr(low)!r} has no later end")
                written.append((low, high))
            else:
                written.append((low, low))
        ranges = characters.with_cases(written) if "i" in self._flags else written
        found = _Class(
            characters.union((*ranges, *(r for escape in escapes for r in escape.ranges))),
            tuple(name for escape in escapes for name in escape.categories),
            negated,
        )
        return _Class(characters.subtract(found.members(), removed.members())) if removed else found

    def _single(self, code: int) -> str:
        ranges = characters.with_cases([(code, code)]) if "i" in self._flags else ((code, code),)
        return self._code(code) if ranges == ((code, code),) else self._write(_Class(ranges))

    def _code(self, code: int) -> str:
        return f"\\U{code:08x}" if self._backtracking else f"\\x{{{code:x}}}"

    def _write(self, found: _Class) -> str:
        if not found.ranges and not found.categories:
            found = _Class(((0, LAST),), (), not found.negated)
        ranges = "".join(f"{self._code(low)}-{self._code(high)}" for low, high in found.ranges)
        categories = "".join(f"\\p{{{name}}}" for name in found.categories)
        return f"[{'^' * found.negated}{ranges}{categories}]"
