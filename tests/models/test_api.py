import io

import pytest
import rdflib
from rdflib import SH, Namespace

import reasoner
from reasoner.rdf.convert import to_arrow
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES

ex = Namespace(EX)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_path(text, file):
    file.write_text(text)
    return file


FORMS = {
    "text": lambda text, _: text,
    "one line": lambda text, _: text.replace("\n", " "),
    "bytes": lambda text, _: text.encode(),
    "stream": lambda text, _: io.StringIO(text),
    "path": as_path,
    "name": lambda text, file: as_path(text, file).name,
    "rdflib": lambda text, _: rdflib.Graph().parse(data=text),
    "arrow": lambda text, _: to_arrow(read([Source.text(text)])),
    "list": lambda text, _: [text, PREFIXES],
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_input(form, tmp_path):
    result = reasoner.validate(form(MODEL, tmp_path / "a b"), form(SHAPES, tmp_path / "s.ttl"))
    assert [(r.focus, r.severity) for r in result.results] == [
        (f"{EX}a", "Warning"),
        (f"{EX}b", "Violation"),
    ]


def test_a_result_in_all_its_forms_and_no_store(tmp_path):
    result = reasoner.validate(MODEL, SHAPES)
    assert (result.conforms, result.passes(), result.passes("never")) == (False, False, True)
    assert result.inferred_triples == [(f"<{EX}a>", f"<{EX}fedBy>", f"<{EX}b>")]
    assert set(result.inferred_graph) == {(ex.a, ex.fedBy, ex.b)}
    assert str(next(result.graph.objects(None, ex.value))) == "007"
    assert set(result.report_graph.objects(None, SH.focusNode)) == {ex.a, ex.b}
    assert result.results_table["severity"].to_pylist() == ["Warning", "Violation"]
    assert result.triples_table["inferred"].to_pylist() == [False] * 6 + [True]
    assert "1 violation, 1 warning" in str(result)
    assert not list(tmp_path.iterdir())


def test_infer_validates_nothing_and_does_not_claim_to():
    result = reasoner.infer(MODEL, SHAPES)
    assert (len(result.inferred_triples), result.results) == (1, [])
    assert "Not validated" in str(result)


def test_a_reasoner_compiles_once(monkeypatch):
    held = reasoner.Reasoner(SHAPES)
    monkeypatch.setattr("reasoner.reasoning.ontology.load.load_ontology", None)
    assert len(held.validate(MODEL).results) == 2
    assert len(held.validate(MODEL, infer=False).results) == 3
    assert [r.focus for r in held.validate(MODEL, focus=ex.b).results] == [f"{EX}b"]
    assert [r.focus for r in held.validate(MODEL, use_shapes=["ex:Named"]).results] == [f"{EX}a"]
    assert held.validate(MODEL + 'ex:a ex:name "A" ; ex:feeds ex:b .').conforms


def test_shapes_in_the_model():
    assert len(reasoner.validate(MODEL + SHAPES).results) == 2


def test_an_rdflib_blank_node_comes_back_as_itself():
    pump, model = rdflib.BNode(), rdflib.Graph()
    model.add((pump, rdflib.RDF.type, ex.Pump))
    report = reasoner.validate(model, SHAPES).report_graph
    assert set(report.objects(None, SH.focusNode)) == {pump}


def test_a_stored_result_outlives_its_store(tmp_path):
    db = tmp_path / "store.duckdb"
    first, again = (
        reasoner.validate(rdflib.Graph().parse(data=MODEL), SHAPES, db=db) for _ in range(2)
    )
    db.unlink()
    assert (first.mode, again.mode) == ("full", "unchanged")
    assert (again.results, again.inferred_triples) == (first.results, first.inferred_triples)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("absent.ttl", {}, "no such file"),
        (7, {}, "int"),
        ([], {}, "no model"),
        (MODEL, {"graph_mode": "Union"}, "graph_mode"),
        (MODEL, {"engine": "fast"}, "engine"),
        (MODEL, {"name": ""}, "name"),
    ],
)
def test_bad_arguments(model, options, cause):
    with pytest.raises(reasoner.ReasonerError, match=cause):
        reasoner.validate(model, SHAPES, **options)


def test_the_algebra_in_both_directions():
    algebra = reasoner.to_algebra(SHAPES).normalized()
    assert "ex:Fed" in str(algebra)
    written = reasoner.Algebra(algebra.schema).to_graph()
    assert [r.focus for r in reasoner.validate(MODEL, written).results] == [f"{EX}a", f"{EX}b"]


def test_every_listed_name_exists():
    assert [getattr(reasoner, name).__name__ for name in reasoner.__all__] == reasoner.__all__
