"""A project's documents on top of a compiled ontology give what compiling them together gives.

REASONER_STEPS sets the number of random projects, and REASONER_SEED their seed.
"""

import os
import re
from collections import Counter
from random import Random
from unittest.mock import patch

import pytest

from reasoner.errors import ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology import build, layers
from reasoner.reasoning.ontology.load import cached_ontology, load_ontology, ontology_key
from reasoner.shapes.entailment import lint_source
from tests.properties import wide
from tests.properties.plain import answers
from tests.properties.strategies import PREFIXES, graph_of

STEPS = int(os.environ.get("REASONER_STEPS", "0"))
SEED = int(os.environ.get("REASONER_SEED", "1"))

PUBLISHED = """
<http://example.org/> a owl:Ontology ; owl:versionInfo "1" ; <http://purl.org/dc/terms/license> "x".
:Typed a sh:NodeShape ; sh:property :Part .
:Part a sh:PropertyShape ; sh:path :p ; sh:maxCount 1 .
:Loop a sh:NodeShape ; sh:targetClass :A ; sh:property [ sh:path :q ; sh:node :Loop ; sh:class :B ].
:Nest a sh:PropertyShape ; sh:targetSubjectsOf :r ; sh:path :r ; sh:property :Part .
:Noted a sh:NodeShape ; sh:targetNode :a , :b ; sh:pattern "a$" ; sh:severity "high" ;
  sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :r ; sh:object :c ] .
:Broken a sh:NodeShape ; sh:minCount "some" .
""" + "".join(f":Class{number} a owl:Class .\n" for number in range(50))

ADDITIONS = [
    *["my:S# %G ; %K .", "my:R# %G ; :needs %n ; sh:rule [ %U %O ] ."] * 4,
    "[] %G ; %K ; sh:name 'free #' .",
    "my:S# %G ; sh:node :S0 .",
    *["my:S# sh:targetNode %n ; sh:node :Noted ."] * 2,
    "my: sh:entailment <http://www.w3.org/ns/entailment/RDFS> .",
    "my:S# %G ; sh:not [ sh:or ( :Loop [ sh:not :Typed ] ) ] .",
    "my:S# %G ; sh:property :Part , :Nest .",
    "my:S# %G ; sh:property [ sh:path %p ; sh:property :Nest ; sh:node :Doubtful ] .",
    "my:S# %G ; sh:property [ sh:path %p ; sh:node my:S# ; sh:maxCount 1 ] .",
    "my:S# sh:targetClass :Class1 ; sh:node :Broken .",
    "my:S# %G ; sh:property [ sh:path %p ; sh:pattern '[ab]$' ; sh:lessThan %p ] .",
    "my:S# %G ; sh:property [ sh:path :misspelt ] ; sh:clas %c ; sh:targetClass :Clas1 .",
    "my:R# %G ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate rdf:type ; "
    "sh:object %c ; sh:condition :Doubtful , :S0 ] .",
    "my:C# a owl:Class ; rdfs:subClassOf %c ; %p %t . my:n# a my:C# ; %p %o .",
    "my:Fn# a sh:SPARQLFunction ; sh:parameter [ sh:path :node ] ; sh:ask 'ASK { $node %p ?z }' . "
    "my:S# %G ; sh:sparql [ sh:select 'SELECT $this { FILTER (my:Fn#($this) || :has($this)) }' ] .",
    "my:K# a sh:ConstraintComponent ; sh:parameter [ sh:path my:k# ] ; "
    "sh:validator [ sh:ask 'ASK { $value %p $k# }' ] . my:S# %G ; my:k# %n .",
]

