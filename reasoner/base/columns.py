"""Work on whole columns of integers: by `columns.c`, or if that is not built in Python."""

from __future__ import annotations

import sys
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, count

from reasoner.base.installation import extension

_native = extension("reasoner.base._columns")

# A call into C clears memory for the whole range of the values, which a few rows do not repay.
_FEW = 256


def _is_native(column: Sequence[int]) -> bool:
    return bool(_native) and len(column) > _FEW


def _packed(values: Iterable[int]) -> Sequence[int]:
    return values if isinstance(values, array | memoryview) else array("i", values)


def take(table: Sequence[int], rows: Sequence[int]) -> array[int]:
    """`table[row]` for each of the rows."""
    if not _is_native(rows):
        return array("i", [table[row] for row in rows])
    _native.take(_packed(table), _packed(rows), out := array("i", [0]) * len(rows))
    return out


def quartered(column: Sequence[int]) -> array[int]:
    """Each value, which is not negative, divided by 4."""
    if not _is_native(column):
        return array("i", [value >> 2 for value in column])
    _native.quarter(_packed(column), out := array("i", [0]) * len(column))
    return out


def tally(column: Sequence[int]) -> Counter[int]:
    """How often each value occurs."""
    if not _is_native(column):
        return Counter(column)
    pairs = array("i", _native.tally(_packed(column)))
    return Counter(dict(zip(pairs[::2], pairs[1::2], strict=True)))


def values_in(*columns: Sequence[int]) -> array[int]:
    """The distinct values of all the columns, in ascending order."""
    if not any(map(_is_native, columns)):
        return array("i", sorted(set[int]().union(*columns)))
    found = array("i")
    for column in columns:
        found += array("i", _native.tally(_packed(column)))[::2]
    return array("i", _native.tally(found))[::2] if columns[1:] else found


def rows_among(column: Sequence[int], values: Collection[int]) -> array[int]:
    """The rows that hold one of the values, in ascending order."""
    if not _is_native(column):
        return array("i", compress(count(), map(set(values).__contains__, column)))
    return array("i", _native.rows_among(_packed(column), _packed(values)))


def new_rows(
    columns: Sequence[Sequence[int]], known: Sequence[Sequence[int]] = ((), (), ())
) -> array[int]:
    """The rows of three columns that equal no earlier row, and none of the `known`."""
    if _is_native(columns[0]) or _is_native(known[0]):
        return array("i", _native.new_rows(*map(_packed, (*columns, *known))))

    def keys(three: Sequence[Sequence[int]]) -> list[int]:
        return [(a << 64) + (b << 32) + c for a, b, c in zip(*three, strict=True)]

    own = keys(columns)
    first = dict(zip(reversed(own), reversed(range(len(own))), strict=True))
    return array("i", sorted(map(first.__getitem__, first.keys() - keys(known))))


def product_sums(
    left: Sequence[int], groups: Sequence[int], right: Sequence[int], factors: bytes
) -> list[int]:
    """For each group, the sum over its rows of the left one's first factor times the right one's
    second. `factors` has two big-endian numbers of 16 bytes for each value of `left` and `right`.
    The groups count from 0.
    """
    if not (_is_native(left) or _is_native(range(len(factors) // 32))):
        number, sums = int.from_bytes, [0] * (max(groups, default=-1) + 1)
        halves = [number(factors[at : at + 16]) for at in range(0, len(factors), 16)]
        for a, group, b in zip(left, groups, right, strict=True):
            sums[group] += halves[2 * a] * halves[2 * b + 1]
        return sums
    digits = array("i", factors)
    if sys.byteorder == "little":
        digits.byteswap()
    wide = array("Q", _native.product_sums(*map(_packed, (left, groups, right)), digits))
    return [
        sum(digit << 32 * (7 - i) for i, digit in enumerate(wide[at : at + 8]))
        for at in range(0, len(wide), 8)
    ]


def ranks_of(values: Sequence[int]) -> Sequence[int]:
    """For each of the ascending values, its position among them."""
    ranks = array("i", [0]) * (values[-1] + 1 if values else 0)
    for rank, value in enumerate(values):
        ranks[value] = rank
    return ranks
