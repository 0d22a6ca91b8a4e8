"""brickschema and BuildingMOTIF themselves, with `compat.validate` in the place of pySHACL's."""

import pytest
import rdflib
from rdflib import RDF, SH

from reasoner.compat import validate
from tests.models.test_compat import graph, rows

pyshacl = pytest.importorskip("pyshacl")
pytestmark = pytest.mark.filterwarnings("ignore")

HEAD = """@prefix : <urn:site#> . @prefix brick: <https://brickschema.org/schema/Brick#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    @prefix count: <https://nrel.gov/BuildingMOTIF/constraints#> ."""
# Small, since pySHACL takes minutes on all of Brick.
ONTOLOGY = f"""{HEAD}
    <urn:ontology> a owl:Ontology .
    brick:VAV a owl:Class, sh:NodeShape ; rdfs:subClassOf brick:Equipment ;
        sh:property [ sh:path brick:isFedBy ; sh:minCount 1 ; sh:class brick:Equipment ] .
    brick:AHU a owl:Class, sh:NodeShape ; rdfs:subClassOf brick:Equipment ;
        sh:rule [ a sh:TripleRule ; sh:subject [ sh:path brick:feeds ] ;
            sh:predicate brick:isFedBy ; sh:object sh:this ] ."""
GOOD = f"{HEAD} :ahu a brick:AHU ; brick:feeds :vav . :vav a brick:VAV ."
BAD = GOOD + " :alone a brick:VAV ."
MANIFEST = f"""{HEAD}
    <urn:manifest> a owl:Ontology .
    :OneAhu a sh:NodeShape ; sh:targetNode : ; count:exactCount 1 ; count:class brick:AHU .
    :OneVav a sh:NodeShape ; sh:targetNode : ; count:exactCount 1 ; count:class brick:VAV ."""


@pytest.fixture
def both(monkeypatch):
    """Calls a function with pySHACL, and then with this engine behind it, as the manual shows."""

    def call(function):
        theirs, calls = function(), []

        def counted(*arguments, **options):
            calls.append(options)
            return validate(*arguments, **options)

        monkeypatch.setattr(pyshacl, "validate", counted)
        ours = function()
        assert calls
        return ours, theirs

    return call


def brick_graph(text):
    return pytest.importorskip("brickschema").Graph().parse(data=text, format="turtle")


@pytest.mark.parametrize(("model", "conforms"), [(GOOD, True), (BAD, False)])
def test_brickschema_validates(model, conforms, both):
    ours, theirs = both(lambda: brick_graph(model).validate([graph(ONTOLOGY)], engine="pyshacl"))
    assert ours[0] == theirs[0] == conforms
    assert rows(ours[1]) == rows(theirs[1])


def test_brickschema_compiles(both):
    ours, theirs = both(lambda: set(brick_graph(BAD).compile([graph(ONTOLOGY)], engine="pyshacl")))
    assert ours == theirs > set(graph(BAD))


@pytest.fixture
def motif(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # It writes a log where it runs.
    motif = pytest.importorskip("buildingmotif").BuildingMOTIF("sqlite://", shacl_engine="pyshacl")
    yield motif
    motif.close()
    type(motif).clean()


@pytest.mark.parametrize(("text", "failures"), [(GOOD, 0), (BAD, 2)])
def test_buildingmotif_counts_equipment(text, failures, motif, both):
    from buildingmotif.dataclasses import Library, Model

    libraries = [
        Library.load(ontology_graph=source, infer_templates=False, run_shacl_inference=False)
        for source in ("constraints/constraints.ttl", graph(ONTOLOGY), graph(MANIFEST))
    ]
    model = Model.create(rdflib.Namespace("urn:site#"))
    model.add_graph(graph(text))
    collections = [library.get_shape_collection() for library in libraries]
    ours, theirs = both(lambda: model.validate(collections))
    assert ours.valid == theirs.valid == (not failures)
    assert rows(ours.report) == rows(theirs.report)
    assert len(set(ours.report.subjects(RDF.type, SH.ValidationResult))) == failures
    reasons = [
        sorted(diff.reason() for diffs in context.diffset.values() for diff in diffs)
        for context in (ours, theirs)
    ]
    assert reasons[0] == reasons[1]
    assert len(reasons[0]) == failures


def test_buildingmotif_compiles_without_twins_of_literals(motif, both):
    from buildingmotif.dataclasses import Library, Model

    library = Library.load(
        ontology_graph=graph(ONTOLOGY), infer_templates=False, run_shacl_inference=False
    )
    model = Model.create(rdflib.Namespace("urn:site#"))
    model.add_graph(graph(GOOD + ' :ahu :id "a"^^<http://www.w3.org/2001/XMLSchema#string> .'))
    ours, theirs = both(lambda: model.compile([library.get_shape_collection()]).graph)
    assert len(list(ours.objects(None, rdflib.URIRef("urn:site#id")))) == 1
    named = [{t for t in g if t[0].startswith("urn:site#")} for g in (ours, theirs)]
    assert named[0] == named[1]
