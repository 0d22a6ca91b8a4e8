import json
from importlib.util import find_spec

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(not find_spec("brickschema"), reason="needs brickschema")


@pytest.mark.parametrize(
    ("sample", "mistaken", "warned"),
    [
        ("bldg", {"intake", "west-zone", "west-sensor"}, "qudt.org"),
        ("brick", {"west-vav"}, "brick:hasUnits; did you mean brick:hasUnit"),
    ],
)
def test_the_samples_fail_for_their_marked_mistakes_alone(cli, sample, mistaken, warned):
    done = cli("run", "--model", ROOT / "data" / f"{sample}.ttl", "--format", "json")
    results = json.loads(done.out)["results"]
    assert done.code == 1
    assert {r["focus"].partition("#")[2] for r in results if not r["unverified"]} == mistaken
    assert any(result["unverified"] for result in results)
    assert warned in done.err
