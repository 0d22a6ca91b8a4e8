"""The ontology documents that are given, in a folder, or in the `brickschema` package."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from reasoner.compiler.imports.header import Edition, Header
from reasoner.compiler.imports.identity import (
    BRICK,
    S223,
    family_of,
    key_of,
    numbers_in,
    publisher_of,
    standard_of,
    version_of,
)
from reasoner.compiler.imports.index import hash_of_file, header_of, indexed, is_meant_as_rdf
from reasoner.errors import InputError
from reasoner.rdf.formats import EXTENSIONS, extension_of
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.source import Memo, Source

Origin = Literal["given", "folder", "added", "downloaded", "fetched", "packaged"]

_PACKAGED_PUBLISHERS = (publisher_of(BRICK), publisher_of(S223))


class Holding(NamedTuple):
    """A document that an import can lead to."""

    source: Source
    header: Header
    origin: Origin
    aliases: tuple[str, ...] = ()
    """IRIs that lead to it although it does not declare them: where it came from."""
    batch: str = ""
    """In the library, the name of what it was added or downloaded with."""
    time: int = 0
    """In the library, when it was added or downloaded, in nanoseconds."""

    @staticmethod
    def of(source: Source, origin: Origin) -> Holding:
        return Holding(source, header_of(source), origin)

    def with_alias(self, iri: str) -> Holding:
        """The same document, such that an import of `iri` leads to it."""
        is_declared = any(key_of(iri) in map(key_of, e.names) for e in self.header.editions)
        return self if is_declared else self._replace(aliases=(iri,))

    @property
    def names(self) -> list[str]:
        """All IRIs that lead to it."""
        return [name for edition in self.editions for name in edition.names]

    @property
    def standard(self) -> Edition | None:
        """The edition of Brick or 223P that it declares."""
        return next((edition for edition in self.header.editions if edition.standard), None)

    @property
    def editions(self) -> tuple[Edition, ...]:
        return (*self.header.editions, *(Edition((alias,)) for alias in self.aliases))


class Shelf(NamedTuple):
    """The documents in one place, and for each file there that cannot be read, the cause."""

    entries: list[Holding]
    faults: dict[str, str]


def folder_place(folder: Path) -> Shelf:
    """The documents in and below `folder` that declare an ontology."""
    check_folder(folder)
    return _shelf(folder, rdf_files(folder), "folder")


def _shelf(folder: Path, files: Iterable[str | Path], origin: Origin) -> Shelf:
    documents, faults = indexed(folder, list(map(Source.file, files)))
    return Shelf([Holding(s, header, origin) for s, header in documents if header.editions], faults)


def check_folder(folder: Path) -> None:
    try:
        os.scandir(folder).close()
    except OSError as error:
        raise InputError(
            f"the ontology folder cannot be read: {error.strerror}", where=str(folder)
        ) from None


def rdf_files(folder: str | Path, *, strict: bool = False) -> Iterator[str]:
    """The files in and below `folder` with an RDF extension, except hidden ones.

    With `strict`, a folder that cannot be read is an error, and a dead link is listed.
    """

    def refuse(error: OSError) -> None:
        raise InputError(f"the folder cannot be read: {error.strerror}", where=error.filename)

    seen = set()
    for parent, folders, files in os.walk(folder, True, refuse if strict else None, True):
        real = os.path.realpath(parent)
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(files):
            path = os.path.join(parent, name)
            is_rdf = not name.startswith(".") and extension_of(name) in EXTENSIONS
            if is_rdf and (os.path.isfile(path) or (strict and not os.path.exists(path))):
                yield path


def given_files(sources: Sequence[Source]) -> Iterator[Source]:
    """The sources, with each file as it is now, and a folder replaced by its RDF files."""
    for source in sources:
        if source.path is None:
            yield source
        elif not os.path.isdir(source.path):
            yield replace(source, memo=Memo(hash_of_file(source.path)))
        elif files := list(_files_in(source)):
            yield from given_files(files)
        else:
            raise InputError("this folder holds no RDF file", where=source.name)


def _files_in(folder: Source) -> Iterator[Source]:
    assert folder.path is not None
    for path in rdf_files(folder.path, strict=True):
        name = os.path.join(folder.name, os.path.relpath(path, folder.path))
        if is_meant_as_rdf(file := replace(Source.file(path), name=name)):
            yield file


def package_folder() -> Path | None:
    """Where `brickschema` keeps its ontologies. Importing it would take seconds."""
    from importlib.util import find_spec

    spec = find_spec("brickschema")
    places = (spec.submodule_search_locations or ()) if spec else ()
    return next(filter(Path.is_dir, (Path(place, "ontologies") for place in places)), None)


class Package:
    """The `brickschema` package, which has a folder for each version of Brick.

    A folder's name only says where to look first: in some releases it holds another version. The
    folders hold different drafts of 223P, split into files in different ways, so a packaged
    document's imports come from its own folder.
    """

    def __init__(self) -> None:
        root = package_folder()
        folders = [path for path in root.iterdir() if path.is_dir()] if root else []
        self._newest_first = sorted(folders, key=lambda path: numbers_in(path.name), reverse=True)
        self._read: dict[Path, list[Holding]] = {}

    @staticmethod
    def may_have(iri: str) -> bool:
        return publisher_of(iri) in _PACKAGED_PUBLISHERS

    def entries_for(self, wanted: str, importer: Holding | None) -> list[Holding]:
        """The documents that might be `wanted`. As few files as possible are parsed."""
        if standard_of(wanted) == "brick":
            folders = [path for path in self._newest_first if (path / "Brick.ttl").is_file()]
            version = version_of(wanted)[:2]
            later = [path for path in folders if version and numbers_in(path.name) >= version]
            return self._brick((later[-1:] or folders)[0]) if folders else []
        parents = importer.source.path.parents if importer and importer.source.path else ()
        # Only 223P is worth parsing the extensions of older folders for.
        is_223p = family_of(wanted).startswith(family_of(WELL_KNOWN["s223"]))
        others = self._newest_first if is_223p else self._newest_first[:1]
        for folder in [f for f in self._newest_first if f in parents] or others:
            entries = self._extensions(folder)
            if any(family_of(wanted) in map(family_of, entry.names) for entry in entries):
                return entries
        return []

    def standards(self) -> list[Holding]:
        """Every edition of Brick and of 223P."""
        return [
            entry
            for folder in self._newest_first
            for entry in (*self._brick(folder), *self._extensions(folder))
            if entry.standard
        ]

    def _brick(self, folder: Path) -> list[Holding]:
        return self._entries(folder / "Brick.ttl", [folder / "Brick.ttl"])

    def _extensions(self, folder: Path) -> list[Holding]:
        return self._entries(folder / "extensions", folder.glob("extensions/*.ttl"))

    def _entries(self, key: Path, files: Iterable[Path]) -> list[Holding]:
        if key not in self._read:
            self._read[key] = _shelf(key, sorted(files), "packaged").entries
        return self._read[key]
