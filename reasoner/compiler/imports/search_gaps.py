"""The gaps that a search leaves, each with the command that closes it."""

from __future__ import annotations

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator

from reasoner.base.gaps import Gap
from reasoner.base.text import first_few
from reasoner.compiler.imports.catalogue import Holding
from reasoner.compiler.imports.closure import Coverage, listed
from reasoner.compiler.imports.header import Edition
from reasoner.compiler.imports.identity import (
    family_of,
    key_of,
    publisher_of,
    standard_of,
    version_of,
)
from reasoner.compiler.imports.library import library_folder
from reasoner.compiler.imports.search import Request, Search
from reasoner.errors import InputError

FAULTS_NAMED = 5

_COMMAND = "reasoner ontologies"
_SHIPPED = ("packaged", "downloaded", "fetched")
_ORIGINS = {
    "packaged": "from the brickschema package",
    "fetched": "from the cache of --fetch",
    "downloaded": "from the library",
    "added": "from the library",
}


def search_gaps(search: Search, coverage: Coverage, *, fetch: bool) -> dict[Gap, tuple[str, ...]]:
    """Each gap with the imports that it is about, unless the model itself asks for one."""
    return {
        **dict(_missing(search, fetch)),
        **dict.fromkeys((*_broken(search), *_drafts(search)), ()),
        **dict(_stand_ins(search, coverage)),
    }


def _of_documents(requests: list[Request]) -> tuple[str, ...]:
    return tuple(r.iri for r in requests) if all(r.importer for r in requests) else ()


def missing_error(search: Search, *, fetch: bool) -> InputError:
    """The error that `--strict-imports` makes of the missing imports."""
    iris = [f"<{request.iri}>" for request in search.missing() if not request.shapes_only]
    what = f"the import {iris[0]} was" if len(iris) == 1 else f"the imports {', '.join(iris)} were"
    broken = [gap.message for gap in _broken(search)]
    remedies = [line for _, lines in _remedies(search, fetch) for line in lines]
    return InputError(f"{what} not found", hint="\n".join([*broken, *remedies]))


def _missing(search: Search, fetch: bool) -> Iterator[tuple[Gap, tuple[str, ...]]]:
    for requests, remedy in _remedies(search, fetch):
        what = "an import was" if len(requests) == 1 else f"{len(requests)} imports were"
        if all(request.guessed for request in requests):
            what = "the ontology of the model's terms was"
        effect = "The missing shapes were not checked."
        if not all(request.shapes_only for request in requests):
            effect += " Results about the missing terms are unverified, and do not fail the run."
        lines = [f"{what} not found: {listed([request.iri for request in requests])}", effect]
        yield Gap("missing-import", "\n".join([*lines, *remedy])), _of_documents(requests)


def _remedies(search: Search, fetch: bool) -> Iterator[tuple[list[Request], list[str]]]:
    """The missing imports that one command gets, with lines on the causes and the command."""
    groups: dict[str, list[Request]] = defaultdict(list)
    for request in search.missing():
        is_public = request.within() and publisher_of(request.iri)
        groups[_edition_command(request) or ("get" if is_public else "add")].append(request)
    for way, requests in groups.items():
        iris = [request.iri for request in requests]
        them = "it" if len(iris) == 1 else "them"
        if way == "add":
            may_fetch = " or --fetch" if not fetch and any(map(publisher_of, iris)) else ""
            advice = f"Pass --ontology-dir{may_fetch}, or keep {them} with: {_COMMAND} add FILE"
        else:
            advice = f"Download {them} with: {_get(iris) if way == 'get' else way}"
        causes = [search.causes[iri] for iri in iris if iri in search.causes]
        yield requests, [*causes[:FAULTS_NAMED], advice]


def _broken(search: Search) -> Iterator[Gap]:
    """A file that cannot be read is in a place where an import was looked for in vain."""
    library, faults = library_folder() if search.suspects else None, sorted(search.suspects.items())
    for path, fault in faults[:FAULTS_NAMED]:
        advice = "Mend the file, or take it out of the ontology folder."
        if library and path.startswith(str(library)):
            batch = re.split(r"[/\\]", path.removeprefix(str(library)))[1]
            advice = f"Add or get it again after: {_COMMAND} remove {shlex.quote(batch)}"
        what = f"a file that may hold an import cannot be read: {fault}"
        yield Gap("missing-import", f"{what}\n{advice}")
    if rest := [path for path, _ in faults[FAULTS_NAMED:]]:
        what = f"more files that may hold an import cannot be read: {first_few(rest, FAULTS_NAMED)}"
        yield Gap("missing-import", f"{what}\nSee why with: {_COMMAND} --ontology-dir DIR")


