"""Terms, paths and formulas for people to read."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache

from reasoner.advice.causes.cause_text import blank_text
from reasoner.advice.explain.graph_index import GraphIndex
from reasoner.base.text import counted, first_few
from reasoner.rdf.names import Names
from reasoner.rdf.path_text import path_text
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import TYPE, Term, Triple, is_blank, text_of
from reasoner.shapes.algebra import (
    And,
    Conforms,
    Constraint,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    Not,
    Or,
    Schema,
    Shape,
    conformance,
)
from reasoner.shapes.messages import default_message
from reasoner.shapes.vocabulary import COMPONENT_OF

MOST_LISTED = 5
LONGEST_LABEL = 60
_DEEPEST = 4


class TermText:
    """Names terms by the model's prefixes and labels."""

    def __init__(self, facts: GraphIndex, prefixes: Mapping[str, str]) -> None:
        self.names = Names(prefixes)
        self._facts = facts
        self.short = cache(self.names.short)
        self.named = cache(self._named)

    def label(self, term: Term, *, whole: bool = False) -> str | None:
        """The term's label, if that says more than its name."""
        label = self._facts.labels.get(term)
        if label is None:
            return None
        text = " ".join(text_of(label).split())
        if not text or _letters(text) == _letters(re.split("[#/:]", term)[-1]):
            return None
        return text if whole or len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"

    def _named(self, term: Term) -> str:
        label = self.label(term)
        if is_blank(term) and (said := self._facts.asserted_of(term)):
            return f"{term} {blank_text(said, self.short)}"
        return f"{self.short(term)} ({label})" if label else self.short(term)

    def shape(self, shape: Term) -> str:
        return self._facts.ontology.shape_label(shape)

    def path(self, path: Path) -> str:
        return path_text(path, self.short)

    def triple(self, triple: Triple) -> str:
        s, p, o = triple
        return f"{self.named(s)} {'a' if p == TYPE else self.short(p)} {self.named(o)}"

    def message(self, text: str) -> str:
        """A result's message on one line, with its IRIs under the model's prefixes too."""
        return re.sub(r"<\w+:[^\s<>]+>", lambda iri: self.short(iri[0]), " ".join(text.split()))

    def listed(self, terms: Sequence[Term]) -> str:
        return first_few(list(map(self.named, terms[:MOST_LISTED])), MOST_LISTED, len(terms))

    def values(self, terms: Sequence[Term]) -> str:
        text = counted(len(terms), "value")
        return f"{text}: {self.listed(terms)}" if terms else text

    def phrase(self, formula: Formula, schema: Schema) -> str:
        """The formula as words that can follow "must". Shapes without a name are spelled out."""
        constraint = Constraint(COMPONENT_OF["class"], spelled(formula, schema), True)
        text = default_message(Shape("", None, ""), constraint, self.named, self.shape)
        return text.removeprefix("must ") if text.startswith("must ") else "be impossible"


def spelled(formula: Formula, schema: Schema, depth: int = 0) -> Formula:
    """The formula with the constraints of its blank shapes in their place."""

    def inner(part: Formula, step: int = 0) -> Formula:
        return spelled(part, schema, depth + step)

    match formula:
        case Conforms(shape) if is_blank(shape) and depth < _DEEPEST:
            return inner(conformance(schema.shapes[shape]), 1)
        case And(parts):
            flat = [
                f for part in map(inner, parts)
                for f in (part.formulas if isinstance(part, And) else [part])
            ]  # fmt: skip
            flat = list(dict.fromkeys(flat))
            return flat[0] if len(flat) == 1 else And(tuple(flat))
        case Or(parts) | ExactlyOne(parts):
            return type(formula)(tuple(map(inner, parts)))
        case Not(part):
            return Not(inner(part))
        case ForAll(path, part):
            return ForAll(path, inner(part))
        case Count(path, part, least, most):
            return Count(path, inner(part), least, most)
    return formula


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()
