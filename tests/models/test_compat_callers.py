"""What a caller of pySHACL relies on besides the verdict: inputs, terms, errors and details."""

import pickle
import sys

import pyoxigraph as ox
import pytest
import rdflib
from rdflib import SH, XSD, Literal

from reasoner import InputError, ShapeError
from reasoner.compat import validate
from reasoner.interfaces.as_pyshacl import errors
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder
from tests.compiler.imports.conftest import server as server
from tests.models.test_compat import rows

pyshacl = pytest.importorskip("pyshacl")
pytestmark = pytest.mark.filterwarnings("ignore")

X = rdflib.Namespace("urn:x#")
HEAD = """@prefix : <urn:x#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"""
NEEDS_Q = ":S sh:targetClass :T ; sh:property [ sh:path :q ; sh:minCount 1 ] ."
COPIES = """:R sh:targetClass :T ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ;
    sh:predicate :copy ; sh:object [ sh:path :id ] ] ."""


def graph(text):
    return rdflib.Graph().parse(data=HEAD + text, format="turtle")


def both(data, shapes, **options):
    return [
        function(graph(data), shacl_graph=graph(shapes), **options)
        for function in (validate, pyshacl.validate)
    ]


@pytest.mark.parametrize(
    "options", [{}, {"inference": "rdfs"}, {"ont_graph": HEAD + ":T a owl:Class ."}]
)
def test_inplace_adds_no_twin_of_a_literal(options):
    data = graph(':a a :T ; :id "x"^^xsd:string . :b a :T ; :id "x" .')
    validate(data, shacl_graph=graph(COPIES), advanced=True, inplace=True, **options)
    assert list(data.objects(X.a, X.id)) == [Literal("x", datatype=XSD.string)]
    assert list(data.objects(X.b, X.id)) == [Literal("x")]
    assert list(data.objects(X.a, X.copy)) == list(data.objects(X.a, X.id))
    assert list(data.objects(X.b, X.copy)) == list(data.objects(X.b, X.id))


def test_a_reported_value_is_the_callers_own_term():
    shapes = ":S sh:targetClass :T ; sh:property [ sh:path :id ; sh:minLength 3 ] ."
    ours, theirs = both(':a a :T ; :id "x"^^xsd:string . :b a :T ; :id "x" .', shapes)
    assert rows(ours[1]) == rows(theirs[1])
    assert len(set(ours[1].objects(None, SH.value))) == 2


def test_a_file_address_and_an_open_file(tmp_path, monkeypatch):
    (file := tmp_path / "a b.ttl").write_text(HEAD + ":a a :T .")
    monkeypatch.chdir(tmp_path)
    with file.open() as stream:
        for given in (
            file.as_uri(),
            rdflib.URIRef(file.as_uri()),
            "file:./a%20b.ttl",
            stream,
            stream,
        ):
            assert not validate(given, shacl_graph=graph(NEEDS_Q), data_graph_format="auto")[0]
    with pytest.raises(InputError, match="no file on this machine"):
        validate("file://elsewhere/a.ttl")


def test_a_store_is_read_whole_and_changed_in_place():
    store = ox.Store()
    store.load(HEAD + ":g { [] a :T ; :id 1 }", ox.RdfFormat.TRIG)
    [node] = {quad.subject for quad in store}
    conforms, report, _ = validate(
        store, shacl_graph=graph(NEEDS_Q + COPIES), advanced=True, inplace=True
    )
    assert not conforms
    assert list(report.objects(None, SH.focusNode)) == [rdflib.BNode(node.value)]
    assert (len(store), {quad.subject for quad in store}) == (3, {node})


def test_a_graph_with_literals_as_subjects():
    data = graph(':a a :T . "x" a xsd:string .')
    with pytest.warns(UserWarning, match="statements whose subject is a literal"):
        assert not validate(data, shacl_graph=graph(NEEDS_Q))[0]


def test_each_graph_on_its_own():
    graphs = [graph(":a a :T ."), graph(":a :q 1 .")]
    answers = validate(graphs, shacl_graph=graph(NEEDS_Q), multi_data_graphs_mode="validate_each")
    assert {number: answer[0] for number, answer in answers.items()} == {0: False, 1: True}
    assert validate(graphs, shacl_graph=graph(NEEDS_Q))[0]


