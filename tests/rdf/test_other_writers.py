"""What other programs write: RDF 1.2's version directive, and OWL RL's literals as subjects."""

import pytest
import rdflib

from reasoner.errors import InputError
from reasoner.rdf.convert import from_rdflib
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.patch import Patch
from reasoner.rdf.read import read
from reasoner.rdf.source import Source

SKIP = "REASONER_SKIP_LITERAL_SUBJECTS"
BODY = 'PREFIX : <urn:x#>\nPREFIX version: <urn:v#>\n:a :app.version "1" .\nversion:b :p "2" .\n'


def triples_of(text):
    return set(read([Source.text(text, name="m")]))


@pytest.mark.parametrize(
    "directive", ['VERSION "1.2"', "version '1.2-basic' # so", '@version "1.2" .', '@version"1.2".']
)
def test_a_version_loses_no_place(directive):
    document = Document(text := f"{directive}\n{BODY}{directive}\n:c :p 3 .")
    assert {s.triple for s in document.statements()} == triples_of(text)
    assert [document.place(s.subject).line for s in document.statements()] == [4, 5, 7]


@pytest.mark.parametrize("prefixes", ["", "PREFIX : <urn:x#>\n"])
def test_a_patch_leaves_the_version_first_and_n_triples_as_such(prefixes):
    head, text = f'VERSION "1.2"\n{prefixes}', "<urn:a> <urn:p> <urn:b> ."
    patch = Patch(Document(head + text))
    added = "<urn:c>", "<urn:p>", "<http://www.w3.org/ns/shacl#Shape>"
    patch.append(*added)
    assert patch.text().startswith(head)
    assert ("sh:Shape" in patch.text()) == bool(prefixes)
    assert triples_of(patch.text()) == {*triples_of(head + text), added}


DATA = '''@prefix : <urn:x#> .
:a :name "north. wing"@en, """two .\nlines""", "é" ; :n 1, -2.5, true ;
    :p [ :q "2020-01-01"^^:day ] .
'''


@pytest.fixture(scope="module")
def closed():
    owlrl = pytest.importorskip("owlrl")
    graph = rdflib.Graph().parse(data=DATA, format="turtle")
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    rest = rdflib.Graph()
    rest += (triple for triple in graph if not isinstance(triple[0], rdflib.Literal))
    assert len(rest) < len(graph)
    return graph, rest


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", ["turtle", "longturtle", "nt", "trig"])
def test_an_export_of_owl_rl_is_refused_with_a_way_to_read_the_rest(closed, format, monkeypatch):
    text, rest = (graph.serialize(format=format) for graph in closed)
    with pytest.raises(InputError, match=rf"(?s)m:\d+:\d+: a literal is the subject.*{SKIP}=1"):
        triples_of(text)
    monkeypatch.setenv(SKIP, "1")
    graph = read([Source.text(text, name="m")])
    assert set(graph) == triples_of(rest)
    assert "whose subject is a literal" in graph.warnings[0]
    assert len({statement.triple for statement in Document(text).statements()}) == len(graph)


def test_so_is_the_graph_itself(closed, monkeypatch):
    with pytest.raises(InputError, match=SKIP):
        from_rdflib(closed[0])
    monkeypatch.setenv(SKIP, "1")
    assert list(from_rdflib(closed[0])) == list(from_rdflib(closed[1]))


@pytest.mark.parametrize("fault", [':a :p "x" . "y" .', ':a :p "x" . "y" ; :q :b .', ":a :p ."])
def test_other_faults_are_still_refused_at_their_line(fault, monkeypatch):
    monkeypatch.setenv(SKIP, "1")
    with pytest.raises(InputError, match="m:4:"):
        triples_of(f'PREFIX : <urn:x#>\n"x" a :T ;\n  :p :q .\n{fault}')


def test_a_missing_dot_after_such_a_statement_loses_no_other(monkeypatch):
    monkeypatch.setenv(SKIP, "1")
    with pytest.raises(InputError, match=r"m:2:.*dot is missing"):
        triples_of('PREFIX : <urn:x#>\n"x" a :T\n:a a :Fan .')
