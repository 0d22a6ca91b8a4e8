"""The HTML report, in headless Chromium and Firefox."""

import pytest

import reasoner
from tests.browsers import errors, find, focused, press, resize, texts, until
from tests.properties.strategies import PREFIXES

LABEL = "</script><script>document.title = 1</script><img src=x onerror=alert(1)> $data"
S223 = PREFIXES + "@prefix s223: <http://data.ashrae.org/standard223#> .\n"
SHAPES = """
:Unit sh:targetClass :Sensor ; sh:or (
    [ sh:path :unit ; sh:hasValue :degF ] [ sh:path :unit ; sh:hasValue :degC ] ) .
:Named sh:targetClass :Fan ; sh:path :name ; sh:minCount 1 ; sh:severity sh:Warning ;
    sh:message "<b>name</b> it" .
"""
FAN = """
:Fan rdfs:subClassOf s223:Connectable .
:fan a :Fan ; s223:cnx :in, :out ; :in :room .
:in a s223:InletConnectionPoint . :out a s223:OutletConnectionPoint .
"""


def page_of(folder, *versions):
    """The report of the last of several runs."""
    (folder / "shapes.ttl").write_text(S223 + SHAPES)
    for version in versions:
        (folder / "model.ttl").write_text(S223 + version)
        result = reasoner.validate(folder / "model.ttl", folder / "shapes.ttl", db=folder / "db")
    result.write(folder / "report.html", "report")
    return folder / "report.html"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    before = FAN + ":gone a :Sensor ."
    after = FAN + f':odd a :Sensor ; rdfs:label "{LABEL}" .'
    return page_of(tmp_path_factory.mktemp("page"), before, after)


@pytest.fixture
def page(browser, report):
    browser.get("about:blank")
    browser.get(report.as_uri())
    yield browser
    assert errors(browser) == []


def choose(page, facet, value):
    [button] = [b for b in find(page, f"[data-facet={facet}] button") if b.text.startswith(value)]
    button.click()


def opened(page, position):
    find(page, "summary")[position].click()
    return until(page, lambda: find(page, ".body:has(.tree)"))[0]


def test_counts_and_filters(page):
    assert texts(page, "[data-facet=class] button") == [":Sensor\n1", ":Fan\n1"]
    choose(page, "severity", "Warning")
    assert texts(page, "summary strong") == [":fan"]
    assert texts(page, "#count") == ["1 of 2 results"]
    find(page, "#clear")[0].click()
    find(page, "#search")[0].send_keys("DEGF sensor")
    assert texts(page, "[data-facet=shape] button") == [":Unit\n1"]


def test_what_is_new_and_what_is_resolved(page):
    assert len(find(page, "summary .New")) == 1
    choose(page, "status", "Resolved")
    assert texts(page, "summary strong") == [":gone"]
    assert texts(page, "#count") == ["1 of 1 resolved"]
    choose(page, "status", "New")
    assert texts(page, "#count") == ["1 of 2 results, and 1 of 1 resolved"]
    assert texts(page, "#changes") == ["Since the last run: 1 new, 1 resolved."]
    find(page, "#changes button")[1].click()
    assert texts(page, "summary strong") == [":gone"]


def test_back_finds_the_search_and_its_list_as_they_were(page):
    find(page, "#search")[0].send_keys("fan")
    page.get("about:blank")
    page.back()
    assert until(page, lambda: find(page, "#search"))[0].get_property("value") == "fan"
    assert texts(page, "summary strong") == [":fan"]


def test_a_result_opens_to_its_explanation(page):
    body = opened(page, 0)
    assert "the value :degF" in body.text
    assert body.text.count("0 values") == 2


def test_markup_in_a_label_or_a_message_stays_text(page):
    opened(page, 0)
    assert texts(page, "summary strong")[0] == LABEL
    assert texts(page, ".message")[1] == "<b>name</b> it"
    assert page.title == "model: validation report"
    assert (len(find(page, "script")), find(page, "img, b")) == (2, [])


