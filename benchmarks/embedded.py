"""The validator that `compile --target c` writes, natively and as WebAssembly.

corpus   whole processes, in turns with pyshifty; checks our answers
core     plain Core shapes under Node, against shacl-engine and rdf-validate-shacl
node     adding one node and checking it, among few nodes and among many

It needs cmake, GNU time, Node, and what the npm package is built with.
"""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks import core, peers
from benchmarks.answers import printed_inferred_rows, printed_result_rows
from benchmarks.common import REASONER, ROOT, buildings, expected, hardware, measure, table
from benchmarks.generate import read_file, save

HERE, WEB = ROOT / "benchmarks", ROOT / "web"
PEERS = "n3@1", "shacl-engine@1", "rdf-validate-shacl@0.6", "rdf-ext@2"
# Node reads these certificates as it starts, which takes longer than all the rest of its start.
PLAIN_NODE = {"NODE_EXTRA_CA_CERTS": ""}
# Each ratio of `corpus_ratios`, with the function that finds its worst.
RATIOS = {
    "native, times faster than pyshifty": min,
    "WebAssembly, times faster than pyshifty": min,
    "WebAssembly, times as long as native": max,
    "the same, less the start of Node": max,
    "the same, for a later run in one process": max,
}
# The seconds of the third whole run in one process, when the engine has optimised the code.
AGAIN = """
import { readFileSync as read } from "node:fs";
import { Ontology } from "reasoner-runtime";
for (let turn = 1; turn <= 3; turn++) {
  const [clock, processor] = [performance.now(), process.cpuUsage()];
  const model = (await Ontology.load(read(process.argv[1]))).model();
  model.read(read(process.argv[2]));
  model.validate();
  const { user, system } = process.cpuUsage(processor);
  if (turn === 3) console.log((performance.now() - clock) / 1e3, (user + system) / 1e6);
}
"""


def run(*command: str | Path, folder: Path | None = None) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode not in (0, 1) or (done.returncode and not done.stdout):
        sys.exit(f"{' '.join(map(str, command))} exited with {done.returncode}:\n{done.stderr}")
    return done.stdout


def project(shapes: Path, folder: Path) -> Path:
    if not folder.exists():
        run(*REASONER, "compile", "--target", "c", "--shapes", shapes, "--out", folder)
        run("cmake", "-B", "build", folder=folder)
        run("cmake", "--build", "build", folder=folder)
    return folder


def timed(command: list[str | Path]) -> tuple[float, float]:
    """Seconds on the clock, and of the processor in all threads."""

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = used()
    return measure(command, environment=PLAIN_NODE).seconds, used() - before


def corpus_ratios(
    native: float, wasm: float, node: float, again: float, peer: float
) -> list[float]:
    return [peer / native, peer / wasm, wasm / native, (wasm - node) / native, again / native]


def on_corpus(scratch: Path, names: list[str], repeats: int) -> str:
    rows, peak = [], 0.0
    ratios: tuple[list[list[float]], ...] = [], []
    inferred, memory = scratch / "inferred.nt", scratch / "memory"
    for building in buildings(names):
        folder = project(building.closure, scratch / building.closure.stem)
        model = save(iter(read_file(building.model)), scratch / "model.nt")
        compiled = folder / "ontology.rsn"
        native: list[str | Path] = [folder / "build" / "validate", model]
        wasm: list[str | Path] = [
            "node",
            WEB / "example/validate.js",
            "--ontology",
            compiled,
            model,
        ]
        for command in (wasm, native):
            printed = run("time", "-qf", "%M", "-o", memory, *command, "--inferred", inferred)
            answers = printed_inferred_rows(inferred), printed_result_rows(printed)
            if answers != (expected(building, "inferred"), expected(building, "results")):
                sys.exit(f"{building.name}: wrong answers from {command[0]}")
        peak = max(peak, int(memory.read_text()) / 1024)
        again = run("node", "--input-type=module", "-e", AGAIN, compiled, model, folder=WEB).split()
        peer = peers.pyshifty(building.model, building.closure)
        turns = [list(map(timed, (native, wasm, ["node", "-e", ""], peer))) for _ in range(repeats)]
        for clock in (1, 0):
            times = [median(pair[clock] for pair in own) for own in zip(*turns, strict=True)]
            times.insert(3, float(again[clock]))
            ratios[clock].append(corpus_ratios(*times))
        rows.append([building.name, f"{building.triples:,}", *(f"{1000 * t:,.0f}" for t in times)])
        print(*rows[-1], sep="\t", file=sys.stderr)
    summary = [
        [
            name,
            *(f"{f([r[i] for r in own]):.1f}" for own in ratios for f in (geometric_mean, worst)),
        ]
        for i, (name, worst) in enumerate(RATIOS.items())
    ]
    header = ["ms", "triples", "native", "WebAssembly", "Node alone", "again", "pyshifty"]
    titles = ["", "geometric mean", "worst model", "by processor time: mean", "worst"]
    memory_line = f"The native example peaks at {peak:.0f} MB.\n"
    return "\n".join([table(titles, summary), table(header, rows), memory_line])