def test_an_endpoint_is_refused(server):
    with pytest.raises(InputError, match="SPARQL endpoint"):
        validate(server.url, shacl_graph=graph(NEEDS_Q), sparql_mode=True)
    assert server.requests == []


def test_the_same_part_of_the_ontology_joins_the_data():
    ontology = """:T a owl:Class ; rdfs:label "t" ;
            rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :q ; :note 2 ] .
        :named a owl:NamedIndividual, :T ; :q :other . :other :note 3 .
        :plain a :T ; :link :named ; :note 4 . :V a owl:Class ; :note 5 ."""
    ours, theirs = graph(":b :p 1 ."), graph(":b :p 1 .")
    options = {"shacl_graph": graph(NEEDS_Q), "ont_graph": graph(ontology), "inplace": True}
    with pytest.warns(UserWarning, match="not the types of :plain"):
        assert validate(ours, **options)[0]
    assert pyshacl.validate(theirs, **options)[0]
    # pySHACL copies the restriction twice, under new labels.
    plain = [
        {tuple("_" if isinstance(t, rdflib.BNode) else t for t in triple) for triple in data}
        for data in (ours, theirs)
    ]
    assert plain[0] == plain[1]


def test_the_whole_ontology_joins_the_data_on_request(monkeypatch):
    monkeypatch.setenv("PYSHACL_USE_FULL_MIXIN", "1")
    assert not validate(graph(""), shacl_graph=graph(NEEDS_Q), ont_graph=graph(":a a :T ."))[0]


@pytest.mark.parametrize(
    ("data", "shape", "conforms"),
    [
        (":a :q 1 .", "sh:closed true ; sh:property [ sh:path :q ]", True),
        (":a :r 1 .", "sh:closed true ; sh:property [ sh:path :q ]", False),
        (":a :q 1 .", "sh:property [ sh:path :q ; sh:datatype rdfs:Literal ]", True),
        (":a :q :b .", "sh:property [ sh:path :q ; sh:datatype rdfs:Literal ]", False),
    ],
)
def test_pyshacls_allowances_for_rdfs(data, shape, conforms):
    ours, theirs = both(data, f":S sh:targetNode :a ; {shape} .", inference="rdfs")
    assert ours[0] == theirs[0] == conforms


def test_an_error_is_ours_and_theirs():
    shapes = graph(NEEDS_Q.replace("minCount 1", "minCount 'x'"))
    with pytest.raises(pyshacl.errors.ConstraintLoadError) as caught:
        validate(graph(":a a :T ."), shacl_graph=shapes)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, ShapeError)
        assert "sh:minCount must be" in error.message == str(error)
    with pytest.raises(pyshacl.errors.ReportableRuntimeError, match="no such file"):
        validate("absent.ttl")


FORBIDDEN = [
    "$this :p ?o MINUS { $this :q ?o }",
    "VALUES ?o { 1 } $this :p ?o",
    "SERVICE <urn:x#elsewhere> { $this :p ?o }",
    "BIND (1 AS $this)",
]


def querying(pattern, selected="$this"):
    query = f"PREFIX : <urn:x#> SELECT {selected} WHERE {{\\n {pattern} }}"
    return graph(f':S sh:targetNode :a ; sh:sparql [ sh:select "{query}" ] .')


@pytest.mark.parametrize(
    "shapes", [*map(querying, FORBIDDEN), querying("BIND (true AS ?failure)", "$this ?failure")]
)
def test_forbidden_sparql_is_a_validation_failure(shapes):
    conforms, failure, text = validate(graph(":a :p 1 ."), shacl_graph=shapes)
    assert not conforms
    assert isinstance(failure, pyshacl.errors.ValidationFailure)
    assert text == f"Validation Failure - {failure.message}"


