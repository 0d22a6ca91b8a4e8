"""The workbench in Chromium: its first visit, a keystroke, and its memory.

The first visit is compared with the command on an empty cache, and a keystroke with the language
server. Build the site first, with the corpus's ontologies:

    python web/workbench/build.py --ontology-dir ../shared/corpus/ontologies --samples-only
"""

import argparse
import asyncio
import gzip
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import psutil

from benchmarks import editor
from benchmarks.common import CORPUS, REASONER, ROOT, Building, buildings, hardware, measure, table
from tests import browsers
from tests.interfaces.workbench.visitor import Visitor, serving

# Every keystroke is timed in the page, from its key to its diagnostics.
STOPWATCH = "addEventListener('keydown', () => { window.typedAt = performance.now(); }, true)"
PUT_CURSOR = """const content = document.querySelector(".cm-content");
const { view } = (content.cmTile ?? content.cmView).root;
view.dispatch({ selection: { anchor: arguments[0] }, scrollIntoView: true });
view.focus();"""


@contextmanager
def new_visitor(address: str) -> Iterator[Visitor]:
    with tempfile.TemporaryDirectory() as scratch, browsers.chromium(f"{scratch}/profile") as page:
        yield Visitor(page, address, Path(scratch))


def command_seconds() -> float:
    with tempfile.TemporaryDirectory() as cache:
        options = ["--ontology-dir", CORPUS / "ontologies"]
        command = [*REASONER, "validate", ROOT / "data" / "bldg.ttl", *options]
        return measure(command, environment={"REASONER_CACHE": cache}).seconds


def visit_seconds(address: str) -> float:
    with new_visitor(address) as visitor:
        # A new browser is busy with its own start for a while, and a visitor's is open already.
        time.sleep(3)
        started = time.perf_counter()
        if not visitor.arrive().startswith("Does not conform"):
            raise SystemExit(visitor.verdict)
        return time.perf_counter() - started


def keystrokes(visitor: Visitor, building: Building, count: int) -> list[float]:
    """The keystrokes of `benchmarks.editor`, with the same pause before each."""
    text, took = building.model.read_text("utf-8"), []
    visitor.open("model", building.model.name, text)
    first = visitor.verdict
    visitor.view("causes", "*")
    visitor.page.execute_script(STOPWATCH)
    for end in editor.ends_of_names(text, count):
        visitor.page.execute_script(PUT_CURSOR, len(text[:end].encode("utf-16-le")) // 2)
        for key in ("BACKSPACE", text[end - 1]):
            time.sleep(editor.PAUSE_SECONDS)
            with visitor.checking():
                browsers.press(visitor.page, key)
            took.append((visitor.checked_at - visitor.page.execute_script("return typedAt")) / 1000)
        if visitor.verdict != first:
            raise SystemExit(f"{building.name}: the verdict did not come back")
    return took


def megabytes(visitor: Visitor, building: Building) -> float:
    """The peak of the process that has the page and its worker, with every view. Linux only."""
    visitor.open("model", building.model.name, building.model.read_text("utf-8"))
    for view, selector in (("causes", "*"), ("results", "#results"), ("system", ".box")):
        visitor.view(view, selector)
    visitor.view("inferred", "summary")
    processes = psutil.Process(visitor.page.service.process.pid).children(recursive=True)
    states = (Path(f"/proc/{process.pid}/status").read_text() for process in processes)
    return max(int(s.split("VmHWM:")[1].split()[0]) for s in states if "VmHWM" in s) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", type=Path, default=ROOT / "build" / "workbench")
    parser.add_argument("--visits", type=int, default=3)
    parser.add_argument("--names", type=int, default=20)
    asked = parser.parse_args()
    [typed_in], largest = buildings(["nist-bdg1-1"]), max(buildings(), key=lambda b: b.triples)
    with serving(asked.site) as server:
        turns = [(visit_seconds(server.address), command_seconds()) for _ in range(asked.visits)]
        sent = dict(server.sent)
        with new_visitor(server.address) as visitor:
            visitor.arrive()
            peak = megabytes(visitor, largest)
            key = median(keystrokes(visitor, typed_in, asked.names))
    in_server = median(asyncio.run(editor.keystrokes(typed_in, asked.names)))
    visit, command = map(median, zip(*turns, strict=True))
    files = (asked.site / (path[1:] or "index.html") for path in sent)
    compressed = sum(len(gzip.compress(file.read_bytes())) for file in files)
    rows = [
        ["First visit, MB compressed", f"{compressed / 1e6:.1f}", "", ""],
        ["From a server that compresses nothing", f"{sum(sent.values()) / 1e6:.1f}", "", ""],
        ["The sample's verdict, s", f"{visit:.1f}", f"{command:.1f}", f"{visit / command:.1f}"],
        [
            "A keystroke, ms",
            f"{1000 * key:.0f}",
            f"{1000 * in_server:.0f}",
            f"{key / in_server:.1f}",
        ],
        [f"Peak with {largest.name}, MB", f"{peak:.0f}", "", ""],
    ]
    print(table(["", "workbench", "native", "ratio"], rows), hardware(), sep="\n")


if __name__ == "__main__":
    main()