def core_project(scratch: Path) -> Path:
    (scratch / "shapes.ttl").write_text(core.HEAD + core.SHAPES)
    return project(scratch / "shapes.ttl", scratch / "core")


def on_core(scratch: Path, repeats: int) -> str:
    """The package is installed from its tarball, beside the peers."""
    compiled, home = core_project(scratch) / "ontology.rsn", scratch / "node"
    home.mkdir()
    (packed,) = json.loads(run("npm", "pack", "--json", "--pack-destination", home, folder=WEB))
    (home / "package.json").write_text("{}")
    run("npm", "install", f"./{packed['filename']}", *PEERS, folder=home)
    script, data, rows = shutil.copy(HERE / "embedded_core.mjs", home), scratch / "data.ttl", []
    tools = ["reasoner-runtime", "shacl-engine", "rdf-validate-shacl"]
    for triples in (1_000, 100_000):
        data.write_text(core.HEAD + "".join(map(core.sensor, range(triples * 10 // 52))))
        files = scratch / "shapes.ttl", compiled, data
        turns = [[run("node", script, t, *files).split() for t in tools] for _ in range(repeats)]
        if len({count for turn in turns for count, _ in turn}) != 1:
            sys.exit(f"The tools find different numbers of results: {turns[0]}")
        times = (median(float(ms) for _, ms in own) for own in zip(*turns, strict=True))
        rows.append([f"{triples:,}", *(f"{ms:,.0f}" for ms in times)])
    size = f"{packed['unpackedSize'] / 1000:.0f} KB, and {packed['size'] / 1000:.0f} KB packed"
    return f"{table(['ms for triples', *tools], rows)}\nThe package is {size}.\n"


def on_one_node(scratch: Path, repeats: int) -> str:
    folder, program = core_project(scratch), scratch / "one-node"
    libraries = (folder / "build" / f"libreasoner_{name}.a" for name in ("shapes", "runtime"))
    run("cc", "-O2", f"-I{folder}/include", HERE / "embedded_node.c", *libraries, "-o", program)
    sizes = 1_000, 1_000_000
    turns = [[run(program, str(size)).split() for size in sizes] for _ in range(repeats)]
    rows = [
        [f"{size:,}", *(f"{median(map(float, column)):,.1f}" for column in zip(*own, strict=True))]
        for size, own in zip(sizes, zip(*turns, strict=True), strict=True)
    ]
    return table(["µs among nodes", "add and check", "remove, and check another"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="*", help="by default, all")
    parser.add_argument("--only", choices=["corpus", "core", "node"])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.only != "node":
        run("npm", "install", folder=WEB)
        run("npm", "run", "build", folder=WEB)
    with tempfile.TemporaryDirectory() as name:
        scratch, repeats = Path(name), arguments.repeats
        if arguments.only in (None, "corpus"):
            print(on_corpus(scratch, arguments.models, repeats))
        if arguments.only in (None, "core"):
            print(on_core(scratch, repeats))
        if arguments.only in (None, "node"):
            print(on_one_node(scratch, repeats))
    print(hardware())


if __name__ == "__main__":
    main()