def test_without_pyshacl_the_errors_are_only_ours(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyshacl.errors", None)
    monkeypatch.setattr(errors, "_joint_class", errors._joint_class.__wrapped__)
    with pytest.raises(ShapeError, match="MINUS") as caught:
        validate(graph(":a :p 1 ."), shacl_graph=querying(FORBIDDEN[0]))
    assert type(caught.value) is ShapeError


def tree(report, results):
    fields = SH.focusNode, SH.sourceConstraintComponent, SH.resultSeverity, SH.resultPath, SH.value
    return sorted(
        (
            [str(report.value(result, field)) for field in fields],
            tree(report, report.objects(result, SH.detail)),
        )
        for result in results
    )


def test_details_are_nested_as_pyshacl_nests_them():
    shapes = """:S sh:targetClass :T ; sh:node :Whole ; sh:property [ sh:path :p ; sh:node :Part ] .
        :Whole sh:node :Part ; sh:class :U .
        :Part sh:property [ sh:path :q ; sh:minCount 1 ; sh:severity sh:Warning ],
            [ sh:path :r ; sh:node [ sh:datatype xsd:string ] ] ."""
    answers = both(":a a :T ; :p :b, :c . :b :q 1 ; :r 2, 3 . :c :q 1 .", shapes)
    ours, theirs = (tree(r, r.objects(None, SH.result)) for _, r, _ in answers)
    assert ours == theirs
    assert len(set(answers[0][1].objects(None, SH.detail))) == 7
    assert answers[0][2].count("Details:") == answers[1][2].count("Details:")


def test_the_details_of_a_recursive_shape_end():
    shapes = ":S sh:targetNode :a ; sh:class :U ; sh:property [ sh:path :p ; sh:node :S ] ."
    report = validate(graph(":a :p :a, :b . :b :p :a, :b ."), shacl_graph=graph(shapes))[1]
    assert 0 < len(set(report.objects(None, SH.detail))) < 100


def test_blank_nodes_are_described():
    data = graph("_:a a :T ; :self _:a ; :p [ :n ( 1 2 ) ] . :z :p 1 .")
    shapes = graph(":S sh:targetClass :T ; sh:property [ sh:path :p ; sh:nodeKind sh:IRI ] .")
    _, report, text = validate(data, shacl_graph=shapes)
    assert set(data) - set(report) == {(X.z, X.p, Literal(1))}
    assert "\tValue Node: [ :n ( 1 2 ) ]\n" in text
    assert "\tFocus Node: [ rdf:type :T ; :p [ :n ( 1 2 ) ] ; :self _:" in text


def test_imports_are_downloaded_on_each_call_whatever_the_cache_holds(
    server, monkeypatch, tmp_path
):
    monkeypatch.setenv("REASONER_CACHE", str(tmp_path))
    importing = f"{HEAD} :O a owl:Ontology ; owl:imports <{server.url}/s> ."
    server.replies["/s"] = 200, {}, (HEAD + NEEDS_Q.replace("minCount", "maxCount")).encode()
    Finder(shapes=[Source.text(importing)], fetch=True).closure(Graph.of(()))
    assert list(tmp_path.glob("fetched-*/*.json"))

    def conforms():
        return validate(graph(":a a :T ."), shacl_graph=importing, do_owl_imports=True)[0]

    assert conforms()
    server.replies["/s"] = 200, {}, (HEAD + NEEDS_Q).encode()
    assert not conforms()
    del server.replies["/s"]
    with pytest.raises(InputError, match="404"):
        conforms()


def test_a_file_can_import_a_file_but_a_download_cannot(server, tmp_path):
    (tmp_path / "inner.ttl").write_text(HEAD + NEEDS_Q)
    (outer := tmp_path / "outer.ttl").write_text(HEAD + "<> owl:imports <inner.ttl> .")
    assert not validate(graph(":a a :T ."), shacl_graph=outer, do_owl_imports=True)[0]
    served = f"{HEAD} <> owl:imports <{(tmp_path / 'inner.ttl').as_uri()}> ."
    server.replies["/s"] = 200, {}, served.encode()
    importing = f"{HEAD} :O owl:imports <{server.url}/s> ."
    with pytest.raises(InputError, match=r"inner\.ttl"):
        validate(graph(":a a :T ."), shacl_graph=importing, do_owl_imports=True)
