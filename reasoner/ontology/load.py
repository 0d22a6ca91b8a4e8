"""Ontologies from the cache, compiled on a miss."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from blake3 import blake3

from reasoner.cache import cache_root, publishing
from reasoner.ontology.compiled import GraphMode, Ontology
from reasoner.ontology.files import restore, save
from reasoner.rdf.source import Source
from reasoner.resources import PACKAGE, datalog_folder

_COMPILER = (
    "driver",
    "engines",
    "logic",
    "lower",
    "ontology",
    "rdf",
    "reach",
    "shapes",
    "sparql",
    "values",
)


@cache
def compiler_version() -> str:
    """A hash of the code that a compiled ontology depends on, so no change can be forgotten."""
    digest = blake3(sys.byteorder.encode())
    for folder in (datalog_folder(), *(PACKAGE / name for name in _COMPILER)):
        for name in sorted(os.listdir(folder)):
            if name.endswith((".py", ".dl", ".cpp")):
                with open(os.path.join(folder, name), "rb") as file:
                    digest.update(file.read())
    return digest.hexdigest(8)


def ontology_key(sources: Sequence[Source], graph_mode: GraphMode) -> str:
    parts = [graph_mode, *(f"{s.digest()} {s.format} {s.keep_labels}" for s in sources)]
    return compiler_version() + blake3("\n".join(parts).encode()).hexdigest(16)


def cached_ontology(key: str) -> Ontology | None:
    return restore(_entry(key), key) if key.startswith(compiler_version()) else None


def load_ontology(sources: Sequence[Source], *, graph_mode: GraphMode) -> Ontology:
    key = ontology_key(sources, graph_mode)
    return cached_ontology(key) or _compile(sources, graph_mode, key)


def _entry(key: str) -> Path:
    return cache_root() / "ontologies" / key


def _compile(sources: Sequence[Source], graph_mode: GraphMode, key: str) -> Ontology:
    import shutil

    from reasoner.ontology.build import compile_ontology
    from reasoner.rdf.read import read

    ontology = compile_ontology(read(sources, blank_prefix="o"), graph_mode=graph_mode, key=key)
    # A cache that cannot be written costs time, and nothing else.
    with suppress(OSError):
        if _entry(key).exists() and not cached_ontology(key):
            shutil.rmtree(_entry(key))
        with publishing(_entry(key)) as draft:
            save(ontology, draft)
    return ontology
