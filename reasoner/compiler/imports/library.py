"""The user's library: ontologies that were added or downloaded once, and serve every run.

Each `ontologies add` or `get` makes one *batch*: a folder with copies of the documents and a
manifest. A batch appears whole, by a rename, and is never changed, so the library needs no lock.
"""

from __future__ import annotations

import json
import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reasoner.base.cache import publishing
from reasoner.base.files import Stamp, stamp_of
from reasoner.compiler.imports.catalogue import Holding, Origin, Shelf
from reasoner.compiler.imports.identity import key_of
from reasoner.compiler.imports.index import HEADER_FORMAT, indexed
from reasoner.errors import InputError
from reasoner.rdf.formats import EXTENSIONS, extension_of
from reasoner.rdf.source import Source

ORIGINS: tuple[Origin, ...] = ("added", "downloaded")
"""In order of preference."""

_MANIFEST = "manifest"


def library_folder() -> Path:
    if override := os.environ.get("REASONER_DATA"):
        return Path(override).absolute() / "ontologies"
    from platformdirs import user_data_path

    return user_data_path("reasoner") / "ontologies"


def batch_folders() -> list[Path]:
    root = library_folder()
    try:
        names = sorted(name for name in os.listdir(root) if not name.startswith("."))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise _failure("read", error) from None
    return [root / name for name in names if os.path.isdir(root / name)]


def library_stamp() -> list[tuple[str, Stamp]]:
    """A value that changes whenever the library does."""
    return [
        (path, stamp_of(path))
        for batch in batch_folders()
        for parent, _, files in os.walk(batch)
        for path in sorted(os.path.join(parent, name) for name in files)
    ]


def library_places() -> list[Shelf]:
    """One for each of `ORIGINS`. The faults are all in the first, since they may hide anything."""
    entries: list[Holding] = []
    faults: dict[str, str] = {}
    for batch in batch_folders():
        try:
            entries += _entries(batch, json.loads((batch / _MANIFEST).read_bytes()), faults)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            faults[str(batch / _MANIFEST)] = f"{batch}: its manifest is missing or damaged"
    return [
        Shelf([e for e in entries if e.origin == origin], faults if origin == ORIGINS[0] else {})
        for origin in ORIGINS
    ]


def _entries(batch: Path, manifest: dict[str, Any], faults: dict[str, str]) -> list[Holding]:
    documents = {str(batch / name): about for name, about in manifest["documents"].items()}
    sources = [Source(path, Path(path), base=about["base"]) for path, about in documents.items()]
    is_current = manifest["header_format"] == HEADER_FORMAT
    known = {(d["hash"], d["base"]): d["header"] for d in documents.values() if is_current}
    origin, when = manifest["origin"], int(manifest["time"])
    entries = []
    for source, header in indexed(batch, sources, known)[0]:
        if source.content_hash() == documents[source.name]["hash"]:
            aliases = tuple(documents.pop(source.name)["aliases"])
            entries.append(Holding(source, header, origin, aliases, batch.name, when))
    faults.update({path: f"{path}: it is gone, or is not what was stored" for path in documents})
    return entries


def store(entries: Sequence[Holding], origin: Origin, label: str) -> list[Holding]:
    """Keep copies of the documents as a new batch, and drop the batches that it supersedes."""
    now = time.time_ns()
    batch = library_folder() / f"{_file_name(label)}-{os.urandom(3).hex()}"
    documents: dict[str, object] = {}
    try:
        with publishing(batch) as draft:
            for number, entry in enumerate(entries, start=1):
                name = _file_name(entry.source.name)
                if extension_of(name) not in EXTENSIONS:
                    name += ".ttl"
                if name.lower() in map(str.lower, documents):
                    name = f"{number}~{name}"
                documents[name] = {
                    "hash": entry.source.content_hash(),
                    "base": entry.source.base,
                    "aliases": entry.aliases,
                    "header": entry.header,
                }
                _write(draft / name, entry.source.content())
            about = {"origin": origin, "time": now, "header_format": HEADER_FORMAT}
            _write(draft / _MANIFEST, json.dumps({**about, "documents": documents}).encode())
    except OSError as error:
        raise _failure("written", error) from None
    return _without_superseded(batch.name, origin, now)


def _without_superseded(batch: str, origin: Origin, now: int) -> list[Holding]:
    def editions(entry: Holding) -> set[tuple[str, str]]:
        return {(key_of(e.names[0]), e.version) for e in entry.header.editions or entry.editions}

    entries = library_places()[ORIGINS.index(origin)].entries
    new = [entry for entry in entries if entry.batch == batch]
    held = set[tuple[str, str]]().union(*map(editions, new))
    older = {entry.batch for entry in entries if entry.time < now}
    for name in older - {entry.batch for entry in entries if not editions(entry) <= held}:
        _drop(name)
    return new


def remove(names: Sequence[str]) -> None:
    """Drop these batches, or none if one of the names is unknown."""
    known = [batch.name for batch in batch_folders()]
    for name in names:
        if name not in known:
            hint = f"It has {', '.join(known)}." if known else "It is empty."
            raise InputError(f"the library has nothing called {name!r}", hint=hint)
    for name in names:
        _drop(name)


def _drop(name: str) -> None:
    import shutil

    hidden = library_folder() / f".draft-{os.urandom(8).hex()}"
    try:
        hidden.with_name(name).rename(hidden)
    except FileNotFoundError:
        return
    except OSError as error:
        raise _failure("written", error) from None
    shutil.rmtree(hidden, ignore_errors=True)


def _write(path: Path, data: bytes) -> None:
    with path.open("xb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


def _file_name(text: str) -> str:
    last = re.split(r"[/\\]", text.rstrip("/\\#"))[-1]
    return re.sub(r"[^A-Za-z0-9._]+", "-", last)[-60:].strip(".-") or "ontology"


def _failure(verb: str, error: OSError) -> InputError:
    return InputError(
        f"the library of ontologies cannot be {verb}: {error.strerror}",
        where=str(library_folder()),
        hint="Set REASONER_DATA to keep it in another folder.",
    )
