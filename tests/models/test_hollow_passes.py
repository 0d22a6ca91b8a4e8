"""A pass means that the model was checked: each way to a hollow one fails, or is a gap."""

import random

import pytest

import reasoner
from reasoner.compiler.imports import catalogue
from reasoner.compiler.imports.identity import BRICK
from reasoner.rdf.terms import FIRST, SUBCLASS_OF, TYPE
from tests.compiler.imports.documents import EX, HEAD, model, ontology
from tests.reasoning.incremental.comparing import Subject

ONE_LINE_HEAD = HEAD.replace("\n", " ")
EDITION = "https://brickschema.org/schema/1.4/Brick"
STANDARD = """
brick:Pump a owl:Class, sh:NodeShape ; sh:property [ sh:path brick:hasPoint ; sh:minCount 1 ],
    [ sh:path brick:speed ; sh:or bsh:Number ] .
bsh:Number rdf:first [ sh:datatype xsd:integer ] ; rdf:rest rdf:nil .
brick:Tank a owl:Class, sh:NodeShape . brick:feeds a owl:ObjectProperty .
[] sh:targetSubjectsOf rdfs:label ; sh:property [ sh:path rdfs:label ; sh:maxCount 1 ] .
rec:C0 a sh:NodeShape ; sh:property [ sh:path rec:level ; sh:minCount 1 ] .
""" + "".join(f"rec:C{n} a rdfs:Class ." for n in range(60))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The current folder, with a small Brick in the place of the package's."""
    ontology(tmp_path / "package/1.4/Brick.ttl", EDITION, version="1.4.0", rest=STANDARD)
    monkeypatch.setattr(catalogue, "package_folder", lambda: tmp_path / "package")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def written(name, text):
    with open(name, "w") as file:
        file.write(ONE_LINE_HEAD + text)
    return name


def checked(text, added=None, **options):
    added = added and written("shapes.ttl", added)
    return reasoner.validate(written("m.ttl", text), add_shapes=added, strict=True, **options)


def gaps(result, kind=None):
    return [gap.message.split("\n")[0] for gap in result.gaps if kind in (None, gap.kind)]


def faults(result):
    return sorted((v.focus, v.component, v.severity) for v in result.results)


@pytest.mark.parametrize(
    "namespace",
    [BRICK, BRICK + "/", BRICK.lower() + "#", "http://brickshema.org/schema/Brick#"],
)
def test_a_near_miss_of_a_namespace_finds_its_ontology_and_is_a_gap(namespace):
    result = checked(f'PREFIX b: <{namespace}> ex:a a b:Pump ; b:feeds ex:b ; rdfs:label "a" .')
    assert result.summary.titles == ["Brick 1.4.0"] and result.summary.focus_nodes
    assert [gap.kind for gap in result.gaps] == ["nothing-checked", "other-edition"]
    assert f"terms in <{namespace}>" in result.gaps[1].message and not result.passes()


def test_a_mistyped_namespace_of_the_w3c_is_a_gap():
    result = checked('ex:a a brick:Tank ; <http://www.w3.org/2000/01/rdf-schemalabel> "a", "b" .')
    assert len(gaps(result, "other-edition")) == 1


def test_a_near_miss_is_not_excused_by_a_missing_import():
    units = "".join(f"unit:U{n} a qudt:Unit ." for n in range(60))
    shapes = f"""<http://qudt.org/vocab/unit> a owl:Ontology ; owl:imports <http://qudt.org/x> .
        ex:S sh:targetObjectsOf ex:unit ; sh:class qudt:Unit . {units}"""
    slip = checked("ex:a ex:unit <http://qudt.org/vocab/units/U1> .", shapes)
    assert (slip.summary.unverified, len(gaps(slip, "other-edition"))) == (0, 1)
    assert checked("ex:a ex:unit <http://qudt.org/vocab/other/U1> .", shapes).summary.unverified


def test_a_model_may_keep_its_nodes_beside_its_ontology():
    shapes = f"""<{EX}firm> a owl:Ontology . <{EX}firm#Room> a owl:Class, sh:NodeShape ;
        sh:property [ sh:path ex:next ; sh:minCount 1 ] ."""
    assert checked(f"<{EX}firm/a> a <{EX}firm#Room> ; ex:next <{EX}firm/b> .", shapes).passes()


def test_classes_that_no_ontology_knows():
    labelled, options = 'ex:a a ex:Kiln ; rdfs:label "a" .', {"shapes": "package/1.4/Brick.ttl"}
    assert len(gaps(checked(labelled, **options), "nothing-checked")) == 1
    assert checked(labelled + "ex:Kiln rdfs:subClassOf brick:Tank .", **options).passes()
    assert checked(labelled, "ex:S sh:targetNode ex:a ; sh:nodeKind sh:IRI .", **options).passes()


