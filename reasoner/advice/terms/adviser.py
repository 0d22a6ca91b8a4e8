"""What to write in the place of a term that is undefined, deprecated or of a wrong namespace.

A rename is safe if it cannot change the meaning. Any other is a choice for the modeller.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cache, cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

from reasoner.advice.terms.candidates import candidates_for
from reasoner.advice.terms.lexicon import Lexicon
from reasoner.advice.terms.reliance import TermReliance, reliances, users_shapes
from reasoner.advice.terms.spelling import has_same_words, is_sure_slip, local_name, words_of
from reasoner.base.digraph import closure
from reasoner.compiler.imports.identity import namespace_of, standard_of, version_of
from reasoner.compiler.imports.strays import Stray, stray_of
from reasoner.rdf.terms import OWL, TYPE, Term, is_iri, is_literal, text_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import TermKind

MAX_CANDIDATES = 5

# The local names by which vocabularies say it: OWL, Dublin Core, schema.org, OBO and their kin.
_DEPRECATED = ("#deprecated>", "/deprecated>")
_DEPRECATED_KINDS = (f"<{OWL}DeprecatedClass>", f"<{OWL}DeprecatedProperty>")
_REPLACED_BY = ("isreplacedby>", "replacedby>", "supersededby>", "iao_0100001>")
_NOTES = ("mitigationmessage>", "deprecationnote>", "deprecationmessage>", "changenote>")


class Advice(NamedTuple):
    """What to do about one term at fault.

    A `replacement` is safe to put in. Without one, the modeller chooses among `candidates`, which
    are best first. `note` is what the ontology says about a deprecation, and `successor` is the one
    replacement that it names, safe or not. If a rename would be safe but for the user's own shapes,
    `withheld` says which, and the new name is the only candidate.
    """

    kind: TermKind
    term: Term
    replacement: Term | None = None
    candidates: tuple[Term, ...] = ()
    note: str = ""
    successor: Term | None = None
    withheld: str = ""

    @property
    def meant(self) -> Term | None:
        """The name that has the same meaning, whether or not it is withheld."""
        return self.candidates[0] if self.withheld else self.replacement

    def withholding(self, reason: str) -> Advice:
        names = (self.meant,) if self.meant else self.candidates
        return self._replace(replacement=None, candidates=names, withheld=reason)


_ADVISERS: WeakKeyDictionary[Collection[Term], Adviser] = WeakKeyDictionary()


def adviser_of(ontology: Ontology) -> Adviser:
    """One for each loaded ontology, so that a batch looks each term up once."""
    if ontology.defined not in _ADVISERS:
        _ADVISERS[ontology.defined] = Adviser(ontology)
    return _ADVISERS[ontology.defined]


def is_old_brick(namespace: str) -> bool:
    """Up to 1.1, each edition of Brick had a namespace of its own."""
    return standard_of(namespace) == "brick" and bool(version_of(namespace))


class Adviser:
    """Gives `Advice` from the ontology alone. `fix` then tries it on the model.

    It must not keep the ontology alive, so it takes only parts.
    """

    def __init__(self, ontology: Ontology) -> None:
        self.lexicon = Lexicon(ontology)
        self._own_shapes, self._prefixes = ontology.own_shapes, ontology.prefixes
        self._known, self._mentioned = tuple(ontology.known_namespaces), ontology.mentioned
        self.about, self.roles_of = self.lexicon.about, self.lexicon.roles_of
        self.advice = cache(self._advice)

    def kind_of(self, term: Term) -> TermKind | None:
        """Whether it is deprecated or of a wrong namespace. Only a model shows it undefined."""
        if not is_iri(term):
            return None
        if not self.about(term):
            return "old-namespace" if self.stray(term) else None
        for predicate, value in self.about(term):
            if (
                (predicate.endswith(_DEPRECATED) and text_of(value) in ("true", "1"))
                or (predicate == TYPE and value in _DEPRECATED_KINDS)
                or (predicate.lower().endswith(_REPLACED_BY) and is_iri(value))
            ):
                return "deprecated-term"
        return None

    def stray(self, term: Term) -> Stray | None:
        """What was meant, if the term's namespace is a mistyped or old form of the ontology's."""
        return stray_of(term, self._known, self._mentioned)

    @cached_property
    def users_shapes(self) -> set[Term]:
        """The shapes with targets that are not the ontology's own."""
        return users_shapes(self.lexicon, self._own_shapes)

    @cached_property
    def reliances(self) -> list[TermReliance]:
        return reliances(self.lexicon, self.users_shapes, self._prefixes)

    def lost_check(self, old: Term, new: Term) -> str | None:
        """Why the rename would take a node out of the user's shapes, as far as classes tell."""
        had, has = self.lexicon.above(old), self.lexicon.above(new)
        return next((r.text(term) for r in self.reliances if (term := r.lost(had, has))), None)

    def _advice(
        self, term: Term, kind: TermKind, role: str = "", via: Term | None = None
    ) -> Advice:
        """`role` is `class`, `property` or `value`, and `via` the predicate that has the value."""
        if kind == "old-namespace":
            stray = self.stray(term)
            advice = Advice(kind, term, stray.term if stray else None)
            if stray and is_old_brick(stray.meant) and not version_of(stray.written):
                return advice.withholding("that would be a move back to an old edition of Brick")
        elif kind == "deprecated-term":
            advice = self._for_deprecated(term)
        elif meant := self._misspelt(term, role):
            advice = Advice(kind, term, meant)
        else:
            names = self._current(candidates_for(term, role, self.lexicon))
            wanted = self.lexicon.wanted_by(via) if via and role == "value" else set()
            if wanted:
                names = [name for name in names if any(self.lexicon.is_a(name, c) for c in wanted)]
            advice = Advice(kind, term, None, tuple(names[:MAX_CANDIDATES]))
        reason = advice.replacement and self.lost_check(term, advice.replacement)
        return advice.withholding(reason) if reason else advice

    def _for_deprecated(self, term: Term) -> Advice:
        notes = (o for p, o in self.about(term) if p.lower().endswith(_NOTES) and is_literal(o))
        note = " ".join(word for each in sorted(notes) for word in text_of(each).split())
        successors = self._successors(term)
        only = successors[0] if len(successors) == 1 else None
        if only and self._is_same(term, only):
            return Advice("deprecated-term", term, only, (), note, only)
        return Advice("deprecated-term", term, None, tuple(successors), note, only)

    def _is_same(self, old: Term, new: Term) -> bool:
        """Whether a term's replacement has the same words, and case means nothing in them."""
        return has_same_words(local_name(old), local_name(new)) and not self._has_case(new)

    def _has_case(self, term: Term) -> bool:
        """Whether the term is a unit, or another value that is named by a symbol or a code."""
        name = local_name(term)
        is_code = not self.roles_of(term) and (
            max(map(len, words_of(name)), default=0) <= len("kWh") or name.isupper()
        )
        return is_code or self.lexicon.is_unit(term)

    def _successors(self, term: Term) -> list[Term]:
        """The terms at the ends of its chains of replacements. A cycle has no end."""

        def replacements(old: Term) -> list[Term]:
            about = self.about(old)
            return [o for p, o in about if p.lower().endswith(_REPLACED_BY) and is_iri(o)]

        return sorted(new for new in closure([term], replacements)[1:] if not replacements(new))

    def _current(self, terms: Iterable[Term]) -> list[Term]:
        """The terms, with deprecated ones last, unless a safe replacement can stand for them."""
        names = []
        for term in terms:
            is_old = self.kind_of(term) == "deprecated-term"
            advice = self._for_deprecated(term) if is_old else None
            is_replaced = advice and (advice.replacement or self.lexicon.is_unit(term))
            names.append((advice.successor if advice and is_replaced else None) or term)
        return sorted(dict.fromkeys(names), key=lambda name: self.kind_of(name) is not None)

    def _misspelt(self, term: Term, role: str) -> Term | None:
        """The one name from which the term differs in case, separators or a slip in one word."""
        lexicon, namespace = self.lexicon, namespace_of(term)
        if namespace in lexicon.unit_namespaces:
            return None
        near = [pair for pair in lexicon.near_names(term) if lexicon.fits(pair[1], role)]
        if not near or (near[1:] and near[1][0] == near[0][0]) or self._has_case(near[0][1]):
            return None
        slips, meant = near[0]
        known = lexicon.words_in(namespace)
        is_sure = not slips or is_sure_slip(local_name(term), local_name(meant), known)
        return meant if is_sure else None
