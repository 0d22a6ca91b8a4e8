"""Reading several sources into one graph."""

from __future__ import annotations

import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, count, repeat

from reasoner.base.columns import take
from reasoner.rdf.blanks import blank_labels
from reasoner.rdf.decode import as_utf8, unpacked
from reasoner.rdf.formats import PARQUET_MAGIC
from reasoner.rdf.graph import Graph, GraphBuilder, distinct
from reasoner.rdf.parse import parse
from reasoner.rdf.source import Source


def read(sources: Sequence[Source], *, blank_prefix: str = "b") -> Graph:
    """The union of `sources`. Where two declare one prefix, the first wins.

    Blank nodes of different sources are different nodes. Their labels are `_:`, `blank_prefix`
    and a hash of their place in the graph.
    """
    parts = []
    warnings: list[str] = []
    for source in dict.fromkeys(sources):
        graph = parse(source)
        warnings += graph.warnings
        if not graph and source.triples is None:
            warnings.append(f"{source.name} is empty: it holds no triples")
        parts.append((graph, _to_label(source, graph)))
    union, blanks = parts[0] if len(parts) == 1 else _union(parts)
    terms = list(union.terms)
    for node, label in blank_labels(union, blanks).items():
        terms[node] = f"_:{blank_prefix}{label}"
    if blanks and any(source.keep_labels for source in sources):
        _avoid_kept_labels(terms, blanks)
    return replace(union, terms=terms, warnings=tuple(warnings))


def _to_label(source: Source, graph: Graph) -> list[int]:
    """The positions of the blank nodes that get a label here."""
    blanks = list(compress(count(), map(str.startswith, graph.terms, repeat("_"))))
    if not source.keep_labels or not blanks:
        return blanks
    if source.triples is not None:
        return []
    data = unpacked(source.content(), source.name)
    if data.startswith(PARQUET_MAGIC):
        return []
    # The parser labels `[]` with a random number of 128 bits, which the file does not hold.
    written = set(re.findall(rb"[0-9a-f]{20,32}", as_utf8(data, source.name, [])))
    return [
        number
        for number in blanks
        if re.fullmatch(r"_:[0-9a-f]{20,32}", graph.terms[number])
        and graph.terms[number][2:].encode() not in written
    ]


def _union(parts: list[tuple[Graph, list[int]]]) -> tuple[Graph, list[int]]:
    numbers = GraphBuilder().numbers
    columns = array("i"), array("i"), array("i")
    prefixes: dict[str, str] = {}
    blanks: list[int] = []
    for index, (graph, own) in enumerate(parts):
        terms = list(graph.terms)
        for node in own:
            terms[node] = f"_{index}{terms[node]}"
        renumbered = array("i", map(numbers.__getitem__, terms))
        for column, more in zip(columns, graph.columns, strict=True):
            column += take(renumbered, more)
        blanks += take(renumbered, own)
        for prefix, namespace in graph.prefixes.items():
            prefixes.setdefault(prefix, namespace)
    return Graph(list(numbers), *distinct(*columns), prefixes), blanks


def _avoid_kept_labels(terms: list[str], labelled: list[int]) -> None:
    """Change each new label that equals a kept one, as a label from an earlier read may."""
    made = set(labelled)
    kept = {term for number, term in enumerate(terms) if term[0] == "_" and number not in made}
    for node in labelled:
        while terms[node] in kept:
            terms[node] += "x"
