"""What pySHACL takes in beside the graphs given: their imports, and a part of `ont_graph`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from reasoner.base.digraph import closure
from reasoner.base.text import first_few
from reasoner.compiler.imports.catalogue import Holding, Shelf, given_files
from reasoner.compiler.imports.places import Places
from reasoner.compiler.imports.published import download_import
from reasoner.compiler.imports.search import Request, Search
from reasoner.compiler.imports.search_gaps import search_gaps
from reasoner.errors import InputError
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, RDFS, SH, TYPE, Term, Triple, is_blank, is_iri

_VOCABULARIES = f"<{RDFS}", f"<{OWL}"
_INDIVIDUAL = f"<{OWL}NamedIndividual>"


class _CurrentPlaces(Places):
    """The places without the cache of `--fetch`, whose copies may be stale.

    A `file:` import may name any file, as in pySHACL, but no folder is searched.
    """

    def __init__(self, sources: Sequence[Source]) -> None:
        paths = [Path.cwd(), *(source.path for source in sources if source.path)]
        super().__init__([Path(path.anchor) for path in paths])
        self.in_folders = []

    def for_import(self, iri: str, importer: Holding | None) -> Iterator[Shelf]:
        for place in super().for_import(iri, importer):
            yield place._replace(entries=[e for e in place.entries if e.origin != "fetched"])


def with_imports(sources: Sequence[Source], warnings: list[str]) -> list[Source]:
    """The sources and all that they import. What is not installed is downloaded, and not kept."""

    def download(request: Request) -> Holding:
        # A document in a batch cannot import a file of this machine.
        return download_import(request, "fetched")._replace(batch="downloaded")

    search = Search(_CurrentPlaces(sources), download)
    for source in given_files(sources):
        search.load(Holding.of(source, "given"))
    search.follow()
    if missing := [request.iri for request in search.missing()]:
        causes = "\n".join(search.causes[iri] for iri in missing if iri in search.causes)
        listed = ", ".join(f"<{iri}>" for iri in missing)
        raise InputError(f"an import was not found: {listed}", hint=causes or None)
    gaps = search_gaps(search, search.coverage(given=True), fetch=True)
    warnings += (gap.message for gap in gaps)
    return [loaded.entry.source for loaded in search.loaded.values()]


def axioms_of(ontology: Graph, names: Names, warnings: list[str]) -> list[Triple]:
    """The statements of `ont_graph` that pySHACL adds to the data.

    They are those in the words of RDFS and OWL, all about each `owl:NamedIndividual` and what it
    leads to, the links to such individuals, and all about the blank nodes in any of these.
    """
    if os.environ.get("PYSHACL_USE_FULL_MIXIN", "").lower() in ("1", "t", "true", "y", "yes"):
        return list(ontology)
    about: dict[Term, list[Triple]] = {}
    for triple in ontology:
        about.setdefault(triple[0], []).append(triple)

    def values(node: Term) -> list[Term]:
        return [o for _, _, o in about.get(node, ())]

    individuals = {s for s, p, o in ontology if (p, o) == (TYPE, _INDIVIDUAL)}
    stated = {
        (s, p, o)
        for s, p, o in ontology
        if (o if p == TYPE else p).startswith(_VOCABULARIES) or o in individuals
    }
    blanks = {term for triple in stated for term in triple if is_blank(term)}
    whole = {
        *closure(individuals, values),
        *closure(blanks, lambda node: filter(is_blank, values(node))),
    }
    declared = whole | {s for s, p, _ in stated if p == TYPE}
    instances = {s for s, p, o in ontology if p == TYPE and not o.startswith(f"<{SH}")}
    if left_out := sorted(filter(is_iri, instances - declared)):
        warnings.append(
            "as in pySHACL, only the RDFS and OWL statements of ont_graph join the data, so not "
            f"the types of {first_few(list(map(names.short, left_out[:3])), 3, len(left_out))}. "
            "To have all of it, pass [data, ontology] as the data graph"
        )
    return [triple for triple in ontology if triple in stated or triple[0] in whole]
