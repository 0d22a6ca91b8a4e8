"""`query` and `export` over all the models of a store."""

import gzip

import pyoxigraph
import pytest

from tests.store import conftest as stores

cli, folder = stores.cli, stores.folder

HEAD = "@prefix ex: <http://example.org/> . @prefix own: <urn:{}#> ."
ONTOLOGY = f"""{HEAD.format("voc")} @prefix sh: <http://www.w3.org/ns/shacl#> .
ex:Pump <http://www.w3.org/2000/01/rdf-schema#subClassOf> ex:Thing ; ex:note "moves water" .
ex:R sh:targetClass ex:Pump ; sh:rule [ a sh:TripleRule ;
    sh:subject sh:this ; sh:predicate ex:runs ; sh:object true ] ."""


@pytest.fixture(autouse=True)
def store(cli, folder):
    (folder / "voc.ttl").write_text(ONTOLOGY)
    for name, title in (("north", "north"), ("south", "south wing")):
        text = f'{HEAD.format(name)} own:p a ex:Pump . [] ex:says "one .\\n" .'
        (folder / "model.ttl").write_text(text)
        assert cli("run", "model.ttl", "--shapes", "voc.ttl", "--name", title).code == 0


NORTH, SOUTH = "urn:reasoner:model:north", "urn:reasoner:model:south%20wing"


@pytest.mark.parametrize(
    ("query", "options", "rows"),
    [
        ("SELECT ?p { ?p ex:runs true }", (), ["urn:north#p", "urn:south#p"]),
        ("SELECT ?g { GRAPH ?g { ?p a/rdfs:subClassOf* ex:Thing } }", (), [NORTH, SOUTH]),
        ("SELECT ?g { GRAPH ?g { ?p ex:runs true } }", ("--asserted",), []),
        ("SELECT ?g { GRAPH ?g { own:p ex:runs true } }", ("--name", "north"), [NORTH]),
        ("SELECT ?n { GRAPH model:north { ?p a ?c } ?c ex:note ?n }", (), ["moves water"]),
        (
            "SELECT ?g { GRAPH ?g { ?p a ?c } FILTER EXISTS { ?c ex:note ?n } }",
            (),
            [NORTH, SOUTH],
        ),
        ("SELECT (COUNT(DISTINCT ?b) AS ?n) { ?b ex:says ?o }", (), ["2"]),
    ],
)
def test_each_model_is_a_named_graph(query, options, rows, cli):
    assert cli("query", query, "--format", "csv", *options).out.splitlines()[1:] == rows


def test_a_prefix_that_the_models_differ_on_is_not_declared(cli):
    done = cli("query", "ASK { own:p a ex:Pump }")
    assert done.code == 2 and "own" in done.err


def test_the_models_are_exported_as_quads(cli, folder):
    assert cli("export", "-o", "all.nq.gz").code == 0
    text = gzip.decompress((folder / "all.nq.gz").read_bytes()).decode()
    assert text == cli("export").out
    quads = list(pyoxigraph.parse(text, pyoxigraph.RdfFormat.N_QUADS))
    assert sorted(quad.graph_name.value for quad in quads) == [NORTH] * 3 + [SOUTH] * 3
    assert len({quad.subject for quad in quads if quad.object.value == "one .\n"}) == 2
    assert cli("export", "-o", "all.ttl").code == 2
