"""`reasoner import`, and the workbook that it can read back."""

import csv
import io
import json
from datetime import date

import pytest

from reasoner import Reasoner
from reasoner.advice.handover import columns, sheet_file
from reasoner.advice.handover.bacnet import bacnet_address
from reasoner.advice.handover.inventory import Inventory
from tests.support import CORPUS, needs_shared

openpyxl = pytest.importorskip("openpyxl")

HEAD = "equipment,equipment class,point,class,unit,location,fed by,timeseries id,BACnet address\n"
LIST = HEAD + (
    "AHU-1,air handling unit,,,,Roof,,,\n"
    'VAV-1,Variable Air Volume Box,FLOW,supply air flow sensor,CFM,101,AHU-1,17,"7,AI,1"\n'
    "VAV-1,,ZN-T,Zone_Air_Temperature_Sensor,°F,,,,7:analog-input:2\n"
    "VAV-2,vav,FLOW,brick:Supply_Air_Flow_Sensor,cubic feet per minute,,ahu 1,,\n"
)
ROWS = list(csv.reader(io.StringIO(LIST)))


def saved(rows, **options):
    csv.writer(text := io.StringIO(), **options).writerows(rows)
    return text.getvalue()


def workbook(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def imported(site, content, *flags, name="list.csv"):
    site.write(name, content)
    return site.run("import", name, "-o", "m.ttl", *flags)


def test_a_list_becomes_a_model(site):
    assert imported(site, LIST) == 0
    assert "3 equipment and 3 points" in site.out
    model = " ".join(site.read("m.ttl").split())
    assert ':VAV-1 a brick:VAV ; rdfs:label "VAV-1" ; brick:hasLocation :101 ;' in model
    assert model.count("brick:isFedBy :AHU-1") == 2
    assert (
        ':VAV-2.FLOW a brick:Supply_Air_Flow_Sensor ; rdfs:label "FLOW" ;'
        " brick:hasUnit unit:FT3-PER-MIN ; brick:isPointOf :VAV-2 ."
    ) in model
    assert 'ref:BACnetURI "bacnet://7/analog-input,2"' in model
    assert 'ref:hasTimeseriesId "17"' in model


def merge(book):
    book.active.merge_cells("A3:A4")
    book.create_sheet("Notes", 0).append(["Points of", "north"])


SAME = {
    "semicolons": saved(ROWS, delimiter=";").encode("cp1252"),
    "tabs": saved(ROWS, delimiter="\t").encode("utf-16"),
    "titled": "\ufeffsep=,\nPoints list\n\n" + LIST.replace("\n", "\r\n,,\r\n"),
    "padded": saved([[f" {cell}\u00a0" for cell in row[::-1]] for row in ROWS]),
    "paged": saved([*ROWS[:2], ROWS[0], *ROWS[:1:-1], ROWS[2]]),
    "fenced": "```csv\n" + LIST.replace(",17,", ',="17",').replace("Roof", "Roof\0\0") + "```\n",
    "workbook": workbook([["Title"], [], *ROWS]),
    "merged": workbook(ROWS, merge),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_list_gives_the_same_bytes(site, form):
    imported(site, LIST)
    expected = site.read("m.ttl")
    assert imported(site, SAME[form], name="other") == 0
    assert site.read("m.ttl") == expected


def test_all_that_cannot_be_placed_is_listed_and_nothing_is_written(site):
    rows = (
        "VAV-1,VAV,A,Zone Air Temprature Sensor,mw,,AHU-9,,AI1\n"
        "VAV-1,Pump,B,VAV,furlongs,,,,\n"
        ",,C,Sensor,,,,,\n"
        "vav-1,,D,,,,,1.2E+17,\n"
        "VAV-1,,A,Sensor,,,,,\n"
        "P-1,,,Sensor,,,,,,stray\n"
        "vav-1,VAV,,,,,,,\n"
    )
    assert imported(site, HEAD + rows, "--format", "json") == 2
    cells = {cell["cell"]: cell for cell in json.loads(site.out)["unplaced"]}
    expected = ["D2", "E2", "G2", "I2", "B3", "D3", "E3", "A4", "H5", "C6", None, "B7", "C7", "A8"]
    assert list(cells) == expected
    assert cells["D2"]["candidates"] == ["Zone Air Temperature Sensor"]
    assert cells["E2"]["candidates"] == ["unit:MegaW", "unit:MilliW"]
    assert "row 3, cell B3 (equipment class): row 2 gives this equipment another" in site.err
    assert not (site.folder / "m.ttl").exists()


@pytest.mark.parametrize("value", [date(2024, 1, 2), "#N/A", "=A1", 10**17, "17.0"])
def test_a_cell_whose_text_is_lost_is_refused(site, value):
    content = workbook(ROWS, lambda book: book.active.cell(3, 8, value))
    assert imported(site, content, name="list.xlsx") == 2
    assert "row 3, cell H3" in site.err


def test_each_result_names_its_row(site):
    rows = "B-1,Boiler,T,Zone Air Temperature Sensor,PA,,,17,\n"
    assert imported(site, LIST + rows) == 1
    assert "Violation row 6, cell A6 (equipment): B-1: needs at least 1 value" in site.out
    assert "row 6, cell E6 (unit): unit:PA is not a unit of brick:Temperature" in site.out
    assert "row 3, cell H3 (timeseries id): FLOW has the timeseries id" in site.out
    imported(site, LIST + rows, "--no-lint")
    assert "Warning" not in site.out


def test_other_headings_are_mapped(site):
    text = "Box,Kind,Object,class,Notes\nV,VAV,T,Sensor,new\n"
    assert imported(site, text) == 2
    assert "no column is headed 'equipment', 'equipment class', 'point', 'unit'" in site.err
    flags = ["equipment=Box", "equipment_class=kind", "Object=point", "unit="]
    assert imported(site, text, *(word for flag in flags for word in ("--column", flag))) == 0
    assert "not used: 'Notes'" in site.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it is empty"),
        (HEAD, "no rows"),
        (b"\x00\x01\x02\xff\x00", "neither a text"),
        (b"PK\x03\x04junk", "not a sound XLSX"),
        ("unit," + LIST, "columns A and F are both unit"),
        (LIST + 'V,VAV,"T,Sensor,,,,,\n' + "V,VAV,U,Sensor,,,,,\n", "quotation mark"),
        (workbook(ROWS, lambda book: book.copy_worksheet(book.active)), "--sheet"),
        (workbook(ROWS, lambda book: book.active.cell(9000, 16384, "x")), "may span"),
    ],
    ids=range(8),
)
def test_a_bad_file_gets_its_cause(site, content, words):
    assert imported(site, content) == 2
    assert words in site.err


