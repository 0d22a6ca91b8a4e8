"""The documents that `--fetch` downloaded, which are kept in the cache."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from reasoner.base.cache import cache_root
from reasoner.base.files import Stamp, save_quietly, stamp_of
from reasoner.base.hashing import blake3
from reasoner.compiler.imports.catalogue import Holding
from reasoner.compiler.imports.identity import family_of, key_of
from reasoner.compiler.imports.index import hash_of_file, load_record, save_record
from reasoner.errors import ReasonerError
from reasoner.rdf.source import Memo, Source


class Fetched:
    """The downloads that are in the cache now."""

    def __init__(self) -> None:
        records = ((path, load_record(path)) for path in _files() if path.suffix == ".json")
        self._records = {path.with_suffix(""): record for path, record in records if record}
        self._entry = cache(lambda path: _entry(path, self._records[path]))

    def entries(self, wanted: str | None = None) -> list[Holding]:
        """The versions of `wanted`, or all documents, that are still whole."""
        return [
            entry
            for path, record in self._records.items()
            if wanted is None or family_of(wanted) in map(family_of, record["names"])
            if (entry := self._entry(path))
        ]


def _entry(path: Path, record: dict[str, Any]) -> Holding | None:
    if hash_of_file(path) == record["hash"]:
        source = Source(record["address"], path, base=record["address"], memo=Memo(record["hash"]))
        with suppress(ReasonerError):
            return Holding.of(source, "fetched").with_alias(record["names"][0])
    return None


def keep(entry: Holding, iri: str) -> Holding:
    """Keep the document that was downloaded for an import of `iri`."""
    document = _folder() / blake3(key_of(iri).encode()).hexdigest()
    save_quietly(document, entry.source.content())
    names = [iri, *entry.names]
    record = {"address": entry.source.name, "names": names, "hash": entry.source.content_hash()}
    save_record(document.with_suffix(".json"), record)
    return entry


def fetched_stamp() -> list[tuple[str, Stamp]]:
    """A value that changes whenever these documents do."""
    return [(path.name, stamp_of(path)) for path in _files()]


def _files() -> list[Path]:
    folder = _folder()
    try:
        return [folder / name for name in sorted(os.listdir(folder))]
    except OSError:
        return []


def _folder() -> Path:
    return cache_root() / "fetched-1"
