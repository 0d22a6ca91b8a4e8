import pytest

from reasoner import Reasoner
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.write import serialize
from reasoner.reasoning.incremental import revalidation
from tests.properties.strategies import PREFIXES, graph_of
from tests.reasoning.incremental.comparing import Subject
from tests.states import graphs_of
from tests.support import ROOT, needs_souffle

S223 = "http://data.ashrae.org/standard223#"
DEFAULT = """
:Pump a rdfs:Class, sh:NodeShape ;
    sh:property [ sh:path :medium ; sh:in ( :water ) ] ;
    sh:rule [ a sh:SPARQLRule ; sh:construct
        'CONSTRUCT { $this :medium :water } WHERE { FILTER NOT EXISTS { $this :medium ?any } }' ] ,
      [ a sh:TripleRule ; sh:subject [ sh:path :medium ] ; sh:predicate :in ; sh:object sh:this ] .
"""


def triples(turtle):
    return sorted(graph_of(turtle))


@pytest.fixture(params=["in memory", "stored"])
def db(request, tmp_path):
    return tmp_path / "store.duckdb" if request.param == "stored" else None


def test_deleting_one_cnx_retracts_its_cycle(db):
    pytest.importorskip("brickschema")
    model = read([Source.file(ROOT / "data" / "bldg.ttl")])
    subject = Subject(Reasoner(), model, db)
    cnx, owns, connects = (
        f"<{S223}{name}>" for name in ("cnx", "hasConnectionPoint", "connectsAt")
    )
    inferred = set(graphs_of(subject.expected)[1])
    link = s, _, o = min(
        (s, p, o)
        for s, p, o in model
        if p == cnx and (o, cnx, s) in inferred and {(s, connects, o), (o, connects, s)} & inferred
    )

    def between(triples):
        return {p for a, p, b in triples if {a, b} == {s, o}}

    lost = subject.edit(removed=[link]).lost
    assert between(lost) >= {cnx, connects}
    assert not between(set().union(*graphs_of(subject.model.result()))) & {cnx, owns, connects}
    assert subject.edit(added=[link]).gained == lost


def test_a_guarded_default_is_retracted_and_comes_back(db):
    subject = Subject(Reasoner(PREFIXES + DEFAULT), graph_of(":a a :Pump . :b a :Pump ."), db)
    oil = triples(":a :medium :oil .")
    default = triples(":a :medium :water . :water :in :a .")
    update = subject.edit(added=oil)
    assert (update.lost, len(update.new)) == (default, 1)
    update = subject.edit(removed=oil, way="reopen")
    assert (update.gained, len(update.resolved)) == (default, 1)


def test_the_uses_of_a_property_are_read_only_if_it_is_flagged(monkeypatch):
    shapes = """:S sh:targetNode :p ; sh:sparql [
        sh:select 'SELECT $this ?value { $this :deprecated true . ?value $this ?o }' ] ."""
    model = graph_of("".join(f":n{number} :p 1 ." for number in range(50)))
    subject, read_rows, load = Subject(Reasoner(PREFIXES + shapes), model), [], revalidation.load

    def counting(*arguments):
        read_rows.extend(arguments[-1])
        load(*arguments)

    monkeypatch.setattr(revalidation, "load", counting)
    subject.edit(triples(":m :p 1 ."))
    assert len(read_rows) < 10
    flag = triples(":p :deprecated true .")
    assert len(subject.edit(flag).new) == 51
    assert len(read_rows) > 50
    assert len(subject.edit(triples(":k :p 1 .")).new) == 1
    assert len(subject.edit(removed=flag).resolved) == 52


@needs_souffle
def test_souffle_s_run_is_maintained_by_another_engine(tmp_path):
    db, graph = tmp_path / "store.duckdb", graph_of(":a a :Pump . :b a :Pump .")
    subject = Subject(Reasoner(PREFIXES + DEFAULT), graph, db, engine="souffle-interpreter")
    assert subject.model.result().summary.engine == "souffle-interpreter"
    assert subject.edit(added=triples(":a :medium :oil ."), way="run").summary.engine in (
        "native",
        "duckdb",
    )


@pytest.mark.parametrize("format", ["turtle", "nt", "xml", "json-ld"])
def test_saving_reordered_or_in_another_syntax_is_no_change(format, tmp_path):
    text = ":a a :Pump ; :part [ a :Pump ], [ a :Pump ], [ :sizes ( 1 1 [ :is 2 ] ) ] ."
    reasoner, db = Reasoner(PREFIXES + DEFAULT), tmp_path / "store.duckdb"
    first = reasoner.validate(PREFIXES + text, db=db)
    assert len({s for s, p, _ in graphs_of(first)[1] if p.endswith("medium>")}) == 3
    relabelled = Graph.of(reversed(list(graph_of(text, "other"))))
    saved = serialize(relabelled, format)
    if format == "nt":
        saved = b"".join(reversed(saved.splitlines(keepends=True)))
    again = reasoner.validate(saved, db=db)
    assert (again.mode, again.changes) == ("unchanged", None)
    assert again.inferred_triples == first.inferred_triples


def test_which_results_are_unverified_follows_each_edit(db):
    shapes = """
    <urn:o> a owl:Ontology ; owl:imports <http://units.example/vocab/unit> .
    :S sh:targetSubjectsOf :unit ; sh:property [ sh:path :unit ; sh:class :Unit ],
        [ sh:path :unit ; sh:qualifiedValueShape [ sh:class :Unit ] ; sh:qualifiedMinCount 1 ] .
    """
    reasoner = Reasoner(PREFIXES + shapes)
    subject = Subject(reasoner, graph_of(":a :unit :mine . :mine a :Kind ."), db)
    known, near = "http://units.example/vocab/unit/", "http://units.example/other/"
    counts = []
    for turtle in (
        f":Kind rdfs:subClassOf <{known}Base> .",
        f":b :unit <{known}M> .",
        f"<{known}M> :p 1 .",
        f":c :unit <{near}X> .",
        f"<{near}Y> :p 1 .",
    ):
        subject.edit(triples(turtle), way="try")
        counts.append(subject.edit(triples(turtle)).summary.unverified)
    assert counts == [2, 4, 2, 4, 2]
    for triple in sorted(subject.triples):
        subject.edit(removed=[triple])
