"""The places in which an import is looked for, in their order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from reasoner.compiler.imports.catalogue import Holding, Package, Shelf, folder_place
from reasoner.compiler.imports.fetched import Fetched
from reasoner.compiler.imports.identity import is_w3c, publisher_of
from reasoner.compiler.imports.library import library_places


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
