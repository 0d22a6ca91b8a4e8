import csv
import io
import json
from decimal import Decimal

import pytest

from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.names import Names
from reasoner.rdf.path_rdf import read_path
from reasoner.rdf.terms import FALSE, TRUE, literal, sh
from reasoner.reasoning.results.entries import Changes, Entry, compare
from reasoner.reasoning.results.outcome import Options
from reasoner.reasoning.results.summary import Summary, members_of, with_results
from reasoner.reasoning.results.verdict import verdict_of
from reasoner.reasoning.results.w3c import report_triples
from reasoner.reports.tabular import csv_lines, json_lines, table_lines
from reasoner.reports.text import summary_text
from reasoner.sparql.parse_triples import parse_path
from tests.store.outcomes import entries, finding


def objects(triples, name):
    return [o for _, p, o in triples if p == sh(name)]


def test_a_report_conforms_only_without_results():
    assert objects(report_triples([]), "conforms") == [TRUE]
    assert objects(report_triples([finding(severity=sh("Info"))]), "conforms") == [FALSE]


def test_equal_findings_are_two_results_with_paths_of_their_own():
    path = "^<urn:p>/(<urn:q>|<urn:r>)*"
    triples = report_triples([finding(path=path)] * 2)
    assert len(set(objects(triples, "result"))) == 2
    nodes, index = set(objects(triples, "resultPath")), Index(Graph.of(triples))
    assert [read_path(index, node) for node in nodes] == [parse_path(path)] * 2


def test_the_shapes_messages_come_before_the_made_one():
    given = (literal("wrong", language="en"), literal("faux", language="fr"))
    assert objects(report_triples([finding(messages=given)]), "resultMessage") == list(given)
    assert objects(report_triples([finding(message='a "b"')]), "resultMessage") == ['"a \\"b\\""']


def test_the_reports_blank_nodes_are_not_the_models():
    taken = sorted({s for s, _, _ in report_triples([finding()] * 2)})
    triples = report_triples([finding(taken[0], value=taken[1]), finding(taken[2])])
    assert {s for s, _, _ in triples}.isdisjoint(taken)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", "\ta", "\ra", "  =1"])
def test_a_csv_cell_cannot_start_a_formula(text):
    written = "".join(csv_lines([text], [[text], [-1], ['a=b\n,"c']]))
    rows = list(csv.reader(io.StringIO(written, newline="")))
    assert rows == [[f"'{text}"], [f"'{text}"], ["-1"], ['a=b\n,"c']]


@pytest.mark.parametrize("before", ["\t", "\r", "a\t", "a\r", "a\r\n"])
@pytest.mark.parametrize("formula", ["=1", " @A", '"+1'])
def test_nor_can_what_follows_a_tab_or_a_carriage_return(before, formula):
    written = "".join(csv_lines([before + formula], []))
    [[cell]] = csv.reader(io.StringIO(written, newline=""))
    assert cell.removeprefix("'") == f"{before}'{formula}"


def test_json_rows_are_strict_json_and_lose_no_column():
    rows = [[float("nan"), Decimal("1.5"), [Decimal("0.12345678901234567890123")]]]
    assert json.loads("".join(json_lines(["a", "a", "b"], rows))) == [
        {"a": "nan", "a_1": 1.5, "b": ["0.12345678901234567890123"]}
    ]
    assert json.loads("".join(json_lines(["a"], []))) == []


def test_a_table_is_aligned_and_holds_no_control_characters():
    assert "".join(table_lines(["name", "n"], [["a\x1b", 10], [None, 2]])) == (
        "name    n\n-----  --\na\\x1b  10\n        2\n(2 rows)\n"
    )


def summary(listed):
    empty = Summary("m", ["o.ttl"], 9, "duckdb", 5, 2, True, 4)
    return with_results(empty, members_of(listed), Names({"ex": "http://example.org/"}))


def test_thousands_of_results_fit_on_two_screens():
    message = "<http://example.org/a> is wrong.\x1b[2J " + "Very wrong. " * 100
    listed = [
        Entry(finding(f"<http://example.org/n{n}>", message=message), f"ex:Shape{n % 200}")
        for n in range(3000)
    ]
    text = summary_text(
        summary(listed), verdict_of(summary(listed)), Changes(listed[:3], listed[:5])
    )
    assert len(text.splitlines()) <= 100
    assert max(map(len, text.splitlines())) <= 100
    assert "\x1b" not in text
    for part in ("ex:a is wrong", "at ex:n0, ex:n200", "2,520 results of 168 more shapes"):
        assert part in text
    assert text.endswith("3,000 violations.\n3 new, 5 resolved since the last run\n")


def test_the_gravest_come_first_and_the_unverified_last_and_fail_nothing():
    unverified = [Entry(finding(), "ex:A", True)] * 3
    warned = [Entry(finding(severity=sh("Warning")), "ex:B")] * 2
    made = summary([*unverified, *warned, Entry(finding(severity="<urn:Dire>"), "ex:C")])
    assert [group.shape for group in made.groups] == ["ex:C", "ex:B", "ex:A"]
    assert Summary.from_json(json.loads(json.dumps(made))) == made
    assert made.fails("violation")
    assert not made.fails("never")
    assert not summary(unverified).fails("info")
    assert not summary(warned).fails("violation")
    assert summary(warned).fails("warning")


def test_changes_count_equal_results_and_keep_to_what_both_runs_looked_for():
    a, b = entries([finding("<urn:a>"), finding("<urn:b>")])
    assert compare([a, b], [a, a]) == ([a], [b])
    assert compare([a, b], [], Options(), Options(focus=("<urn:a>",))) == ([], [a])
    assert compare([], [a], Options(shapes=("<urn:Other>",)), Options()) == ([], [])
