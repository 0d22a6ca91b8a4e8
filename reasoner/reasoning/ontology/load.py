"""Ontologies from the cache. On a miss they are compiled, on top of a published one if possible."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from reasoner.base.cache import cache_root, publishing
from reasoner.base.hashing import blake3
from reasoner.base.installation import code_hash
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.cache_entry import restore, save
from reasoner.reasoning.ontology.ontology import GraphMode, Ontology


def ontology_key(sources: Sequence[Source], graph_mode: GraphMode) -> str:
    parts: list[str] = [graph_mode]
    parts += (f"{s.digest()} {s.format} {s.keep_labels} {type(s).__name__}" for s in sources)
    return code_hash() + blake3("\n".join(parts).encode()).hexdigest(16)


def cached_ontology(key: str) -> Ontology | None:
    return restore(_entry(key), key) if key.startswith(code_hash()) else None


def load_ontology(sources: Sequence[Source], *, graph_mode: GraphMode) -> Ontology:
    key = ontology_key(sources, graph_mode)
    return cached_ontology(key) or _compile(sources, graph_mode, key)


def _entry(key: str) -> Path:
    return cache_root() / "ontologies" / key


def _compile(sources: Sequence[Source], graph_mode: GraphMode, key: str) -> Ontology:
    import shutil

    from reasoner.rdf.read import read
    from reasoner.reasoning.ontology.build import compile_ontology, ontology_of
    from reasoner.reasoning.ontology.layers import layered, published_among
    from reasoner.reasoning.ontology.model_shapes import within_their_rights

    sources, overruled = within_their_rights(sources)
    lowered = None
    if published := published_among(sources):
        # Even if it must be compiled first: stores keep numbers, which must follow from the key.
        lowered = layered(load_ontology(published, graph_mode=graph_mode), published, sources)
    if lowered:
        ontology = ontology_of(lowered, graph_mode, key, sources, overruled)
    else:
        graph = read(sources, blank_prefix="o")
        ontology = compile_ontology(
            graph, graph_mode=graph_mode, key=key, sources=sources, overruled=overruled
        )
    # A cache that cannot be written costs time, and nothing else.
    with suppress(OSError):
        if _entry(key).exists() and not cached_ontology(key):
            shutil.rmtree(_entry(key))
        with publishing(_entry(key)) as draft:
            save(ontology, draft)
    return ontology
