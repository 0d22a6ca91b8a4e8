"""A portfolio made of renamed copies of the corpus: the first night, the next, and pyshifty.

Each night is a process of its own, timed from its start to its exit, with the ontologies compiled.
pyshifty's time leaves out preparing its validators, and it stores nothing.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import (
    CORPUS,
    REASONER,
    ROOT,
    Building,
    _resident,
    buildings,
    engine_option,
    hardware,
    measure,
    table,
)
from benchmarks.generate import copies, read_file
from reasoner.base.threads import cores
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import TYPE
from reasoner.rdf.write import write

ONTOLOGIES = CORPUS / "closures"
SAMPLE_SECONDS = 0.25

# `reasoner batch` without its printing, as the command does not tell the writer's time.
_NIGHT = """
import gc, json, pathlib, sys, time
from reasoner.interfaces.batch.portfolio import files_in
from reasoner.interfaces.batch.run import Batch, run_batch
from reasoner.reasoning.ontology.finder import Finder
gc.set_threshold(200_000, 20, 20)
folder, ontologies, db, engine, jobs = sys.argv[1:]
rows, writing = run_batch(Batch(
    files=files_in([folder]), finder=Finder(folders=[pathlib.Path(ontologies)]),
    db=pathlib.Path(db), engine=engine, jobs=int(jobs), timeout=1800))
json.dump({"writing": writing, "cpu": time.process_time(), "rows": {
    r.name: [r.mode, r.error or [r.summary.engine, r.summary.inferred, r.summary.results]]
    for r in rows}}, sys.stdout)
