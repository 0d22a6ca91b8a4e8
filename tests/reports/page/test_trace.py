"""What the picture lights when a box is chosen."""

import itertools

import pyoxigraph
import pytest

import reasoner
from tests.browsers import find, texts
from tests.reports.page.test_page import page_of
from tests.support import CORPUS

LIT = """
const [name, side] = arguments, canvas = document.getElementById("canvas");
const names = (box) => box.querySelector("title").textContent.split("\\n");
const box = [...canvas.querySelectorAll(".box")].find((box) => names(box).includes(name));
canvas.setPointerCapture = () => {};
for (const type of ["pointerdown", "pointerup"]) {
  box.dispatchEvent(new PointerEvent(type, { bubbles: true }));
}
return [...canvas.querySelectorAll(`.box.${side}`)].map(names);
"""
PREFIXES = """PREFIX s223: <http://data.ashrae.org/standard223#> PREFIX : <urn:test:>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> """
# Air goes from an outlet to an inlet, each of the innermost equipment, and ends in a space.
AIR = """INSERT { ?a :blowsInto ?b } WHERE {
    ?duct s223:hasMedium/rdfs:subClassOf* s223:Fluid-Air .
    ?duct ^s223:connectsThrough/^s223:mapsTo* ?out . ?out a s223:OutletConnectionPoint .
    ?duct ^s223:connectsThrough/^s223:mapsTo* ?in . ?in a s223:InletConnectionPoint .
    ?a s223:hasConnectionPoint ?out . ?b s223:hasConnectionPoint ?in .
    FILTER NOT EXISTS { ?inner s223:mapsTo ?out } FILTER NOT EXISTS { ?inner s223:mapsTo ?in }
    FILTER NOT EXISTS { ?a a/rdfs:subClassOf* s223:DomainSpace } }"""
SERVED = """SELECT DISTINCT ?equipment ?room WHERE {
    ?equipment s223:contains*/:blowsInto+ ?room . ?room a/rdfs:subClassOf* s223:DomainSpace }"""


def lit(page, name, side):
    """The boxes on one side of the named one, each by its prefixed name."""
    titles = page.execute_script(LIT, name, side)
    return {next(line for line in title if ":" in line and " " not in line) for title in titles}


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not at hand")
@pytest.mark.parametrize(("name", "sizes"), [("nist-bdg1-1", {1}), ("lbnl-bdg3-1", {1, 12})])
def test_equipment_lights_the_rooms_that_a_query_finds(browser, tmp_path, name, sizes):
    closure = CORPUS / "closures" / "223p-closure.ttl"
    result = reasoner.validate(CORPUS / "models" / f"{name}.ttl", closure)
    result.write(tmp_path / "report.html", "report")
    result.write(tmp_path / "graph.nt")
    store = pyoxigraph.Store()
    for path in (closure, tmp_path / "graph.nt"):
        store.load(path=path, lenient=True)
    store.update(PREFIXES + AIR)
    short, served = result._state.explainer.words.short, {}
    for equipment, room in store.query(PREFIXES + SERVED):
        served.setdefault(short(str(equipment)), set()).add(short(str(room)))
    assert sizes <= set(map(len, served.values()))
    browser.get((tmp_path / "report.html").as_uri())
    for equipment in sorted(served, key=lambda name: -len(served[name]))[:120:3] + [*served][:20]:
        assert lit(browser, equipment, "downstream.space") == served[equipment], equipment


def piped(medium, *nodes):
    """Each node's outlet is connected to the inlet of the next."""
    return "".join(
        f":{a} s223:hasConnectionPoint :{a}-to-{b} . :{b} s223:hasConnectionPoint :{b}-from-{a} ."
        f":{a}-to-{b} a s223:OutletConnectionPoint . :{b}-from-{a} a s223:InletConnectionPoint ."
        f"[] s223:cnx :{a}-to-{b}, :{b}-from-{a} ; s223:hasMedium s223:Fluid-{medium} .\n"
        for a, b in itertools.pairwise(nodes)
    )


BUILDING = (
    "".join(
        piped("Air", "fan", f"damper{n}", f"coil{n}", f"room{n}", "return")
        + piped("Water", "boiler", f"coil{n}", "boiler")
        + f":room{n} a s223:DomainSpace . :vav{n} s223:contains :damper{n}, :coil{n} ."
        for n in (1, 2)
    )
    + piped("Air", "return", "fan")
    + piped("Air", "intake", "wheel", "supply")
    + piped("Air", "extract", "wheel", "exhaust")
    + """:wheel-from-intake s223:pairedConnectionPoint :wheel-to-supply .
    :wheel-to-exhaust s223:pairedConnectionPoint :wheel-from-extract .
    :supply s223:hasConnectionPoint :a . :plenum s223:hasConnectionPoint :b . [] s223:cnx :a, :b .
    :a a s223:BidirectionalConnectionPoint . :b a s223:BidirectionalConnectionPoint .
    :zone a s223:Zone ; s223:hasDomainSpace :room2 ."""
)


def test_a_trace_keeps_to_its_medium_its_stream_and_its_side_of_the_rooms(browser, tmp_path):
    browser.get(page_of(tmp_path, BUILDING).as_uri())
    for name, upstream, downstream in [
        ("damper1", "fan return", "coil1 room1"),
        ("room1", "coil1 damper1 fan return", "return"),
        ("zone", "coil2 damper2 fan return", "return"),
        ("vav2", "fan return boiler coil1", "room2 boiler coil1"),
        ("extract", "", "wheel exhaust"),
        ("intake", "", "wheel supply"),
        ("plenum", "", ""),
    ]:
        for side, names in (("upstream", upstream), ("downstream", downstream)):
            assert lit(browser, f":{name}", side) == {f":{n}" for n in names.split()}, (name, side)
    assert "Open to supply" in texts(browser, "#chosen div")
    lit(browser, ":vav2", "upstream")
    assert texts(browser, "#chosen .loop button") == ["boiler", "coil1"]
    find(browser, "#find")[0].send_keys("fan")
    assert texts(browser, "#chosen .served") == ["Serves 2 spaces room1, room2"]
