"""Finding all the documents of an ontology, starting from a model or from shapes files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reasoner.base.digraph import closure
from reasoner.base.text import as_text
from reasoner.compiler.imports.catalogue import Holding, check_folder, given_files
from reasoner.compiler.imports.closure import Closure as Closure
from reasoner.compiler.imports.fetched import keep
from reasoner.compiler.imports.header import Edition, Header
from reasoner.compiler.imports.identity import BRICK, S223, family_of, key_of, standard_of
from reasoner.compiler.imports.inline_shapes import ModelSource
from reasoner.compiler.imports.missing import MissingTerms
from reasoner.compiler.imports.places import Places
from reasoner.compiler.imports.search import Loaded, Request, Search
from reasoner.compiler.imports.search_gaps import FAULTS_NAMED, held_gap, missing_error, search_gaps
from reasoner.compiler.imports.usage import Usage
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.source import Source

OWN_SHAPES = "the shapes in the model"
_REC = WELL_KNOWN["rec"]


def resolve(
    usage: Usage,
    own_shapes: Graph | None,
    places: Places,
    *,
    shapes: Sequence[Source] = (),
    added: Sequence[Source] = (),
    fetch: bool = False,
    strict: bool = False,
) -> Closure:
    """Find the documents of a model's ontology.

    They are `shapes`, or else what the model imports, uses and holds; then `added`; and all that
    those import.
    """
    for folder in places.folders:
        check_folder(folder)
    search = Search(places, _fetch if fetch else None)
    for source in given_files(shapes):
        search.load(Holding.of(source, "given"))
    of_shapes = set(search.loaded)
    for source in given_files(added):
        search.load(Holding.of(source, "given"))
    on_top = search.loaded.keys() - of_shapes
    held: list[Edition] = []
    if shapes:
        search.follow()
    else:
        held = _follow_model(usage, own_shapes, search, places)

    coverage = search.coverage(given=bool(shapes))
    if held and own_shapes:
        in_model = Header.of(own_shapes, None).touches
        coverage = coverage._replace(touched=(*coverage.touched, *in_model))
    gaps = search_gaps(search, coverage, fetch=fetch)
    gaps |= dict.fromkeys(map(held_gap, held), ())
    missing = tuple(request.iri for request in search.missing() if not request.shapes_only)
    if strict and missing:
        raise missing_error(search, fetch=fetch)

    loaded = [search.loaded[key] for key in sorted(search.loaded, key=on_top.__contains__)]
    trusted = _trusted(loaded)
    sources = [e.source if id(e) in trusted else ModelSource.of(e.source) for e, _ in loaded]
    titles = [title for each in loaded for title in _titles(each)]
    if own_shapes and not shapes:
        sources.append(ModelSource(OWN_SHAPES, triples=own_shapes, keep_labels=True))
        titles.append(OWN_SHAPES)
    names = (name for edition in coverage.editions for name in edition.names)
    provided = (name for entry, _ in loaded for name in entry.header.provides)
    packaged = (str(entry.source.path) for entry, _ in loaded if entry.origin == "packaged")
    return Closure(
        sources=tuple(sources),
        titles=tuple(dict.fromkeys(titles)),
        notes=(*_left_out(places, search), *search.notes),
        not_found=missing,
        broken=tuple(sorted(places.faults)),
        search_gaps=tuple(gaps),
        gap_imports=tuple(gaps.values()),
        coverage=coverage,
        missing_terms=MissingTerms(missing, frozenset(map(family_of, (*names, *provided)))),
        files=(*search.linked, *packaged),
    ).for_usage(usage)


def _fetch(request: Request) -> Holding:
    from reasoner.compiler.imports.published import download_import

    return keep(download_import(request, "fetched"), request.iri)


def _follow_model(
    usage: Usage, own_shapes: Graph | None, search: Search, places: Places
) -> list[Edition]:
    """Load what the model asks for. Return the standards of which only its own copy is at hand."""
    # A model that declares Brick or 223P and holds no shapes has not merged them in.
    search.in_model = {key_of(iri) for iri in usage.declares if not standard_of(iri)}
    held = []
    for edition in Header.of(own_shapes, None).editions if own_shapes else ():
        if edition.standard:
            # The model's copy may have been changed, so the same edition from elsewhere is used.
            entry = search.look_up(edition.names[0], None, exactly=True)
            if entry and edition.version in (e.version for e in entry.editions if e.standard):
                search.load(entry, Request(edition.names[0]))
                search.follow()
            else:
                held.append(edition)
                search.assume(edition)
    search.follow(map(Request, usage.imports))
    search.follow(Request(iri, shapes_only=True) for iri in usage.shapes_graphs)

    _follow_namespaces(usage, search, places)
    return held


def _follow_namespaces(usage: Usage, search: Search, places: Places) -> None:
    """Load the ontologies of the model's namespaces, unless its imports have brought them."""
    main = [name for name in usage.namespaces if name not in usage.outnumbered]
    standards = set(map(standard_of, usage.classes)) - {None}
    standards = standards or set(map(standard_of, usage.properties)) - {None}
    wanted = [_ontology_of(name) for name in main if standard_of(name) in standards]
    if any(map(search.has_sought, wanted)):
        return
    is_served = any(request and not request.importer for _, request in search.loaded.values())
    if not wanted and not is_served:
        editions = [
            e for place in places.users() for entry in place.entries for e in entry.editions
        ]
        wanted = [name for name in main if any(e.is_version_of(name) for e in editions)]
        if main and not wanted and not search.loaded:
            search.suspects |= places.faults
    search.follow(Request(iri, guessed=True) for iri in wanted)
    # Brick has merged RealEstateCore in, and is where its shapes are published.
    if not standards and _REC in usage.classes and _REC not in search.coverage().namespaces:
        search.follow([Request(BRICK, guessed=True)])


def _trusted(loaded: list[Loaded]) -> set[int]:
    """The `id` of each document that is given or is a standard, or that one of those imports."""
    entries = {id(entry): entry for entry, _ in loaded}

    def imported(key: int) -> Iterator[int]:
        iris = entries[key].header.imports
        for entry, request in loaded:
            is_asked = request and request.importer and id(request.importer.entry) == key
            if is_asked or any(e.is_version_of(iri) for iri in iris for e in entry.editions):
                yield id(entry)

    roots = [id(each.entry) for each in loaded if not each.request or each.entry.standard]
    return set(closure(roots, imported))


def _ontology_of(namespace: str) -> str:
    """The IRI to import for a namespace of Brick or 223P. Old ones of Brick hold a version."""
    if standard_of(namespace) == "223p":
        return S223
    return BRICK if key_of(namespace) == key_of(BRICK) else namespace.rstrip("#/")


def _titles(loaded: Loaded) -> list[str]:
    """A document is named if it was given or the model asks for it, or if it is Brick or 223P."""
    entry, request = loaded
    if request and request.importer and not entry.standard:
        return []
    source = entry.source
    name = source.path.name if source.path and entry.origin != "fetched" else source.name
    return [edition.shown() for edition in entry.header.main_editions()] or [as_text(name)]


def _left_out(places: Places, search: Search) -> list[str]:
    """Notes on the broken files that no import was looked for in."""
    faults = [fault for path, fault in places.faults.items() if path not in search.suspects]
    notes = [f"an ontology file was left out: {fault}" for fault in faults[:FAULTS_NAMED]]
    if len(faults) > FAULTS_NAMED:
        notes.append(f"{len(faults) - FAULTS_NAMED:,} more ontology files could not be read")
    return notes
