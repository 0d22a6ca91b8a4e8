"""What the editor is told about a term: its description, its definition, and names to complete."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from reasoner.advice.causes.cause_text import fix_text, problem_text
from reasoner.advice.causes.causes import Lookups
from reasoner.advice.causes.locate import Locator
from reasoner.advice.terms.adviser import adviser_of
from reasoner.base.text import clip, first_few
from reasoner.compiler.imports.identity import standard_of
from reasoner.errors import ReasonerError
from reasoner.interfaces.lsp.workspace import OpenModel
from reasoner.models.state import ModelState
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.files import ModelFiles
from reasoner.rdf.places.place import Place
from reasoner.rdf.source import Source
from reasoner.rdf.terms import LABEL, SUBCLASS_OF, TYPE, Term, Triple, is_iri, is_literal, text_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.ontology.undefined_terms import defined_by_name, plain_name

MOST_COMPLETIONS = 200
_VALUES_SHOWN = 8
_DEFINITIONS = ("#definition>", "#comment>", "/description>")


class Completion(NamedTuple):
    """A suggestion: its `name` as it is to be written, and `role`: class, property or value."""

    name: str
    role: str
    definition: str
    is_deprecated: bool


def completions(model: OpenModel, document: Document, offset: int) -> tuple[int, list[Completion]]:
    """Where the prefixed name that is being typed starts, and the likeliest names for it."""
    before = document.text[max(offset - 400, 0) : offset]
    typed = re.search(r"(?<![\w.:/#<-])([\w.-]*):([\w.-]*)\Z", before)
    namespace = typed and document.scope_at(offset).prefixes.get(typed[1])
    if not (typed and namespace):
        return offset, []
    ontology, wanted = _ontology_for(model, namespace), plain_name(typed[2])
    lead = before[: typed.start()].rstrip()
    role = "class" if re.search(r"(?:\sa|rdf:type)\Z", lead) else ""
    role = "property" if lead.endswith((";", "[")) else role
    own = model.state.rows.asserted if model.state else Graph.of(())
    terms = {own.terms[n] for n in set(own.subjects) if own.terms[n].startswith(f"<{namespace}")}
    if ontology:
        terms.update(*defined_by_name(ontology.defined, namespace).values())
    names = ((term[len(namespace) + 1 : -1], term) for term in terms)
    ranked = sorted(
        (not plain_name(name).startswith(wanted), len(name), name, term)
        for name, term in names
        if wanted in plain_name(name) and re.fullmatch(r"\w(?:[\w.-]*[\w-])?", name)
    )
    found = []
    for *_, name, term in ranked:
        completion = _completion(f"{typed[1]}:{name}", term, ontology)
        if completion.role == (role or completion.role) != "shape":
            found.append(completion)
        if len(found) == MOST_COMPLETIONS:
            break
    return offset - len(typed[0]), found


def _ontology_for(model: OpenModel, namespace: str) -> Ontology | None:
    """A model that uses no term yet has no ontology, so the prefix must tell which is meant."""
    ontology = model.state.ontology if model.state else None
    is_known = ontology and defined_by_name(ontology.defined, namespace)
    if not is_known and (standard_of(namespace) or not ontology):
        with suppress(ReasonerError):
            stand_in = Graph.of([("<urn:node>", TYPE, f"<{namespace}Class>")])
            return model.finder.load(model.finder.closure(stand_in)).ontology
    return ontology


def _completion(name: str, term: Term, ontology: Ontology | None) -> Completion:
    if not ontology:
        return Completion(name, "value", "", False)
    adviser = adviser_of(ontology)
    roles = adviser.roles_of(term) or ["shape" if term in ontology.shape_nodes else "value"]
    is_deprecated = adviser.kind_of(term) == "deprecated-term"
    return Completion(name, roles[0], _definition(adviser.about(term)), is_deprecated)


def _definition(about: list[tuple[Term, Term]]) -> str:
    texts = (o for end in _DEFINITIONS for p, o in about if p.endswith(end) and is_literal(o))
    return clip(" ".join(text_of(next(texts, '""')).split()), 800)


def description(state: ModelState, term: Term) -> str:
    """As Markdown: what the ontology says of the term, and what is known of it as a node."""
    short, adviser = Names(state.record.prefixes).short, adviser_of(state.ontology)

    def listed(terms: Iterable[Term]) -> str:
        return first_few([_code(short(term)) for term in sorted(set(terms))], _VALUES_SHOWN)

    about, asserted = adviser.about(term), set(Lookups.of(state.rows.asserted).about(term))
    known = [*sorted(asserted), *Lookups.of(state.rows.inferred).about(term)]
    labels = [o for p, o in [*about, *(t[1:] for t in known)] if p == LABEL][:1]
    parts = [" ".join([_code(short(term)), *(_plain(text_of(label)) for label in labels)])]
    if kind := adviser.kind_of(term):
        advice = adviser.advice(term, kind)
        parts.append(_plain(f"{problem_text(advice, '', short)}; {fix_text(advice, short) or ''}"))
    parts.append(_plain(_definition(about)))
    if parents := listed(o for p, o in about if p == SUBCLASS_OF and is_iri(o)):
        parts.append(f"Subclass of {parents}")
    lines = [
        f"- {'a' if p == TYPE else _code(short(p))} {listed(values)}{' (inferred)' * is_inferred}"
        for p, is_inferred, values in _by_predicate(known, asserted)
    ]
    parts.append("\n".join(lines))
    return "\n\n".join(filter(None, parts)) if about or known or kind else ""


def _by_predicate(
    triples: list[Triple], asserted: set[Triple]
) -> Iterator[tuple[Term, bool, list[Term]]]:
    """A node's types, and then its links to other nodes."""
    groups: dict[tuple[Term, bool], list[Term]] = {}
    for triple in triples:
        if not is_literal(triple[2]):
            groups.setdefault((triple[1], triple not in asserted), []).append(triple[2])
    return ((*key, groups[key]) for key in sorted(groups, key=lambda key: (key[0] != TYPE, key)))


def _code(text: str) -> str:
    return f"`{text.replace('`', '%60')}`"


def _plain(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#!|&])", r"\\\1", " ".join(text.split()).rstrip(";"))


def definition(state: ModelState, term: Term) -> Place | None:
    """Where the model, or else its ontology, describes the term. The file's path is absolute."""
    for files in (state.files, _files_of(tuple(state.found.closure.sources))):
        if files.about(term) and (place := Locator(files).of_node(term)):
            paths = (s.path for s in files.sources if s.name == place.file and s.path)
            return next((place._replace(file=str(path)) for path in paths), None)
    return None


@lru_cache(maxsize=2)
def _files_of(sources: tuple[Source, ...]) -> ModelFiles:
    return ModelFiles(sources)