def _drafts(search: Search) -> Iterator[Gap]:
    """Only Brick and 223P count: a project's own shapes need no version."""
    for entry, _ in search.loaded.values():
        for edition in entry.header.editions:
            if edition.standard and not edition.version:
                file = entry.source.path.name if entry.source.path else entry.source.name
                origin = _ORIGINS.get(entry.origin) or f"from {file}"
                what = (
                    f"the ontology is {edition.shown()}, {origin}; "
                    "a published edition has other terms and checks"
                )
                yield Gap("other-edition", f"{what}\n{_replacing(entry, edition.standard)}")


def held_gap(edition: Edition) -> Gap:
    """For a standard whose shapes are those that the model holds, and so are the model's word."""
    version = shlex.quote(edition.version.lstrip("vV")) if edition.version else "latest"
    return Gap(
        "other-edition",
        f"the shapes of {edition.shown()} are the model's own copy, which may have been changed\n"
        f"Download the edition with: {_COMMAND} get {edition.standard} {version}",
    )


def _replacing(draft: Holding, standard: str) -> str:
    """The user's own files come before a download, so they have to go first."""
    get = f"{_COMMAND} get {standard}"
    if draft.origin == "added":
        return f"Replace it with: {_COMMAND} remove {shlex.quote(draft.batch)} && {get}"
    first = {
        "given": "Leave that file out, and download",
        "folder": "Take that file out of the ontology folder, and download",
    }
    return f"{first.get(draft.origin, 'Download')} the published edition with: {get}"


def _stand_ins(search: Search, coverage: Coverage) -> Iterator[tuple[Gap, tuple[str, ...]]]:
    """An import for which another version was loaded."""
    found_for = {family_of(r.iri): r for _, r in search.loaded.values() if r}
    groups: dict[str, list[tuple[str, Edition]]] = defaultdict(list)
    for request in search.sought.values():
        iri = request.iri
        if request.guessed or not (edition := coverage.stand_in(iri)):
            continue
        if found_for.get(family_of(iri)) is not request:
            way = "change"
        else:
            way = (_edition_command(request) or "get") if publisher_of(iri) else "add"
        groups[way].append((iri, edition))
    for way, pairs in groups.items():
        iris = [iri for iri, _ in pairs]
        names = first_few([_named(edition) for _, edition in pairs], FAULTS_NAMED)
        one = len(pairs) == 1
        what = (
            f"{listed(iris)} is imported; another version, {names}, is used in its place"
            if one
            else f"{listed(iris)} are imported; other versions are used in their place: {names}"
        )
        advice = {
            "get": f"Download what is imported with: {_get(iris)}",
            "add": f"Add what is imported with: {_COMMAND} add FILE",
            "change": "Only one version is loaded, so change the import to "
            + listed([edition.names[-1] for _, edition in pairs]),
        }.get(way, f"Download what is imported with: {way}")
        requests = [search.sought[key_of(iri)] for iri in iris]
        yield Gap("other-edition", f"{what}\n{advice}"), _of_documents(requests)


def _named(edition: Edition) -> str:
    return edition.shown() if edition.standard else f"<{edition.names[-1]}>"


def _edition_command(request: Request) -> str | None:
    """The command that gets the edition of Brick or 223P that is, or comes with, this import."""
    version = ""
    if not standard_of(request.iri):
        within, importer = request.within(), request.importer
        if not (within and within.request and importer):
            return None
        if within.entry.origin not in _SHIPPED or importer.entry.origin not in _SHIPPED:
            return None
        edition, request = within.entry.standard, within.request
        if edition and (within.entry.origin == "downloaded" or not version_of(request.iri)):
            version = edition.version
    standard = standard_of(request.iri)
    if standard == "brick" and not request.guessed:
        version = version or ".".join(map(str, version_of(request.iri)))
    return standard and _get([standard, version] if version else [standard])


def _get(words: list[str]) -> str:
    return f"{_COMMAND} get {shlex.join(words)}"
