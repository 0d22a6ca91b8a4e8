import duckdb
import pytest
import rdflib

import reasoner
from reasoner import Reasoner, ReasonerError, receipts
from reasoner.errors import StoreError
from reasoner.models import commit
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES
from tests.states import graphs_of

FEED = PREFIXES + "ex:a ex:feeds ex:b ."


def ex(*names):
    return tuple(f"<{EX}{name}>" for name in names)


@pytest.fixture
def db(tmp_path):
    return tmp_path / "store.duckdb"


@pytest.fixture
def shapes(tmp_path):
    (tmp_path / "shapes.ttl").write_text(SHAPES)
    return tmp_path / "shapes.ttl"


def modes(db):
    return [receipt.mode for receipt in receipts.latest(db)]


def values(model):
    """The texts of ex:value, for each blank node that has any."""
    found = {}
    for s, p, o in graphs_of(model.result())[0]:
        if p == f"<{EX}value>":
            found.setdefault(s, []).append(o.split('"')[1])
    return sorted(map(sorted, found.values()))


def test_an_update_gives_what_was_gained_and_lost():
    with Reasoner(SHAPES).load(MODEL) as model:
        before = model.result()
        update = model.update(add=FEED, remove=PREFIXES + 'ex:b ex:name "B" .')
        assert update.gained == [ex("a", "feeds", "b"), ex("b", "fedBy", "a")]
        assert update.lost == update.removed == [(*ex("b", "name"), '"B"')]
        assert [(r.focus, r.severity) for r in update.new] == [(f"{EX}b", "Warning")]
        assert [(r.focus, r.severity) for r in update.resolved] == [(f"{EX}b", "Violation")]
        assert (update.mode, update.conforms, update.passes()) == ("incremental", False, True)
        assert (len(before.inferred_triples), len(model.result().inferred_triples)) == (1, 2)
    with pytest.raises(ReasonerError, match="closed"):
        model.update(add=FEED)


def test_trying_keeps_and_stores_nothing(db):
    model = Reasoner(SHAPES).load(MODEL, db=db)
    stored, before = db.read_bytes(), str(model.result())
    tried = model.try_update(add=FEED)
    assert (db.read_bytes(), str(model.result())) == (stored, before)
    assert model.update(add=FEED).as_json() == tried.as_json()


def test_an_edit_that_does_nothing_says_why(db):
    model = Reasoner(SHAPES).load(MODEL, db=db)
    update = model.update(remove=PREFIXES + "ex:a ex:fedBy ex:b ; ex:no [] .")
    assert (update.mode, update.lost) == ("unchanged", [])
    assert update.warnings == [
        "1 triple to remove is inferred, and not asserted: ex:a ex:fedBy ex:b",
        "1 triple to remove is not in the model: ex:a ex:no []",
    ]
    assert modes(db) == ["full", "unchanged"]


@pytest.mark.parametrize(
    ("remove", "left"),
    [
        ("ex:a ex:rating [ ex:value 1 ] .", [["007"], ["1"], ["1", "2"]]),
        ("ex:a ex:rating [ ex:value 1 ], [ ex:value 1 ] .", [["007"], ["1", "2"]]),
        ("ex:a ex:rating [ ex:value 1, 2 ] .", [["007"], ["1"], ["1"]]),
        ("[ ex:value 2 ] .", [["007"], ["1"], ["1"], ["1"]]),
        ("ex:a ex:rating [ ex:value 007 ] .", [["007"], ["1"], ["1"], ["1", "2"]]),
    ],
)
def test_a_blank_node_to_remove_is_found_by_its_statements(remove, left):
    more = "ex:a ex:rating [ ex:value 1 ], [ ex:value 1, 2 ], [ ex:value 1 ] ."
    model = Reasoner(SHAPES).load(MODEL + more)
    model.update(remove=PREFIXES + remove)
    assert values(model) == left


def test_an_ambiguous_blank_node_is_refused_and_its_label_is_taken():
    model = Reasoner(SHAPES).load(MODEL + "ex:b ex:rating [ ex:value 8 ] .")
    with pytest.raises(ReasonerError, match=r"more than one blank node .* ex:b ex:rating \[\]"):
        model.update(remove=PREFIXES + "ex:b ex:rating [] .")
    [node] = [s for s, _, o in graphs_of(model.result())[0] if o.startswith('"8"')]
    model.update(add=f"{PREFIXES}{node} ex:value 9 .", remove=f"{PREFIXES}{node} ex:value 8 .")
    assert values(model) == [["007"], ["9"]]


def test_each_added_blank_node_is_new_and_a_long_list_can_go():
    model = Reasoner(SHAPES).load(MODEL)
    for _ in range(2):
        model.update(add=PREFIXES + "ex:b ex:rating _:n . _:n ex:value 007 .")
    assert values(model) == [["007"]] * 3
    long = f"{PREFIXES}ex:a ex:list ( {'1 ' * 1500}) ."
    assert len(model.update(add=long).added) == 3001
    update = model.update(remove=long)
    assert (len(update.removed), update.mode) == (3001, "full")
    assert "cheaper" in update.why


