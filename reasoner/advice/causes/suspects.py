"""What a result is blamed on, judged from the result and a few asserted triples around it.

No shape is read and none is evaluated, so this costs a run next to nothing.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from reasoner.base.digraph import closure
from reasoner.compiler.imports.identity import namespace_of
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term, Triple, is_literal, sh
from reasoner.reasoning.results.causes import CauseKind, TermKind
from reasoner.reasoning.results.entries import Entry, is_predicate
from reasoner.reasoning.results.outcome import Finding

Values = Callable[[Term, Term], Sequence[Term]]
"""The objects that are asserted of a subject for a predicate."""
Kinds = Callable[[Term], TermKind | None]
"""What is wrong with a term, if anything."""


def components(names: str) -> frozenset[Term]:
    return frozenset(sh(f"{name}ConstraintComponent") for name in names.split())


CLASS = sh("ClassConstraintComponent")
TOO_FEW = components("MinCount QualifiedMinCount HasValue")
_QUALIFIED = sh("QualifiedMinCountConstraintComponent")
_MAY_TEST_A_CLASS = components("Class Node And Or Xone")
_OF_THE_TERM = components("Datatype NodeKind Pattern MinLength MaxLength")
_WORDS_FOR_DEPRECATED = ("deprecat", "obsolete", "superseded")


class Suspect(NamedTuple):
    """Results with equal `kind` and `key` follow from one mistake.

    If that is a term, `use` is a triple that has it, and brought the result about.
    """

    kind: CauseKind
    key: tuple[str | None, ...]
    use: Triple | None = None


def suspect_of(entry: Entry, values_of: Values, kind_of: Kinds) -> Suspect:
    found = entry.finding
    focus, path, value, component = found.focus, found.path, found.value, found.component
    if entry.unverified:
        return Suspect("missing-import", ())
    if _says_deprecated(found.message) or _says_deprecated(entry.shape_label):
        uses = [u for u in _uses(entry, values_of, focus) if kind_of(u[0]) == "deprecated-term"]
        # A node may be of several deprecated classes, and each result names its own.
        named = uses if len(uses) < 2 else [u for u in uses if _names(found.message, u[0])]
        for term, use in named or uses:
            return Suspect("deprecated-term", (term,), use)
    tested: Sequence[Term] = ()
    if component in _MAY_TEST_A_CLASS and value and not is_literal(value):
        tested = (value,)
    elif component == _QUALIFIED and path and is_predicate(path):
        tested = sorted(values_of(focus, path))
    if tested or (path and value and component not in _OF_THE_TERM):
        for term, use in _uses(entry, values_of, *tested):
            if (kind := kind_of(term)) and kind != "deprecated-term":
                return Suspect(kind, (term,), use)
    if component == CLASS and tested:
        return Suspect("wrong-type", (value, *sorted(values_of(tested[0], TYPE))))
    if path and value:
        return Suspect("wrong-value", (focus, path, value))
    if path and component in TOO_FEW:
        return Suspect("missing-value", (focus, path))
    return Suspect("shape", (found.shape,))


def neighbourhood(found: Finding) -> tuple[str, Term, str | None]:
    """Results can have one suspect of a node only if they are alike in this: a field of theirs, its
    term, and perhaps their path.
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


@lru_cache(1024)
def _says_deprecated(text: str) -> bool:
    return any(map(text.lower().__contains__, _WORDS_FOR_DEPRECATED))


def _names(message: str, term: Term) -> bool:
    local = term[len(namespace_of(term)) + 1 : -1]
    return re.search(rf"[:#/]{re.escape(local)}(?![\w-])", message) is not None
