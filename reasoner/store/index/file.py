"""A file of columns that is mapped into memory: a line of JSON, and then each column's bytes."""

from __future__ import annotations

import json
import mmap
from array import array
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reasoner.base.files import save_quietly
from reasoner.base.hashing import blake3

Parts = Mapping[str, Sequence[Any]]
"""Groups of columns. Each is `bytes` or an `array`, and is read back as a view."""

_ALIGNMENT = 8


class Mapped(NamedTuple):
    about: dict[str, Any]
    parts: Parts


def save_mapped(path: Path, about: Mapping[str, Any], parts: Parts) -> str:
    """Write the file, and give the checksum that `open_mapped` needs to read it."""
    views = {name: [memoryview(c) for c in columns] for name, columns in parts.items()}
    layout = {name: [(view.format, view.nbytes) for view in own] for name, own in views.items()}
    head = json.dumps([about, layout]).encode() + b"\n"
    chunks, digest = list[Any](), blake3()
    for view in (memoryview(head), *(view for own in views.values() for view in own)):
        chunks += view.cast("B") if view.nbytes else b"", bytes(-view.nbytes % _ALIGNMENT)
    for chunk in chunks:
        digest.update(chunk)
    save_quietly(path, *chunks)
    return digest.hexdigest()


def open_mapped(path: Path, checksum: str) -> Mapped | None:
    """Map the file into memory. None if it is absent, damaged, or not the one that was saved."""
    try:
        with path.open("rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None
    if blake3(data, max_threads=blake3.AUTO).hexdigest() != checksum:
        return None
    at, whole = data.find(b"\n") + 1, memoryview(data)
    about, layout = json.loads(data[:at])
    parts: dict[str, list[Any]] = {name: [] for name in layout}
    for name, columns in layout.items():
        for format, size in columns:
            at += -at % _ALIGNMENT
            parts[name].append(whole[at : at + size].cast(format))
            at += size
    return Mapped(about, parts)


def copied(view: memoryview) -> array[int]:
    column = array("i")
    column.frombytes(view.cast("B") if view.nbytes else b"")
    return column
