"""How time and memory grow when a model of an awkward form is made ten times as large.

Each form is validated in every output format, and opened in an editor. A cell has the ratio of the
processor times and then that of the peak memory, of whole processes. It fails if one is above 12.
"""

import argparse
import asyncio
import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import REASONER, ROOT, buildings, hardware, measure, table

MOST_GROWTH = 12
FORMATS = ("text", "json", "csv", "turtle", "nt", "xml", "json-ld", "sarif", "github")
OUTPUTS = (*FORMATS, "html", "editor")
PREFIXES = """@prefix : <http://example.org/> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix brick: <https://brickschema.org/schema/Brick#> .
"""
AHU = ":ahu a brick:AHU"


class Form(NamedTuple):
    """A model's text: `head`, then `part` for each number, then `tail`. In a part, `{n}` is the
    number and `{m}` the next. Without shapes in its head, a model is checked against Brick.
    """

    head: str
    part: str
    tail: str = ""

    def text(self, size: int) -> str:
        parts = (self.part.format(n=n, m=n + 1) for n in range(size))
        return PREFIXES + self.head + "".join(parts) + self.tail.format(n=size)


def _shape(constraints: str, target: str = "sh:targetClass :Meter") -> str:
    return f":Shape a sh:NodeShape ; {target} ; sh:property [ {constraints} ] .\n"


NEEDS_A_READING = _shape("sh:path :reading ; sh:minCount 1")
BELOW_ZERO = _shape("sh:path :reading ; sh:maxExclusive 0 ; sh:pattern '^-'")
ITEMS = "sh:path ( :readings [ sh:zeroOrMorePath rdf:rest ] rdf:first ) ; sh:minInclusive 5"
OF_THE_SITE = ":Shape a sh:NodeShape ; sh:targetNode :site"
CLOSED = f"{OF_THE_SITE} ; sh:closed true .\n"
QUERIED = OF_THE_SITE + " ; sh:sparql [ sh:select 'SELECT $this ?value { $this ?p ?value }' ] .\n"
FORMS = {
    "sound hub": Form(f"{AHU} .\n", ":ahu brick:hasPoint :p{n} . :p{n} a brick:Point .\n"),
    "faulty hub": Form(f"{AHU} .\n", ":ahu brick:hasPoint :p{n} .\n"),
    "hub in one statement": Form(f"{AHU} ; brick:hasPoint :p", ", :p{n}", " ."),
    "hub by inference": Form(f"{AHU} .\n", ":p{n} brick:isPointOf :ahu .\n"),
    "hub of blank nodes": Form(f"{AHU} .\n", ":ahu brick:hasPoint [ rdfs:label '{n}' ] .\n"),
    "closed hub": Form(CLOSED, ":site :has :m{n} .\n"),
    "queried hub": Form(QUERIED, ":site :has :m{n} .\n"),
    "chain": Form("", ":v{n} a brick:VAV ; brick:feeds :v{m} .\n"),
    "list": Form(_shape(ITEMS, "sh:targetNode :log") + ":log :readings (", " {n}", " ) ."),
    "all at fault": Form(BELOW_ZERO, ":m{n} a :Meter ; :reading {n}.5 .\n"),
    "one line": Form(BELOW_ZERO, ":m{n} a :Meter ; :reading {n}.5 ; rdfs:label 'Zähler' . "),
    "shapes": Form(
        NEEDS_A_READING,
        ":Shape{n} a sh:NodeShape ; sh:targetClass :Kind{n} ;\n"
        "  sh:property [ sh:path :has{n} ; sh:minCount 1 ] . :m{n} a :Kind{n} .\n",
    ),
    "many typos": Form(
        f"{AHU} .\n", ":ahu brick:hasPoint :p{n} . :p{n} a brick:Air_Temp_Sensor_{n} .\n"
    ),
    "one typo": Form(
        f"{AHU} .\n", ":ahu brick:hasPoint :p{n} . :p{n} a brick:Air_Temperture_Sensor .\n"
    ),
    "prefixes": Form(NEEDS_A_READING, "@prefix b{n}: <urn:building:{n}/> . b{n}:m a :Meter .\n"),
    "joined files": Form(NEEDS_A_READING, PREFIXES + ":m{n} a :Meter .\n"),
    "blank nodes": Form(NEEDS_A_READING, ":site :has [ a :Meter ] .\n"),
    "subclasses": Form(
        _shape("sh:path :twin ; sh:class :Kind0", "sh:targetClass :Kind0"),
        ":Kind{m} rdfs:subClassOf :Kind{n} .\n",
        ":m a :Kind{n} ; :twin :m .",
    ),
}


async def open_in_editor(model: str, *flags: str) -> None:
    from tests.interfaces.lsp.client import editor

    async with editor(*flags) as client:
        await client.open(model)


def command(form: Form, output: str, model: Path) -> list[str | Path]:
    is_brick = "sh:NodeShape" not in form.head
    shapes = ["--shapes", str(buildings(["bldg24"])[0].closure)] * is_brick
    if output == "editor":
        return [sys.executable, "-m", "benchmarks.growth", "--open", model, *shapes]
    options = ["--report", model.with_suffix(".html")] if output == "html" else ["-f", output]
    return [*REASONER, "validate", model, *shapes, *options]


def costs(form: Form, output: str, model: Path) -> tuple[float, float]:
    """Seconds of processor time, and megabytes."""
    before = sum(os.times()[2:4])
    done = measure(command(form, output, model), folder=ROOT, memory=True)
    return sum(os.times()[2:4]) - before, done.megabytes


def ratios(form: Form, output: str, models: list[Path]) -> list[float]:
    small, large = (costs(form, output, model) for model in models)
    return [after / before for before, after in zip(small, large, strict=True)]


def main() -> None:
    if sys.argv[1:2] == ["--open"]:
        return asyncio.run(open_in_editor(*sys.argv[2:]))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--form", action="append", choices=FORMS)
    parser.add_argument("--output", action="append", choices=OUTPUTS)
    parser.add_argument("--size", type=int, default=500, help="parts of the smaller model")
    arguments = parser.parse_args()
    outputs, rows, worst = arguments.output or OUTPUTS, [], 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.form or FORMS:
            form, models = FORMS[name], [Path(scratch, f"{n}.ttl") for n in ("small", "large")]
            for model, size in zip(models, (arguments.size, 10 * arguments.size), strict=True):
                model.write_text(form.text(size), "utf-8")
                # This compiles the shapes, so that the first output does not pay for it.
                measure(command(form, "text", model))
            cells = [ratios(form, output, models) for output in outputs]
            rows.append([name, *(f"{time:.1f}, {memory:.1f}" for time, memory in cells)])
            print(*rows[-1], sep="\t", file=sys.stderr)
            worst = max(worst, *map(max, cells))
    print(table(["time, memory", *outputs], rows), hardware(), sep="\n")
    if worst > MOST_GROWTH:
        sys.exit(f"At ten times the size, one cost is {worst:.0f} times as high.")


if __name__ == "__main__":
    main()
