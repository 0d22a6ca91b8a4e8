"""Time and memory of a whole process on each engine, as a building grows to a campus."""

import argparse
import re
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import (
    against_option,
    buildings,
    engine_option,
    engines_at_hand,
    hardware,
    in_checkout,
    measure,
    run_command,
    table,
)
from benchmarks.generate import save_copies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["pnnl-bdg2-1", "bldg37"])
    engine_option(parser, "all at hand")
    against_option(parser)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 3, 20, 100])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--memory-limit", help="run DuckDB within it too, as 1GB")
    arguments = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        runs = {name: ([name], {}) for name in ("auto", *(arguments.engine or engines_at_hand()))}
        if limit := arguments.memory_limit:
            runs[f"within {limit}"] = ["duckdb", "--memory-limit", limit], {}
        if arguments.against:
            runs["other version"] = ["auto"], in_checkout(arguments.against, scratch)
        for building in buildings(arguments.models):
            for flags, environment in runs.values():
                command = run_command(building.model, building.closure, *flags)
                measure(command, environment=environment)
            for count in arguments.copies:
                model = save_copies(building, count, Path(scratch, "model.nt"))
                turns = [
                    [
                        measure(
                            run_command(model, building.closure, *flags),
                            environment=environment,
                            memory=True,
                        )
                        for flags, environment in runs.values()
                    ]
                    for _ in range(arguments.repeats)
                ]
                counts = r"([\d,]+) inferred(?s:.*)\nDoes not conform: ([\d,]+)"
                answers = {tuple(re.findall(counts, done.output)) for done in turns[0]}
                if len(answers) != 1 or not all(answers):
                    sys.exit(f"The engines disagree on {building.name}: {answers}")
                cells = (
                    f"{median(d.seconds for d in own):.2f} ({max(d.megabytes for d in own):,.0f})"
                    for own in zip(*turns, strict=True)
                )
                rows.append([f"{count} x {building.name}", *cells])
                print(*rows[-1], sep="\t", file=sys.stderr)
    print(table(["seconds (MB)", *runs], rows), hardware(), sep="\n")


if __name__ == "__main__":
    main()
