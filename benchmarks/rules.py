"""Rules that are easily made slow: many with conditions on one target, and one along a chain.

Whole processes with no store and an empty cache.
"""

import argparse
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from random import Random

from benchmarks.common import REASONER, against_option, hardware, in_checkout, measure, table

HEAD = "@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <http://example.org/> .\n"
CHAINS = {
    "conditioned": """a sh:TripleRule ; sh:condition [ sh:path :on ; sh:minCount 1 ] ;
        sh:subject [ sh:path :next ] ; sh:predicate :on ; sh:object true""",
    "guarded": """a sh:SPARQLRule ; sh:construct '''PREFIX : <http://example.org/>
        CONSTRUCT { ?n :on ?v } { $this :next ?n ; :on ?v FILTER NOT EXISTS { ?n :on ?any } }'''""",
}
MONOTONE = """a sh:SPARQLRule ; sh:construct '''PREFIX : <http://example.org/>
    CONSTRUCT { ?n :on ?v } { $this :next ?n ; :on ?v }'''"""


def tags(rules: int, nodes: int) -> tuple[str, str]:
    """As in Brick's inference of classes from tags: each rule wants four tags, as each node has."""
    random = Random(0)
    sets = [random.sample(range(400), 4) for _ in range(rules)]
    shapes = [
        f":tagged{t} sh:property [ sh:path :tag ; sh:qualifiedMinCount 1 ;"
        f" sh:qualifiedValueShape [ sh:hasValue :t{t} ] ] .\n"
        for t in range(400)
    ]
    shapes += (
        f":S{n} sh:targetSubjectsOf :tag ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ;"
        f" sh:predicate :kind ; sh:object {n} ;"
        f" sh:condition {', '.join(f':tagged{t}' for t in own)} ] .\n"
        for n, own in enumerate(sets)
    )
    model = (f":n{n} :tag :t{t} .\n" for n in range(nodes) for t in sets[n % rules])
    return "".join(shapes), "".join(model)


def chain(rule: str, links: int) -> tuple[str, str]:
    model = "".join(f":n{n} :next :n{n + 1} .\n" for n in range(links))
    return f":S sh:targetSubjectsOf :next ; sh:rule [ {rule} ] .", f":n0 :on true .\n{model}"


def timed(
    texts: tuple[str, str],
    inferred: int,
    other: Mapping[str, str] | None = None,
    engine: str = "auto",
) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in zip(("shapes.ttl", "model.ttl"), texts, strict=True):
            Path(scratch, name).write_text(HEAD + text)
        command = [*REASONER, "run", "--model", "model.ttl", "--shapes", "shapes.ttl"]
        environment = {**(other or {}), "REASONER_CACHE": f"{scratch}/cache"}
        done = measure(
            [*command, "--db", ":memory:", "--engine", engine],
            folder=Path(scratch),
            environment=environment,
            memory=True,
        )
    if f" {inferred:,} inferred" not in done.output:
        sys.exit(f"{inferred:,} triples were to be inferred:\n{done.output}")
    return f"{done.seconds:.2f} ({done.megabytes:,.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    against_option(parser)
    against = parser.parse_args().against
    case = tags(1400, 4000)
    rows = [["1,400 rules on the tags of 4,000 nodes", timed(case, 4000)]]
    if against:
        rows.append(["the same, other version", timed(case, 4000, in_checkout(against, ""))])
    rows += (
        [f"a {name} rule along {links:,} links", timed(chain(rule, links), links)]
        for name, rule in CHAINS.items()
        for links in (1000, 10_000)
    )
    on_duckdb = timed(chain(MONOTONE, 3000), 3000, engine="duckdb")
    rows.append(["a monotone rule along 3,000 links, on DuckDB", on_duckdb])
    print(table(["", "seconds (MB)"], rows), hardware(), sep="\n")


if __name__ == "__main__":
    main()
