"""What the C library refuses when compiling, and the errors that it gives when it runs."""

from collections import Counter
from random import Random

import pyoxigraph
import pytest

from reasoner.errors import ShapeError
from reasoner.rdf.terms import TYPE, literal
from reasoner.reasoning.driver import schedule
from tests.properties.strategies import graph_of
from tests.runtime import terms
from tests.runtime.library import CallError, Embedded, compiled, needs_cc

pytestmark = needs_cc

COPY = """:S sh:targetSubjectsOf <urn:p> ;
    sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate <urn:q> ;
        sh:object [ sh:path <urn:p> ] ] ."""


@pytest.fixture(scope="module")
def copying():
    return compiled(graph_of(COPY, "o"))[1]


def sparql(condition):
    query = f"SELECT $this {{ $this ?p ?v FILTER ({condition}) }}"
    return f':S sh:targetNode :a ; sh:sparql [ sh:select """{query}""" ] .'


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        (sparql("MD5(?v) = 'a'"), ["shape :S", "the function MD5"]),
        (sparql("?v < NOW()"), ["shape :S", "the function NOW"]),
        (sparql("xsd:date(?v) = ?v"), ["shape :S", "the function xsd:date"]),
        (sparql("REGEX('a', ?v)"), ["shape :S", "REGEX with a pattern"]),
        (r':S sh:targetNode :a ; sh:pattern "(a)\\1" .', ["shape :S", "back-reference"]),
        (
            """:S sh:targetNode :a ; sh:rule [ a sh:SPARQLRule ; sh:construct
            "CONSTRUCT { $this <urn:y> ?y } { $this <urn:d> ?d BIND (YEAR(?d) AS ?y) }" ] .
            :T a sh:NodeShape ; sh:pattern "(?=a)" .""",
            ["rule ", "the function YEAR", "shape :T", "look-around"],
        ),
    ],
)
def test_what_the_library_lacks_is_refused(shapes, words):
    with pytest.raises(ShapeError, match="the runtime does not support") as raised:
        compiled(graph_of(shapes, "o"))
    assert [word for word in words if word not in str(raised.value)] == []


@pytest.mark.parametrize(
    ("shapes", "value", "message"),
    [
        (sparql("?v - ?v"), '"2024-01-01"^^xsd:date', "shape :S.*arithmetic on dates"),
        (
            ':S sh:targetObjectsOf :p ; sh:minInclusive "2024"^^xsd:gYear .',
            '"100000000000000"^^xsd:gYear',
            'more than 11 digits\nIt was given "100000000000000"',
        ),
    ],
)
def test_a_value_that_cannot_be_decided_is_an_error(shapes, value, message):
    triples = graph_of(f":a :p {value} .")
    with Embedded(compiled(graph_of(shapes, "o"), "data")[1], triples) as model:
        with pytest.raises(CallError, match=f"^unsupported: .*{message}"):
            model.validate()
        model.call("remove", *next(iter(triples)))
        assert model.validate() == []


