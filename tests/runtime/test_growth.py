"""What a long-lived model costs, counted through the host's hooks."""

import ctypes

import pytest

from reasoner.rdf.terms import TYPE
from tests.properties.strategies import graph_of
from tests.runtime.library import Embedded, compiled, needs_cc

pytestmark = needs_cc

EX = "http://example.org/"
SHAPES = """
:S sh:targetClass :A ; sh:targetSubjectsOf :q ; sh:targetObjectsOf :r ;
    sh:closed true ; sh:ignoredProperties ( rdf:type :q ) ;
    sh:property [ sh:path :p ; sh:class :B ; sh:node :T ; sh:maxCount 1 ] ,
        [ sh:path [ sh:inversePath :p ] ; sh:maxCount 3 ] ,
        [ sh:path ( :p rdf:type ) ; sh:minCount 1 ; sh:in ( :B ) ] ,
        [ sh:path :l ; sh:uniqueLang true ; sh:lessThan :q ; sh:disjoint :p ;
          sh:or ( [ sh:datatype xsd:string ] [ sh:minLength 3 ] ) ] ,
        [ sh:path [ sh:zeroOrMorePath :p ] ;
          sh:qualifiedValueShape [ sh:class :B ] ; sh:qualifiedMinCount 1 ] .
:T sh:not [ sh:class :A ] ; sh:property [ sh:path :p ; sh:node :T ] ;
    sh:xone ( [ sh:class :B ] [ sh:class :C ] ) .
"""


def node(number):
    """Every tenth has the same value, which fails."""
    own, other = f"<{EX}n{number}>", f"<{EX}b{number}>"
    yield own, TYPE, f"<{EX}A>"
    yield own, f"<{EX}p>", other if number % 10 else f"<{EX}hub>"
    yield other, TYPE, f"<{EX}B>"
    yield own, f"<{EX}l>", f'"a{number}"@en'
    yield own, f"<{EX}q>", '"b"'


@pytest.mark.parametrize("shape", [f"<{EX}S>", None])
@pytest.mark.parametrize("mode", ["union", "data"])
def test_checking_a_new_node_takes_no_more_steps_among_many(mode, shape):
    _, file = compiled(graph_of(SHAPES, "o"), mode)
    asked = [0]

    @ctypes.CFUNCTYPE(ctypes.c_bool, ctypes.c_void_p)
    def interrupted(_):
        asked[0] += 1
        return False

    host = (ctypes.c_void_p * 3)(None, ctypes.cast(interrupted, ctypes.c_void_p))

    def steps_among(count):
        with Embedded(file, (t for number in range(count) for t in node(number)), host) as model:
            for number in range(count, count + 60):
                # The first few build the indexes.
                asked[0] *= number > count + 20
                for triple in node(number):
                    model.call("add", *triple)
                assert model.validate(shape, f"<{EX}n{number}>")
        return asked[0]

    assert 0 < steps_among(10_000) < 1.5 * steps_among(100)


def test_memory_stays_flat_while_nodes_come_and_go():
    size_t, pointer = ctypes.c_size_t, ctypes.c_void_p
    realloc, held = ctypes.CDLL(None).realloc, [0]
    realloc.argtypes, realloc.restype = [pointer, size_t], pointer

    @ctypes.CFUNCTYPE(pointer, pointer, pointer, size_t, size_t)
    def allocate(_, block, old, new):
        held[0] += new - old
        return realloc(block, new)

    host = (pointer * 3)(ctypes.cast(allocate, pointer))
    _, file = compiled(graph_of(':S sh:targetSubjectsOf :p ; sh:pattern "0$" .', "o"))
    peaks = []
    with Embedded(file, [(f"<{EX}stays>", f"<{EX}p>", '""')], host) as model:
        for batch in range(60):
            triples = [(f"<urn:{batch}:{i}>", f"<{EX}p>", f'"{batch} {i}"') for i in range(300)]
            for triple in triples:
                model.call("add", *triple)
            assert len(model.validate()) == 271
            peaks.append(held[0])
            for triple in triples:
                model.call("remove", *triple)
    assert max(peaks[30:]) < 1.2 * max(peaks[:30])
    assert held == [0]