"""


class Night(NamedTuple):
    """`client` is the CPU time of the writing process; `megabytes` are samples of all processes."""

    seconds: float
    writing: float
    client: float
    megabytes: list[float]
    rows: dict[str, Any]


def make(folder: Path, count: int) -> dict[Path, Building]:
    corpus = buildings()
    terms = {path: set(read_file(path).terms) for path in {b.closure for b in corpus}}
    models = {building: read_file(building.model) for building in corpus}
    files = {}
    for number in range(count):
        building = corpus[number % len(corpus)]
        model, file = models[building], folder / f"{number:05}-{building.name}.ttl"
        # What a model imports keeps its name, as the ontology's own terms do.
        kept = terms[building.closure] | {o for _, p, o in model if p.endswith("#imports>")}
        write(Graph.of(copies(model, kept, 1, number), model.prefixes), file)
        files[file] = building
    return files


def night(folder: Path, db: Path, engine: str, jobs: int) -> Night:
    command = [sys.executable, "-c", _NIGHT, folder, ONTOLOGIES, db, engine, str(jobs)]
    megabytes = []
    with tempfile.TemporaryFile() as output:
        environment = {**os.environ, "REASONER_DATA": str(db.parent / "data")}
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=output, cwd=ROOT, env=environment) as process:
            while process.returncode is None:
                try:
                    process.wait(SAMPLE_SECONDS)
                except subprocess.TimeoutExpired:
                    megabytes.append(_resident(process.pid) / 2**20)
        seconds = time.perf_counter() - started
        if process.returncode:
            sys.exit(f"The batch exited with {process.returncode}.")
        output.seek(0)
        report = json.load(output)
    return Night(seconds, report["writing"], report["cpu"], megabytes, report["rows"])


def nights(folder: Path, files: dict[Path, Building], engine: str, jobs: int) -> list[Night]:
    """The first, and the next with 1 % of the buildings changed. The files are put back."""
    for closure in sorted({building.closure for building in files.values()}):
        model = min((b for b in buildings() if b.closure == closure), key=lambda b: b.triples).model
        found = ["--model", model, "--ontology-dir", ONTOLOGIES]
        measure([*REASONER, "run", *found, "--engine", engine, "--db", ":memory:"])
    db = folder.parent / f"{engine}.duckdb"
    first = night(folder, db, engine, jobs)
    for file, building in files.items():
        wanted = ["full", [engine, building.inferred, building.results]]
        if first.rows[file.stem] != wanted:
            sys.exit(f"{file.name} gave {first.rows[file.stem]}, and not {wanted}.")

    changed = {file: file.read_bytes() for file in spread(list(files), max(1, len(files) // 100))}
    for file in changed:
        model = read_file(file)
        lost = max(triple for triple in model if triple[1] != TYPE and "#imports" not in triple[1])
        write(Graph.of((triple for triple in model if triple != lost), model.prefixes), file)
    second = night(folder, db, engine, jobs)
    reasoned = {name for name, (mode, _) in second.rows.items() if mode in ("full", "incremental")}
    if reasoned != {file.stem for file in changed}:
        sys.exit(f"The next night reasoned {sorted(reasoned)}.")
    for file, content in changed.items():
        file.write_bytes(content)
    return [first, second]


def spread(files: Sequence[Path], count: int) -> list[Path]:
    """Evenly over the portfolio, and over the corpus's models, which repeat in it."""
    by_model = sorted(files, key=lambda file: (file.stem.partition("-")[2], file.stem))
    count = min(count, len(files))
    return sorted(by_model[(2 * n + 1) * len(files) // (2 * count)] for n in range(count))


_validators: dict[Path, Any] = {}


def _prepare(closures: Sequence[Path], ready: Any) -> None:
    warnings.simplefilter("ignore")
    try:
        import shifty

        _validators.update({closure: shifty.PreparedValidator(closure) for closure in closures})
    except BaseException:
        ready.abort()
        raise
    ready.wait()


def _validate(job: tuple[Path, Path]) -> float:
    started = time.perf_counter()
    _validators[job[1]].validate_algebra(job[0])
    return time.perf_counter() - started


def pyshifty(sample: dict[Path, Building], jobs: int) -> float:
    """Seconds for each building, with all processes busy: waiting for the last does not count."""
    context = multiprocessing.get_context("spawn")
    ready = context.Barrier(jobs + 1)
    closures = sorted({building.closure for building in sample.values()})
    with context.Pool(jobs, _prepare, (closures, ready)) as pool:
        ready.wait()
        work = [(file, building.closure) for file, building in sample.items()]
        return sum(pool.imap_unordered(_validate, work)) / jobs / len(work)


def column(first: Night, second: Night, jobs: int, peer: float | None) -> dict[str, str]:
    count, samples = len(first.rows), first.megabytes or [0]
    quarter = max(1, len(samples) // 4)
    # The client does more than commit, and a commit waits for the disk: the larger one limits it.
    client = max(first.client, first.writing)
    return {
        "First night, s": f"{first.seconds:.1f}",
        "Buildings a second": f"{count / first.seconds:.2f}",
        "Times pyshifty's throughput": f"{peer * count / first.seconds:.1f}" if peer else "",
        "Peak memory in the first quarter, MB": f"{max(samples[:quarter]):,.0f}",
        "Peak memory in the last quarter, MB": f"{max(samples[-quarter:]):,.0f}",
        "Next night, s": f"{second.seconds:.1f}",
        "First night over the next": f"{first.seconds / second.seconds:.1f}",
        "Commits for a building, ms": f"{1000 * first.writing / count:.1f}",
        "All the client's work for a building, ms": f"{1000 * client / count:.1f}",
        "Workers that one store can serve": f"{(first.seconds * jobs - client) / client:.0f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="buildings")
    engine_option(parser, "native")
    parser.add_argument("--jobs", type=int, default=cores(), help="processes, for us and the peer")
    parser.add_argument("--sample", type=int, default=48, help="buildings for pyshifty; may be 0")
    arguments = parser.parse_args()
    jobs, peer = arguments.jobs, None
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "buildings")
        folder.mkdir()
        files = make(folder, arguments.count)
        measured = {}
        for engine in arguments.engine or ["native"]:
            measured[engine] = first, second = nights(folder, files, engine, jobs)
            size = os.path.getsize(folder.parent / f"{engine}.duckdb") / 2**20
            took = f"{first.seconds:.1f} s, then {second.seconds:.1f} s"
            print(f"{engine}: {took}; the store has {size:,.0f} MB", file=sys.stderr)
        if sample := {file: files[file] for file in spread(list(files), arguments.sample)}:
            peer = pyshifty(sample, jobs)
    columns = {engine: column(*both, jobs, peer) for engine, both in measured.items()}
    rows = [[name, *(c[name] for c in columns.values())] for name in next(iter(columns.values()))]
    print(f"{len(files):,} buildings in {jobs} processes; {hardware()}\n")
    print(table(["", *columns], rows))
    if peer:
        print(f"pyshifty: {1 / peer:.2f} buildings a second, on {len(sample)} spread evenly.")


if __name__ == "__main__":
    main()