# Part of an ontology, and a project that changes how that part is read.
CHANGES = {
    "deactivates": ("", ":Loop sh:deactivated true ."),
    "extends": ("", ":Loop sh:class :C ."),
    "makes a class of a shape": ("", ":Typed a rdfs:Class ."),
    "defines a shape": (":U sh:targetNode :a ; sh:node my:Later .", "my:Later sh:class :C ."),
    "defines a function": (
        ":U sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this { FILTER (my:later()) }' ] .",
        "my:later a sh:SPARQLFunction ; sh:ask 'ASK {}' .",
    ),
    "declares a prefix": (
        ":U sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this { $this my:p ?x }' ] .",
        "my: sh:declare [ sh:prefix 'my' ; sh:namespace 'http://example.org/' ] .",
    ),
    "writes a prefix": (
        ":U sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this { $this new:p ?x }' ] .",
        "@prefix new: <http://example.org/> . my:S sh:targetNode :a ; sh:class :A .",
    ),
    "shortens a term": (
        ":U sh:targetNode :a ; sh:class <urn:far:C> .",
        "@prefix far: <urn:far:> . my:S sh:targetNode :a ; sh:class :A .",
    ),
    "defines a component": (
        ":U sh:targetNode :a ; rdfs:comment 'x' ; sh:class :A .",
        "my:K a sh:ConstraintComponent ; sh:parameter [ sh:path rdfs:comment ] ; "
        "sh:validator [ sh:ask 'ASK { FILTER (false) }' ] .",
    ),
    "defines a like parameter": (
        ":U sh:targetNode :a ; my:colours 'red' ; sh:class :A .",
        "my:K a sh:ConstraintComponent ; sh:parameter [ sh:path my:colour ] ; "
        "sh:validator [ sh:ask 'ASK {}' ] .",
    ),
    "uses a predicate": (
        ":U sh:targetNode :a ; :level 1 ; sh:class :A .",
        "my:S sh:targetNode :a ; sh:path :level ; sh:maxCount 1 .",
    ),
    "adds a sibling": (
        ":U sh:targetNode :a ; sh:property :Q . :Q a sh:PropertyShape ; sh:path :p ; "
        "sh:qualifiedValueShape [ sh:class :B ] ; sh:qualifiedMinCount 1 ; "
        "sh:qualifiedValueShapesDisjoint true .",
        "my:S sh:property :Q , [ sh:path :p ; sh:qualifiedValueShape [ sh:nodeKind sh:IRI ] ; "
        "sh:qualifiedMinCount 1 ] .",
    ),
    "attaches a rule": (
        ":Loose a sh:TripleRule ; sh:subject sh:this ; sh:predicate :q ; sh:object :c .",
        "my:S sh:targetNode :a ; sh:rule :Loose .",
    ),
    "uses a node shape as a property": (
        ":U a sh:NodeShape ; sh:targetNode :a ; sh:class :A .",
        "my:S sh:targetNode :b ; sh:property :U .",
    ),
    "names an undefined shape": (
        ":U sh:node :Absent .",
        "my:S sh:targetNode :a ; sh:class :Absent .",
    ),
    "uses a class as a shape": ("", "my:S sh:targetNode :a ; sh:node :Class1 ."),
    "adds a regime": (
        ":x sh:entailment <http://www.w3.org/ns/entailment/RDFS> .",
        "my: sh:entailment <urn:reasoner:lint:> .",
    ),
    "replaces a shape by a regime's": (
        "<urn:reasoner:lint:two-units> sh:targetNode :a ; sh:class :C .",
        "my: sh:entailment <urn:reasoner:lint:> .",
    ),
    "meets a shape with no name": ("[] sh:targetNode :a .", "my:S sh:class :A ."),
}
LINKED = [
    "uses a predicate",
    "adds a sibling",
    "attaches a rule",
    "uses a node shape as a property",
]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("REASONER_CACHE", str(tmp_path))


def document(text, name):
    return Source.text(f"{PREFIXES}@prefix my: <urn:my:> .\n{text}", format="turtle", name=name)


def loaded(sources, mode="union"):
    """The ontology, and whether it was compiled on top of another."""
    with patch.object(build, "ontology_of", wraps=build.ontology_of) as finish:
        ontology = load_ontology(sources, graph_mode=mode)
    return ontology, finish.call_args.args[0].is_layered


def from_nothing(sources, mode="union"):
    return build.compile_ontology(read(sources, blank_prefix="o"), graph_mode=mode, sources=sources)


def all_that_it_says(ontology, model):
    names = "prefixes warnings defects doubts undefined own_shapes goes_by_class namespaces labels"
    said = {name: getattr(ontology, name) for name in (*names.split(), "known_namespaces")}
    said["triples"] = set(ontology.graph())
    said["ranks"] = [
        [sorted(ontology.compiled.catalog.units[n] for n in units) for units in rank[:2]]
        for rank in ontology.compiled.catalog.ranks
    ]
    try:
        return said | {"answers": answers(reason(ontology, model))}
    except ShapeError as error:
        return said | {"error": str(error)}


def test_random_projects_give_what_compiling_from_nothing_gives():
    seen = Counter()
    for number in range(STEPS or 12):
        random = Random(f"{SEED} {number}")
        mode = random.choice(["data", "union", "union"])
        base = PUBLISHED + re.sub(r"(?m)^\[\]", ":Named", wide.ontology(random))
        forms = random.choices(ADDITIONS, k=random.randint(1, 5))
        project = "\n".join(wide.fill(random, f.replace("#", str(n))) for n, f in enumerate(forms))
        sources = [document(base, "base.ttl"), document(project, "project.ttl")]
        sources = sources[:: random.choice([1, -1])]
        ontology, is_layered = loaded(sources, mode)
        whole, triples = from_nothing(sources, mode), set(graph_of(wide.data(random, 20)))
        said = all_that_it_says(ontology, Graph.of(sorted(triples)))
        assert said == all_that_it_says(whole, Graph.of(sorted(triples))), f"{base}\n\n{project}"
        seen.update(layered=is_layered, ran=is_layered and "answers" in said)
        if "error" in said:
            continue
        # Edits go by the footprints and supports, here of the entry in the cache.
        stored = cached_ontology(ontology.key)
        with LiveModel(stored, reason(ontology, Graph.of(sorted(triples)))) as live:
            for _ in range(2):
                added, removed = (
                    set(graph_of(wide.data(random, 2))),
                    {random.choice(sorted(triples))},
                )
                triples = triples - removed | added
                live.update(added, removed)
                assert answers(live.outcome()) == answers(reason(whole, Graph.of(sorted(triples))))
    assert seen["ran"] >= (STEPS or 12) // 2, seen


