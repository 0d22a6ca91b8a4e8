"""The names of `reasoner.sparql.values.regex_libraries`, on RE2JS and on Python's own `re`."""

import json
import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any

import libraries

from reasoner.errors import LimitError

_COMMAND = "The reasoner command can run it."
_CATEGORY = "L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfons]?"


class _Match:
    """A match in UTF-8, from the text before it and the texts of its groups."""

    def __init__(self, string: bytes, start: int, groups: list[str | None]) -> None:
        self.string, self._start, self._groups = string, start, groups

    def span(self) -> tuple[int, int]:
        return self._start, self._start + len((self._groups[0] or "").encode())

    def __getitem__(self, group: int) -> str | None:
        return self._groups[group]


class _Linear:
    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled

    def search(self, text: bytes) -> bool | None:
        return self._compiled.matcher(text.decode()).find() or None

    def finditer(self, text: bytes) -> Iterator[_Match]:
        end = 0
        for between, *groups in json.loads(libraries.matchesOf(self._compiled, text.decode())):
            yield (match := _Match(text, end + len(between.encode()), groups))
            end = match.span()[1]


class _Backtracking:
    """`re` has no time limit. The page can cancel the run instead."""

    def __init__(self, compiled: re.Pattern[str]) -> None:
        self._compiled = compiled

    def finditer(self, text: str, timeout: float | None = None) -> Iterator[re.Match[str]]:
        return self._compiled.finditer(text)


def on_re2(source: str, *, capture: bool) -> _Linear | None:
    compiled = libraries.onRe2(source)
    return _Linear(compiled) if compiled else None


def with_backtracking(source: str) -> _Backtracking:
    """`translate` writes a category only within brackets, and every other sign as its code."""
    source = re.sub(r"\\p\{(\w+)\}", lambda found: _members(found[1]), source)
    try:
        return _Backtracking(re.compile(re.sub(r"\\g<(\d+)>", r"(?:\\\1)", source)))
    except (re.error, OverflowError) as error:
        raise LimitError(f"the workbench cannot run a pattern: {error}", hint=_COMMAND) from None


def runs_of_property(query: str) -> _Backtracking | None:
    if query.startswith("Block="):
        what = f"the workbench has no table of Unicode blocks, for \\p{{Is{query[6:]}}}"
        raise LimitError(what, hint=_COMMAND)
    return with_backtracking(rf"[\p{{{query}}}]+") if re.fullmatch(_CATEGORY, query) else None


@cache
def _members(category: str) -> str:
    """The characters of a Unicode category, as ranges to stand within brackets."""
    runs = (run for run in _categories() if run[0].startswith(category))
    return "".join(f"\\U{first:08x}-\\U{last:08x}" for _, first, last in runs)


@cache
def _categories() -> list[tuple[str, int, int]]:
    runs, start = [], 0
    for name, members in groupby(map(unicodedata.category, map(chr, range(0x110000)))):
        runs.append((name, start, (start := start + len(list(members))) - 1))
    return runs
