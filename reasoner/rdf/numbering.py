"""Terms as the integers that the engines see.

A term's code is its position in `terms` times 4, plus its kind, so that Datalog can tell an IRI
from a literal without a join. Code 0 stands for "unbound".
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import repeat
from operator import add, itemgetter, mul

from reasoner.base.columns import quartered, rows_among, take
from reasoner.rdf.terms import Term

UNBOUND, IRI, BLANK, LITERAL = range(4)
_KINDS = {"<": IRI, "_": BLANK, '"': LITERAL}


class Numbering:
    """A table from terms to their codes and back, which gives each new term the next code."""

    def __init__(self, terms: list[Term] | None = None, codes: Iterable[int] | None = None) -> None:
        """Numbers `terms`, which starts with the placeholder for "unbound" and is not copied."""
        self.terms = terms or [""]
        if codes is None:
            codes = (4 * i + _KINDS.get(term[:1], 0) for i, term in enumerate(self.terms))
        self._codes = dict(zip(self.terms, codes, strict=True))
        self._waiting: list[range] = []
        """The positions of terms that are not in `_codes` yet. Many runs never look one up."""

    @property
    def codes(self) -> dict[Term, int]:
        while self._waiting:
            span = self._waiting.pop()
            terms = self.terms[span.start : span.stop]
            self._codes.update(zip(terms, codes_at(span, terms), strict=True))
        return self._codes

    def copy(self) -> Numbering:
        other = Numbering()
        other.terms, other._codes = self.terms.copy(), self.codes.copy()
        return other

    def extend(self, terms: Iterable[Term]) -> None:
        """Give the next positions to terms that are all new. An empty one skips a position."""
        for term in terms:
            if term:
                self.code(term)
            else:
                self.terms.append("")

    def all_codes(self) -> array[int]:
        """The code at each position."""
        return array("i", map(self.codes.__getitem__, self.terms))

    def codes_of(self, terms: Sequence[Term]) -> array[int]:
        """The code of each of some distinct terms. An empty one, which stands for none, gets 0."""
        codes = array("i", map(self.codes.get, terms, repeat(UNBOUND)))
        new = [row for row in rows_among(codes, [UNBOUND]) if terms[row]]
        span = range(len(self.terms), len(self.terms) + len(new))
        for position, row in zip(span, new, strict=True):
            codes[row] = 4 * position + _KINDS[terms[row][0]]
        self.terms += map(terms.__getitem__, new)
        self._waiting.append(span)
        return codes

    def code(self, term: Term | None) -> int:
        if term is None:
            return UNBOUND
        code = self._codes.get(term) or self.codes.get(term)
        if code is None:
            code = self._codes[term] = 4 * len(self.terms) + _KINDS[term[0]]
            self.terms.append(term)
        return code

    def find(self, term: Term) -> int | None:
        """Its code, if it has one already."""
        return self.codes.get(term)

    def listed(self) -> list[Term]:
        """The terms, for a caller that goes through them all."""
        return self.terms

    def term(self, code: int) -> Term | None:
        return self.terms[code >> 2] if code else None


def code_at(position: int, term: Term) -> int:
    return 4 * position + _KINDS[term[0]] if term else UNBOUND


def codes_at(positions: range, terms: Iterable[Term]) -> Iterable[int]:
    """`code_at` of each position and its term."""
    marks = map(itemgetter(slice(1)), terms)
    kinds = array("i", map(_KINDS.get, marks, repeat(UNBOUND)))
    codes = range(4 * positions.start, 4 * positions.stop, 4)
    return map(mul, map(add, codes, kinds), map(bool, kinds))


def translated(column: Sequence[int], table: Sequence[int]) -> array[int]:
    return take(table, column)


def positions(codes: Sequence[int]) -> array[int]:
    return quartered(codes)