@pytest.mark.parametrize(
    "content", [LIST, workbook([*ROWS, *[ROWS[1]] * 200])], ids=["csv", "xlsx"]
)
def test_too_many_rows_are_refused(site, monkeypatch, content):
    for module in (sheet_file, columns):
        monkeypatch.setattr(module, "MAX_ROWS", 3)
    assert imported(site, content) == 2
    assert "3 rows at most" in site.err


def test_bacnet_addresses():
    same = ["7,analog-input,1", "7:AI1", "Device 7 / Analog Input 1", "7.AI.1.presentValue"]
    assert {bacnet_address(text).uri for text in same} == {"bacnet://7/analog-input,1"}
    assert not any(map(bacnet_address, ["AI1", "7,XY,1", "7,0,1", "9999999,AI,1"]))


def test_names_stay_text_from_a_list_to_a_workbook_and_back(site):
    names = ['=HYPERLINK("x")', "Zuluft ä/1", "Zuluft ö/1", '> . <a> <b> "c', "007", "<r>x</r>"]
    rows = [[name, "Boiler", name, "Sensor", "%", "", "", name, ""] for name in names]
    assert imported(site, saved([ROWS[0], *rows])) == 1
    first = site.read("m.ttl")
    site.run("validate", "m.ttl", "--report", "out.xlsx")
    book = openpyxl.load_workbook(site.folder / "out.xlsx")
    assert {c.data_type for row in book["Points"] for c in row if c.value} == {"s"}
    head, *problems = book["Problems"].values
    problems = [dict(zip(head, row, strict=True)) for row in problems if row[1] == "Violation"]
    assert sorted(row["node"].strip() for row in problems) == sorted(names)
    assert all(row["place"].startswith("m.ttl:") and "feeds" in row["problem"] for row in problems)
    site.run("import", "out.xlsx", "-o", "m.ttl")
    assert site.read("m.ttl") == first


@needs_shared
def test_a_corpus_building_survives_the_round_trip(site):
    shapes = CORPUS / "closures/Brick-closure.ttl"
    reasoner = Reasoner(shapes=shapes)

    def rows(result):
        state = result._state
        return list(
            Inventory(state.outcome.asserted, state.outcome.inferred, state.ontology).rows()
        )

    (before := reasoner.validate(CORPUS / "models/bldg34.ttl")).write("out.xlsx", "report")
    assert site.run("import", "out.xlsx", "-o", "m.ttl", "-s", str(shapes), "--no-lint") < 2
    assert rows(reasoner.validate(site.folder / "m.ttl")) == rows(before)
    points = "SELECT DISTINCT ?p {{?p a/rdfs:subClassOf* brick:Point} UNION {[] brick:hasPoint ?p}}"
    assert sum(bool(row.point) for row in rows(before)) == len(before.query(points))
