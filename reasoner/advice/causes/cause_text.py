"""The words for a cause: what is wrong, and what to do about it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from reasoner.advice.causes.cells import NEAR as NEAR
from reasoner.advice.causes.cells import Cell as Cell
from reasoner.advice.causes.cells import Cells
from reasoner.advice.terms.adviser import Advice, adviser_of
from reasoner.base.gaps import Gap
from reasoner.base.text import clip, first_few
from reasoner.compiler.imports.identity import namespace_of, standard_of
from reasoner.rdf.names import Names
from reasoner.rdf.terms import TYPE, Term, Triple, is_blank, text_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import Cause, CauseKind, Example
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.summary import EXAMPLES, NAME_LENGTH, short_message

_BLANK_LENGTH = 80
_TITLES = {"brick": "Brick", "223p": "223P"}


def blank_text(about: Iterable[Triple], short: Callable[[Term], str]) -> str:
    """A blank node by what is said of it, as `[ a ex:Area ; ex:value 7 ]`."""
    said = sorted(
        (p != TYPE, "a" if p == TYPE else short(p), "[...]" if is_blank(o) else short(o))
        for _, p, o in about
    )
    inside = " ; ".join(f"{verb} {value}" for _, verb, value in said)
    return f"[ {clip(inside, _BLANK_LENGTH)} ]" if inside else "[]"


def problem_text(advice: Advice, role: str, short: Callable[[Term], str]) -> str:
    name = short(advice.term)
    if advice.kind == "deprecated-term":
        return f"{name} is deprecated"
    if advice.kind == "old-namespace":
        return f"{name} is from another version of the ontology's namespace"
    noun = "term" if role == "value" else role
    title = _TITLES.get(standard_of(namespace_of(advice.term)) or "")
    return f"{name} is not a {title} {noun}" if title else f"{name} is not a {noun} of the ontology"


def fix_text(advice: Advice, short: Callable[[Term], str]) -> str | None:
    if advice.kind == "old-namespace" and advice.replacement:
        return f"rename it to {advice.replacement}"
    if advice.replacement:
        return f"rename it to {short(advice.replacement)}"
    return (
        f"rename it, perhaps to {' or '.join(map(short, advice.candidates))}"
        if advice.candidates
        else None
    )


class CauseText:
    """`about` gives the asserted triples of a node."""

    def __init__(
        self, ontology: Ontology, names: Names, about: Callable[[Term], Iterable[Triple]]
    ) -> None:
        self._ontology, self._names, self._about = ontology, names, about
        self._short = cache(names.short)

    def cause(
        self,
        kind: CauseKind,
        key: Any,
        members: Cells,
        undefined: Mapping[Term, str],
        gaps: Sequence[Gap],
    ) -> Cause:
        counts = members.counts
        shapes = sorted({label for _, _, label, _ in members.entries})
        if kind == "missing-import":
            counts = {"Unverified": members.size}
        cause = Cause(
            0,
            kind,
            next(iter(counts)),
            clip(shapes[0], NAME_LENGTH),
            members.size,
            counts,
            shapes,
            candidates=[],
            examples=self._examples(members),
        )
        if kind == "missing-import":
            advice = (g.message.split("\n")[-1] for g in gaps if g.kind.endswith("-import"))
            fix = next(advice, "Supply the import with --ontology-dir DIR.")
            return cause._replace(message="An import is missing", fix=fix)
        if kind in ("undefined-term", "deprecated-term", "old-namespace"):
            role = undefined.get(key[0], "")
            found = adviser_of(self._ontology).advice(key[0], kind, role)
            return cause._replace(
                message=problem_text(found, role, self._short),
                fix=fix_text(found, self._short),
                term=text_of(found.term),
                replacement=found.replacement and text_of(found.replacement),
                candidates=list(map(text_of, found.candidates)),
            )
        near = list(islice(members, NEAR * len(members.entries)))
        # The default message says what is wanted, where an author's may only praise the property.
        telling = min(near, key=lambda e: kind != "missing-value" and bool(e.finding.messages))
        cause = cause._replace(detail=short_message(telling.finding.message, self._names))
        if kind == "shape":
            return cause
        path = next((entry.finding.path for entry in near if entry.finding.path), None)
        verb = re.sub(r"<[^>]*>", lambda iri: self._short(iri[0]), path or "")
        if kind == "wrong-type":
            classes = first_few(list(map(self._name, key[0])), 3)
            what = f"A node of type {classes}" if classes else "A node with no type"
            return cause._replace(message=f"{what} does not fit {verb or shapes[0]}")
        state = "wrong" if kind == "wrong-value" else "missing"
        return cause._replace(message=f"A value of {verb} is {state}")

    def _name(self, term: Term) -> str:
        return "[...]" if is_blank(term) else clip(self._short(term), NAME_LENGTH)

    def _examples(self, entries: Iterable[Entry]) -> list[Example]:
        def named(term: Term) -> str:
            return (
                blank_text(self._about(term), self._short) if is_blank(term) else self._name(term)
            )

        examples: dict[tuple[Term, Term | None], Example] = {}
        for found, _, _ in entries:
            focus, value = found.focus, None if found.value == found.focus else found.value
            if (focus, value) not in examples:
                text = f"{named(focus)} (value {named(value)})" if value else named(focus)
                examples[focus, value] = Example(
                    text, focus, found.path, found.value, found.component
                )
            if len(examples) == EXAMPLES:
                break
        return list(examples.values())
