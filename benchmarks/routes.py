"""Edits of every size of a loaded model, against a full run: how well is the route chosen?

Each edit removes triples, and the next adds them back. Half take neighbouring triples and half
scattered ones, and large and small edits alternate, so a small one often comes after a full run.
An edit is held against a full run of the model before it or after it, whichever is slower, since
removing triples can bring many results. Times are CPU seconds, the least of several passes.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from random import Random

import reasoner
from benchmarks.common import Building, buildings, hardware, table
from benchmarks.generate import read_file
from benchmarks.incremental import text
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import is_blank
from reasoner.rdf.write import serialize

SIZES = [1, 300, 1, 3, 1000, 5, 8, 100, 10, 15, 20, 30, 50, 70, 5000, 2]


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def ratios(building: Building, passes: int) -> tuple[float, list[tuple[float, int]]]:
    """The time of a full run, and for each edit its size and its ratio to a full run."""
    graph = read_file(building.model)
    named = [t for t in sorted(graph) if not any(map(is_blank, t)) and "#imports>" not in t[1]]
    loaded, random, found = reasoner.Reasoner(building.closure), Random(0), []
    edits = []
    for size in (size for size in SIZES if size <= len(named)):
        start = random.randrange(len(named) - size + 1)
        for chosen in (named[start : start + size], random.sample(named, size)):
            rest = serialize(Graph.of(set(graph).difference(chosen), graph.prefixes), "turtle")
            edits += [(size, {"remove": text(chosen)}, rest), (size, {"add": text(chosen)}, None)]
    with loaded.load(building.model) as model:
        took = [[seconds(partial(model.update, **e[1])) for e in edits] for _ in range(passes)]

    def full_run(source: object) -> float:
        return min(seconds(partial(loaded.validate, source)) for _ in range(passes))

    whole = full_run(building.model)
    for (size, _, rest), times in zip(edits, zip(*took, strict=True), strict=True):
        found.append((min(times) / max(whole, full_run(rest) if rest else 0), size))
    return whole, found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="by default, all")
    parser.add_argument("--passes", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = []
    for building in buildings(arguments.models):
        full, edits = ratios(building, arguments.passes)
        worst, size = max(edits)
        over = sum(ratio > 1.5 for ratio, _ in edits)
        rows.append(
            [
                building.name,
                f"{1000 * full:.0f}",
                f"{worst:.2f}",
                f"{size}",
                f"{over} of {len(edits)}",
            ]
        )
    print(table(["model", "full run, ms", "slowest edit", "its triples", "over 1.5"], rows))
    print(hardware())


if __name__ == "__main__":
    main()
