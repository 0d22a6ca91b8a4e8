import random

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reasoner.rdf import blanks
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.rdf.source import Source


def of(*texts, **options):
    return set(read([Source.text("PREFIX : <urn:> " + text) for text in texts], **options))


def labelled(triples):
    return set(read([Source.graph(Graph.of(triples))]))


def nodes(triples):
    return {term for triple in triples for term in triple if term[0] == "_"}


def disguised(triples, seed):
    chance = random.Random(seed)
    names = {node: f"_:n{chance.getrandbits(60)}" for node in sorted(nodes(triples))}
    return [tuple(names.get(t, t) for t in row) for row in chance.sample(triples, len(triples))]


def canonical(triples):
    dataset = ox.Dataset(
        ox.parse("".join(f"{s} {p} {o} .\n" for s, p, o in triples), ox.RdfFormat.TURTLE)
    )
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


@st.composite
def forests(draw):
    triples = []
    for number in range(draw(st.integers(1, 14))):
        node, link = f"_:x{number}", draw(st.sampled_from(["<urn:p>", "<urn:p>", "<urn:q>"]))
        other = draw(st.sampled_from(["<urn:a>", *(f"_:x{n}" for n in range(number))]))
        triples.append((other, link, node) if draw(st.integers(0, 4)) else (node, link, other))
        if not draw(st.integers(0, 3)):
            triples.append((node, "<urn:v>", '"1"'))
    return triples


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(forests(), st.integers(1, 3), st.integers())
def test_order_and_labels_do_not_matter(forest, copies, seed):
    triples = [row for copy in range(copies) for row in disguised(forest, copy)]
    result = labelled(triples)
    assert labelled(disguised(triples, seed)) == result
    assert (len(result), len(nodes(result))) == (len(triples), len(nodes(triples)))


def test_labelling_keeps_the_graph():
    chance = random.Random(1)
    for _ in range(50):
        triples = [
            (f"_:x{chance.randrange(7)}", "<urn:p>", f"_:x{chance.randrange(7)}")
            for _ in "12345678"
        ]
        assert canonical(labelled(triples)) == canonical(triples)


def test_rings_of_different_sizes():
    rings = [
        (f"_:r{ring}n{n}", "<urn:p>", f"_:r{ring}n{(n + 1) % size}")
        for ring, size in enumerate((6, 3, 3, 2, 1, 1))
        for n in range(size)
    ]
    assert len({frozenset(labelled(disguised(rings, seed))) for seed in range(20)}) == 1
    assert len(nodes(labelled(rings))) == 16


def test_twins_stay_two_also_across_files():
    twins = of(":s :p [ :v 1 ], [ :v 1 ] .")
    assert len(nodes(twins)) == 2
    assert of(":s :p _:a . _:a :v 1 .", ":s :p _:a . _:a :v 1 . # other") == twins


def test_the_prefix():
    assert {node[:3] for node in nodes(of(":s :p [], [] .", blank_prefix="o"))} == {"_:o"}


POINTS = "".join(f":s{n} :p [ :v {n % 3} ; :q [ :w 1 ] ] .\n" for n in range(50))
ITEMS = " ".join(map(str, range(100, 200)))


@pytest.mark.parametrize(
    ("before", "after", "most"),
    [
        (POINTS, ":new :p [ :v 0 ; :q [ :w 1 ] ] .\n" + POINTS, 0),
        (POINTS, POINTS.replace(":v 1", ":v 9", 1), 0),
        (POINTS, POINTS.replace(":w 1", ":w 9", 1), 1),
        (":s :p " + "[ :v 1 ], " * 50 + "1 .", ":s :p " + "[ :v 1 ], " * 51 + "1 .", 0),
        (f":s :p ( {ITEMS} ) .", f":s :p ( 0 {ITEMS} ) .", 1),
        (f":s :p ( {ITEMS} ) .", f":s :p ( {ITEMS.replace('150', '')} ) .", 1),
    ],
)
def test_an_edit_renames_few(before, after, most):
    assert len(nodes(of(before)) - nodes(of(after))) <= most


@pytest.mark.parametrize(
    "make",
    [
        lambda n: ":s :p (" + " 1" * n + ") .",
        lambda n: ":s :p (" + " []" * n + ") .",
        lambda n: "[] :p " + "[ :q [] ], " * n + "1 .",
        lambda n: "".join(f"_:n{i} :p _:n{(i + 1) % n} ." for i in range(n)),
        lambda n: ":s :p " + "(1 1 1 1), " * (n // 4) + "1 .",
    ],
)
def test_work_is_linear(monkeypatch, make):
    calls = []
    joined = blanks._joined
    monkeypatch.setattr(blanks, "_joined", lambda parts: calls.append(1) or joined(parts))
    count = len(nodes(of(make(3000))))
    assert count >= 3000
    assert len(calls) < 12 * count


def test_labels_can_be_kept():
    graph = Graph.of([("_:mine", "<urn:p>", "<urn:o>")])
    assert list(read([Source.graph(graph, keep_labels=True)], blank_prefix="o")) == list(graph)
    text = Source.text("_:mine <urn:p> [] .", keep_labels=True)
    assert list(read([text])) == list(read([text]))
    assert "_:mine" in read([text]).terms


def test_a_kept_label_does_not_swallow_a_new_node():
    text = Source.text("[] <urn:p> 1 .")
    assert len(read([text, Source.graph(read([text]), keep_labels=True)])) == 2
