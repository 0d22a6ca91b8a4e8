"""Each query of docs/sql.md, on a portfolio that gives it something to find."""

import json
import re

from tests.interfaces.cli.sample import EX, MODEL
from tests.support import ROOT

AIR = """
@prefix brick: <https://brickschema.org/schema/Brick#> .
@prefix s223: <http://data.ashrae.org/standard223#> .
ex:ahu a brick:AHU ; brick:feeds ex:vav . ex:vav brick:feeds ex:zone . ex:zone brick:feeds ex:ahu .
ex:unit a s223:AirHandlingUnit ; s223:contains ex:fan . ex:fan s223:connectedTo ex:box .
"""


def test_each_query(batch, site, cli):
    batch()
    for extra in ("ex:c a ex:Pump . ex:d a ex:Pump .", 'ex:c a ex:Pump ; ex:name "C" .'):
        (site / "east.ttl").write_text(MODEL + AIR + extra + "<urn:e> owl:imports <urn:absent> .")
        (site / "west.ttl").write_text("broken")
        batch()
    answers = {}
    page = (ROOT / "docs" / "sql.md").read_text()
    for title, query in re.findall(r"^## (.*?)\n.*?```sql\n(.*?)```", page, re.M | re.S):
        done = cli("sql", query, "--format", "json")
        assert done.code == 0, done.err
        answers[title] = [
            [cell.removeprefix(EX) if isinstance(cell, str) else cell for cell in row.values()]
            for row in json.loads(done.out)
        ]
    assert len(answers) == page.count("```sql")
    assert answers.pop("The worst buildings") == [["east", 2, 1, 3], ["west", 0, 1, 1]]
    assert [row[:3] for row in answers.pop("New since yesterday")] == [["east", "Violation", "c"]]
    assert answers.pop("Violations by equipment class") == [["Pump", 2, 1]]
    downstream = [row[1:] for row in answers.pop("Downstream of an air handler")]
    assert downstream == [["ahu", "vav"], ["ahu", "zone"], ["unit", "box"]]
    assert [row[1:] for row in answers.pop("Faults that many buildings share")] == [[1, 2]]
    [[model, message, last_good]] = answers.pop("Buildings whose last run failed")
    assert model == "west" and "west.ttl" in message and last_good
    unchecked = answers.pop("What was not checked")
    assert [[kind, n] for kind, gap, n in unchecked if "urn:absent" in gap] == [
        ["skipped-import", 1]
    ]
    assert sum(row[2] for row in answers.pop("The commonest causes")) == 4
    assert not answers
