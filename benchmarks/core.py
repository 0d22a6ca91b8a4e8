"""Plain Core shapes on a large graph, with no store, against the `shacl` package and others.

One sensor in a hundred has a fault. All must find as many results. purrdf validates only
N-Triples, so it is given the same graph in that form.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks import peers
from benchmarks.common import REASONER, hardware, measure, table
from benchmarks.generate import read_file, save

HEAD = """@prefix ex: <http://example.org/> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
SHAPES = """ex:SensorShape a sh:NodeShape ; sh:targetClass ex:Sensor ; sh:property
    [ sh:path ex:name ; sh:minCount 1 ; sh:maxCount 1 ; sh:datatype xsd:string ] ,
    [ sh:path ex:tag ; sh:minCount 1 ; sh:pattern "^[A-Z]+[0-9]+$" ] ,
    [ sh:path ex:room ; sh:minCount 1 ; sh:maxCount 1 ; sh:class ex:Room ] ,
    [ sh:path ex:value ; sh:datatype xsd:decimal ; sh:minInclusive -50 ; sh:maxInclusive 150 ] .
ex:RoomShape a sh:NodeShape ; sh:targetClass ex:Room ;
    sh:property [ sh:path ex:area ; sh:minCount 1 ; sh:minExclusive 0 ] .
"""


def sensor(n: int) -> str:
    fault = n // 100 % 3 if n % 100 == 7 else None
    tag, room = f"{'tT'[fault != 0]}{n}", "nowhere" if fault == 1 else f"room{n // 10}"
    value = 900.5 if fault == 2 else n * 37 % 10_000 / 100
    text = f'ex:s{n} a ex:Sensor ; ex:name "Sensor {n}" ; ex:tag "{tag}" ;\n'
    text += f"    ex:room ex:{room} ; ex:value {value} .\n"
    return text + f"ex:room{n // 10} a ex:Room ; ex:area {10 + n % 97} .\n" * (n % 10 == 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--triples", type=int, nargs="+", default=[7_000, 660_000])
    parser.add_argument("--repeats", type=int, default=3)
    for name in ("pyshacl-turbo", "purrdf"):
        parser.add_argument(f"--{name}", type=Path, metavar="PYTHON", help="one that has it")
    arguments = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        shapes, data = Path(scratch, "shapes.ttl"), Path(scratch, "data.ttl")
        shapes.write_text(HEAD + SHAPES)
        for triples in arguments.triples:
            data.write_text(HEAD + "".join(map(sensor, range(triples * 10 // 52))))
            commands = {
                "reasoner": [*REASONER, "validate", data, "-s", shapes],
                "shacl": peers.shacl(data, shapes),
            }
            if python := arguments.pyshacl_turbo:
                commands["pyshacl-turbo"] = peers.pyshacl_turbo(python, data, shapes)
            if python := arguments.purrdf:
                lines = save(iter(read_file(data)), data.with_suffix(".nt"))
                commands["purrdf"] = peers.purrdf(python, lines, shapes)
            turns = [list(map(measure, commands.values())) for _ in range(arguments.repeats)]
            found = re.findall(r"conform: ([\d,]+) violations", turns[0][0].output)
            theirs = {f"{int(done.output):,}" for done in turns[0][1:]}
            if theirs != set(found):
                sys.exit(f"We find {found} results, and the peers {theirs}")
            ours, *others = (median(d.seconds for d in own) for own in zip(*turns, strict=True))
            cells = (f"{seconds:.2f} ({ours / seconds:.1f})" for seconds in others)
            rows.append([f"{triples:,}", f"{ours:.2f}", *cells])
    print(table(["seconds (our time over theirs)", *commands], rows), hardware(), sep="\n")


if __name__ == "__main__":
    main()
