"""The words for a cause: what is wrong, and what to do about it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import islice
from textwrap import shorten
from typing import Any

from reasoner.advice.causes.cells import NEAR, Cells
from reasoner.advice.causes.inside import lacking_inside
from reasoner.advice.causes.lookups import Lookups
from reasoner.advice.causes.suspects import NAME, NODE, QUERY, TOO_MANY, Faults, term_named
from reasoner.advice.terms.adviser import Advice, adviser_of
from reasoner.base.gaps import Gap
from reasoner.base.text import clip, first_few
from reasoner.compiler.imports.identity import namespace_of, standard_of
from reasoner.compiler.imports.strays import stray_of
from reasoner.rdf.names import Names
from reasoner.rdf.terms import TYPE, Term, Triple, is_blank, text_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import Cause, CauseKind, Example
from reasoner.reasoning.results.entries import Entry, is_predicate
from reasoner.reasoning.results.outcome import Finding
from reasoner.reasoning.results.summary import EXAMPLES, MESSAGE_LENGTH, NAME_LENGTH, short_message

_BLANK_LENGTH = 80
_HEADING_LENGTH = 80
_QUERY_MESSAGE_LENGTH = 600
_LETTERS = "XYZ"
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
        return f"{name} is not in the ontology's namespace, but in an old or mistyped one"
    noun = "term" if role == "value" else role
    title = _TITLES.get(standard_of(namespace_of(advice.term)) or "")
    return f"{name} is not a {title} {noun}" if title else f"{name} is not a {noun} of the ontology"


def fix_text(advice: Advice, short: Callable[[Term], str]) -> str | None:
    """What to rename the term to. Where that is a choice, why follows after a semicolon."""
    name = str if advice.kind == "old-namespace" else short
    if advice.replacement:
        return f"rename it to {name(advice.replacement)}"
    parts = []
    if advice.candidates:
        parts.append(f"rename it, perhaps to {' or '.join(map(name, advice.candidates))}")
    if advice.withheld:
        parts.append(f"but {_with_short_iris(advice.withheld, short)}")
    elif advice.note:
        parts.append(f'the ontology says: "{clip(advice.note, MESSAGE_LENGTH)}"')
    return "; ".join(parts) or None


def _with_short_iris(text: str, short: Callable[[Term], str]) -> str:
    return re.sub(r"<[^<>\s]*>", lambda iri: short(iri[0]), text)


def shows_triples(example: Example) -> bool:
    """Whether the example's text quotes triples, which can change while the results do not."""
    has_blank = is_blank(example.focus) or is_blank(example.value or "<")
    return has_blank or example.component in (NODE, *TOO_MANY)


