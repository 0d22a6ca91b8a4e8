"""The loops in C against the same in Python."""

from array import array
from random import Random

import pytest

from reasoner.base import columns

pytestmark = pytest.mark.skipif(not columns._native, reason="columns.c is not built")


def answers(seed):
    random = Random(seed)
    size, span = random.choice([0, 1, 5, 300, 2000]), random.choice([1, 3, 40, 5000])

    def column(length=size, low=0):
        return array("i", [random.randrange(low, span) for _ in range(length)])

    groups = array("i", [i and random.randrange(min(i, 6)) for i in range(size)])
    factors = random.choice([random.randbytes(32 * span), b"\xff" * 32 * span])
    return (
        columns.take(column(span, -9), column()),
        columns.quartered(column()),
        columns.tally(column(low=-3)),
        columns.values_in(column(low=-3), column(7), column(0)),
        columns.values_in(column()),
        columns.rows_among(column(low=-3), set(column(random.randrange(4), -3))),
        columns.new_rows([column(), column(), column(low=-1)]),
        columns.new_rows([column(), column(), column()], [column(400) for _ in range(3)]),
        columns.product_sums(column(), groups, column(), factors),
    )


@pytest.mark.parametrize("seed", range(40))
def test_c_and_python_agree(seed, monkeypatch):
    monkeypatch.setattr(columns, "_FEW", -1)
    in_c = answers(seed)
    monkeypatch.setattr(columns, "_native", None)
    assert in_c == answers(seed)


def test_c_reads_nothing_out_of_bounds():
    three, wrong = array("i", [0, 1, 2]), array("i", [0, 1, -1])
    for call, arguments in (
        ("take", (three, wrong, three[:])),
        ("take", (three, three, three[:1])),
        ("quarter", (three, three[:1])),
        ("new_rows", (three, three, three[:1], three, three, three)),
        ("product_sums", (three, three, three, three)),
        ("product_sums", (three, wrong, three, three * 8)),
    ):
        with pytest.raises(IndexError):
            getattr(columns._native, call)(*arguments)
    with pytest.raises(TypeError):
        columns._native.tally(array("q", [1]))
