"""Following imports from document to document, through the places that may hold them."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from reasoner.compiler.imports.catalogue import Holding
from reasoner.compiler.imports.closure import Coverage
from reasoner.compiler.imports.header import Edition
from reasoner.compiler.imports.identity import (
    BRICK,
    family_of,
    is_w3c,
    key_of,
    publisher_of,
    standard_around,
    standard_of,
    version_of,
    version_order,
)
from reasoner.compiler.imports.index import as_part_of_ontology
from reasoner.compiler.imports.places import Places
from reasoner.errors import LimitError, ReasonerError
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.source import Source

MAX_DOWNLOADS = 200

_BUILT_IN = {key_of(WELL_KNOWN[prefix]) for prefix in ("rdf", "rdfs", "owl", "xsd", "sh")}
# Brick has merged RealEstateCore together with its patches, and still imports those. They define
# too few terms to be noticed, and a second copy would report each of their results twice.
_REC_PATCHES = "w3id.org/rec/brickpatches"


class Request(NamedTuple):
    """An import to follow. Without an `importer`, it is the model's."""

    iri: str
    importer: Loaded | None = None
    guessed: bool = False
    """Whether nothing imports it, and it is wanted for the namespaces that the model uses."""
    shapes_only: bool = False
    """Whether `sh:shapesGraph` names it. No result is unverified for want of such a document."""

    def within(self) -> Loaded | None:
        """The nearest edition of Brick or 223P that leads to this import."""
        importer = self.importer
        while importer and not importer.entry.standard:
            importer = importer.request.importer if importer.request else None
        return importer


class Loaded(NamedTuple):
    """A document of the ontology. Without a `request`, it was given."""

    entry: Holding
    request: Request | None


