"""Matching and replacing with XPath regular expressions, each compiled once.

A pattern runs on RE2, in linear time, unless it needs backtracking. Then it has a time limit.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.terms import FALSE, TRUE, Term
from reasoner.sparql.values.regex_libraries import on_re2, with_backtracking
from reasoner.sparql.values.regex_syntax import translate
from reasoner.sparql.values.strings import check_length, quote, simple, split

MAX_SECONDS = 5.0
"""How long a pattern that backtracks may take over one text."""


class RegexMatcher:
    """One pattern with its flags. Raises `ShapeError` if they are ill-formed."""

    def __init__(self, pattern: str, flags: str) -> None:
        self._pattern = pattern
        self.flags = flags
        self._translation = translate(pattern, flags, backtracking=False)
        self.source, self.groups = self._translation.source, self._translation.groups

    def _on_re2(self, *, capture: bool) -> Any:
        linear = self._translation.linear
        return on_re2(self._translation.source, capture=capture) if linear else None

    @cached_property
    def _testing(self) -> Any:
        return self._on_re2(capture=False)

    @cached_property
    def _capturing(self) -> Any:
        return self._on_re2(capture=True)

    @cached_property
    def _backtracking(self) -> Any:
        return with_backtracking(translate(self._pattern, self.flags, backtracking=True).source)

    @cached_property
    def matches_empty(self) -> bool:
        """Whether it matches the empty string, which REPLACE forbids."""
        return next(self._find(""), None) is not None

    def _suits_re2(self, text: str) -> bool:
        """Whether RE2 can match this text. Unlike XPath, it sees a line after a last line feed."""
        return not (self._translation.lines and text.endswith("\n"))

    def _backtrack(self, text: str) -> Iterator[Any]:
        try:
            yield from self._backtracking.finditer(text, timeout=MAX_SECONDS)
        except (TimeoutError, MemoryError):
            raise LimitError(
                f'the regular expression "{self._pattern}" could not be decided in '
                f"{MAX_SECONDS:g} s on a text of {len(text):,} characters",
                hint="Without back-references, look-around and counts above 1,000 it runs in "
                "linear time.",
            ) from None

    def _find(self, text: str) -> Iterator[Any]:
        if self._capturing is not None and self._suits_re2(text):
            found: Iterator[Any] = self._capturing.finditer(text.encode())
            return found
        return self._backtrack(text)

    def matches(self, text: str) -> bool:
        """Whether some part of the text matches."""
        if self._testing is not None and self._suits_re2(text):
            return self._testing.search(text.encode()) is not None
        return next(self._backtrack(text), None) is not None

    def substitute(self, text: str, template: tuple[str | int, ...]) -> str:
        """Replace each match by the template's texts and numbered groups."""
        pieces: list[str] = []
        subject: Any = text
        done = length = 0
        for match in self._find(text):
            start, end = match.span()
            if start == end:
                continue
            subject = match.string
            for part in (subject[done:start], *template):
                piece = match[part] or "" if isinstance(part, int) else part
                pieces.append(piece if isinstance(piece, str) else piece.decode())
                length += len(pieces[-1])
            check_length(length)
            done = end
            if end == len(subject):
                break
        rest = subject[done:]
        pieces.append(rest if isinstance(rest, str) else rest.decode())
        return "".join(pieces)


def check_pattern(pattern: str, flags: str = "") -> None:
    """Raise `ShapeError`, with the cause, unless these texts are a pattern and its flags."""
    translate(pattern, flags, backtracking=False)


@lru_cache(maxsize=4096)
def compiled(pattern: Term, flags: Term) -> RegexMatcher | None:
    """The matcher for two string literals, or `None` if they are ill-formed."""
    source, letters = simple(pattern), simple(flags)
    if source is None or letters is None:
        return None
    try:
        return RegexMatcher(source, letters)
    except ShapeError:
        return None


@lru_cache(maxsize=1024)
def template_of(replacement: Term, matcher: RegexMatcher) -> tuple[str | int, ...] | None:
    """The texts and the numbers of groups that replace a match, or `None` for an error."""
    text = simple(replacement)
    if text is None or matcher.matches_empty:
        return None
    if "q" in matcher.flags:
        return (text,)
    parts: list[str | int] = []
    for plain, escaped, digits, stray in re.findall(r"([^\\$]+)|\\([\\$])|\$([0-9]+)|(.)", text):
        if stray:
            return None
        if digits:
            # The number is as many digits as name a group, and one in any case.
            size = 1
            while size < min(len(digits), 9) and int(digits[: size + 1]) <= max(matcher.groups, 9):
                size += 1
            if int(digits[:size]) <= matcher.groups:
                parts.append(int(digits[:size]))
            plain = digits[size:]
        if plain or escaped:
            parts.append(plain or escaped)
    return tuple(parts)


def regex(term: Term, pattern: Term, flags: Term = '""') -> Term | None:
    """SPARQL's REGEX."""
    parts, matcher = split(term), compiled(pattern, flags)
    if parts is None or matcher is None:
        return None
    return TRUE if matcher.matches(parts[0]) else FALSE


def replace(term: Term, pattern: Term, replacement: Term, flags: Term = '""') -> Term | None:
    """SPARQL's REPLACE."""
    parts, matcher = split(term), compiled(pattern, flags)
    if parts is None or matcher is None or (template := template_of(replacement, matcher)) is None:
        return None
    return quote(matcher.substitute(parts[0], template)) + parts[1]