def test_flow_is_drawn_from_left_to_right(page):
    opened(page, 1)
    at = {box.text: box.rect for box in find(page, "svg .name")}
    assert at[":in"]["x"] < at[":fan"]["x"] < at[":out"]["x"]
    assert at[":room"]["y"] > at[":fan"]["y"]


def test_ten_thousand_results_are_shown_a_page_at_a_time(browser, tmp_path):
    model = "\n".join(f":s{i} a :Sensor ." for i in range(10_000))
    browser.get(page_of(tmp_path, model).as_uri())
    assert (texts(browser, "#count"), len(find(browser, "details"))) == (["10,000 results"], 100)
    find(browser, "#more")[0].click()
    assert len(find(browser, "details")) == 200
    assert focused(browser) == find(browser, "summary")[100]
    find(browser, "#search")[0].send_keys(":s9999")
    assert texts(browser, "summary strong") == [":s9999"]


PLANT = """@prefix brick: <https://brickschema.org/schema/Brick#> .
:chiller a :Chiller ; brick:feeds :ahu . :ahu a :AHU ; brick:feeds :vav ; brick:hasPart :fan .
:vav a :VAV . :spare a brick:Equipment . :fan a :Fan ; :name "fan" .
"""


def boxes(page):
    named = find(page, "#canvas .label, #canvas .heading")
    return {text.text.removesuffix("AHU"): text.find_element("xpath", "..") for text in named}


def test_it_opens_on_the_verdict_and_the_causes_with_their_lines(page):
    assert texts(page, "#verdict.red")[0].startswith("Does not conform: 1 violation, 1 warning.")
    assert texts(page, "#causes .source mark") == [":odd", ":fan"]
    find(page, "#causes .link-like")[1].click()
    assert texts(page, "summary strong") == [":fan"]
    assert focused(page) == find(page, "summary")[0]


def test_a_pass_with_a_gap_is_yellow_and_shows_the_gap(browser, tmp_path):
    browser.get(page_of(tmp_path, ":a :p :b .").as_uri())
    assert texts(browser, "#verdict.yellow")[0].startswith("Passes")
    assert texts(browser, "#gaps .tag") == ["nothing-checked"]
    assert not find(browser, "#system")[0].is_displayed()


def test_a_model_that_passes_has_a_picture_to_move_and_search(browser, tmp_path):
    from selenium.webdriver import ActionChains

    browser.get(page_of(tmp_path, PLANT).as_uri())
    assert texts(browser, "#count, #verdict.red") == ["0 results"]
    drawn = boxes(browser)
    at = {name: box.rect for name, box in drawn.items()}
    assert at["chiller"]["x"] < at["ahu"]["x"] < at["fan"]["x"] < at["vav"]["x"]
    assert texts(browser, "#key .medium") == ["Air", "Water"]
    find(browser, "#zoom-in")[0].click()
    zoomed = drawn["fan"].rect
    assert zoomed["width"] > 1.5 * at["fan"]["width"]
    ActionChains(browser).drag_and_drop_by_offset(drawn["fan"], 50, 0).perform()
    assert drawn["fan"].rect["x"] == pytest.approx(zoomed["x"] + 50, abs=1)
    find(browser, "#find")[0].send_keys("vav")
    assert texts(browser, "#chosen strong") == ["vav"]
    assert texts(browser, "#chosen .upstream button") == ["ahu"]
    assert errors(browser) == []


def test_a_fault_is_marked_on_its_equipment_and_leads_to_its_results(browser, tmp_path):
    from selenium.webdriver import ActionChains

    model = PLANT + ":vav brick:hasPoint :t . :t a :Sensor . :far a :Sensor ."
    browser.get(page_of(tmp_path, model).as_uri())
    assert texts(browser, "#canvas .violation .label") == ["vav"]
    browser.execute_script("document.getElementById('canvas').scrollIntoView()")
    ActionChains(browser).click(boxes(browser)["vav"]).perform()
    find(browser, "#chosen .results")[0].click()
    assert texts(browser, "summary strong") == [":t"]


