"""What to write in the place of a term that is undefined, deprecated or of an old namespace."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary, ref

from reasoner.base.digraph import closure
from reasoner.compiler.imports.identity import family_of, namespace_of
from reasoner.compiler.imports.undefined_terms import defined_by_name, near_terms
from reasoner.rdf.terms import OWL, SUBCLASS_OF, TYPE, Term, is_iri, text_of
from reasoner.reasoning.footprint.triple_index import FixedIndex, S
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import TermKind

# The local names by which vocabularies say it: OWL, Dublin Core, schema.org, OBO and their kin.
_DEPRECATED = ("#deprecated>", "/deprecated>")
_DEPRECATED_KINDS = (f"<{OWL}DeprecatedClass>", f"<{OWL}DeprecatedProperty>")
_REPLACED_BY = ("isreplacedby>", "replacedby>", "supersededby>", "iao_0100001>")
_WORDS = r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+"
# A slip in a shorter word may as well be another word: Min, Mix; CO, NO.
_SHORTEST_MISSPELT = 4
_SHORTEST_WITH_TWO_SLIPS = 9


class Advice(NamedTuple):
    """A `replacement` is safe to put in. Without one, the modeller chooses among `candidates`."""

    kind: TermKind
    term: Term
    replacement: Term | None = None
    candidates: tuple[Term, ...] = ()


_ADVISERS: WeakKeyDictionary[Collection[Term], Adviser] = WeakKeyDictionary()


def adviser_of(ontology: Ontology) -> Adviser:
    """One for each loaded ontology, so that a batch looks each term up once."""
    if ontology.defined not in _ADVISERS:
        _ADVISERS[ontology.defined] = Adviser(ontology)
    return _ADVISERS[ontology.defined]


class Adviser:
    """Answers from the ontology alone. It must not keep that alive, so it takes only parts."""

    def __init__(self, ontology: Ontology) -> None:
        self._defined, self._terms = ref(ontology.defined), ontology.terms
        self._codes = ontology.numbering().codes
        self._index = FixedIndex(ontology.triples, *ontology.index)
        self._namespaces = set(ontology.namespaces)
        self._families = {family_of(name): name for name in ontology.namespaces}
        self.about = cache(self._about)
        self.advice = cache(self._advice)

    def kind_of(self, term: Term) -> TermKind | None:
        """Whether it is deprecated or of an old namespace. Only a model shows it undefined."""
        if not is_iri(term):
            return None
        if not self.about(term):
            return "old-namespace" if self.moved(term) else None
        for predicate, value in self.about(term):
            if (
                (predicate.endswith(_DEPRECATED) and text_of(value) in ("true", "1"))
                or (predicate == TYPE and value in _DEPRECATED_KINDS)
                or (predicate.lower().endswith(_REPLACED_BY) and is_iri(value))
            ):
                return "deprecated-term"
        return None

    def roles_of(self, term: Term) -> list[str]:
        """Those of `class` and `property` that the ontology declares the term to be."""
        about = self.about(term)
        kinds = [value for predicate, value in about if predicate == TYPE]
        is_class = any(p == SUBCLASS_OF for p, _ in about) or any("Class>" in k for k in kinds)
        return ["class"] * is_class + ["property"] * any(k.endswith("Property>") for k in kinds)

    def moved(self, term: Term) -> Term | None:
        """The same name in the ontology's namespace, if the term is in another version of that."""
        namespace = namespace_of(term)
        local = term[len(namespace) + 1 :]
        current = (
            None if namespace in self._namespaces else self._families.get(family_of(namespace))
        )
        return f"<{current}{local}" if current and local != ">" else None

    def candidates(self, term: Term, role: str, most: int) -> list[Term]:
        """More names than `advice` gives, for a caller that tries them: those that share words."""
        words = set(_words(term))
        scores = {
            other: len(shared) / len(words | set(_words(other)))
            for other in self._beside(term)
            if (shared := words.intersection(_words(other)))
        }
        alike = sorted((t for t in scores if scores[t] >= 0.5), key=lambda t: (-scores[t], t))
        near = self.advice(term, "undefined-term", role).candidates
        # The likeliest have all its words, and then at least the last, which says what it is.
        whole = [other for other in alike if words <= set(_words(other))]
        names = [*self._usable(whole, role), *near, *self._usable(alike[: 4 * most], role)]
        first = dict.fromkeys(names[: len(whole) + len(near)][:most])
        rest = sorted(names, key=lambda other: _words(other)[-1:] != _words(term)[-1:])
        return list(dict.fromkeys([*first, *rest]))[:most]

    def _about(self, term: Term) -> list[tuple[Term, Term]]:
        index, terms, code = self._index, self._terms, self._codes.get(term)
        rows = index.along(S, code) if code else ()
        return [(terms[index.p[row] >> 2], terms[index.o[row] >> 2]) for row in rows]

    def _advice(self, term: Term, kind: TermKind, role: str = "") -> Advice:
        if kind == "old-namespace":
            # Left misspelt, it would bring violations, and hold back the whole namespace.
            moved = self.moved(term) or term
            meant = (
                None if moved in self._codes else self.advice(moved, "undefined-term").replacement
            )
            return Advice(kind, term, meant or moved)
        if kind == "deprecated-term":
            successors = self._successors(term)
            if len(successors) == 1:
                return Advice(kind, term, successors[0])
            return Advice(kind, term, None, tuple(successors))
        defined = self._defined()
        assert defined is not None
        near = near_terms(term, defined)
        if meant := self._misspelt(term, [t for t in near if self._fits(t, role)]):
            return Advice(kind, term, (self._successors(meant) or [meant])[0])
        # A name that has all the words is likelier than one that only looks alike.
        near = sorted(near, key=lambda other: not set(_words(term)) <= set(_words(other)))
        return Advice(kind, term, None, tuple(self._usable(near, role)))

    def _successors(self, term: Term) -> list[Term]:
        """The terms at the ends of its chains of replacements. A cycle has no end."""

        def replacements(old: Term) -> list[Term]:
            about = self.about(old)
            return [o for p, o in about if p.lower().endswith(_REPLACED_BY) and is_iri(o)]

        return sorted(new for new in closure([term], replacements)[1:] if not replacements(new))

    def _usable(self, terms: Iterable[Term], role: str) -> list[Term]:
        """Those that fit the role, with each deprecated one giving way to its replacements."""
        fitting = (term for term in terms if self._fits(term, role))
        return list(dict.fromkeys(new for t in fitting for new in self._successors(t) or [t]))

    def _fits(self, term: Term, role: str) -> bool:
        """Whether nothing says that the term is a class where a property is wanted, or so."""
        return role not in ("class", "property") or role in (self.roles_of(term) or [role])

    def _misspelt(self, term: Term, near: list[Term]) -> Term | None:
        """The one name from which the term differs in case, separators or a slip in one word."""
        written = "".join(_words(term))
        slips = sorted((_distance(written, "".join(_words(other))), other) for other in near)
        if not slips or (slips[1:] and slips[1][0] == slips[0][0]):
            return None
        distance, meant = slips[0]
        if len(self._successors(meant)) > 1:
            return None
        if re.findall("[0-9]+", term) != re.findall("[0-9]+", meant):
            return None
        if not distance:
            return meant
        wrong, right = Counter(_words(term)), Counter(_words(meant))
        typed, wanted = "".join(wrong - right), "".join(right - wrong)
        is_slip = (
            min(len(typed), len(wanted)) >= _SHORTEST_MISSPELT
            and distance <= 1 + (len(wanted) >= _SHORTEST_WITH_TWO_SLIPS)
            # Unoccupied is no slip for Occupied, whether the ontology has the word or not.
            and not (distance > 1 and (typed.endswith(wanted) or wanted.endswith(typed)))
            and (distance == 1 or typed[:2] == wanted[:2])
        )
        is_plural = typed.removesuffix("s") == wanted.removesuffix("s")
        return meant if is_slip and (is_plural or not self._is_a_word(term, typed)) else None

    def _is_a_word(self, term: Term, word: str) -> bool:
        """Whether some name of the term's namespace has the word."""
        return any(word in other.lower() and word in _words(other) for other in self._beside(term))

    def _beside(self, term: Term) -> list[Term]:
        defined = self._defined()
        assert defined is not None
        return [t for terms in defined_by_name(defined, namespace_of(term)).values() for t in terms]


def _words(term: Term) -> list[str]:
    """The words of a local name, in lower case. A letter beyond ASCII is a word of its own."""
    local = term[len(namespace_of(term)) + 1 : -1]
    return [word.lower() for word in re.findall(rf"{_WORDS}|[^\W_]", local)]


def _distance(a: str, b: str) -> int:
    """How many letters are added, dropped, changed or swapped with a neighbour; 3 for any more."""
    if abs(len(a) - len(b)) > 2:
        return 3

    def within(a: str, b: str, slips: int) -> bool:
        at = next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), None)
        if at is None:
            return abs(len(a) - len(b)) <= slips
        a, b = a[at:], b[at:]
        ways = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
        ways += [(a[2:], b[2:])] * (a[:2] == b[1::-1])
        return slips > 0 and any(within(x, y, slips - 1) for x, y in ways)

    return next((slips for slips in range(3) if within(a, b, slips)), 3)