class Search:
    """Follows imports breadth first, so that the version asked for nearest to the model wins."""

    def __init__(
        self, places: Places | None, download: Callable[[Request], Holding] | None = None
    ) -> None:
        self._places, self._download, self._downloads = places, download, 0
        self._editions: list[Edition] = []
        self._merged: set[str] = set()
        self._absent: list[Request] = []
        self.waiting: deque[Request] = deque()
        self.in_model: set[str] = set()
        """The keys of the ontologies that the model itself declares."""
        self.loaded: dict[str, Loaded] = {}
        """By the digest of the source."""
        self.sought: dict[str, Request] = {}
        self.causes: dict[str, str] = {}
        """For an import, why the document at its address could not be had."""
        self.suspects: dict[str, str] = {}
        """The faults of the broken files that may hold an import, by path."""
        self.linked: list[str] = []
        """The files that `file:` imports led to, whether or not they exist."""
        self.notes: dict[str, None] = {}

    def load(self, entry: Holding, request: Request | None = None) -> None:
        entry = entry._replace(source=as_part_of_ontology(entry.source, entry.header))
        self._editions += entry.editions
        if entry.source.digest() not in self.loaded:
            loaded = self.loaded[entry.source.digest()] = Loaded(entry, request)
            self._merged.update(map(key_of, entry.header.provides))
            if entry.standard and WELL_KNOWN["rec"] in entry.header.provides:
                self._merged.add(_REC_PATCHES)
            self.waiting.extend(Request(iri, loaded) for iri in entry.header.imports)

    def assume(self, edition: Edition) -> None:
        """Take an edition as loaded, since the model holds it."""
        self._editions.append(edition)

    def follow(self, requests: Iterable[Request] = ()) -> None:
        """Follow `requests`, then the imports that are waiting, and all that those import."""
        self.waiting.extendleft(reversed(list(requests)))
        while self.waiting:
            request = self.waiting.popleft()
            key = key_of(request.iri)
            # That the model declares an ontology keeps no document from importing the real one.
            is_own = not request.importer and key in self.in_model
            if not is_own and key not in _BUILT_IN and key not in self.sought:
                self.sought[key] = request
                if not self._is_present(request.iri) and not self._find(request):
                    self._absent.append(request)

    def has_sought(self, iri: str) -> bool:
        families = (family_of(request.iri) for request in self.sought.values())
        return family_of(iri) in families or self._is_present(iri)

    def missing(self) -> list[Request]:
        """The imports that were not found, unless a document that was loaded later holds them."""
        absent = [r for r in self._absent if self._is_needed(r.iri) and not self._is_present(r.iri)]
        return sorted(absent, key=lambda request: request.iri)

    def coverage(self, *, given: bool = False) -> Coverage:
        headers = [loaded.entry.header for loaded in self.loaded.values()]
        # What a document declares counts for more than the address that it was downloaded from.
        declared = {edition for header in headers for edition in header.editions}
        versioned = {family_of(n) for edition in declared for n in edition.names if version_of(n)}
        editions = (
            e for e in self._editions if e in declared or family_of(e.names[0]) not in versioned
        )
        namespaces = {namespace for header in headers for namespace in header.namespaces}
        families = set(map(family_of, namespaces))
        touched = {
            name
            for header in headers
            for name in header.touches
            if given or family_of(name) in families or standard_around(name)
        }
        # A model may import a given file by its location.
        bases = (entry.source.base for entry, request in self.loaded.values() if not request)
        locations = [Edition((base,)) for base in bases if given and base and base[-1] != "/"]
        return Coverage(
            tuple(dict.fromkeys([*editions, *locations])),
            tuple(sorted(namespaces)),
            tuple(sorted(touched - namespaces)),
            given,
        )

    def _is_needed(self, iri: str) -> bool:
        return not (is_w3c(iri) or key_of(iri) in self._merged or key_of(iri) in self.in_model)

    def _is_present(self, iri: str) -> bool:
        """Two versions of one ontology would contradict each other, so any version will do."""
        return any(edition.is_version_of(iri) for edition in self._editions)

    def _find(self, request: Request) -> bool:
        iri, importer = request.iri, request.importer.entry if request.importer else None
        # For an old namespace that no edition has, the newest Brick says best what to change.
        nearest = BRICK if request.guessed and standard_of(iri) == "brick" else iri
        # A file comes before the library's copy of it, unless its importer is such a copy.
        is_file = iri.lower().startswith("file:") and not (importer and importer.batch)
        entry = (
            (self._local_file(iri) if is_file else None)
            or self.look_up(iri, importer, exactly=True)
            or self._downloaded(request)
            or self.look_up(nearest, importer, exactly=False)
        )
        if entry:
            self.load(entry, request)
        return entry is not None

    def look_up(self, iri: str, importer: Holding | None, *, exactly: bool) -> Holding | None:
        """The best document for `iri` in the first place that has one."""
        for place in self._places.for_import(iri, importer) if self._places else ():
            if entry := _best(iri, place.entries, exactly):
                self._note_rivals(iri, entry, place.entries)
                return entry
            if self._is_needed(iri):
                self.suspects |= place.faults
        return None

    def _note_rivals(self, iri: str, chosen: Holding, entries: Iterable[Holding]) -> None:
        for entry in entries if chosen.origin == "folder" else ():
            is_rival = key_of(iri) in map(key_of, entry.names)
            if is_rival and entry.source.content_hash() != chosen.source.content_hash():
                both = f"{chosen.source.name} and {entry.source.name}"
                self.notes[f"{both} both declare <{iri}>; the first is used"] = None

    def _downloaded(self, request: Request) -> Holding | None:
        iri = request.iri
        if not self._download or not publisher_of(iri) or not self._is_needed(iri):
            return None
        self._downloads += 1
        if self._downloads > MAX_DOWNLOADS:
            raise LimitError(f"the imports pass the limit of {MAX_DOWNLOADS} downloads", where=iri)
        try:
            return self._download(request)
        except ReasonerError as error:
            self.causes[iri] = f"<{iri}> could not be fetched: {error.where}: {error.what}"
            return None

    def _local_file(self, iri: str) -> Holding | None:
        if path := path_of(iri):
            for entry, _ in self.loaded.values():
                if entry.source.path and Path(os.path.realpath(entry.source.path)) == path:
                    return entry
            folders = self._places.folders if self._places else ()
            if any(path.is_relative_to(os.path.realpath(folder)) for folder in folders):
                self.linked.append(str(path))
                return Holding.of(Source.file(path), "folder") if os.path.isfile(path) else None
        self.causes[iri] = (
            f"<{iri}> was not read: it is outside the folders given with --ontology-dir"
        )
        return None


def path_of(iri: str) -> Path | None:
    """The real path of a `file:` IRI. None if it names another machine, or is no such IRI."""
    from urllib.parse import unquote

    location = iri[5:].partition("#")[0].removeprefix("//localhost").removeprefix("//")
    is_local = location.startswith("/") and location[1:2] not in "/\\"
    if not iri.lower().startswith("file:") or not is_local or "%00" in location:
        return None
    name = unquote(location, errors="surrogateescape")
    return Path(os.path.realpath(name.removeprefix("/") if os.name == "nt" else name))


def _best(iri: str, entries: list[Holding], exactly: bool) -> Holding | None:
    """The version asked for, or else the next one up, or else the newest.

    An IRI without a version asks for any. Of equals, a document that is just this ontology beats
    one that has merged it with others. Then the last to enter the library wins, then the highest
    `owl:versionInfo`, and then the first.
    """
    wanted = version_of(iri)
    offers = [
        (max(map(version_of, edition.names)), edition, entry)
        for entry in entries
        for edition in entry.editions
        if (edition.is_exactly(iri) if exactly else edition.is_version_of(iri))
    ]
    if not offers:
        return None
    versions = [version for version, _, _ in offers]
    chosen = min((v for v in versions if wanted and v >= wanted), default=max(versions))

    def rank(offer: tuple[object, Edition, Holding]) -> tuple[object, ...]:
        _, edition, entry = offer
        families = {family_of(other.names[0]) for other in entry.header.editions}
        return -len(families), entry.time, version_order(edition.version)

    return max((offer for offer in offers if offer[0] == chosen), key=rank)[2]