def test_equipment_has_the_results_of_its_parts_and_the_keyboard_follows(browser, tmp_path):
    browser.get(page_of(tmp_path, PLANT + ":fan brick:hasPoint :t . :t a :Sensor .").as_uri())
    find(browser, "#find")[0].send_keys("ahu")
    assert texts(browser, "#chosen .downstream button") == ["vav"]
    find(browser, "#chosen .results")[0].click()
    assert texts(browser, "#count") == ["1 of 1 result, in ahu"]
    press(browser, "ENTER")
    until(browser, lambda: find(browser, ".body .link-like"))[0].click()
    assert texts(browser, "#chosen strong") == ["fan"]
    assert focused(browser) == find(browser, "#chosen")[0]
    press(browser, "ESCAPE")
    assert not find(browser, "#chosen")[0].is_displayed()
    assert focused(browser) == find(browser, "#canvas")[0]


@pytest.mark.parametrize("typed", ["air handler", "AHU", "handling units"])
def test_equipment_is_found_by_the_words_of_the_trade(browser, tmp_path, typed):
    model = ":a a :Big ; s223:connectedTo :b . :Big rdfs:subClassOf s223:AirHandlingUnit ."
    browser.get(page_of(tmp_path, model).as_uri())
    find(browser, "#find")[0].send_keys(typed)
    assert texts(browser, "#found, #chosen strong") == ["1 found", "a"]


def lies_within(inner, outer):
    inner, outer = inner.rect, outer.rect
    return all(
        outer[at] <= inner[at] and inner[at] + inner[size] <= outer[at] + outer[size]
        for at, size in (("x", "width"), ("y", "height"))
    )


def test_at_the_width_of_a_phone_nothing_is_hidden(browser, tmp_path):
    model = PLANT + f':vav rdfs:comment "{"long " * 40}" ; brick:hasPoint :t . :t a :Sensor .'
    browser.get(page_of(tmp_path, model).as_uri())
    [canvas], [body] = find(browser, "#canvas"), find(browser, "body")
    with resize(browser, 390):
        until(browser, lambda: all(lies_within(box, canvas) for box in find(browser, ".box")))
        assert lies_within(find(browser, ".source mark")[0], find(browser, ".source")[0])
        assert find(browser, ".source > :last-child")[0].rect["width"] > 250
        find(browser, "#causes .link-like")[0].click()
        assert find(browser, "#search")[0].rect["width"] >= 250
        find(browser, "#filters")[0].click()
        assert find(browser, "#facets")[0].is_displayed()
        find(browser, "#find")[0].send_keys("vav")
        assert find(browser, "#chosen")[0].rect["y"] >= canvas.rect["y"] + canvas.rect["height"] - 1
        assert body.get_property("scrollWidth") <= body.get_property("clientWidth")
        find(browser, "#chosen .close")[0].click()
        assert not find(browser, "#chosen")[0].is_displayed()


def test_a_pinch_zooms(browser, tmp_path):
    from selenium.webdriver.common.actions.action_builder import ActionBuilder

    browser.get(page_of(tmp_path, PLANT).as_uri())
    [canvas], fan = find(browser, "#canvas"), boxes(browser)["fan"]
    before, actions = fan.rect["width"], ActionBuilder(browser)
    for side in (-1, 1):
        finger = actions.add_pointer_input("touch", f"finger{side}")
        finger.create_pointer_move(0, 40 * side, 0, origin=canvas)
        finger.create_pointer_down(button=0)
        finger.create_pointer_move(50, 72 * side, 0, origin=canvas)
        finger.create_pointer_up(0)
    actions.perform()
    assert fan.rect["width"] == pytest.approx(1.8 * before, rel=0.05)
