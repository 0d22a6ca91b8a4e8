import random
from dataclasses import replace

import pytest

from reasoner.rdf import parse, parse_cache
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from tests.compiler.imports.documents import EX, importing, ontology, resolve

NODES = ["ex:a", "ex:b", "_:x", "_:y", "[]", "[ ex:p ( 1 [] ) ]", "<urn:é>"]
ODD_NODES = ["<relative>", "<urn:with space>"]
VALUES = ['"a\\nb\u2028\x85"', '"""two\nlines"""', '"x"@EN', "007", '""', '"\U0001f600"']


@pytest.fixture
def parsed(monkeypatch):
    monkeypatch.setattr(parse_cache, "MIN_TRIPLES", 1)
    names, real = [], parse._parse_text
    monkeypatch.setattr(parse, "_parse_text", lambda s, d: names.append(s.name) or real(s, d))
    return names


def test_only_the_changed_file_is_parsed_again(tmp_path, parsed):
    ontology(tmp_path / "lib" / "big.ttl", EX + "big")
    ontology(tmp_path / "lib" / "later.ttl", EX + "later")
    (tmp_path / "plain.ttl").write_text("<urn:s> <urn:p> 1 .")
    for step, imports in enumerate([["big"], ["big"], ["big", "later"]]):
        own = ontology(tmp_path / "own.ttl", EX + "own", rest=f"ex:a ex:p {step} .")
        data = importing(*(EX + name for name in imports))
        parsed.clear()
        added = [own, Source.file(tmp_path / "plain.ttl")]
        assert len(read(resolve(data, [tmp_path / "lib"], added=added).sources)) == 3 + len(imports)
        assert len(parsed) == (1 if step else 4)


def test_reading_through_the_cache_gives_what_parsing_gives(tmp_path, cache, parsed):
    chance, texts, saved = random.Random(4), [], 0
    for _ in range(60):
        nodes = NODES + chance.sample(ODD_NODES, chance.randrange(2))
        rows = (f"{chance.choice(nodes)} ex:p {chance.choice(nodes + VALUES)} ." for _ in range(6))
        texts = [*texts[-3:], "\n".join(rows)]
        paths = [tmp_path / chance.choice("ab") / f"{n}.ttl" for n in range(2)]
        shapes = [ontology(path, EX + "o", rest=chance.choice(texts)) for path in paths]
        if (kept := sorted(cache.glob("parsed/*"))) and chance.random() < 0.3:
            damaged = chance.choice(kept)
            damaged.write_bytes(damaged.read_bytes()[: chance.randrange(200)])
        data = importing()
        parsed.clear()
        sources = resolve(data, shapes=shapes).sources
        cached = read(sources)
        saved += len(sources) - len(parsed)
        plain = read([replace(s, memo=Source.file(s.path).memo) for s in sources])
        assert set(cached) == set(plain)
        assert (cached.prefixes, cached.warnings) == (plain.prefixes, plain.warnings)
    assert saved > 20
