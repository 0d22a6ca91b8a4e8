"""`reasoner match` on the corpus, beside pyshifty's `shape_map` and a plain `validate`.

First it checks that readiness and bindings are pyshifty's, given the same inferred triples.
"""

import argparse
import resource
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import reasoner
from benchmarks.common import REASONER, buildings, hardware, measure, table
from reasoner.rdf.terms import SUBCLASS_OF, Triple, text_of

APPLICATIONS = Path(__file__).with_name("applications.ttl")
TIMES_SHAPE_MAP, TIMES_VALIDATE = 10, 1.5

# By application and focus node: whether it is ready, and the values of each of its own inputs.
Answers = dict[tuple[str, str], tuple[bool, dict[str, set[str]]]]

# The quickest way that we found: infer, then map with no more of the ontology than its hierarchy.
_IN_TWO_STEPS = """
import json, pathlib, shifty, sys
model, closure, apps, hierarchy = map(pathlib.Path, sys.argv[1:])
data = shifty.infer(model, closure).graph_ntriples.encode() + hierarchy.read_bytes()
print(json.dumps(shifty.shape_map(data, apps, infer=False).to_dict()))
"""
_IN_ONE_CALL = """
import json, pathlib, re, shifty, sys
model, closure, apps, _ = map(pathlib.Path, sys.argv[1:])
names = re.findall(r"^app:(\\w+) .*sh:target", apps.read_text(), re.M)
names = ["http://example.org/apps#" + name for name in names]
print(json.dumps(shifty.shape_map(model, [closure, apps], shape_names=names).to_dict()))
"""


def ntriples(triples: Iterable[Triple]) -> bytes:
    return "".join(f"{s} {p} {o} .\n" for s, p, o in triples).encode()


def hierarchy_of(result: reasoner.Result) -> bytes:
    return ntriples(t for t in result._state.ontology.graph() if t[1] == SUBCLASS_OF)


def our_answers(result: reasoner.Result) -> Answers:
    return {
        (matched.app, text_of(node.focus)): (
            node.ready,
            {one.name: {text_of(b.value) for b in one.values} for one in node.supply.inputs},
        )
        for matched in result.match(APPLICATIONS).applications
        for node in matched.nodes
    }


def shape_map_answers(result: reasoner.Result) -> Answers:
    """Of the model with the result's inferences, and the ontology's class hierarchy."""
    import shifty

    data = ntriples(result._state.part("graph")) + hierarchy_of(result)
    found, answers = shifty.shape_map(data, APPLICATIONS, infer=False), Answers()
    for app in found.shape_names:
        for mapping in found[app]:
            inputs = defaultdict[str, set[str]](set)
            for binding in mapping.values():
                values = binding.values if binding.ok else binding.partial_values
                inputs[binding.name].update(text_of(value.n3()) for value in values or ())
            answers[app, text_of(mapping.focus.n3())] = mapping.conforms, dict(inputs)
    return answers


def differences(result: reasoner.Result) -> tuple[int, list[str]]:
    """How many pairs of application and node there are, and a line for each that differs."""
    ours, theirs = our_answers(result), shape_map_answers(result)
    pairs = sorted(ours.keys() | theirs.keys())
    differing = (pair for pair in pairs if ours.get(pair) != theirs.get(pair))
    return len(pairs), [f"{p}: ours {ours.get(p)}, theirs {theirs.get(p)}" for p in differing]


def cpu_seconds(command: Sequence[str | Path], cache: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    measure(command, environment={"REASONER_CACHE": cache})
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="by default, the whole corpus")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--two-steps", action="store_true", help="have pyshifty infer first, which is quicker"
    )
    arguments = parser.parse_args()
    script = _IN_TWO_STEPS if arguments.two_steps else _IN_ONE_CALL
    rows, totals = [], [0.0, 0.0, 0.0]
    with TemporaryDirectory() as cache:
        for building in buildings(arguments.models):
            result = reasoner.infer(building.model, building.closure)
            pairs, differing = differences(result)
            (hierarchy := Path(cache, "hierarchy.nt")).write_bytes(hierarchy_of(result))
            if differing:
                sys.exit("\n".join([f"{building.name} differs from pyshifty:", *differing[:5]]))
            given = building.model, "--shapes", building.closure, "-f", "json"
            matching = [*REASONER, "match", *given, "--apps", APPLICATIONS]
            # The least of each, taking turns. The first of all compiles, and fills the cache.
            turns = [
                (cpu_seconds(matching, cache), cpu_seconds([*REASONER, "validate", *given], cache))
                for _ in range(arguments.repeats)
            ]
            files = building.model, building.closure, APPLICATIONS, hierarchy
            peer = sys.executable, "-c", script, *files
            times = [*map(min, zip(*turns, strict=True)), cpu_seconds(peer, cache)]
            totals = [total + seconds for total, seconds in zip(totals, times, strict=True)]
            rows.append((building.name, f"{pairs:,}", *(f"{seconds:.2f}" for seconds in times)))
            print(*rows[-1], file=sys.stderr)
    rows.append(("all", "", *(f"{seconds:.2f}" for seconds in totals)))
    print(table(("Model", "Pairs", "match, s", "validate, s", "shape_map, s"), rows))
    faster, slower = totals[2] / totals[0], totals[0] / totals[1]
    print(f"CPU time: {faster:.1f} times as fast as shape_map, and {slower:.2f} times validate.")
    print(hardware())
    if (faster < TIMES_SHAPE_MAP and not arguments.two_steps) or slower > TIMES_VALIDATE:
        sys.exit(f"The aims are {TIMES_SHAPE_MAP} and {TIMES_VALIDATE}.")


if __name__ == "__main__":
    main()
