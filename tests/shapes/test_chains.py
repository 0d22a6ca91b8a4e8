"""A failure at the far end of a chain comes all the way back, and a ring has no such end."""

import pytest

from tests.properties.running import outcome_of
from tests.properties.strategies import graph_of
from tests.suites.reports import ENGINES

LENGTH = 3000
NEXT = "sh:class :A ; sh:property [ sh:path :p ; sh:node :S ]"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "shape",
    [
        NEXT,
        f"sh:or ( [ sh:class :B ] [ {NEXT} ] )",
        "sh:property [ sh:path :p ; sh:qualifiedValueShape :S ; sh:qualifiedMinCount 1 ]",
    ],
    ids=["node", "or", "qualified"],
)
def test_chain_and_ring(shape, engine):
    chain = " ".join(f":chain{n} a :A ; :p :chain{n + 1} ." for n in range(LENGTH))
    ring = " ".join(f":ring{n} a :A ; :p :ring{(n + 1) % LENGTH} ." for n in range(LENGTH))
    shapes = graph_of(f":S sh:targetNode :chain0, :ring0 ; {shape} .")
    findings = outcome_of(shapes, graph_of(f"{chain} {ring}", "m"), engine=engine).findings
    assert [finding.focus for finding in findings] == ["<http://example.org/chain0>"]