@pytest.mark.parametrize("header", ["", "<urn:m> owl:imports <https://w3id.org/rec> ."])
def test_a_model_in_realestatecore_alone_finds_its_shapes(header):
    result = checked(header + "ex:a a rec:C0 .")
    assert len(result.results) == 1 and not result.gaps


SHAPES = """
ex:S a sh:NodeShape ; sh:targetClass ex:Fan ; sh:property ex:P, ex:Q ; sh:node ex:Inner ;
    sh:sparql ex:Query ; sh:rule ex:Rule .
ex:P sh:path ex:mode ; sh:in ex:Modes . ex:Modes rdf:first ex:On ; rdf:rest rdf:nil .
ex:Q sh:path ex:part ; sh:qualifiedValueShape [ sh:nodeKind sh:IRI ] ; sh:qualifiedMaxCount 0 ;
    sh:qualifiedValueShapesDisjoint true .
ex:Inner a ex:Kind ; sh:closed true ; sh:ignoredProperties ( rdf:type ex:mode ex:part ex:seen ) .
ex:Query sh:select "SELECT $this { $this ex:seen true }" .
ex:Rule a sh:TripleRule ; sh:subject sh:this ; sh:predicate ex:seen ; sh:object true .
"""
FAULTY = "ex:a a ex:Fan, brick:Pump ; ex:mode ex:Off ; ex:part ex:b ; brick:speed 1.5 . "
FAULTY += "ex:b a ex:Inner ; ex:p 1 ."
OWN = "ex:Own a sh:NodeShape ; sh:targetClass ex:None ; sh:nodeKind sh:IRI ."
SOFTENING = [
    "ex:S sh:deactivated true .",
    "ex:Inner a sh:NodeShape ; sh:deactivated true .",
    "ex:P sh:severity sh:Info .",
    "ex:Query sh:deactivated true .",
    "ex:Rule sh:condition [ sh:class ex:None ] .",
    "ex:Modes rdf:rest ( ex:Off ) .",
    "ex:Inner sh:ignoredProperties ( brick:speed ) .",
    "ex:S sh:targetNode ex:b .",
    "brick:Pump sh:deactivated true .",
    "bsh:Number rdf:first [ sh:datatype xsd:decimal ] .",
]


@pytest.mark.parametrize(
    "claim",
    [
        *SOFTENING,
        "ex:S sh:property [ sh:path ex:p ; sh:minCount 1 ] .",
        "ex:Inner a rdfs:Class ; sh:nodeKind sh:IRI .",
        "ex:Kind a sh:NodeShape ; sh:nodeKind sh:IRI ; rdfs:subClassOf rdfs:Class .",
        OWN + "ex:Own sh:property ex:Q, [ sh:path ex:part ; sh:qualifiedMinCount 0 ;"
        " sh:qualifiedValueShape [ sh:nodeKind sh:IRI ] ] .",
        "ex:C a sh:ConstraintComponent ; sh:parameter [ sh:path sh:closed ] ;"
        " sh:validator [ sh:ask 'ASK { FILTER(false) }' ] .",
    ],
)
def test_a_model_cannot_change_a_shape_that_it_does_not_define(claim):
    honest, result = checked(FAULTY, SHAPES), checked(FAULTY + claim, SHAPES)
    assert len(honest.results) == 6 and not honest.gaps
    assert faults(result) == faults(honest)
    assert any("what the model says of" in text for text in gaps(result, "unchecked-shape"))


@pytest.mark.parametrize("claim", SOFTENING)
def test_nor_can_its_import(folder, claim):
    ontology(folder / "more/more.ttl", EX + "more", rest=claim)
    result = checked(FAULTY + "<urn:m> owl:imports ex:more .", SHAPES, ontology_dirs="more")
    assert faults(result) == faults(checked(FAULTY, SHAPES))
    assert len(gaps(result, "unchecked-shape")) == 1


def test_an_import_may_add_to_a_shape_and_the_user_may_switch_one_off(folder):
    more = "brick:Tank sh:property [ sh:path ex:p ; sh:minCount 1 ; sh:severity sh:Info ] ."
    ontology(folder / "more/more.ttl", EX + "more", rest=more)
    result = checked("ex:a a brick:Tank . <urn:m> owl:imports ex:more .", ontology_dirs="more")
    assert len(result.results) == 1 and not result.gaps
    sound = "ex:a a brick:Pump ; rdfs:label 'a' ."
    assert (
        not checked(sound).passes() and checked(sound, "brick:Pump sh:deactivated true .").passes()
    )
    own = (
        OWN.replace("ex:None", "brick:Tank").replace("sh:IRI", "sh:Literal") + "ex:a a brick:Tank ."
    )
    assert not checked(own).passes() and checked(own, "ex:Own sh:severity sh:Info .").passes()


