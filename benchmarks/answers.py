"""Our outputs in the form of the corpus's expected answers."""

import re
from collections import Counter, defaultdict
from pathlib import Path

import pyoxigraph

_SH = "http://www.w3.org/ns/shacl#"
_COLUMNS = ("focusNode", "sourceConstraintComponent", "resultSeverity", "resultPath", "value")


def inferred_rows(path: Path) -> Counter[str]:
    quads = set(pyoxigraph.parse(path=path, lenient=True))
    return Counter("\t".join(map(_spelled, quad.triple)) for quad in quads)


def result_rows(path: Path) -> Counter[str]:
    fields: dict[object, dict[str, str]] = defaultdict(dict)
    for quad in pyoxigraph.parse(path=path, lenient=True):
        fields[quad.subject][quad.predicate.value.removeprefix(_SH)] = _spelled(quad.object)
    rows: Counter[str] = Counter()
    for result in (found for found in fields.values() if "focusNode" in found):
        # The answers leave out the value of a SPARQL constraint if it is just the focus node.
        is_sparql = result["sourceConstraintComponent"] == f"<{_SH}SPARQLConstraintComponent>"
        if is_sparql and result.get("value") == result["focusNode"]:
            del result["value"]
        rows["\t".join(result.get(column, "") for column in _COLUMNS)] += 1
    return rows


def _spelled(term: object) -> str:
    return "[]" if isinstance(term, pyoxigraph.BlankNode) else str(term)


def printed_inferred_rows(path: Path) -> Counter[str]:
    """Of the N-Triples that an embedded validator has written."""
    lines = path.read_text("utf-8").split("\n")[:-1]
    return Counter("\t".join(map(_unlabelled, line[:-2].split(" ", 2))) for line in lines)


def printed_result_rows(output: str) -> Counter[str]:
    """Of an embedded validator, which prints a path that is no predicate in SPARQL's syntax."""
    rows: Counter[str] = Counter()
    for line in output.split("\n")[:-1]:
        focus, component, severity, path, value, _ = line.split("\t")
        if component == f"<{_SH}SPARQLConstraintComponent>" and value == focus:
            value = ""
        if path and not re.fullmatch("<[^<>]*>", path):
            path = "[]"
        rows["\t".join(map(_unlabelled, (focus, component, severity, path, value)))] += 1
    return rows


def _unlabelled(term: str) -> str:
    return "[]" if term.startswith("_:") else term