def test_the_blank_nodes_of_rdflib_keep_their_identity():
    pump, name, graph = rdflib.BNode(), rdflib.Graph(), rdflib.Graph()
    graph.add((pump, rdflib.RDF.type, rdflib.URIRef(f"{EX}Pump")))
    name.add((pump, rdflib.URIRef(f"{EX}name"), rdflib.Literal("P")))
    model = Reasoner(SHAPES).load(MODEL)
    assert len(model.update(add=graph).new) == 2
    assert len(model.update(add=name).resolved) == 1


@pytest.mark.parametrize(
    "edit",
    [
        "ex:Fed sh:property [ sh:path ex:size ; sh:minCount 1 ] .",
        "ex:More sh:targetNode ex:a ; sh:class ex:Fan .",
        "<urn:m> owl:imports <urn:o> .",
    ],
)
def test_an_edit_of_the_ontology_is_a_full_run_and_says_so(db, tmp_path, edit):
    other = PREFIXES + "<urn:o> a owl:Ontology . ex:O sh:targetNode ex:b ; sh:class ex:Fan ."
    (tmp_path / "o.ttl").write_text(other)
    options = {"ontology_dirs": tmp_path}
    reasoner.validate(MODEL + SHAPES, db=db, **options)
    model = reasoner.open_model(db)
    assert model.update(add=FEED).mode == "incremental"
    tried, update = model.try_update(add=PREFIXES + edit), model.update(add=PREFIXES + edit)
    assert (update.mode, update.new) == ("full", tried.new)
    assert update.new
    assert "changes the ontology" in update.why
    assert model.update(remove=FEED).mode == "incremental"
    wanted = reasoner.validate(MODEL + SHAPES + edit, **options)
    assert model.result().summary.counts == wanted.summary.counts
    assert not receipts.verify(db).faults


def test_a_run_on_the_unchanged_file_undoes_an_update_and_says_so(db):
    first = reasoner.validate(MODEL, SHAPES, db=db)
    reasoner.open_model(db).update(add=FEED)
    again = reasoner.validate(MODEL, SHAPES, db=db)
    assert (again.mode, again.results) == ("incremental", first.results)
    assert "replaces the edits" in again.why


def test_two_loaded_models_follow_each_other(db):
    one, other = Reasoner(SHAPES).load(MODEL, db=db), reasoner.open_model(db)
    one.update(add=FEED)
    assert other.update(add=PREFIXES + 'ex:a ex:name "A" .').conforms
    assert one.result().conforms
    db.unlink()
    for text in (MODEL + "ex:c a ex:Pump .", MODEL + "ex:d a ex:Pump .", MODEL):
        reasoner.validate(text, SHAPES, db=db)
    assert not one.result().conforms


def test_an_update_that_is_overtaken_is_made_again(db, monkeypatch):
    one, other = Reasoner(SHAPES).load(MODEL, db=db), reasoner.open_model(db)
    write = commit.transact

    def late(*change):
        monkeypatch.undo()
        other.update(add=FEED)
        return write(*change)

    monkeypatch.setattr(commit, "transact", late)
    assert one.update(add=PREFIXES + 'ex:a ex:name "A" .').conforms
    assert modes(db) == ["full", "incremental", "incremental"]
    assert not receipts.verify(db).faults


@pytest.mark.parametrize("size", [1, 200], ids=["incremental", "full"])
def test_a_failed_write_leaves_the_model_as_the_store_has_it(db, monkeypatch, size):
    model = Reasoner(SHAPES).load(MODEL, db=db)
    before, edit = model.result(), FEED + "".join(f"ex:n{n} a ex:Pump ." for n in range(size))

    def full_disk(*_):
        raise duckdb.IOException("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("reasoner.store.write._insert_parts", full_disk)
        with pytest.raises(StoreError, match="No space"):
            model.update(add=edit)
    assert (str(model.result()), model.result().results) == (str(before), before.results)
    update = model.update(add=edit)
    assert (len(update.new), len(update.resolved)) == (2 * size, 1)
    assert not receipts.verify(db).faults


def test_edits_outlive_the_cache_and_a_change_of_the_ontology(db, shapes, tmp_path, monkeypatch):
    Reasoner(shapes).load(MODEL, db=db).update(add=FEED)
    monkeypatch.setenv("REASONER_CACHE", str(tmp_path / "empty"))
    assert reasoner.open_model(db).update(add=PREFIXES + 'ex:a ex:name "A" .').conforms
    shapes.write_text(SHAPES + "ex:More sh:targetNode ex:a ; sh:class ex:Fan .")
    model = reasoner.open_model(db)
    assert len(model.result().results) == 1
    update = model.update(add=PREFIXES + "ex:a ex:size 1 .")
    assert (len(update.new), "ontology" in update.why) == (1, True)
    assert model.update(add=PREFIXES + "ex:a a ex:Fan .").conforms
    assert modes(db) == ["full", "incremental", "incremental", "full", "incremental"]
    assert not receipts.verify(db).faults


def test_shapes_that_were_only_in_memory_and_in_the_cache(db, tmp_path, monkeypatch):
    reasoner.validate(MODEL, SHAPES, db=db)
    monkeypatch.setenv("REASONER_CACHE", str(tmp_path / "empty"))
    with pytest.raises(StoreError, match="no longer at hand"):
        reasoner.open_model(db)


def test_a_limited_model_stays_limited(db):
    reasoner.validate(MODEL, SHAPES, db=db, focus="ex:a")
    assert not reasoner.open_model(db).update(add=PREFIXES + "ex:c a ex:Pump .").new
