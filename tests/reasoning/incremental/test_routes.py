"""An edit takes the cheaper route, and what models share of their ontology stays as it was."""

from array import array
from random import Random

import pytest

from reasoner import Reasoner
from reasoner.reasoning.footprint.triple_index import O, P, S, TripleIndex

HEAD = """@prefix : <urn:x#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
SHAPES = HEAD + ":S sh:targetClass :Pump ; sh:property [ sh:path :feeds ; sh:minCount 1 ] ."


def nodes(kind, numbers):
    return "".join(f":n{number} a {kind} .\n" for number in numbers)


@pytest.mark.parametrize(
    ("size", "edited", "mode"),
    [(20, 8, "incremental"), (20, 15, "full"), (20_000, 15, "incremental"), (20_000, 99, "full")],
)
def test_the_limit_grows_with_the_model(size, edited, mode):
    model = Reasoner(SHAPES).load(HEAD + nodes(":Fan", range(size)))
    update = model.update(add=HEAD + nodes(":Pump", range(edited)))
    assert (update.mode, len(update.new), len(update.gained)) == (mode, edited, edited)


@pytest.mark.parametrize("stored", [False, True])
def test_one_triple_that_reaches_everything_takes_a_full_run(stored, tmp_path):
    text, link = HEAD + nodes(":Fan", range(3000)), HEAD + ":Fan rdfs:subClassOf :Pump ."
    model = Reasoner(SHAPES).load(text, db=tmp_path / "store" if stored else None)
    assert (model.try_update(add=link).mode, model.result().conforms) == ("full", True)
    update = model.update(add=link)
    assert (update.mode, len(update.new)) == ("full", 3000)
    assert "reaches so much" in update.why
    update = model.update(add=HEAD + ":n1 :feeds :n2 .")
    assert (update.mode, len(update.resolved)) == ("incremental", 1)
    wanted = Reasoner(SHAPES).validate(text + link + ":n1 :feeds :n2 .")
    assert model.result().results == wanted.results


@pytest.mark.parametrize("seed", range(20))
def test_an_index_on_a_shared_base_equals_one_of_all_its_rows(seed):
    random = Random(seed)

    def triples(count, terms):
        return [[4 * random.randrange(1, terms) + 1 for _ in range(3)] for _ in range(count)]

    def index(rows, base=None):
        return TripleIndex([array("i", [row[c] for row in rows]) for c in range(3)], base=base)

    def listed(one):
        keys = [(column, 4 * term + 1) for column in (S, P, O) for term in range(12)]
        return [{p: list(rows) for p, rows in one.groups(c)[term].items()} for c, term in keys]

    shared = triples(30, 6)
    base = index(shared)
    for _ in range(2):
        rows = shared + triples(random.randrange(10), 9)
        layered = index(rows, base)
        for triple in triples(15, 12):
            layered.along(random.choice([S, P, O]), random.choice(triple))
            layered.append(triple)
            rows.append(triple)
        assert listed(layered) == listed(index(rows))
    assert listed(base) == listed(index(shared))
