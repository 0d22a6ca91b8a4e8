"""Compiles regular expressions to the automata of the C library (`runtime/values/pattern.h`).

The input is what `regex_syntax.translate` writes for RE2. That has no flags, and spells out every
character, so the grammar that is left to read here is small.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from reasoner.sparql.values import characters
from reasoner.sparql.values.characters import LAST, Ranges
from reasoner.sparql.values.unsupported import UnsupportedError

MAX_INSTRUCTIONS = 100_000
MAX_GROUPS = 255

# These numbers are those of pattern.c.
_ONE_OF, _FORK, _JUMP, _SAVE, _ANCHOR, _ACCEPT = range(6)
_ANCHORS = [r"(?:\A)", r"(?:\z)", "(?m:^)", "(?m:$)", r"(?:\b)", r"(?:\B)", r"(?=\n?\Z)"]

_NAMED_SETS: dict[str, Ranges] = {
    "(?s:.)": ((0, LAST),),
    r"[^\n\r]": characters.complement([(10, 10), (13, 13)]),
}
_CODE = r"\\x\{([0-9a-f]+)\}"
_FIXED = "|".join(map(re.escape, [*_ANCHORS, *_NAMED_SETS]))
_TOKEN = re.compile(rf"{_FIXED}|\[.*?\]|{_CODE}|\(\?:|\((?!\?)|[|)]").match
_REPEAT = re.compile(r"(?:([*+?])|\{([0-9]+)(,?)([0-9]*)\})([?+]?)").match
_COUNTS = {"*": (0, None), "+": (1, None), "?": (0, 1)}


@dataclass(frozen=True)
class _OneOf:
    ranges: Ranges


@dataclass(frozen=True)
class _Anchor:
    number: int


@dataclass(frozen=True)
class _Branches:
    """Alternatives, each a sequence. `group` is the number under which they capture, or 0."""

    options: list[list[_Item]]
    group: int


@dataclass(frozen=True)
class _Repeat:
    item: _Item
    least: int
    most: int | None
    lazy: bool


_Item = _OneOf | _Anchor | _Branches | _Repeat


def pattern_code(source: str, *, captures: bool = False, ascii_only: bool = False) -> list[int]:
    """The automaton for a translated pattern. With `captures` it is fit for REPLACE.

    Listing a Unicode category takes a tenth of a second. With `ascii_only`, a pattern that
    has one gets an automaton that declines any text outside ASCII.
    """
    reader = _PatternReader(source, ascii_only)
    tree = reader.branches(0)
    if captures and reader.groups > MAX_GROUPS:
        raise UnsupportedError(f"REPLACE with more than {MAX_GROUPS} groups")
    # Matchers differ in what they make of an empty match, or of an empty turn of a loop.
    if captures and (_may_be_empty(tree) or _repeats_empty(tree)):
        raise UnsupportedError("REPLACE with a pattern, or a repeated part, that can match nothing")
    writer = _PatternWriter(captures)
    writer.write(tree)
    writer.add(_ACCEPT)
    words = [word for instruction in writer.instructions for word in instruction]
    head = reader.groups * captures, int(reader.is_narrowed), len(writer.instructions)
    return [*head, *words, *writer.bounds]


def set_source(ranges: Ranges) -> str:
    """A character class, as a translated pattern has it."""
    return "[" + "".join(f"\\x{{{low:x}}}-\\x{{{high:x}}}" for low, high in ranges) + "]"


class _PatternReader:
    def __init__(self, source: str, ascii_only: bool) -> None:
        self._source, self._ascii_only, self._at = source, ascii_only, 0
        self.groups = 0
        self.is_narrowed = False

    def branches(self, group: int) -> _Branches:
        """Read up to the next `)`, or to the end."""
        options: list[list[_Item]] = [[]]
        while self._at < len(self._source):
            if (token := _TOKEN(self._source, self._at)) is None:
                raise UnsupportedError(
                    "a regular expression with a back-reference, look-around or an atomic group"
                )
            self._at = token.end()
            if token[0] == ")":
                break
            if token[0] == "|":
                options.append([])
            else:
                options[-1].append(self._repeated(self._item(token[0], token[1])))
        return _Branches(options, group)

    def _item(self, token: str, code: str | None) -> _Item:
        if code:
            return _OneOf(((int(code, 16), int(code, 16)),))
        if token in _ANCHORS:
            return _Anchor(_ANCHORS.index(token))
        if token in _NAMED_SETS:
            return _OneOf(_NAMED_SETS[token])
        if token[0] == "(":
            self.groups += token == "("
            return self.branches(self.groups if token == "(" else 0)
        ranges = [(int(a, 16), int(b, 16)) for a, b in re.findall(f"{_CODE}-{_CODE}", token)]
        for name in re.findall(r"\\p\{(\w+)\}", token):
            self.is_narrowed |= self._ascii_only
            ranges += _ascii_members(name) if self._ascii_only else _members(name)
        return _OneOf((characters.complement if token[1] == "^" else characters.union)(ranges))

    def _repeated(self, item: _Item) -> _Item:
        if (repeat := _REPEAT(self._source, self._at)) is None:
            return item
        self._at = repeat.end()
        sign, least, comma, most, manner = repeat.groups()
        if manner == "+":
            raise UnsupportedError("a regular expression with a possessive repeat")
        if sign:
            return _Repeat(item, *_COUNTS[sign], lazy=bool(manner))
        limit = int(most) if most else None if comma else int(least)
        return _Repeat(item, int(least), limit, lazy=bool(manner))


def _ascii_members(category: str) -> list[tuple[int, int]]:
    return [(c, c) for c in range(128) if unicodedata.category(chr(c)).startswith(category)]


@cache
def _members(category: str) -> list[tuple[int, int]]:
    """By RE2's edition of Unicode, since that is what the reference matches with."""
    import re2

    everything = characters.everything()
    # UTF-8 has no surrogates. They are a category of their own, which `translate` never names.
    halves = everything[:0xD800], everything[0xE000:]
    finder = re2.compile(rf"\p{{{category}}}+".encode())
    runs = (match[0].decode() for half in halves for match in finder.finditer(half.encode()))
    return [(ord(run[0]), ord(run[-1])) for run in runs]