def test_a_model_cannot_pose_as_what_the_user_s_shapes_import(folder):
    ontology(folder / "base/base.ttl", EX + "base", rest=SHAPES)
    shapes, posing = (
        "ex:firm owl:imports ex:base .",
        "ex:base a owl:Ontology ; owl:imports ex:base .",
    )
    result = checked(FAULTY + posing, shapes, ontology_dirs="base")
    assert faults(result) == faults(checked(FAULTY, SHAPES))


def test_with_shapes_alone_the_claim_is_a_gap_too():
    result = checked(FAULTY + SOFTENING[0], None, shapes=written("s.ttl", SHAPES))
    assert len(gaps(result, "unchecked-shape")) == 1


def test_a_model_s_prefix_does_not_reach_the_queries_of_others():
    own = """ex:Own sh:targetClass ex:Fan ; sh:sparql [ sh:prefixes ex:Own ;
        sh:select "SELECT $this { $this ex:mine 1 }" ] ;
        sh:declare [ sh:prefix "ex" ; sh:namespace "urn:other#" ] . ex:a <urn:other#mine> 1 ."""
    result = checked(FAULTY + own, SHAPES)
    assert sum("SPARQL" in component for _, component, _ in faults(result)) == 2
    assert not result.gaps


def test_a_copy_of_the_shapes_in_the_model_changes_nothing():
    header = f'<{EDITION}> a owl:Ontology ; owl:versionInfo "1.4.0" .'
    labelled = FAULTY + "ex:b rdfs:label 'b', 'c' ."
    result = checked(labelled + header + STANDARD + SHAPES, SHAPES)
    assert faults(result) == faults(checked(labelled, SHAPES)) and not result.gaps
    weakened = checked(labelled + header + STANDARD.replace("minCount 1", "minCount 0"), SHAPES)
    assert faults(weakened) == faults(result) and len(gaps(weakened, "unchecked-shape")) == 2


def test_an_edition_that_only_the_model_holds_is_used_and_is_a_gap():
    header = f'<{EDITION.replace("1.4", "1.2")}> a owl:Ontology ; owl:versionInfo "1.2.0" .'
    result = checked("ex:a a brick:Pump ; brick:feeds ex:b ." + header + STANDARD)
    assert len(result.results) == 1
    assert gaps(result) == [
        "the shapes of Brick 1.2.0 are the model's own copy, which may have been changed"
    ]


NEEDS = "sh:property [ sh:path brick:feeds ; sh:maxCount 1 ]"


@pytest.mark.parametrize(
    ("line", "kind", "words"),
    [
        (f"ex:T sh:targetClass brick:Tanck ; {NEEDS} .", "undefined-term", "class brick:Tanck"),
        (f"ex:T sh:targetClass <{BRICK}/Tank> ; {NEEDS} .", "undefined-term", f"in <{BRICK}/>"),
        (
            "ex:S sh:property [ sh:path ( brick:feeds brick:feed ) ; sh:maxCount 1 ] .",
            "undefined-term",
            "brick:feed; did you mean brick:feeds?",
        ),
        (
            "ex:S sh:sparql [ sh:select 'SELECT $this { $this brick:fed \"brick:x\" }' ] .",
            "undefined-term",
            "brick:fed",
        ),
        ("ex:S sh:node [ sh:targetClass brick:Pump ] .", "unchecked-shape", "sh:class?"),
        ("ex:S sh:or ( [ sh:class brick:Pump ] [] ) .", "unchecked-shape", "every node meets"),
        ("ex:S sh:property [ sh:path brick:speed ] .", "unchecked-shape", "no constraint"),
        ("ex:T sh:targetClass brick:Tank .", "unchecked-shape", "no constraint"),
        (
            "ex:T sh:targetClass brick:Tank ; sh:property [ sh:path ex:p ; sh:minCount 0 ] .",
            "unchecked-shape",
            "can only pass",
        ),
        (f"ex:T a sh:NodeShape ; {NEEDS} .", "unchecked-shape", "no target"),
    ],
)
def test_a_flaw_in_the_user_s_shapes_is_a_gap_at_its_line(line, kind, words):
    result = checked("ex:a a brick:Tank .", f"\nex:S sh:targetClass brick:Tank ; {NEEDS} .\n{line}")
    [gap] = result.gaps
    assert gap.kind == kind and gap.message.startswith("shapes.ttl:3: ") and words in gap.message


