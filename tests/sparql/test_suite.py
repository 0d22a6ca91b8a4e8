"""The W3C suite through the parser, the functions, the writer and the fallback."""

from dataclasses import replace

import pyoxigraph
import pytest

from reasoner.errors import ShapeError
from reasoner.sparql.oxigraph.dataset import run_query
from reasoner.sparql.parse import parse_query
from reasoner.sparql.write import write_query
from tests.sparql.reference import evaluate
from tests.sparql.suite import assert_answer, cases, expected, syntax_errors
from tests.support import needs_shared

pytestmark = needs_shared

WITH_FROM = "sparql11/construct/constructwhere04"
every_case = pytest.mark.parametrize("case", [c for c in cases() if c.name != WITH_FROM], ids=str)


def named(name):
    (case,) = (case for case in cases() if case.name.endswith(name))
    return case


@every_case
def test_the_algebra_gives_the_answer(case):
    query = parse_query(case.query, base=case.base)
    assert_answer(case, evaluate(query, case.triples(), graphs=case.graphs()), ordered=True)


@every_case
def test_written_back_it_is_sparql_with_the_same_answer(case):
    text = write_query(parse_query(case.query, base=case.base))
    pyoxigraph.Store().query(text)
    answer = evaluate(parse_query(text), case.triples(), graphs=case.graphs())
    assert_answer(case, answer, ordered=True)


@every_case
def test_the_fallback_gives_the_answer(case):
    query = parse_query(case.query, base=case.base)
    (answer,) = run_query(query, case.triples(), [{}], graphs=case.graphs())
    assert_answer(case, answer, ordered=True)


@pytest.mark.parametrize("case", syntax_errors(), ids=str)
def test_ill_formed_queries_are_refused(case):
    with pytest.raises(ShapeError, match="syntax error"):
        parse_query(case.query, base=case.base)


def test_from_is_refused():
    assert named(WITH_FROM).needs_named_graphs
    with pytest.raises(ShapeError, match="FROM"):
        parse_query(named(WITH_FROM).query)


def test_the_comparison_counts_rows_and_minds_their_order():
    case = named("sort/dawg-sort-1")
    rows = expected(case)
    assert_answer(case, rows[::-1])
    for wrong in (rows[1:], [*rows, rows[0]], rows[::-1]):
        with pytest.raises(AssertionError):
            assert_answer(case, wrong, ordered=True)


def test_the_comparison_tells_blank_nodes_apart():
    case = named("functions/bnode01")
    with pytest.raises(AssertionError):
        assert_answer(case, [row | {"b2": row["b1"]} for row in expected(case)])


def test_a_case_without_its_file_fails(tmp_path):
    with pytest.raises(FileNotFoundError):
        assert_answer(replace(cases()[0], result_file=tmp_path / "gone.srx"), [])