def _may_be_empty(item: _Item) -> bool:
    match item:
        case _Branches(options):
            return any(all(map(_may_be_empty, option)) for option in options)
        case _Repeat(inner, least):
            return least == 0 or _may_be_empty(inner)
    return isinstance(item, _Anchor)


def _repeats_empty(item: _Item) -> bool:
    match item:
        case _Branches(options):
            return any(_repeats_empty(part) for option in options for part in option)
        case _Repeat(inner, _, most):
            return (most != 1 and _may_be_empty(inner)) or _repeats_empty(inner)
    return False


class _PatternWriter:
    def __init__(self, captures: bool) -> None:
        self._captures = captures
        self.instructions: list[list[int]] = []
        self.bounds: list[int] = []
        self._starts: dict[Ranges, int] = {}
        self._work = 0

    def add(self, action: int, first: int = 0, second: int = 0) -> list[int]:
        self.instructions.append([action, first, second])
        return self.instructions[-1]

    def write(self, item: _Item) -> None:
        # Items are counted as well as instructions, since an empty one can be repeated too.
        self._work += 1
        if max(self._work, len(self.instructions)) > MAX_INSTRUCTIONS:
            raise UnsupportedError("a regular expression whose counts make it too large")
        match item:
            case _OneOf(ranges):
                if ranges not in self._starts:
                    self._starts[ranges] = len(self.bounds) // 2
                    self.bounds += (bound for pair in ranges for bound in pair)
                self.add(_ONE_OF, self._starts[ranges], len(ranges))
            case _Anchor(number):
                self.add(_ANCHOR, number)
            case _Branches(options, group) if group and self._captures:
                self.add(_SAVE, 2 * group)
                self._write_options(options)
                self.add(_SAVE, 2 * group + 1)
            case _Branches(options):
                self._write_options(options)
            case _Repeat():
                self._write_repeat(item)

    def _write_options(self, options: list[list[_Item]]) -> None:
        exits = []
        for option in options:
            fork = None if option is options[-1] else self.add(_FORK, len(self.instructions) + 1)
            for item in option:
                self.write(item)
            if fork:
                exits.append(self.add(_JUMP))
                fork[2] = len(self.instructions)
        for jump in exits:
            jump[1] = len(self.instructions)

    def _write_repeat(self, repeat: _Repeat) -> None:
        """The turns that must be taken, and then a fork before each that may be."""
        for _ in range(repeat.least):
            self.write(repeat.item)
        forks = []
        for _ in range(1 if repeat.most is None else repeat.most - repeat.least):
            forks.append(len(self.instructions))
            self.add(_FORK)
            self.write(repeat.item)
        if repeat.most is None:
            self.add(_JUMP, forks[0])
        for at in forks:
            ways = [at + 1, len(self.instructions)]
            self.instructions[at][1:] = ways[::-1] if repeat.lazy else ways
