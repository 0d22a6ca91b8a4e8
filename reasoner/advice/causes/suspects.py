"""What a result is blamed on, judged from the result and a few asserted triples around it.

No shape is read and none is evaluated, so this costs a run next to nothing.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from reasoner.advice.terms.reliance import says_deprecated
from reasoner.advice.terms.spelling import local_name
from reasoner.base.digraph import closure
from reasoner.compiler.imports.identity import is_w3c, namespace_of
from reasoner.compiler.imports.strays import stray_of
from reasoner.rdf.names import Names
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term, Triple, is_literal, sh
from reasoner.reasoning.results.causes import Cause, CauseKind, TermKind
from reasoner.reasoning.results.entries import Entry, is_predicate
from reasoner.reasoning.results.outcome import Finding

Values = Callable[[Term, Term], Sequence[Term]]
"""The objects that are asserted of a subject for a predicate."""
Kinds = Callable[[Term], TermKind | None]
"""What is wrong with a term, if anything."""
StandIns = Callable[[str | None], Sequence[Term]]
"""The terms at fault that may be written in place of a path, or of whatever a query reads."""
Trouble = Literal["wrong", "too-many", "missing", "other"]
"""What a result says of its node: that a value is wrong, or one too many, or missing."""


def components(names: str) -> frozenset[Term]:
    return frozenset(sh(f"{name}ConstraintComponent") for name in names.split())


CLASS = sh("ClassConstraintComponent")
TOO_FEW = components("MinCount QualifiedMinCount HasValue")
TOO_MANY = components("MaxCount QualifiedMaxCount")
QUALIFIED = sh("QualifiedMinCountConstraintComponent")
NODE = sh("NodeConstraintComponent")
QUERY = sh("SPARQLConstraintComponent")
TESTS_A_CLASS = components("Class Node And Or Xone")
_OF_THE_TERM = components("Datatype NodeKind Pattern MinLength MaxLength")
# An IRI in a message, whole or with a prefix.
NAME = r"<\w+:[^<>\s]+>|(?<![\w<:/])\w*:\w(?:[\w.-]*\w)?"
# How alike two names are, by difflib, if one is taken to be written for the other.
_ALIKE = 0.8
# A hub may have a result for each of its values, and then they are not gone through for each.
_MOST_VALUES = 100
_says_deprecated = lru_cache(1024)(says_deprecated)


class Suspect(NamedTuple):
    """The mistake that a result is blamed on. Results with equal `kind` and `key` share one.

    If the mistake is a term, `use` is a triple that has it, and brought the result about.
    """

    kind: CauseKind
    key: tuple[str | None, ...]
    use: Triple | None = None


class Faults:
    """A model's undefined, deprecated and stray terms, and the strays' `namespaces` as written."""

    def __init__(self, kinds: Mapping[Term, TermKind], namespaces: Mapping[Term, str]) -> None:
        self.kinds, self.namespaces = kinds, namespaces
        self._unknown = sorted(term for term, kind in kinds.items() if kind != "deprecated-term")
        self.stand_ins: StandIns | None = cache(self._stand_ins) if self._unknown else None

    @staticmethod
    def of(causes: Iterable[Cause]) -> Faults:
        """The faults, rebuilt from a run's causes. They blame each result as the full set did."""
        kinds: dict[Term, TermKind] = {}
        namespaces: dict[Term, str] = {}
        for cause in causes:
            if cause.term and cause.kind in ("undefined-term", "deprecated-term", "old-namespace"):
                kinds |= dict.fromkeys(cause.strays or [f"<{cause.term}>"], cause.kind)
                namespaces |= dict.fromkeys(cause.strays, cause.term)
        return Faults(kinds, namespaces)

    def _stand_ins(self, path: str | None) -> list[Term]:
        if path is None:
            return [t for t in self._unknown if t in self.namespaces and not is_w3c(t[1:])]
        wanted = namespace_of(path)
        return [
            term
            for term in self._unknown
            if _are_alike(term, path)
            or ((stray := stray_of(term, [wanted])) and stray.meant == wanted)
        ]


