"""The hashes and headers of files, cached so that a file that has not changed is not read again.

A header is kept under the hash of its document, and a hash under the path and stamp of its file.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from reasoner.base.cache import cache_root
from reasoner.base.files import Stamp, save_quietly, stamp_of
from reasoner.base.hashing import blake3
from reasoner.compiler.imports.header import Header
from reasoner.errors import ReasonerError
from reasoner.rdf.formats import extension_of
from reasoner.rdf.source import Source

HEADER_FORMAT = 4
"""Changes whenever a header would come out differently."""

# A file this young could change again within one tick of its file system's clock.
_SETTLED_NS = 3 * 10**9
_SMALL_TEXT_BYTES = 16_000
# A file this small is hashed faster than its record is read.
_SMALL_FILE_BYTES = 200_000

Known = Mapping[tuple[str, str | None], Any]
"""Headers as JSON, by the hash and the base IRI of the document."""


def header_of(source: Source) -> Header:
    """The source's header. If it takes a parse, the graph is kept for the next read."""
    if source.triples is not None:
        return Header.of(source.triples, None)
    if source.data is not None and len(source.data) < _SMALL_TEXT_BYTES:
        return _parsed_header(source)
    anywhere = source.content_hash()
    here = blake3(f"{anywhere} {source.base}".encode()).hexdigest()
    for key in (anywhere, here):
        if record := load_record(_folder() / key):
            return Header.from_json(record)
    header = _parsed_header(source)
    save_record(_folder() / (here if header.uses_base else anywhere), header)
    return header


def _parsed_header(source: Source) -> Header:
    from reasoner.rdf.parse import parse
    from reasoner.rdf.parse_cache import save_parsed

    graph = parse(source)
    header = Header.of(graph, source.base)
    # A folder may hold large models, which are not worth the room.
    if header.editions and not source.keep_labels:
        save_parsed(as_part_of_ontology(source, header), graph)
    source.memo.parsed = graph
    return header


def as_part_of_ontology(source: Source, header: Header) -> Source:
    """A copy whose parse is cached, and whose digest ignores its location unless a term uses it."""
    memo, source.memo.parsed = replace(source.memo, is_reused=not source.keep_labels), None
    if not header.uses_base:
        memo.digest = memo.content_hash = source.content_hash()
    return replace(source, memo=memo)


def hash_of_file(path: str | os.PathLike[str]) -> str | None:
    """The hash of the file's content now, or None if it cannot be read."""
    stamp = stamp_of(path)
    if not os.path.isfile(path):
        return None
    index = _record_path("file", path) if stamp and stamp[0] > _SMALL_FILE_BYTES else None
    if index and (record := load_record(index)) and tuple(record["stamp"]) == stamp:
        return str(record["hash"])
    is_settled = _is_settled(stamp)
    try:
        digest = Source(os.fspath(path), Path(path)).content_hash()
    except ReasonerError:
        return None
    if index and is_settled:
        save_record(index, {"stamp": stamp, "hash": digest})
    return digest


def indexed(
    folder: Path, files: Sequence[Source], known: Known | None = None
) -> tuple[list[tuple[Source, Header]], dict[str, str]]:
    """These files of `folder` with their headers, and by its path the fault in each broken one.

    Plain JSON and XML files are in neither.
    """
    index = _record_path("folder", folder)
    old: dict[str, Any] = load_record(index) or {}
    new: dict[str, Any] = {}
    found, faults = [], {}
    for source in files:
        path = str(source.path)
        if not (stamp := stamp_of(path)):
            continue
        record, is_settled = old.get(path), _is_settled(stamp)
        if record is None or tuple(record["stamp"]) != stamp:
            record = {"stamp": list(stamp), **_read(source, known or {})}
        if is_settled:
            new[path] = record
        source.memo.content_hash = record.get("hash")
        if "header" in record:
            found.append((source, Header.from_json(record["header"])))
        elif "fault" in record:
            faults[path] = source.name + record["fault"]
    if new != old:
        save_record(index, new)
    return found, faults


def _read(source: Source, known: Known) -> dict[str, Any]:
    try:
        digest = source.content_hash()
        return {"hash": digest, "header": known.get((digest, source.base)) or header_of(source)}
    except ReasonerError as error:
        if not is_meant_as_rdf(source):
            return {}
        return {"fault": f"{(error.where or '').removeprefix(source.name)}: {error.what}"}


def is_meant_as_rdf(source: Source) -> bool:
    """JSON and XML files are often something else."""
    if extension_of(source.name) not in (".json", ".xml"):
        return True
    with suppress(ReasonerError):
        data = source.content()
        return b'"@context"' in data or b"22-rdf-syntax-ns#" in data
    return False


def _is_settled(stamp: Stamp) -> bool:
    return bool(stamp) and time.time_ns() - max(stamp[1:3]) > _SETTLED_NS


def _record_path(kind: str, path: str | os.PathLike[str]) -> Path:
    return _folder() / f"{kind}-{blake3(os.fsencode(os.path.abspath(path))).hexdigest()}"


def _folder() -> Path:
    return cache_root() / f"index-{HEADER_FORMAT}"


def load_record(path: Path) -> Any:
    """What `save_record` saved, or None if it is absent or damaged."""
    try:
        check, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    return json.loads(body) if blake3(body).hexdigest().encode() == check else None


def save_record(path: Path, record: object) -> None:
    body = json.dumps(record).encode()
    save_quietly(path, blake3(body).hexdigest().encode(), b"\n", body)
