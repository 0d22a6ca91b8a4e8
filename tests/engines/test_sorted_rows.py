"""The index of triples is the same with the kernel and without it."""

from array import array
from random import Random

import pytest

from reasoner.reasoning.footprint import triple_index
from tests.support import needs_native


@pytest.mark.parametrize("missing", [pytest.param(None, marks=needs_native), "no compiler"])
@pytest.mark.parametrize("count", [0, 1, 500])
def test_rows_are_found_by_any_column(missing, count, monkeypatch):
    monkeypatch.setattr(triple_index, "why_no_native", lambda: missing)
    random, codes = Random(count), range(5, 50, 4)
    columns = [array("i", random.choices(codes, k=count)) for _ in range(3)]
    index = triple_index.TripleIndex(columns, *triple_index.index_of(columns, 20))
    for column in range(3):
        for term in [*codes, 61, 1001]:
            rows = [row for row in range(count) if columns[column][row] == term]
            assert sorted(index.along(column, term)) == rows
            assert list(index.along(column, term, 9)) == [r for r in rows if columns[1][r] == 9]