def suspect_of(
    entry: Entry, values_of: Values, kind_of: Kinds, stand_ins: StandIns | None = None
) -> Suspect:
    """Without `stand_ins`, as for a model with no unknown term, no such term is looked for."""
    found = entry.finding
    focus, path, value, component = found.focus, found.path, found.value, found.component
    if entry.unverified:
        return Suspect("missing-import", ())
    if says_deprecated(found.message) or _says_deprecated(entry.shape_label):
        uses = [u for u in _uses(entry, values_of, focus) if kind_of(u[0]) == "deprecated-term"]
        # A node may be of several deprecated classes, and each result names its own.
        named = uses if len(uses) < 2 else [u for u in uses if _names(found.message, u[0])]
        for term, use in named or uses:
            return Suspect("deprecated-term", (term,), use)
    tested: Sequence[Term] = ()
    if component in TESTS_A_CLASS and value and not is_literal(value):
        tested = (value,)
    elif component == QUALIFIED and path and is_predicate(path):
        tested = sorted(values_of(focus, path))
    if stand_ins and (tested or (path and value and component not in _OF_THE_TERM)):
        for term, use in _uses(entry, values_of, *tested):
            if (kind := kind_of(term)) and kind != "deprecated-term":
                return Suspect(kind, (term,), use)
    if stand_ins and value in (None, focus) and component not in TOO_MANY:
        for term, use in _unknown_uses(found, values_of, kind_of, stand_ins):
            if (kind := kind_of(term)) and kind != "deprecated-term":
                return Suspect(kind, (term,), use)
    if component == CLASS and tested:
        return Suspect("wrong-type", (value, *sorted(values_of(tested[0], TYPE))))
    if path and value:
        return Suspect("wrong-value", (focus, path, value))
    if path and component in TOO_FEW:
        return Suspect("missing-value", (focus, path))
    return Suspect("shape", (found.shape, trouble_of(found)))


def trouble_of(found: Finding) -> Trouble:
    if found.path and found.value:
        return "wrong"
    if found.path and found.component in TOO_MANY:
        return "too-many"
    return "missing" if found.path and found.component in TOO_FEW else "other"


def neighbourhood(found: Finding) -> tuple[str, Term, str | None]:
    """A key that results must share to be blamed on the same node: the name of a field of theirs,
    its term, and perhaps their path.
    """
    if found.component == CLASS and found.value and not is_literal(found.value):
        return "value", found.value, None
    return "focus", found.focus, found.path


def _uses(entry: Entry, values_of: Values, *nodes: Term) -> Iterator[tuple[Term, Triple]]:
    """The result's path and value, and the nodes' classes, each with the triple that has it."""
    focus, path, value = entry.finding.focus, entry.finding.path, entry.finding.value
    if path and is_predicate(path):
        for end in [value] if value else sorted(values_of(focus, path))[:1]:
            yield path, (focus, path, end)
        for end in [value] if value else nodes:
            yield end, (focus, path, end)
    for node in nodes:
        classes = sorted(values_of(node, TYPE))
        yield from ((cls, (node, TYPE, cls)) for cls in classes)
        for lower in closure(classes, lambda cls: sorted(values_of(cls, SUBCLASS_OF))):
            for upper in sorted(values_of(lower, SUBCLASS_OF)):
                yield upper, (lower, SUBCLASS_OF, upper)


def _unknown_uses(
    found: Finding, values_of: Values, kind_of: Kinds, stand_ins: StandIns
) -> Iterator[tuple[Term, Triple]]:
    """For a result about the focus node itself, the terms there that would explain it if unknown:
    a property in place of the one that is wanted, a value that the message names, or its class.
    """
    focus, path = found.focus, found.path if found.path and is_predicate(found.path) else None
    if found.component == QUERY or (path and found.component in TOO_FEW):
        for term in stand_ins(None if found.component == QUERY else path):
            for value in sorted(values_of(focus, term))[:1]:
                yield term, (focus, term, value)
    if found.component == QUERY and path and len(values := values_of(focus, path)) <= _MOST_VALUES:
        for value in sorted(values):
            if value[0] == "<" and _names(found.message, value):
                yield value, (focus, path, value)
                yield from ((cls, (value, TYPE, cls)) for cls in sorted(values_of(value, TYPE)))
    classes = sorted(values_of(focus, TYPE))
    # A node that has a known class too is checked as one of that.
    if all(kind_of(cls) in ("undefined-term", "old-namespace") for cls in classes):
        yield from ((cls, (focus, TYPE, cls)) for cls in classes)


def _are_alike(one: Term, other: Term) -> bool:
    from difflib import SequenceMatcher

    names = (local_name(term).lower().removeprefix("has") for term in (one, other))
    return SequenceMatcher(None, next(names), next(names)).ratio() >= _ALIKE


def term_named(name: str, names: Names) -> Term | None:
    """The IRI that a match of `NAME` stands for, unless its prefix is unknown."""
    prefix, _, local = name.partition(":")
    if prefix in names.prefixes:
        return f"<{names.prefixes[prefix]}{local}>"
    return name if name[0] == "<" else None


def _names(message: str, term: Term) -> bool:
    local = local_name(term)
    return local in message and bool(re.search(rf"[:#/]{re.escape(local)}(?![\w-])", message))