@pytest.mark.parametrize(
    "shapes",
    [
        "ex:Mine a rdfs:Class, sh:NodeShape .",
        "ex:S sh:targetClass brick:Tank ; sh:closed true ; sh:property [ sh:path rdf:type ] .",
        "ex:S sh:targetClass brick:Tank ; sh:node ex:Off . ex:Off sh:deactivated true .",
        f"ex:S sh:targetClass brick:Tank ; {NEEDS}, [ sh:path brick:speed ; sh:name 'a field' ] .",
        f"brick:Vat a owl:Class . ex:S sh:targetClass brick:Vat ; {NEEDS} .",
    ],
)
def test_what_is_no_flaw(shapes):
    assert not checked("ex:a a brick:Tank ; rdfs:label 'a' .", shapes).gaps


PUBLISHED = f"""<{EX}o> a owl:Ontology ; owl:versionInfo "1" ; dcterms:license ex:licence ;
    owl:imports <http://meta.test/schema> .
ex:Fan a owl:Class, sh:NodeShape ; sh:nodeKind sh:IRI .
ex:Probe a owl:Class ; rdfs:subClassOf <http://meta.test/schema#Sensor> .
ex:Meter a owl:Class, sh:NodeShape ;
    sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate rdf:type ; sh:object ex:Probe ] .
"""


@pytest.mark.parametrize(
    ("text", "shapes", "is_gap"),
    [
        ("", PUBLISHED, False),
        ("ex:a <http://meta.test/other#p> 1 .", PUBLISHED, True),
        ("ex:b a ex:Probe .", PUBLISHED, True),
        ("ex:b a ex:Meter .", PUBLISHED, True),
        ("<urn:m> owl:imports <http://meta.test/schema> .", PUBLISHED, True),
        ("", PUBLISHED.replace("dcterms:license", "rdfs:seeAlso"), True),
        ("", PUBLISHED.replace("<http://meta.test/schema#Sensor>", "ex:Thing"), True),
    ],
)
def test_a_missing_import_is_a_gap_if_something_may_rest_on_it(text, shapes, is_gap):
    assert bool(gaps(checked("ex:a a ex:Fan ." + text, shapes), "missing-import")) == is_gap


@pytest.mark.parametrize(
    ("of_shape", "of_query", "published", "is_gap"),
    [
        ("Violation", "Warning", True, False),
        ("Warning", "Violation", True, True),
        ("Violation", "Warning", False, True),
    ],
)
def test_a_published_defect_is_a_gap_if_it_can_hide_a_result(of_shape, of_query, published, is_gap):
    shapes = f"""ex:Fan a owl:Class, sh:NodeShape ; sh:severity sh:{of_shape} ;
        sh:sparql [ sh:severity sh:{of_query} ; sh:select "SELECT $this {{ $this ex:p 1 }}" ] ."""
    assert checked("ex:a a ex:Fan .", PUBLISHED * published + shapes).passes() != is_gap


@pytest.mark.parametrize("stored", [False, True])
def test_edits_leave_the_gaps_that_a_run_from_nothing_does(folder, stored):
    shapes = PUBLISHED + f"ex:Fan sh:or bsh:Number . {STANDARD}"
    rest = f"ex:T sh:targetClass ex:Fan ; sh:property [ sh:path <{BRICK}/feeds> ; sh:maxCount 1 ] ."
    judge = reasoner.Reasoner([written("o.ttl", shapes), written("s.ttl", rest)])
    start = model("".join(f"ex:n{n} rdfs:label 'n' ." for n in range(400)))
    subject = Subject(judge, start, folder / "s.duckdb" if stored else None)
    classes = [f"<{EX}{name}>" for name in ("Fan", "Meter", "Kiln")]
    classes += [f"<{BRICK}Pump>", "<http://meta.test/schema#Sensor>"]
    pool = [(f"<{EX}n0>", TYPE, cls) for cls in classes] + [(classes[2], SUBCLASS_OF, classes[0])]
    pool += [("<https://brickschema.org/schema/BrickShape#Number>", FIRST, f"<{EX}n1>")]
    chance, seen = random.Random(5), set()
    for _ in range(12 if stored else 50):
        present = [triple for triple in pool if triple in subject.triples]
        triple = chance.choice(present if len(present) > chance.randrange(3) else pool)
        edit = ([], [triple]) if triple in present else ([triple], [])
        update = subject.edit(*edit, way=chance.choice(["update", "update", "try", "reopen"]))
        seen.add(frozenset(gap.kind for gap in update.summary.gaps))
    assert len(seen) > 3
