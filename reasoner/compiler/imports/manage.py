"""What `reasoner ontologies` does: fill the library, and list the ontologies at hand."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from reasoner.compiler.imports import library, published
from reasoner.compiler.imports.catalogue import Holding, Origin, rdf_files
from reasoner.compiler.imports.identity import BRICK, S223, family_of, is_w3c, publisher_of
from reasoner.compiler.imports.index import indexed
from reasoner.compiler.imports.places import Places
from reasoner.compiler.imports.search import Request, Search, path_of
from reasoner.errors import InputError, ReasonerError
from reasoner.rdf.source import Source


class Stored(NamedTuple):
    """The documents that entered the library, and why others did not."""

    entries: list[Holding]
    faults: list[str]


class Listed(NamedTuple):
    """A row of the list of ontologies: one that no other in the same place imports."""

    title: str
    iri: str
    version: str | None
    origin: Origin
    name: str | None
    """In the library, what to pass to `ontologies remove`."""
    file: str
    used: bool
    """Whether an import of its IRI leads to it, and not to another edition with that IRI."""
    default: bool
    """Whether it is the Brick or the 223P of a model that names no version."""
    missing: list[str]


def add(paths: Sequence[str]) -> Stored:
    """Copy the ontologies in these files and folders into the library."""
    entries: list[Holding] = []
    faults: list[str] = []
    for path in dict.fromkeys(paths):
        if not os.path.isdir(path):
            entries.append(Holding.of(Source.file(path), "added"))
            continue
        documents, broken = indexed(Path(path), [*map(Source.file, rdf_files(path, strict=True))])
        entries += (Holding(source, header, "added") for source, header in documents)
        faults += (f"a file was left out: {fault}" for fault in broken.values())
    kept = [entry for entry in _with_file_aliases(entries) if entry.editions]
    for path in paths:
        real = Path(os.path.realpath(path))
        if path != "-" and not any(_is_in(entry.source, real) for entry in kept):
            raise _nothing_declared(path, faults)
    if not kept:
        raise _nothing_declared(paths[0], faults)
    return Stored(library.store(kept, "added", os.path.abspath(paths[0])), faults)


def _is_in(source: Source, place: Path) -> bool:
    """Whether the source is that file or is listed in that folder. A pipe's may be anything."""
    if source.path is None:
        return True
    return place in map(Path, map(os.path.realpath, (source.path, *source.path.parents)))


def _nothing_declared(path: str, faults: list[str]) -> InputError:
    return InputError(
        "it declares no owl:Ontology, so no import could lead to it",
        where=path,
        hint="\n".join([*faults[:5], "To use shapes that have no name, pass --add-shapes."]),
    )


def _with_file_aliases(entries: list[Holding]) -> Iterator[Holding]:
    """A document that another imports by its location must still be found once both are copied."""
    imports = {iri: path_of(iri) for entry in entries for iri in entry.header.imports}
    for entry in entries:
        real = entry.source.path and Path(os.path.realpath(entry.source.path))
        yield entry._replace(
            aliases=tuple(i for i, path in imports.items() if real and path == real)
        )


def get(words: Sequence[str], progress: Callable[[str], None] | None = None) -> Stored:
    """Download `223p` or `brick`, with or without a version, or IRIs; and all that they import."""

    def download(request: Request) -> Holding:
        if progress:
            progress(f"downloading {request.iri}")
        return published.download_import(request, "downloaded")

    search = Search(None, download)
    if (standard := words[0].lower()) in published.DEFAULT_VERSIONS and len(words) <= 2:
        version = words[1] if words[1:] else published.DEFAULT_VERSIONS[standard]
        if progress:
            progress(f"downloading {standard} {version}")
        entry = _edition(standard, version.lower().removeprefix("v"))
        label = f"{standard}-{entry.header.main_editions()[0].version or 'draft'}"
        search.load(entry)
    else:
        for word in words:
            if not publisher_of(word) or is_w3c(word):
                raise InputError(
                    f"{word!r} is not an ontology that can be downloaded",
                    hint="Name 223p or brick, with or without a version, or http(s) IRIs. "
                    "W3C's vocabularies need no file.",
                )
        for request in map(Request, dict.fromkeys(words)):
            search.load(download(request), request)
        label = words[0]
    search.follow()
    entries = [entry for entry, _ in search.loaded.values()]
    missing = [request.iri for request in search.missing()]
    faults = [search.causes.get(iri, f"<{iri}> is not an address") for iri in missing]
    return Stored(library.store(entries, "downloaded", label), faults)


