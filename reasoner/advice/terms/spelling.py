"""The words of a name, and whether one name is a slip of the keyboard for another."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from functools import cache, lru_cache
from pathlib import Path

from reasoner.compiler.imports.identity import namespace_of
from reasoner.rdf.terms import Term

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W_]")
_SEPARATORS, _BETWEEN_DIGITS = re.compile(r"[\W_]+"), re.compile(r"([0-9])[\W_]+(?=[0-9])")
# A slip in a shorter word may as well be an abbreviation: Min, Mix; Htg, Hwy.
_SHORTEST_MISSPELT = 4
_SHORTEST_WITH_TWO_SLIPS = 9
FAR = 3
"""What `distance` gives for names that are more than two slips apart."""


def local_name(term: Term) -> str:
    return term[len(namespace_of(term)) + 1 : -1]


@lru_cache(1 << 14)
def words_of(name: str) -> tuple[str, ...]:
    """The words of a name or a label, in lower case. A letter beyond ASCII is a word of its own.

    >>> words_of("HVACZone_2")
    ('hvac', 'zone', '2')
    """
    return tuple(word.lower() for word in _WORD.findall(name))


def letters_of(name: str) -> str:
    """The name without case and separators. Those between digits stay: PM1.0 is not PM10."""
    if (letters := name.replace("_", "").replace(" ", "").replace("-", "")).isalpha():
        return letters.lower()
    return _SEPARATORS.sub("", _BETWEEN_DIGITS.sub(lambda m: m[1] + "\u00b5", name)).lower()


def has_same_words(a: str, b: str) -> bool:
    """Whether two names differ only in case, in separators or in the order of their words.

    Order counts beside a word such as "to": Air_To_Water is not Water_To_Air.
    """
    ours, theirs = words_of(a), words_of(b)
    may_move = ours[-1:] == theirs[-1:] and {"to", "from", "per", "of", "by"}.isdisjoint(ours)
    return letters_of(a) == letters_of(b) or (may_move and sorted(ours) == sorted(theirs))


def distance(a: str, b: str) -> int:
    """How many letters are added, dropped, changed or swapped with a neighbour, up to `FAR`."""
    if abs(len(a) - len(b)) >= FAR or len(set(a) ^ set(b)) > 2 * (FAR - 1):
        return FAR

    def within(a: str, b: str, slips: int) -> bool:
        at = next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), None)
        if at is None:
            return abs(len(a) - len(b)) <= slips
        a, b = a[at:], b[at:]
        ways = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
        ways += [(a[2:], b[2:])] * (a[:2] == b[1::-1])
        return slips > 0 and any(within(x, y, slips - 1) for x, y in ways)

    return next((slips for slips in range(FAR) if within(a, b, slips)), FAR)


def slipped_word(written: str, meant: str) -> tuple[str, str] | None:
    """The one word in which two names differ, as each has it, if a slip could explain that."""
    wrong, right = Counter(words_of(written)), Counter(words_of(meant))
    extra, wanted = list((wrong - right).elements()), "".join((right - wrong).elements())
    if len(extra) != 1 or not (extra[0] + wanted).isalpha():
        return None
    most = 1 + (len(wanted) >= _SHORTEST_WITH_TWO_SLIPS)
    return (extra[0], wanted) if wanted and distance(extra[0], wanted) <= most else None


def is_sure_slip(written: str, meant: str, known: Collection[str]) -> bool:
    """Whether the name `written` can be nothing but a slip for `meant`.

    What was typed must be no word, of English or among the ontology's `known` words. It must not
    look like an acronym, an abbreviation (Cond, for Cold) or a word with a prefix (Precool).
    """
    if not (slip := slipped_word(written, meant)):
        return False
    typed, wanted = slip
    if min(len(typed), len(wanted)) < _SHORTEST_MISSPELT or typed in known:
        return False
    if typed.upper() in _WORD.findall(written) or wanted.upper() in _WORD.findall(meant):
        return False
    start = distance(typed, wanted)
    if sorted(typed[:2]) != sorted(wanted[:2]) and typed[:start] != wanted[:start]:
        return False
    if typed.endswith(wanted) or typed == f"{wanted}s" or is_english(typed):
        return False
    if wanted.startswith(typed):
        return all(word.startswith(wanted) for word in known if word.startswith(typed))
    return not any(word.startswith(typed) for word in known) and not _starts_a_word(typed)


def is_english(word: str) -> bool:
    """Whether `word`, which must be in lower case, is in the list of English words."""
    return f'"{word}"'.encode() in _english()


def _starts_a_word(letters: str) -> bool:
    return f'"{letters}'.encode() in _english()


@cache
def _english() -> bytes:
    """pyspellchecker's 160,000 words, as the text of a JSON object with a count for each.

    A run asks about a few words, and to search the text is ten times quicker than to parse it.
    """
    from gzip import decompress
    from importlib.util import find_spec

    # The package's code is not needed, and importing it takes longer than the rest.
    package = find_spec("spellchecker")
    assert package
    assert package.origin
    return decompress((Path(package.origin).parent / "resources" / "en.json.gz").read_bytes())
