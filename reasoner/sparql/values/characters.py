"""Sets of code points, as sorted ranges that include both ends."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterable
from functools import cache

from reasoner.sparql.values.regex_libraries import runs_of_property

Ranges = tuple[tuple[int, int], ...]
LAST = 0x10FFFF

# The Kelvin sign, the long s and the dotless i: all else outside ASCII has no case inside it.
_BEYOND_ASCII = {"k": 0x212A, "s": 0x17F, "i": 0x131}
LAST_CASED = 0x1FFFF


def union(ranges: Iterable[tuple[int, int]]) -> Ranges:
    merged: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return tuple(merged)


def complement(ranges: Iterable[tuple[int, int]]) -> Ranges:
    gaps, start = [], 0
    for low, high in (*union(ranges), (LAST + 1, LAST + 1)):
        if start < low:
            gaps.append((start, low - 1))
        start = high + 1
    return tuple(gaps)


def subtract(ranges: Ranges, others: Ranges) -> Ranges:
    return complement((*complement(ranges), *others))


def with_cases(ranges: Iterable[tuple[int, int]]) -> Ranges:
    """Adds each character that has the lower case or the upper case of a member."""
    found = list(ranges)
    codes: list[int] = []
    for low, high in found:
        if high < 0x80:
            for letter in filter(str.isalpha, map(chr, range(low, high + 1))):
                codes += ord(letter.swapcase()), _BEYOND_ASCII.get(letter.lower(), ord(letter))
        elif low == high:
            codes += _variants().get(low, ())
        else:
            codes += (c for code, all_ in _variants().items() if low <= code <= high for c in all_)
    return union((*found, *((code, code) for code in codes)))


@cache
def _variants() -> dict[int, list[int]]:
    variants: dict[int, list[int]] = {}
    cased = [c for c in map(chr, range(LAST_CASED)) if c.lower() != c or c.upper() != c]
    for change in (str.lower, str.upper):
        groups: dict[str, list[int]] = {}
        for character in cased:
            groups.setdefault(change(character), []).append(ord(character))
        for group in groups.values():
            for code in group:
                variants.setdefault(code, []).extend(group)
    return variants


@cache
def everything() -> str:
    """All code points, in order."""
    codes = array("I", range(LAST + 1)).tobytes()
    return codes.decode(f"utf-32-{sys.byteorder[0]}e", "surrogatepass")


@cache
def with_property(name: str) -> Ranges | None:
    """The members of a category, or of a block whose name follows `Is`; else of a script."""
    for query in (f"Block={name[2:]}", name[2:]) if name.startswith("Is") else (name,):
        if runs := runs_of_property(query):
            return tuple((run.start(), run.end() - 1) for run in runs.finditer(everything()))
    return None
