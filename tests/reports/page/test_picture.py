import random
from itertools import combinations

import pytest

from reasoner.reports.page.flows import Flow
from reasoner.reports.page.picture import Picture
from reasoner.reports.page.system import System
from tests.advice.explain.support import explainer_of, term

HEAD = """@prefix s223: <http://data.ashrae.org/standard223#> .
@prefix brick: <https://brickschema.org/schema/Brick#> .
"""


def system_of(data):
    return System(explainer_of(":S sh:targetNode :S .", HEAD + data, engine="auto").facts)


def test_flow_runs_from_outlet_to_inlet_and_into_what_a_point_is_mapped_from():
    system = system_of("""
        :ahu s223:contains :fan ; s223:hasConnectionPoint :out .
        :fan s223:hasConnectionPoint :fan-out . :fan-out s223:mapsTo :out .
        :out a s223:OutletConnectionPoint . :fan-out a s223:OutletConnectionPoint .
        :duct s223:cnx :out, :in ; s223:hasMedium s223:Fluid-Air .
        :in a s223:InletConnectionPoint . :unknown s223:cnx :in .
        :duct a s223:Connection . :fan s223:hasProperty :speed .""")
    assert system.flows == [Flow(term("fan"), term("unknown"), "Air")]
    assert system.parents == {term("fan"): term("ahu")}
    assert [system.nearest(term(name)) for name in ("speed", "in")] == [
        term("fan"),
        term("unknown"),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_boxes_lie_inside_their_containers_and_apart(seed):
    """With loops of flow and of containment, and hubs."""
    choice = random.Random(seed)
    nodes = [f":n{i}" for i in range(choice.choice([3, 30, 150]))]
    verbs = ["brick:feeds", "brick:feeds", "brick:hasPart"]
    links = [
        f"{choice.choice(nodes[: choice.choice([2, 999])])} {choice.choice(verbs)} {node} ."
        for node in choice.choices(nodes, k=len(nodes))
    ]
    types = [f"{node} a brick:{choice.choice(['Equipment', 'Location'])} ." for node in nodes]
    boxes = Picture(system_of("\n".join(links + types))).as_json(lambda node: 0)["boxes"]
    assert sum(box[6] == 0 for box in boxes) == len(nodes)
    for x, y, width, height, _, parent, *_ in boxes[1:]:
        left, top, wide, high = boxes[parent][:4]
        assert left < x < x + width < left + wide
        assert top < y < y + height < top + high
    for a, b in combinations(boxes[1:], 2):
        apart = any(p[i] + p[i + 2] <= q[i] for p, q in ((a, b), (b, a)) for i in (0, 1))
        assert apart or a[5] != b[5]


def test_a_zone_is_drawn_in_the_space_that_holds_its_members():
    system = system_of("""
        :floor a s223:PhysicalSpace ; s223:encloses :east, :west ; s223:contains :hall, :store .
        :hall s223:encloses :north . :store s223:encloses :south .
        :east-zone a s223:Zone ; s223:hasDomainSpace :east .
        :west-zone a s223:Zone ; s223:hasDomainSpace :west, :floor .
        :core a s223:Zone ; s223:hasDomainSpace :north, :south .""")
    drawn_in = {"east": "east-zone", "west": "west-zone", "north": "hall", "south": "store"}
    drawn_in |= dict.fromkeys(("east-zone", "west-zone", "core", "hall", "store"), "floor")
    assert system.parents == {term(part): term(whole) for part, whole in drawn_in.items()}
    assert system.members[term("core")] == [term("north"), term("south")]
