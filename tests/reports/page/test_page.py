"""The HTML report, in headless Chromium."""

import os
import shutil

import pytest

import reasoner
from tests.properties.strategies import PREFIXES

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --window-size=1300,1000"
)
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


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (CHROMIUM and DRIVER):
        pytest.skip("chromium and chromedriver are not both on PATH")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
    for flag in [*FLAGS.split(), profile, *["--no-sandbox"] * as_root]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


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
    browser.get(report.as_uri())
    yield browser
    assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_elements("css selector", selector)


def texts(page, selector):
    return [element.text for element in find(page, selector)]


def choose(page, facet, value):
    [button] = [b for b in find(page, f"[data-facet={facet}] button") if b.text.startswith(value)]
    button.click()


def opened(page, position):
    from selenium.webdriver.support.wait import WebDriverWait

    find(page, "summary")[position].click()
    return WebDriverWait(page, 30, 0.05).until(lambda _: find(page, ".body"))[0]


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
    assert [name for name, box in drawn.items() if "reached" in box.get_attribute("class")] == [
        name for name in drawn if name in ("chiller", "ahu", "vav")
    ]
    assert browser.get_log("browser") == []


def test_a_fault_is_marked_on_its_equipment_and_leads_to_its_results(browser, tmp_path):
    model = PLANT + ":vav brick:hasPoint :t . :t a :Sensor . :far a :Sensor ."
    browser.get(page_of(tmp_path, model).as_uri())
    assert texts(browser, "#canvas .violation .label") == ["vav"]
    boxes(browser)["vav"].click()
    find(browser, "#chosen button")[0].click()
    assert texts(browser, "summary strong") == [":t"]
