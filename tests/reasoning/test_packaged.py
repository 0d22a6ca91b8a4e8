"""The ontologies of the `brickschema` package."""

from importlib.util import find_spec
from pathlib import Path

import pytest

import reasoner
from tests.support import ROOT

SPEC = find_spec("brickschema")
pytestmark = pytest.mark.skipif(SPEC is None, reason="brickschema is not installed")
S223 = "http://data.ashrae.org/standard223#"

FAN_AND_DAMPER = f"""
@prefix s223: <{S223}> .
@prefix : <urn:x:> .
:fan a s223:Fan ; s223:cnx :out .
:out a s223:OutletConnectionPoint .
:duct a s223:Duct ; s223:cnx :out, :in .
:in a s223:InletConnectionPoint ; s223:cnx :damper .
:damper a s223:Damper .
"""
LAYERS = {
    "hasConnectionPoint": {"fan out", "damper in"},
    "isConnectionPointOf": {"out fan", "in damper"},
    "connectsAt": {"duct out", "duct in"},
    "connectsThrough": {"out duct", "in duct"},
    "connectsTo": {"duct damper"},
    "connectsFrom": {"duct fan"},
    "connectedThrough": {"fan duct", "damper duct"},
    "connectedTo": {"fan damper"},
    "connectedFrom": {"damper fan"},
    "connected": {"fan damper", "damper fan"},
}


def packaged(name):
    return Path(SPEC.origin).parent / "ontologies" / name


@pytest.fixture(scope="module")
def connections():
    return reasoner.infer(FAN_AND_DAMPER, packaged("1.5/extensions/223p.ttl")).inferred_triples


@pytest.mark.parametrize("predicate", LAYERS)
def test_each_layer_of_the_connection_model_follows_from_cnx(connections, predicate):
    pairs = {f"{s[7:-1]} {o[7:-1]}" for s, p, o in connections if p == f"<{S223}{predicate}>"}
    assert pairs == LAYERS[predicate]


@pytest.mark.parametrize("version", ["1.3", "1.4", "1.5"])
def test_each_version_of_brick_runs(version):
    result = reasoner.validate(ROOT / "data" / "brick.ttl", packaged(f"{version}/Brick.ttl"))
    predicates = {p.rpartition("#")[2][:-1] for _, p, _ in result.inferred_triples}
    assert {"isPointOf", "hasTag"} <= predicates
    assert "http://example.org/office#west-vav" in {found.focus for found in result.results}
