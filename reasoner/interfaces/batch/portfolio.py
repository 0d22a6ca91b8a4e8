"""Which files are buildings, and what each is called in the store."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from reasoner.errors import InputError
from reasoner.rdf.formats import EXTENSIONS, extension_of
from reasoner.store.naming import Stored, is_gone, names_of, path_of, source_file
from reasoner.store.store import SourceFile

# In a folder, files with these extensions are more often reports or settings than RDF.
_GENERIC = (".xml", ".json")


class Building(NamedTuple):
    """A batch's model. `files` are as the user named them; `source` is the first, as stored."""

    name: str
    files: tuple[str, ...]
    source: SourceFile

    @property
    def file(self) -> str:
        return self.files[0]


def files_in(paths: Sequence[str], *, besides: Collection[str] = ()) -> list[str]:
    """The files named, and the RDF files in and below the folders, each once.

    Hidden entries of a folder are passed over, and so are the files and folders `besides`.
    """
    skipped = set(map(os.path.realpath, besides))
    files: dict[str, str] = {}
    for path in paths:
        if os.path.isdir(path):
            found = list(_below(path, skipped, set()))
            # A share that is not mounted looks like this, and must not be pruned away.
            if not found:
                raise InputError("the folder holds no RDF file", where=path)
        elif path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            raise InputError("a building must be an ordinary file", where=path)
        else:
            found = [path]
        for file in found:
            files.setdefault(os.path.abspath(file), file)
    if not any(map(os.path.lexists, files.values())):
        raise InputError("no such file or folder", where=", ".join(paths[:3]))
    return list(files.values())


def _below(folder: str, skipped: set[str], above: set[str]) -> Iterator[str]:
    real = os.path.realpath(folder)
    if real in above:
        return
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"the folder cannot be read: {error.strerror}", where=folder) from None
    for entry in entries:
        target = os.path.realpath(entry) if entry.is_symlink() else os.path.join(real, entry.name)
        if entry.name.startswith(".") or target in skipped:
            continue
        extension = extension_of(entry.name)
        if os.path.isdir(target):
            yield from _below(entry.path, skipped, above | {real})
        elif extension in EXTENSIONS and extension not in _GENERIC:  # noqa: SIM102
            if os.path.isfile(target) or not os.path.exists(target):
                yield entry.path


def named(
    files: Sequence[str], stored: Stored, db: Path, joined: Mapping[str, Sequence[str]] = {}
) -> list[Building]:
    """The buildings: each model of `joined` that has any of the files, and each other file."""
    real = {file: os.path.realpath(file) for file in chain(files, *joined.values())}
    given, parts = {real[f] for f in files}, {real[f] for own in joined.values() for f in own}
    groups = {name: own for name, own in joined.items() if any(real[f] in given for f in own)}
    alone = [file for file in files if real[file] not in parts]
    groups |= {name: [file] for file, name in names_of(alone, stored, db, joined).items()}
    return [
        Building(name, tuple(own), source_file(own[0], db, by_run=False))
        for name, own in sorted(groups.items())
    ]


def gone(stored: Stored, buildings: Sequence[Building]) -> dict[str, SourceFile]:
    """The stored models whose files no longer exist: any batch's, and those of single runs that
    lay among these buildings.
    """
    names = {building.name for building in buildings}
    folders = {path_of(building.source).parent for building in buildings}
    return {
        name: source
        for name, source in sorted(stored.items())
        if name not in names and is_gone(source)
        if not source.by_run or folders.intersection(path_of(source).parents)
    }
