"""Parsed documents in the cache, so that a large ontology is not parsed again when another changes.

A file holds a checksum, a line of JSON, the three columns as they are in memory, and the terms.
"""

import json
import os
from array import array
from contextlib import suppress
from pathlib import Path

from reasoner.base.cache import cache_root
from reasoner.base.files import save_quietly
from reasoner.base.hashing import blake3
from reasoner.base.installation import code_hash
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source

MIN_TRIPLES = 2_000
"""A smaller document is parsed in a few milliseconds."""

_CHECKSUM_BYTES = 32


def save_parsed(source: Source, graph: Graph) -> None:
    """Keep the source's graph, unless it is small or is kept already."""
    if len(graph) < MIN_TRIPLES or os.path.exists(_path(source)):
        return
    about = [len(graph), graph.prefixes, graph.warnings, source.name]
    columns = graph.subjects, graph.predicates, graph.objects
    # No term holds a line feed: literals escape it, and IRIs with one are refused.
    terms = "\n".join(graph.terms).encode()
    body = b"".join([json.dumps(about).encode(), b"\n", *columns, terms])
    save_quietly(_path(source), blake3(body).digest(), body)


def load_parsed(source: Source) -> Graph | None:
    """What parsing the source would give, or None if the cache does not hold that whole."""
    try:
        data = _path(source).read_bytes()
    except OSError:
        return None
    view = memoryview(data)
    if blake3(view[_CHECKSUM_BYTES:]).digest() != data[:_CHECKSUM_BYTES]:
        with suppress(OSError):
            _path(source).unlink()
        return None
    at = data.index(b"\n", _CHECKSUM_BYTES) + 1
    rows, prefixes, warnings, name = json.loads(data[_CHECKSUM_BYTES:at])
    # Warnings name the file, and this may be a copy of it under another name.
    if warnings and name != source.name:
        return None
    s, p, o = columns = array("i"), array("i"), array("i")
    for column in columns:
        column.frombytes(view[at : (at := at + rows * column.itemsize)])
    return Graph(str(view[at:], "utf-8").split("\n"), s, p, o, prefixes, tuple(warnings))


def _path(source: Source) -> Path:
    key = blake3(f"{source.digest()} {source.format}".encode()).hexdigest(16)
    return cache_root() / "parsed" / f"{code_hash()}{key}"