class CauseText:
    """Puts the causes of one model into words."""

    def __init__(self, ontology: Ontology, names: Names, lookups: Lookups) -> None:
        self._ontology, self._names, self._lookups = ontology, names, lookups
        self._short = cache(names.short)

    def cause(
        self,
        kind: CauseKind,
        key: tuple[Any, ...],
        members: Cells,
        roles: Mapping[Term, str],
        faults: Faults,
        gaps: Sequence[Gap],
    ) -> Cause:
        """Describe one cause. `key` says which of its kind, and `roles` how each term is used."""
        counts = {"Unverified": members.size} if kind == "missing-import" else members.counts
        shapes = sorted({label for _, _, label, _ in members.entries})
        severity, examples = next(iter(counts), "Warning"), self._examples(members)
        cause = Cause(
            0, kind, severity, "", members.size, counts, shapes, candidates=[], examples=examples
        )
        if kind == "missing-import":
            advice = (g.message.split("\n")[-1] for g in gaps if g.kind.endswith("-import"))
            fix = next(advice, "Supply the import with --ontology-dir DIR.")
            return cause._replace(message="An import is missing", fix=fix)
        if kind == "old-namespace":
            strays = sorted(t for t, written in faults.namespaces.items() if written == key[0])
            return self._of_namespace(cause._replace(term=key[0], strays=strays))
        if kind in ("undefined-term", "deprecated-term"):
            role = roles.get(key[0], "")
            found = adviser_of(self._ontology).advice(key[0], kind, role)
            return cause._replace(
                message=problem_text(found, role, self._short),
                fix=fix_text(found, self._short),
                term=text_of(found.term),
                replacement=found.replacement and text_of(found.replacement),
                candidates=list(map(text_of, found.candidates)),
            )
        near = [entry.finding for entry in islice(members, NEAR * len(members.entries))]
        # The default message says what is wanted, where an author's may only praise the property.
        telling = min(near, key=lambda found: kind != "missing-value" and bool(found.messages))
        detail = short_message(telling.message, self._names)
        if inside := lacking_inside(telling, self._ontology, self._lookups.values, self._short):
            detail = f"{detail} ({inside})" if telling.messages else inside
        return cause._replace(message=self._heading(cause, key, near), detail=detail)

    def _of_namespace(self, cause: Cause) -> Cause:
        ontology, first = self._ontology, cause.strays[0]
        stray = stray_of(first, ontology.known_namespaces, ontology.mentioned)
        assert stray
        title = _TITLES.get(standard_of(stray.meant) or "", "the ontology")
        names = first_few(list(map(self._name, cause.strays)), EXAMPLES)
        adviser = adviser_of(ontology)
        is_safe = not any(adviser.advice(term, "old-namespace").withheld for term in cause.strays)
        return cause._replace(
            message=f"<{stray.written}> is not the namespace that {title} uses",
            detail=f"No shape applies to what is written with it: {names}",
            fix=f"replace it with <{stray.meant}>",
            replacement=stray.meant if is_safe else None,
            candidates=[] if is_safe else [stray.meant],
        )

    def _heading(self, cause: Cause, key: tuple[Any, ...], near: Sequence[Finding]) -> str:
        """What is wrong, for a cause that is not a term. `near` are its first results."""
        first, path = near[0], next((found.path for found in near if found.path), "")
        verb = _with_short_iris(path, self._short)
        trouble = key[1] if cause.kind == "shape" else cause.kind.removesuffix("-value")
        if trouble == "wrong-type":
            if not key[0] and any(found.value in self._ontology.defined for found in near):
                return f"A value{f' of {verb}' * bool(verb)} is of the wrong class"
            classes = first_few(list(map(self._name, key[0])), 3)
            what = f"A node of type {classes}" if classes else "A node with no type"
            return f"{what} does not fit {verb}" if verb else f"{what} is not of the class wanted"
        if trouble == "other":
            return self._said(first, is_only=cause.results == 1)
        if path[0] == "^" and is_predicate(path[1:]) and trouble != "wrong":
            if trouble == "too-many":
                return f"Too many nodes refer to one node by {verb[1:]}"
            return f"A link to a node by {verb[1:]} is missing"
        if trouble == "too-many":
            return f"A node has too many values of {verb}"
        return f"A value of {verb} is {trouble}"

    def _said(self, found: Finding, *, is_only: bool) -> str:
        """The start of a result's message. If it stands for others, X and Y stand for its nodes."""
        if not found.messages:
            what = self._name(found.focus) if is_only and not is_blank(found.focus) else "A node"
            wants = short_message(found.message, self._names)
            # These default messages only name the shape.
            if found.component == QUERY or "satisfy the sh:" in wants or "conform to" in wants:
                wants = f"fails a {'query' if found.component == QUERY else 'check'} of its shape"
            return _start_of(f"{what} {wants}")
        letters = {found.focus: _LETTERS[0]}

        def letter(name: re.Match[str]) -> str:
            term = term_named(name[0], self._names)
            if term and term not in self._ontology.mentioned and len(letters) < len(_LETTERS):
                letters.setdefault(term, _LETTERS[len(letters)])
            return letters.get(term or "", name[0])

        text = found.message if is_only else re.sub(NAME, letter, found.message)
        # An ontology may begin each message with its own prefix.
        text = re.sub(r"^\w+: ", "", short_message(text, self._names)).replace("`", "")
        return _start_of(text) or "A node fails a check of its shape"

    def _name(self, term: Term) -> str:
        return "[...]" if is_blank(term) else clip(self._short(term), NAME_LENGTH)

    def _examples(self, entries: Iterable[Entry]) -> list[Example]:
        examples: dict[tuple[Term, Term | None], Example] = {}
        for found, _, _ in entries:
            focus, value = found.focus, None if found.value == found.focus else found.value
            if (focus, value) not in examples:
                text = self._described(focus)
                if value:
                    text += f" (value {self._described(value)})"
                elif found.component in TOO_MANY and (values := self._values(found))[1:]:
                    names = list(map(self._name, values[:EXAMPLES]))
                    text += f" (values {first_few(names, EXAMPLES, len(values))})"
                said = found.message[:_QUERY_MESSAGE_LENGTH] if found.component == QUERY else ""
                examples[focus, value] = Example(
                    text, focus, found.path, found.value, found.component, said
                )
            if len(examples) == EXAMPLES:
                break
        return list(examples.values())

    def _described(self, term: Term) -> str:
        if is_blank(term):
            return blank_text(self._lookups.about(term), self._short)
        return self._name(term)

    def _values(self, found: Finding) -> list[Term]:
        """The asserted values of the result's path at its focus node, if the path is one step."""
        focus, path = found.focus, found.path or "()"
        if path[0] == "^":
            return sorted(s for s, p, _ in self._lookups.towards(focus) if p == path[1:])
        return sorted(self._lookups.values(focus, path)) if is_predicate(path) else []


def _start_of(text: str) -> str:
    return shorten(text, _HEADING_LENGTH, placeholder=" ...", break_on_hyphens=False).removesuffix(
        "." if len(text) <= _HEADING_LENGTH else ""
    )