@pytest.mark.parametrize("name", CHANGES)
def test_a_project_that_changes_the_ontology_is_compiled_with_it(name):
    part, project = CHANGES[name]
    sources = [document(PUBLISHED + part, "base.ttl"), document(project, "project.ttl")]
    assert layers.published_among(sources) == sources[:1]
    assert not loaded(sources)[1]


def test_the_lint_is_compiled_on_top():
    sources = [document(PUBLISHED, "base.ttl"), lint_source()]
    ontology, is_layered = loaded(sources)
    model = graph_of(":a a owl:Clas ; :p :b , :c ; :r :a .")
    assert is_layered
    assert all_that_it_says(ontology, model) == all_that_it_says(from_nothing(sources), model)


def test_the_numbers_do_not_depend_on_what_was_in_the_cache(tmp_path, monkeypatch):
    random = Random(3)
    base = document(PUBLISHED + re.sub(r"(?m)^\[\]", ":Named", wide.ontology(random)), "base.ttl")
    forms = [form for form in ADDITIONS if not form.startswith("my:K")]
    project = "\n".join(wide.fill(random, f.replace("#", str(n))) for n, f in enumerate(forms))
    found = []
    for is_cached in (False, True):
        monkeypatch.setenv("REASONER_CACHE", str(tmp_path / str(is_cached)))
        if is_cached:
            load_ontology([base], graph_mode="union")
        ontology, is_layered = loaded([base, document(project, "project.ttl")])
        assert is_layered
        found.append((ontology.terms, ontology.triples, ontology.compiled))
    assert found[0] == found[1]


def test_shapes_that_add_only_facts_keep_the_executable():
    base = document(PUBLISHED, "base.ttl")
    project = document("my:S sh:targetClass :B ; sh:property :Part .", "project.ttl")
    ontology, is_layered = loaded([base, project])
    assert is_layered
    assert ontology.fingerprint == load_ontology([base], graph_mode="union").fingerprint


def test_any_link_into_the_ontology_gives_what_compiling_from_nothing_gives():
    """Mostly ill-formed projects, which find the ways in which a link changes a reading."""
    base = (
        PUBLISHED
        + "".join(re.sub(r":U\b", f":U{n}", CHANGES[name][0]) for n, name in enumerate(LINKED))
        + """:K a sh:ConstraintComponent ; sh:parameter [ sh:path :k ] ; sh:validator :V .
        :V sh:ask 'ASK { FILTER (:f($k)) }' ; sh:mesage 'x' . :Query sh:select 'SELECT $this {}' .
        :f a sh:SPARQLFunction ; sh:parameter [ sh:path :x ] ; sh:ask 'ASK { GRAPH ?g {} }' .
        :Odd sh:targetNode :a ; sh:condition :Typed ; sh:value 1 ; sh:node :Undefined ."""
    )
    nodes = sorted({n for n in re.findall(r"(?<!\w):[A-Za-z]\w*", base) if "Class" not in n})
    links = (
        "property node not rule sparql target path class condition targetNode prefixes validator"
    )
    links = [*(f"sh:{name}" for name in links.split()), "a", "rdfs:subClassOf", ":k", ":level"]
    model, count = graph_of(":a a :A ; :p :b , :c ; :q :a ; :r :b . :b a :B ."), 0
    for number in range(5 * STEPS or 20):
        random = Random(f"{SEED} {number}")
        said = (
            f"{random.choice(links)} {random.choice(nodes)}" for _ in range(random.randint(1, 2))
        )
        project = f"my:S sh:targetNode :a ; {' ; '.join(said)} ."
        sources = [document(base, "base.ttl"), document(project, "project.ttl")]
        ontology = cached_ontology(ontology_key(sources, "union"))
        ontology, is_layered = (ontology, False) if ontology else loaded(sources)
        if is_layered:
            count += 1
            whole = from_nothing(sources)
            assert all_that_it_says(ontology, model) == all_that_it_says(whole, model), project
    assert count
