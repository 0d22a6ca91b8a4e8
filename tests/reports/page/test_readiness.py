"""The applications on the report page."""

import reasoner
from tests.advice.survey.sample import COIL, PLANT, TEMPERATURE, VOCABULARY, app
from tests.browsers import errors, find, texts, until


def test_an_application_opens_to_its_nodes_and_their_inputs(browser, tmp_path):
    apps = app(f"{TEMPERATURE} ; {COIL}") + app(COIL, ":Lift", ":Chiller")
    model = PLANT + ':t2 rdfs:label "<b>air</b>" .'
    reasoner.validate(model, VOCABULARY, apps=apps).write(tmp_path / "page.html", "report")
    browser.get((tmp_path / "page.html").as_uri())
    [section] = texts(browser, "#readiness")
    assert "1 of 3 ready" in section and "Targets nothing: :Lift" in section
    assert "coil.valve" in section

    find(browser, "#readiness summary")[0].click()
    assert until(browser, lambda: len(texts(browser, "#readiness details details")) == 3)
    find(browser, "#readiness details details:nth-child(2) summary")[0].click()
    assert until(browser, lambda: "<b>air</b>" in texts(browser, "#readiness details details td"))
    assert errors(browser) == []
