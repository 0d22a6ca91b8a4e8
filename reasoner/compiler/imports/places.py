"""The places in which an import is looked for, in their order, and stamps of what they hold.

A stamp is a digest of all that a search depends on, to tell when it must be done again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

from reasoner.base.files import stamp_of
from reasoner.base.hashing import blake3
from reasoner.compiler.imports import catalogue
from reasoner.compiler.imports.catalogue import Holding, Package, Shelf, folder_place
from reasoner.compiler.imports.fetched import Fetched, fetched_stamp
from reasoner.compiler.imports.identity import is_w3c, publisher_of
from reasoner.compiler.imports.index import hash_of_file
from reasoner.compiler.imports.library import library_places, library_stamp
from reasoner.errors import ReasonerError
from reasoner.rdf.source import Source


class Places:
    """The folders, the library, the cache of `--fetch` and the package, for one search.

    Each is read when it is first needed, and not again.
    """

    def __init__(self, folders: Sequence[Path] = ()) -> None:
        self.folders = folders
        self.faults: dict[str, str] = {}
        """Why each broken file in the places that were searched so far is left out, by its path."""

    def users(self) -> Iterator[Shelf]:
        """The places that the user has filled: the folders, then the library."""
        yield from self._noting_faults(self.in_folders)
        yield from self._noting_faults(self._in_library)

    def for_import(self, iri: str, importer: Holding | None) -> Iterator[Shelf]:
        yield from self.users()
        if publisher_of(iri) and not is_w3c(iri):
            yield Shelf(self.fetched.entries(iri), {})
            if Package.may_have(iri):
                yield Shelf(self.package.entries_for(iri, importer), {})

    @cached_property
    def in_folders(self) -> list[Shelf]:
        return list(map(folder_place, self.folders))

    @cached_property
    def fetched(self) -> Fetched:
        return Fetched()

    @cached_property
    def package(self) -> Package:
        return Package()

    @cached_property
    def _in_library(self) -> list[Shelf]:
        return library_places()

    def _noting_faults(self, places: list[Shelf]) -> list[Shelf]:
        for place in places:
            self.faults |= place.faults
        return places


def places_stamp(given: Sequence[Sequence[Source]], places: Places, options: object) -> str:
    """A stamp of the given shapes, the folders, the library, the downloads and the package.

    It raises no error: what cannot be read has a stamp too, and the search reports it.
    """
    package = catalogue.package_folder()
    return _digest(
        [list(map(_of_given, sources)) for sources in given],
        _or_error(lambda: list(map(_of_folder, places.in_folders))),
        _or_error(library_stamp),
        fetched_stamp(),
        package and (str(package), stamp_of(package), stamp_of(package.with_name("__init__.py"))),
        options,
    )


def search_stamp(places: str, files: Sequence[str]) -> str:
    """A stamp of the places, and of the other files that one search has used or missed."""
    return _digest(places, list(map(hash_of_file, files)))


def _or_error(look: Callable[[], object]) -> object:
    try:
        return look()
    except ReasonerError as error:
        return str(error)


def _of_given(source: Source) -> object:
    if source.path is None:
        return source.name, source.base, source.format, source.content_hash()
    files = catalogue.given_files([source])
    return _or_error(lambda: [(file.base, file.format, file.memo.content_hash) for file in files])


def _of_folder(folder: Shelf) -> object:
    """A file that declares no ontology is left out: it may be a run's own output."""
    documents = [(entry.source.base, entry.source.content_hash()) for entry in folder.entries]
    return documents, [(path, hash_of_file(path)) for path in folder.faults]


def _digest(*parts: object) -> str:
    return blake3(ascii(parts).encode()).hexdigest(16)