def _edition(standard: str, version: str) -> Holding:
    hint = f"Some versions of {standard} are {', '.join(published.known_versions(standard))}."
    if version != published.LATEST and not re.fullmatch(r"\d+(\.\d+)+(-[a-z0-9.-]+)?", version):
        raise InputError(f"{version!r} is not a version", hint=hint)
    if standard == "223p":
        known = published.known_versions(standard)
        version = next((other for other in known if _is_within(other, version)), version)

    def check(entry: Holding) -> None:
        edition = next((e for e in entry.header.editions if e.standard == standard), None)
        if edition is None:
            raise InputError(f"the reply does not declare {standard}", where=entry.source.name)
        has = edition.version.lower().removeprefix("v")
        if version != published.LATEST and not (
            _is_within(has, version) or _is_within(version, has)
        ):
            what = f"the reply is {edition.shown()}, and not version {version}"
            raise InputError(what, where=entry.source.name)

    try:
        return published.download_entry(
            published.edition_addresses(standard, version), "downloaded", check
        )
    except ReasonerError as error:
        error.hint = f"{hint} To take one from a file: reasoner ontologies add FILE"
        raise


def _is_within(version: str, wider: str) -> bool:
    """As 1.4.4 is within 1.4."""
    return bool(wider) and (version == wider or version.startswith((f"{wider}.", f"{wider}-")))


def at_hand(places: Places) -> list[Listed]:
    """The ontologies in all places, in the order in which those are searched."""
    groups = [place.entries for place in places.users()]
    groups += [places.fetched.entries(), places.package.standards()]
    return [row for entries in groups for row in listing(entries, places)]


def listing(entries: Iterable[Holding], places: Places) -> Iterator[Listed]:
    """Those of `entries` that are Brick or 223P, or that none of the others imports."""
    entries = [entry for entry in entries if entry.editions]
    imported = {family_of(iri) for entry in entries for iri in entry.header.imports}

    def families(entry: Holding) -> set[str]:
        return set(map(family_of, entry.names))

    def rank(entry: Holding) -> int:
        is_standard = any(edition.standard for edition in entry.editions)
        return 0 if is_standard else 1 if imported.isdisjoint(families(entry)) else 2

    reached: set[str] = set()
    for entry in sorted(entries, key=rank):
        if rank(entry) == 2 and reached.issuperset(families(entry)):
            continue
        search = Search(places)
        search.load(entry)
        search.follow()
        reached.update(*(families(other) for other, _ in search.loaded.values()))
        for edition in entry.header.main_editions() or entry.editions[:1]:
            plain = {"brick": BRICK, "223p": S223}.get(edition.standard or "")
            yield Listed(
                title=edition.shown(),
                iri=edition.names[0],
                version=edition.version or None,
                origin=entry.origin,
                name=entry.batch or None,
                file=str(entry.source.path),
                used=_leads_to(edition.names[-1], entry, places),
                default=bool(plain and _leads_to(plain, entry, places)),
                missing=[request.iri for request in search.missing()],
            )


def _leads_to(iri: str, entry: Holding, places: Places) -> bool:
    found = Search(places).look_up(iri, None, exactly=True)
    return found is not None and found.source.path == entry.source.path
