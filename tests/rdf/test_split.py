"""The splitter is a shortcut: with it, a text reads as the parser alone reads it."""

from random import Random
from unittest.mock import patch

import pytest

from reasoner.errors import ReasonerError
from reasoner.rdf import split
from reasoner.rdf.places.document import Document
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from tests.rdf.places.writing import Writer

pytestmark = pytest.mark.skipif(not split._native, reason="split.c is not built")

BASE = "http://example.org/file.ttl"
PIECES = [*".;,[]()\"'<>#@^\\_: a1", '"""', "^^", "[]", "<<", "{|", "~", "\n", "true", "PREFIX "]


def reading(data):
    try:
        graph = read([Source.text(data, base=BASE)])
    except ReasonerError as error:
        return str(error)
    assert len(set(graph.terms)) == len(graph.terms) and len(set(graph)) == len(graph)
    text = data.decode(errors="replace")
    return set(graph), graph.prefixes, graph.warnings, list(Document(text, base=BASE).statements())


def check(data):
    """Whether the splitter took the text."""
    with patch.object(split, "_native", None):
        wanted = reading(data)
    assert reading(data) == wanted, data
    return split.plain_graph(data, BASE) is not None


def test_random_texts_and_damaged_ones():
    taken = [0, 0]
    for seed in range(600):
        text, random = Writer(seed).text(), Random(seed)
        taken[0] += check(text.encode())
        for _ in range(3):
            at = random.randrange(len(text))
            piece = random.choice([*PIECES, ""])
            taken[1] += check((text[:at] + piece + text[at + random.randrange(3) :]).encode())
    assert taken[0] > 300 and taken[1] > 150


def test_random_tokens_with_and_without_a_plain_part():
    heads = [
        ":",
        "p:",
        "h:",
        "_:",
        "<",
        "<a/",
        "<#",
        "<urn:a:",
        "<http://h:",
        "<http://",
        '"',
        "",
        "-",
    ]
    pieces = [*"aZx019_-..", *"/:#%+e' é", "..", "%41", "\\-", "\\u0041", "\x7f"]
    random, taken = Random(0), 0
    for _ in range(4000):
        head = random.choice(heads)
        ends = {"<": [">"], '"': ['"', '"@en-GB', '"^^p:t', '"^^<x>']}.get(head[:1], [""])
        token = head + "".join(random.choices(pieces, k=random.randrange(4))) + random.choice(ends)
        text = f"PREFIX : <a/b#> PREFIX p: <urn:p> PREFIX h: <http://h:> :s :p {token} , :x , 1 ."
        taken += check(text.encode())
    assert 1500 < taken < 3500


@pytest.mark.parametrize(
    "text",
    [
        "[] .",
        "[ :p 1 ] .",
        "() .",
        "() :p () .",
        '"a" :p :o .',
        ":s _:p :o .",
        ":s [] :o .",
        ":s :p a .",
        ":s :p 1._:a:b+1 , 2 .",
        ":s :p :o .5 :p :o .",
        ":s :p :o ; ; .",
        ":s :p :o , .",
        ":s :p :o",
        ':s :p "a"@en.:s :p 2 .',
        ':s :p """a"""" .',
        ':s :p "a\\\\" , "b\\"" .',
        ":s :p :o . PREFIX : <urn:other:> :s :p :o .",
        ":s :p <a> . BASE <sub/> :s :p <a> .",
        ":s :p _:a . PREFIX x: <urn:x:> _:a :p 1 .",
        ":s :p 1 . \0 :s :p 2 .",
        ":s :p " + "[ :p " * 150 + "1" + " ]" * 150 + " .",
    ],
)
def test_the_edges_of_the_grammar(text):
    check(f"PREFIX : <urn:some:long:namespace:>\n{text}".encode())
