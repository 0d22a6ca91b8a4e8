import pickle

import pytest
import rdflib

import reasoner
from tests.interfaces.cli.sample import EX, MODEL, SHAPES


@pytest.fixture(scope="module")
def result():
    model = MODEL + "ex:c a ex:Pump ."
    return reasoner.validate(model, SHAPES.replace("=nothing", "<b>nothing"))


def test_answers_show_as_their_text(result):
    with reasoner.Reasoner(SHAPES).load(MODEL) as model:
        update = model.update(add=f"<{EX}a> <{EX}feeds> <{EX}b> .")
    derivation = result.derive("ex:a", "ex:fedBy", "ex:b")
    for answer in (result, update, result.explain("ex:b"), derivation, result.repair("ex:b")):
        printed = []
        answer._repr_pretty_(type("Printer", (), {"text": printed.append}), False)
        assert printed == [str(answer).rstrip("\n")]
        assert answer._repr_html_().startswith("<pre>") and "<b>" not in answer._repr_html_()
        assert len(repr(answer)) < 120
    assert "&lt;b&gt;nothing" in result._repr_html_()


def test_a_row_is_explained_and_repaired_by_itself(result):
    assert len(result.explain("ex:c").accounts) == 2
    for row in result.results:
        [account] = result.explain(pickle.loads(pickle.dumps(row))).accounts
        assert (account.finding.focus, account.finding.message) == (f"<{row.focus}>", row.message)
        assert len(result.repair(row).repairs) == 1
    assert result.explain(rdflib.URIRef(EX + "c")).node == f"<{EX}c>"


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda r: r.explain(7), "does not name a node"),
        (lambda r: r.explain(r.results[0]._replace(focus="x")), "no such result"),
        (lambda r: r.derive("ex:a", None, "ex:b"), "does not name a node"),
        (lambda r: r.query(None), "not a text"),
        (lambda r: r.write(7), "not a path"),
        (lambda r: r.write("x.ttl", "reports"), "graph, asserted, inferred, report"),
        (lambda r: r.passes("warnings"), "violation, warning, info, never"),
        (lambda r: reasoner.validate(MODEL, SHAPES, engine="fast"), "auto, native"),
        (lambda r: reasoner.validate(MODEL, SHAPES, focus=7), "does not name a node"),
        (lambda r: reasoner.validate(MODEL, SHAPES, db=True), "not a path"),
        (lambda r: reasoner.validate(MODEL, SHAPES, name=7), "cannot name a model"),
        (lambda r: reasoner.validate(MODEL, SHAPES, ontology_dirs=7), "not a path"),
    ],
)
def test_a_wrong_argument_is_an_input_error(result, call, said):
    with pytest.raises(reasoner.InputError, match=said):
        call(result)
