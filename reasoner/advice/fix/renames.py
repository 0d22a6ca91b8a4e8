"""A model's terms at fault, and renames as edits of its triples."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from reasoner.advice.terms.adviser import Advice, adviser_of
from reasoner.compiler.imports.header import IMPORTS, VERSION_IRI
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import RDFS, Term, Triple, is_iri, is_literal, sh
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.ontology.undefined_terms import UndefinedTerms

# Their objects are documents, and not terms.
_TO_DOCUMENTS = (IMPORTS, VERSION_IRI, sh("shapesGraph"), f"<{RDFS}isDefinedBy>")


class Rename(NamedTuple):
    """One term's new IRI, or a move: the new IRIs of whole namespaces and of their imports.

    `kind` is a cause's, `asked`, or `edition` for a move that changes only imports. A move has the
    new `namespaces` for the old ones, and may `add` an import. A rename that is not `safe` may
    change the meaning, and `note` has the ontology's words about it.
    """

    kind: str
    terms: Mapping[Term, Term]
    namespaces: Mapping[str, str] = MappingProxyType({})
    add: tuple[Triple, ...] = ()
    safe: bool = True
    note: str = ""

    @property
    def is_move(self) -> bool:
        return self.kind in ("old-namespace", "edition")


def joined(renames: Iterable[Rename]) -> Rename:
    """One rename that makes them all."""
    parts = list(renames)
    return Rename(
        parts[0].kind if parts else "asked",
        {old: new for part in parts for old, new in part.terms.items()},
        {old: new for part in parts for old, new in part.namespaces.items()},
        tuple(triple for part in parts for triple in part.add),
    )


def used_terms(model: Graph) -> dict[Term, Term | None]:
    """The IRIs that the model uses and does not describe, each with a predicate that has it as its
    value, if any does. The documents that it imports are not among them.
    """
    terms = model.terms
    links = sorted(set(zip(model.objects, model.predicates, strict=True)))
    used: dict[Term, Term | None] = {terms[p]: None for _, p in links}
    used |= {terms[o]: terms[p] for o, p in links if terms[p] not in _TO_DOCUMENTS}
    own = {terms[n] for n in set(model.subjects)}
    return {term: used[term] for term in sorted(used) if is_iri(term) and term not in own}


def faulty_terms(model: Graph, ontology: Ontology) -> list[tuple[Advice, str]]:
    """Each with its role, if it is undefined. A term that the model describes is left alone."""
    adviser, undefined = adviser_of(ontology), UndefinedTerms(model, ontology, {}).terms()
    found = []
    for term, via in used_terms(model).items():
        if kind := "undefined-term" if term in undefined else adviser.kind_of(term):
            role = undefined.get(term, "")
            found.append((adviser.advice(term, kind, role, via if role == "value" else None), role))
    return found


def renamed(term: Term, renames: Mapping[Term, Term]) -> Term:
    if is_literal(term) and term[-1] == ">":
        text, _, datatype = term.rpartition("^^")
        return f"{text}^^{renames.get(datatype, datatype)}"
    return renames.get(term, term)


def with_rename(model: Graph, rename: Rename) -> Graph:
    spelled = replace(model, terms=[renamed(term, rename.terms) for term in model.terms])
    prefixes = {name: rename.namespaces.get(iri, iri) for name, iri in model.prefixes.items()}
    return Graph.of([*spelled, *rename.add], prefixes)


def edit_of(model: Graph, renames: Mapping[Term, Term]) -> tuple[list[Triple], list[Triple]]:
    """The triples to add, and those to remove."""
    terms = model.terms
    moved = {n for n, term in enumerate(terms) if term and renamed(term, renames) != term}
    rows = zip(model.subjects, model.predicates, model.objects, strict=True)
    touched = [row for row in rows if not moved.isdisjoint(row)]
    old = [(terms[s], terms[p], terms[o]) for s, p, o in touched]
    return [(renamed(s, renames), renamed(p, renames), renamed(o, renames)) for s, p, o in old], old


def uses_of(model: Graph, terms: Iterable[Term]) -> int:
    """The number of triples with one of the terms."""
    return len(edit_of(model, dict.fromkeys(terms, "<>"))[1])
