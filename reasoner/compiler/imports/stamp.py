"""Digests of all that a search for an ontology depends on, to tell when it must be done again."""

from __future__ import annotations

from collections.abc import Sequence

from reasoner.base.files import stamp_of
from reasoner.base.hashing import blake3
from reasoner.compiler.imports import catalogue
from reasoner.compiler.imports.fetched import fetched_stamp
from reasoner.compiler.imports.index import hash_of_file
from reasoner.compiler.imports.library import library_stamp
from reasoner.compiler.imports.places import Places
from reasoner.errors import ReasonerError
from reasoner.rdf.source import Source


def places_stamp(given: Sequence[Sequence[Source]], places: Places, options: object) -> str:
    """Of the given shapes, the folders, the library, the downloads and the package.

    It raises no error: what cannot be read has a stamp too, and the search reports it.
    """
    package = catalogue.package_folder()
    return _digest(
        [list(map(_of_given, sources)) for sources in given],
        _of_folders(places),
        _of_library(),
        fetched_stamp(),
        package and (str(package), stamp_of(package), stamp_of(package.with_name("__init__.py"))),
        options,
    )


def search_stamp(places: str, files: Sequence[str]) -> str:
    """Of the places, and of the other files that one search has used or missed."""
    return _digest(places, list(map(hash_of_file, files)))


def _of_given(source: Source) -> object:
    if source.path is None:
        return source.name, source.base, source.format, source.content_hash()
    try:
        files = list(catalogue.given_files([source]))
    except ReasonerError as error:
        return str(error)
    return [(file.base, file.format, file.memo.content_hash) for file in files]


def _of_folders(places: Places) -> object:
    """A file that declares no ontology is left out: it may be a run's own output."""
    try:
        return [
            (
                [(entry.source.base, entry.source.content_hash()) for entry in entries],
                [(path, hash_of_file(path)) for path in faults],
            )
            for entries, faults in places.in_folders
        ]
    except ReasonerError as error:
        return str(error)


def _of_library() -> object:
    try:
        return library_stamp()
    except ReasonerError as error:
        return str(error)


def _digest(*parts: object) -> str:
    return blake3(ascii(parts).encode()).hexdigest(16)