@pytest.mark.parametrize(
    ("construct", "limit"),
    [
        ("{ ?n a <urn:A> } { BIND (IRI(CONCAT(STR($this), 'x')) AS ?n) }", "500 rounds"),
        ("{ $this <urn:q> [ a <urn:A> ] } { FILTER NOT EXISTS { $this <urn:q> [] } }", "rounds"),
        ("{ $this <urn:p> [ a <urn:A> ] , [ a <urn:A> ] } { }", "new terms"),
        ("{ $this <urn:p> ?w } { $this <urn:p> ?v BIND (CONCAT(?v, ?v) AS ?w) }", "characters"),
        (
            "{ $this <urn:p> ?w } { $this <urn:p> ?u , ?v BIND (CONCAT(?u, 'b', ?v) AS ?w) }",
            "calls",
        ),
    ],
)
def test_rules_that_do_not_end_are_stopped(construct, limit, monkeypatch):
    monkeypatch.setattr(schedule, "most_minted", lambda asserted: 2000 + asserted)
    rule = f'sh:rule [ a sh:SPARQLRule ; sh:construct "CONSTRUCT {construct}" ]'
    _, file = compiled(graph_of(f":S sh:targetClass <urn:A> ; {rule} .", "o"))
    start = "<urn:a>", TYPE, "<urn:A>"
    with Embedded(file, [start, ("<urn:a>", "<urn:p>", literal("a" * 99))]) as model:
        with pytest.raises(CallError, match=f"^limit: rule .*:S.*{limit}"):
            model.validate()
        model.call("remove", *start)
        assert model.infer() == Counter()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"<urn:a> <urn:p> <urn:b>", "must end with a point"),
        (b"<urn:a> <urn:p> <urn:b> . <urn:a> <urn:p> <urn:c> .", "text follows"),
        (b"<urn:a> <urn:p> <urn:b> <urn:graph> .", "must end with a point"),
        (b'"a" <urn:p> <urn:b> .', "a subject must be"),
        (b"<urn:a> _:p <urn:b> .", "a predicate must be"),
        (b"@prefix a: <urn:a> .", "a subject must be"),
        (b"<urn:a> <urn:p> 1 .", "expected an IRI"),
        (b"<urn:a> <urn:p> <b> .", "not absolute"),
        (b"<urn:a> <urn:p> <urn:\\u0020> .", "has a space"),
        (b"<urn:a> <urn:p> <urn:b .", "not closed"),
        (b'<urn:a> <urn:p> "a .', "not closed"),
        (b'<urn:a> <urn:p> "\\q" .', "no escape"),
        (b'<urn:a> <urn:p> "\\uD800" .', "no escape"),
        (b'<urn:a> <urn:p> "\\U00110000" .', "no escape"),
        (b'<urn:a> <urn:p> "\xc0\x80" .', "not UTF-8"),
        (b'<urn:a> <urn:p> "a"@ .', "language tag"),
        (b'<urn:a> <urn:p> "a"^^xsd:int .', "a datatype must be"),
        (b"<urn:a> <urn:p> _: .", "no label"),
        (b"<urn:a> <urn:p> <<( <urn:a> <urn:p> <urn:b> )>> .", "triple terms"),
    ],
)
def test_bad_input_names_its_line_and_changes_nothing(copying, line, cause):
    with Embedded(copying, [("<urn:a>", "<urn:p>", '"kept"')]) as model:
        with pytest.raises(CallError, match=f"^bad input: line 3: .*{cause}"):
            model.read(
                b'<urn:a> <urn:p> "lost" .\r\n# a comment\n' + line + b"\n<urn:z> <urn:p> _:z."
            )
        assert list(model.infer()) == [("<urn:a>", "<urn:q>", '"kept"')]


def test_terms_are_spelled_as_in_python(copying):
    random, lines = Random(0), []

    def disguised(text):
        escapes = "\\u{:04x}", "\\U{:08X}"
        return "".join(
            random.choice(escapes[ord(c) > 0xFFFF :]).format(ord(c))
            if c in '"\\\n' or random.random() < 0.3
            else c
            for c in text
        )

    for _ in range(500):
        suffix = random.choice(["", "@EN-gb", f"^^<{disguised('urn:é')}>"])
        suffix = random.choice([suffix, "^^<http://www.w3.org/2001/XMLSchema#string>"])
        lines.append(f'_:a.b\t<urn:\\u0070>"{disguised(terms.text(random))}"{suffix}. # é\n')
    text = "".join(lines).encode()
    quads = pyoxigraph.parse(text, pyoxigraph.RdfFormat.N_TRIPLES)
    with Embedded(copying) as model:
        model.read(b"\xef\xbb\xbf" + text)
        assert set(model.infer()) == {("_:a.b", "<urn:q>", str(quad.object)) for quad in quads}


def test_a_damaged_or_foreign_file_is_an_error(copying):
    random = Random(0)
    files = [b"", b"@prefix : <urn:a> ." * 9, copying[:-4], copying + bytes(4)]
    for at in (*range(8), *range(12, 40), *random.sample(range(40, len(copying)), 200)):
        files.append(copying[:at] + bytes([copying[at] ^ 1 << at % 8]) + copying[at + 1 :])
    for file in files:
        with pytest.raises(CallError, match=r"^bad file"):
            Embedded(file)
    with pytest.raises(CallError, match=r"^other version"):
        Embedded(copying[:8] + b"\x63" + copying[9:])


def test_a_model_with_shapes_of_its_own_has_a_gap(copying):
    with Embedded(copying, graph_of(":T sh:targetNode :a ; sh:class :B .")) as model:
        assert model.validate() == []
        assert [kind for kind, _ in model.gaps()] == ["unchecked-shape", "nothing-checked"]
