"""What the editor is told about a term: its description, and where it is defined."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from reasoner.advice.causes.cause_text import fix_text, problem_text
from reasoner.advice.causes.causes import Lookups
from reasoner.advice.causes.locate import Locator
from reasoner.advice.terms.adviser import adviser_of
from reasoner.base.text import clip, first_few
from reasoner.models.state import ModelState
from reasoner.rdf.names import Names
from reasoner.rdf.places.files import ModelFiles
from reasoner.rdf.places.place import Place
from reasoner.rdf.source import Source
from reasoner.rdf.terms import LABEL, SUBCLASS_OF, TYPE, Term, Triple, is_iri, is_literal, text_of

_VALUES_SHOWN = 8
_DEFINITIONS = ("#definition>", "#comment>", "/description>")


def definition_in(about: list[tuple[Term, Term]]) -> str:
    """The definition among the predicates and values of a term, or else its comment."""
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
    parts.append(_plain(definition_in(about)))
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
