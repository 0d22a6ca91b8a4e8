"""The handover on the corpus: sheets out and in again, `diff` of copies, and a long points list.

`round-trip` writes each Brick building as a workbook, imports it, and compares the two with rdflib.
`diff` compares each model with a shuffled copy that rdflib has written, and then with single edits.
`long` imports lists of growing length, and `lint` compares runs with and without `--lint`.
"""

import argparse
import csv
import random
import resource
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import rdflib

from benchmarks.common import CORPUS, REASONER, buildings, measure, table
from reasoner import Reasoner, Result
from reasoner.advice.handover.differences import Differences
from reasoner.advice.handover.revisions import Revision
from reasoner.rdf.names import WELL_KNOWN, Names

BRICK = CORPUS / "closures/Brick-closure.ttl"
Rows = Iterator[list[object]]


def models() -> list[tuple[str, Path, Path]]:
    return [building[:3] for building in buildings()]


def cpu_seconds(command: list[str], folder: Path | None = None) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    measure(command, folder=folder)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def content(result: Result) -> Counter[frozenset[object]]:
    """What each piece of equipment and each point is, without its IRI, which an import changes."""
    graph, brick, ref = result.graph, *(rdflib.Namespace(WELL_KNOWN[n]) for n in ("brick", "ref"))
    links = [brick.isPointOf | ~brick.hasPoint, brick.isFedBy | ~brick.feeds]
    links += brick.isPartOf | ~brick.hasPart, brick.hasLocation | ~brick.isLocationOf
    paths = [rdflib.RDF.type, brick.hasUnit, ref.hasExternalReference / ref.hasTimeseriesId]
    paths += (link / rdflib.RDF.type for link in links)
    nodes = {node for link in links for pair in graph.subject_objects(link) for node in pair}
    return Counter(
        frozenset((at, fact) for at, path in enumerate(paths) for fact in graph.objects(node, path))
        for node in nodes
    )


def round_trip(folder: Path) -> Rows:
    yield ["model", "equipment and points", "that differ"]
    reasoner = Reasoner(shapes=BRICK)
    for name, model, _ in (each for each in models() if each[2] == BRICK):
        (before := reasoner.validate(model)).write(folder / "out.xlsx", "report")
        copy = folder / f"{name}.ttl"
        run = measure(
            [*REASONER, "import", "out.xlsx", "-o", copy.name, "-s", str(BRICK)], folder=folder
        )
        was = content(before)
        now = content(reasoner.validate(copy)) if copy.exists() else sys.exit(run.output)
        yield [name, was.total(), max((was - now).total(), (now - was).total())]


def diff(folder: Path) -> Rows:
    yield ["model", "changes in a shuffled copy", "edits", "named", "as one change"]
    chance, reasoners = random.Random(1), {}
    for name, model, closure in models():
        reasoner = reasoners.setdefault(closure, Reasoner(shapes=closure))

        def revision(given: object, reasoner: Reasoner = reasoner) -> Revision:
            state = reasoner.validate(given)._state
            return Revision(state.outcome, state.ontology, state.entries)

        def text(triples: list[tuple[str, str, str]]) -> str:
            return "".join(f"{s} {p} {o} .\n" for s, p, o in triples)

        old = revision(model)
        lines = rdflib.Graph().parse(model).serialize(format="nt").splitlines(keepends=True)
        chance.shuffle(lines)
        copy = Differences(old, revision("".join(lines)), Names(), "auto")
        edits = named = single = 0
        # One statement is left out. If the rest imply it, that is no change.
        for gone in chance.sample(old.asserted, 4):
            new = revision(text([triple for triple in old.asserted if triple != gone]))
            if new.facts != old.facts:
                changes = Differences(old, new, Names(), "auto").changes
                ends = {old.holder_of(gone[0]), gone[2]}
                edits, single = edits + 1, single + (len(changes) == 1)
                named += any(change.node in ends for change in changes)
                print(name, "|", "; ".join(change.text for change in changes), file=sys.stderr)
        found = len(copy.changes) + len(copy.new_results) + len(copy.resolved)
        yield [name, found, edits, named, single]


def long(folder: Path) -> Rows:
    yield ["rows", "CPU seconds", "peak MB"]
    kinds = [("Zone Air Temperature Sensor", "degF"), ("Supply Air Flow Sensor", "cfm")]
    for size in (25_000, 100_000):
        with (folder / "long.csv").open("w", newline="") as stream:
            sheet = csv.writer(stream)
            sheet.writerow(
                ["equipment", "equipment class", "point", "class", "unit", "timeseries", "bacnet"]
            )
            for n in range(size):
                address = f"{n // 10},AI,{n % 10}"
                sheet.writerow([f"VAV-{n // 10}", "VAV", f"P{n % 10}", *kinds[n % 2], n, address])
        command = [*REASONER, "import", "long.csv", "-o", "long.ttl", "-s", str(BRICK)]
        seconds = cpu_seconds(command, folder)
        yield [size, f"{seconds:.1f}", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10]


def lint(folder: Path) -> Rows:
    yield ["model", "CPU seconds", "with --lint", "ratio"]
    for name, model, closure in models():
        command = [*REASONER, "validate", str(model), "-s", str(closure)]
        turns = [[cpu_seconds([*command, *on]) for on in ([], ["--lint"])] for _ in range(3)]
        plain, linted = map(min, zip(*turns, strict=True))
        yield [name, f"{plain:.3f}", f"{linted:.3f}", f"{linted / plain:.2f}"]


def main() -> None:
    parts = {"round-trip": round_trip, "diff": diff, "long": long, "lint": lint}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    part = parts[parser.parse_args().part]
    with tempfile.TemporaryDirectory() as folder:
        header, *rows = part(Path(folder))
    print(table(list(map(str, header)), rows))


if __name__ == "__main__":
    main()
