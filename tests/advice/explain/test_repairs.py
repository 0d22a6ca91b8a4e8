import pytest

from tests.advice.explain.support import explainer_of, term, triples
from tests.advice.explain.test_derivations import rule


def edits_of(constraint, data, more=""):
    explainer = explainer_of(f":S sh:targetNode :a ; {constraint} . {more}", data)
    return explainer.repair(":a").repairs[0].edits


def complete(edits):
    return {(frozenset(e.add), frozenset(e.remove)) for e in edits if e.complete}


def on(rest):
    return f"sh:property [ sh:path :p ; {rest} ]"


@pytest.mark.parametrize(
    ("constraint", "data", "expected"),
    [
        (f"sh:or ( [ {on('sh:hasValue :f')} ] [ {on('sh:hasValue :c')} ] )", ":a a :A .",
         [(":a :p :f .", ""), (":a :p :c .", "")]),
        (on("sh:class :B"), ":a :p :b . :b a :A .",
         [(":b a :B .", ""), (":b a :B .", ":b a :A ."), ("", ":a :p :b .")]),
        (on("sh:maxCount 1"), ":a :p 1, 2 .", [("", ":a :p 1 ."), ("", ":a :p 2 .")]),
        (on("sh:datatype xsd:integer"), ':a :p "7" .',
         [("", ':a :p "7" .'), (":a :p 7 .", ':a :p "7" .')]),
        (on("sh:minCount 1 ; sh:in ( 1 2 )"), ":a a :A .", [(":a :p 1 .", ""), (":a :p 2 .", "")]),
        (on("sh:equals :q"), ":a :p 1 .", [(":a :q 1 .", ""), ("", ":a :p 1 .")]),
        (on("sh:uniqueLang true"), ':a :p "a"@en, "b"@en .',
         [("", ':a :p "a"@en .'), ("", ':a :p "b"@en .')]),
        ("sh:closed true", ":a :p 1 .", [("", ":a :p 1 .")]),
        ("sh:not [ sh:class :A ]", ":a a :A ; :p 1 .", [("", ":a a :A .")]),
        ("sh:xone ( [ sh:class :A ] [ sh:class :B ] )", ":a a :A, :B .",
         [("", ":a a :A ."), ("", ":a a :B .")]),
        ("sh:property [ sh:path [ sh:alternativePath ( :p :q ) ] ; sh:maxCount 0 ]",
         ":a :p 1 ; :q 1 .", [("", ":a :p 1 ; :q 1 .")]),
    ],
)  # fmt: skip
def test_the_complete_edits(constraint, data, expected):
    assert complete(edits_of(constraint, data)) == {
        (frozenset(triples(add)), frozenset(triples(remove))) for add, remove in expected
    }


def test_a_hole_is_typed_by_the_constraints_alongside():
    edit, new = edits_of(f"{on('sh:minCount 1')} ; {on('sh:class :B')}", ":a a :A . :b a :B .")
    assert (set(new.add), new.complete) == (triples(":a :p :a_B . :a_B a :B ."), True)
    assert edit.add == ((term("a"), term("p"), "?value"),)
    assert edit.holes == (("?value", "be an instance of :B", (term("b"),)),)
    assert not edit.complete


def test_an_inferred_triple_goes_by_every_asserted_one_behind_it():
    rules = "".join(rule("?o :p $this", f"$this {v} ?o", "sh:targetNode :b") for v in (":q", ":r"))
    [edit] = edits_of(on("sh:maxCount 0"), ":b :q :a ; :r :a .", rules)
    assert set(edit.remove) == triples(":b :q :a ; :r :a .")
    assert {inferred for inferred, _ in edit.causes} == triples(":a :p :b .")
    assert "from which is inferred :a :p :b" in str(edit)


def test_an_edit_shows_what_it_breaks_and_comes_after_those_that_break_nothing():
    edits = edits_of(on("sh:class :B ; sh:minCount 1"), ":a :p :b .")
    assert [(e.kind, e.complete, len(e.breaks)) for e in edits] == [
        ("add", True, 0),
        ("replace", False, 0),
        ("remove", True, 1),
    ]
    assert "at least 1" in edits[-1].breaks[0].message


@pytest.mark.parametrize(
    ("constraint", "why"),
    [('sh:sparql [ sh:select "SELECT $this {}" ]', "SPARQL"), ("sh:pattern 'z'", "node itself")],
)
def test_it_says_where_there_is_no_repair(constraint, why):
    repairs = explainer_of(f":S sh:targetNode :a ; {constraint} .", ":a :p 1 .").repair(":a")
    assert why in repairs.repairs[0].note
    assert "No repair can be derived" in str(repairs)


def test_files_replace_those_of_an_earlier_call(tmp_path):
    (tmp_path / "repair-9-9.add.ttl").write_text("")
    (tmp_path / "notes.ttl").write_text("")
    explainer = explainer_of(f":S sh:targetNode :a ; {on('sh:minCount 1')} .", ":a a :A .")
    [file] = explainer.repair(":a").write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "notes.ttl",
        "repair-1-1.add.ttl.template",
    }
    assert triples(file.read_text().replace("?value", "5")) == triples(":a :p 5 .")
