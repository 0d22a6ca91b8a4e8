"""What keeps places cheap in a large text gives the same answers as going through all of it."""

from random import Random

import pytest

from reasoner.rdf.places.document import Document
from reasoner.rdf.places.files import ModelFiles
from reasoner.rdf.source import Source


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_lines_of_any_length(line_end):
    random = Random(0)
    lines = ["<a:s> <a:p> 'é' . " * random.choice([1, 1, 5, 700]) for _ in range(40)]
    text = line_end.join(lines)
    document = Document(text)
    for offset in random.sample(range(len(text)), 300):
        if text[offset] not in line_end:
            *before, start = text[:offset].split(line_end)
            wanted = len(before) + 1, len(start) + 1, lines[len(before)]
            assert document.place_at(offset)[1:4] == wanted


def test_each_statement_has_the_prefixes_that_were_declared_before_it():
    random, text, known, wanted = Random(0), "", {}, []
    for n in range(200):
        prefix = f"p{random.randrange(30)}"
        known[prefix] = f"urn:{n}:"
        text += f"@prefix {prefix}: <urn:{n}:> . <a:s> <a:p> {n} .\n"
        wanted.append(dict(known))
    document = Document(text)
    assert [document.scope_at(s.object.start).prefixes for s in document.statements()] == wanted


@pytest.mark.parametrize("size", [10, 49, 50, 51, 300])
def test_the_first_statement_of_a_hub(size):
    random = Random(size)
    triples = [("<a:hub>", f"<a:p{random.randrange(3)}>", f"<a:{n // 2}>") for n in range(size)]
    files = ModelFiles([Source.text("".join(f"{s} {p} {o} .\n" for s, p, o in triples))])
    for triple in triples:
        assert files.first(*triple).place(0).line == triples.index(triple) + 1
        first = next(n for n, other in enumerate(triples, 1) if other[1] == triple[1])
        assert files.first(*triple[:2]).place(0).line == first
    assert files.first("<a:hub>", "<a:p0>", "<a:other>") is None
