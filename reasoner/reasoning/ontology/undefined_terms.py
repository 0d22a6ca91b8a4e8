"""Terms that a model takes from the namespace of an ontology which does not define them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from reasoner.base.columns import rows_among, values_in
from reasoner.base.digraph import grouped
from reasoner.base.gaps import Gap
from reasoner.base.text import counted
from reasoner.compiler.imports.header import (
    IMPORTS,
    SUBSTANTIAL,
    VERSION_IRI,
    declared_in,
    iris_in,
    namespaces_in,
    pairs,
    typed_as,
)
from reasoner.compiler.imports.identity import (
    family_of,
    is_w3c,
    namespace_of,
    publisher_of,
    standard_around,
    standard_of,
)
from reasoner.compiler.imports.strays import Stray, likenesses, stray_of
from reasoner.compiler.imports.term_gaps import stray_namespace_gap, undefined_term_gap
from reasoner.compiler.imports.usage import add_to
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN, Names
from reasoner.rdf.terms import RDFS, SUBCLASS_OF, TYPE, Term, Triple, is_iri, sh
from reasoner.reasoning.ontology.ontology import Ontology

MAX_GAPS = 20
_STRAYS_KEPT = 2_000

# With this many classes and properties, an extension of Brick or 223P is really there.
_PART = 10
_SUBPROPERTY_OF = f"<{RDFS}subPropertyOf>"
# Their objects are documents, and not terms.
TO_DOCUMENTS = (IMPORTS, VERSION_IRI, f"<{RDFS}seeAlso>", f"<{RDFS}isDefinedBy>")
_SUBJECT = "subject"
_ROLES = ("property", "class", "value")
_SEEKING = ("path", "class", "targetClass", "targetSubjectsOf", "targetObjectsOf")

Suggest = Callable[[Term, str], Sequence[Term]]
"""The defined terms that may have been meant by an undefined one, which is used in this role."""


def owned_namespaces(ontology: Graph) -> list[str]:
    """The namespaces whose terms `ontology` can be taken to list in full.

    It may copy many of another publisher's individuals, such as units, without having them all.
    """
    schema = set(typed_as(ontology, lambda kind: kind.endswith(("Class>", "Property>"))))
    for link in (SUBCLASS_OF, _SUBPROPERTY_OF):
        schema.update(s for s, _ in pairs(ontology, link))
    declared = declared_in(ontology)
    families, publishers = set(map(family_of, declared)), set(map(publisher_of, declared)) - {None}
    standards = set(map(standard_of, declared)) - {None}
    values = set(typed_as(ontology, lambda kind: not kind.endswith(("Shape>", "Ontology>"))))
    owned = set()
    for terms in (schema, values):
        for namespace, count in namespaces_in(terms).items():
            is_its_own = terms is schema or publisher_of(namespace) in publishers
            is_substantial = count >= SUBSTANTIAL and is_its_own
            is_part = terms is schema and count >= _PART and standard_around(namespace) in standards
            if family_of(namespace) in families or is_substantial or is_part:
                owned.add(namespace)
    return sorted(namespace for namespace in owned if not is_w3c(namespace))


def known_namespaces(ontology: Graph, owned: Sequence[str]) -> list[str]:
    """Those that are `owned`, and those in which the shapes look for classes and properties.

    One that is itself a near miss counts only if the ontology describes a term in it.
    """
    sought = {o for name in _SEEKING for _, o in pairs(ontology, sh(name)) if is_iri(o)}
    described = cache(lambda: namespaces_in(typed_as(ontology, bool)))
    others = (term for term in sought if namespace_of(term) not in owned)
    right = (t for t in others if not stray_of(t, owned) or namespace_of(t) in described())
    return sorted({*owned, *(name for name in map(namespace_of, right) if not is_w3c(name))})


class UndefinedTerms:
    """Counts a model's uses of the terms that its ontology lacks, and follows its edits.

    A class is undefined if the ontology says nothing about it. A property or a value is undefined
    if the ontology does not even mention it, as it may in `sh:path` or `sh:in` alone. A value is
    not undefined if the model describes it, or keeps most of its own nodes in that namespace.
    Stray terms, whose namespace is a near miss of one of the ontology's, are counted apart.
    """

    def __init__(self, model: Graph, ontology: Ontology, prefixes: dict[str, str]) -> None:
        self._ontology, self._prefixes = ontology, prefixes
        self._owned, self._known = set(ontology.namespaces), tuple(ontology.known_namespaces)
        self._uses: Counter[tuple[Term, str]] = Counter()
        self._triples = 0
        self._is_watched = cache(self._may_be_at_fault)
        self._stray = lru_cache(_STRAYS_KEPT)(self._as_stray)
        terms = model.terms
        lacking = {n for n in iris_in(model, self._is_watched) if self._is_at_fault(terms[n])}
        s, p, o = model.subjects, model.predicates, model.objects
        rows = values_in(*(rows_among(column, lacking) for column in (s, p, o) if lacking))
        self.count(((terms[s[row]], terms[p[row]], terms[o[row]]) for row in rows), 1)
        self._triples = len(model)

    def saved(self) -> Any:
        """The counts as JSON, for `restore`."""
        return [(*use, count) for use, count in self._uses.items()], self._triples

    def restore(self, saved: Any) -> None:
        self._uses = Counter({(term, role): count for term, role, count in saved[0]})
        self._triples = saved[1]

    def count(self, triples: Iterable[Triple], by: int) -> None:
        """Count triples that were added, with 1, or removed, with -1."""
        for s, p, o in triples:
            self._triples += by
            role = "class" if p in (TYPE, SUBCLASS_OF) else "" if p in TO_DOCUMENTS else "value"
            for use in ((s, _SUBJECT), (p, "property"), (o, role)):
                if use[1] and is_iri(use[0]) and self._is_at_fault(use[0]):
                    add_to(self._uses, use, by)

    def terms(self) -> dict[Term, str]:
        """Each undefined term in order, and what it is used as: class, property or value."""
        return {term: role for term, role in self.at_fault().items() if role != "stray"}

    def strays(self) -> dict[Term, Stray]:
        """Each stray term in order, and what was meant by it."""
        found = ((term, self._stray(term)) for term in self.at_fault())
        return {term: stray for term, stray in found if stray}

    def at_fault(self) -> dict[Term, str]:
        """The undefined terms with their roles, and the stray terms with the role `stray`."""
        return dict(sorted(self._undefined()))

    def gaps(self, suggest: Suggest) -> list[Gap]:
        """One for each stray namespace and undefined term."""
        moves = dict.fromkeys(stray[:2] for stray in self.strays().values())
        gaps = [stray_namespace_gap(*move) for move in moves][:MAX_GAPS]
        undefined = list(self.terms().items())
        for term, role in undefined[:MAX_GAPS]:
            near = suggest(term, role)
            gaps.append(undefined_term_gap(self._short(term), role, list(map(self._short, near))))
        if (more := len(undefined) - MAX_GAPS) > 0:
            message = f"the ontology does not define {counted(more, 'more term')}"
            gaps.append(Gap("undefined-term", message))
        return gaps

    @cached_property
    def _short(self) -> Callable[[Term], str]:
        return cache(Names(self._prefixes).short)

    def _may_be_at_fault(self, namespace: str) -> bool:
        return namespace in self._owned or bool(likenesses(namespace, self._known))

    def _is_at_fault(self, term: Term) -> bool:
        if (namespace := namespace_of(term)) in self._owned:
            return term not in self._ontology.defined
        return self._is_watched(namespace) and self._stray(term) is not None

    def _as_stray(self, term: Term) -> Stray | None:
        return stray_of(term, self._known, self._ontology.mentioned)

    def _undefined(self) -> Iterator[tuple[Term, str]]:
        mentioned = self._ontology.mentioned
        statements: Counter[str] = Counter()
        roles: dict[Term, list[str]] = defaultdict(list)
        for (term, role), count in self._uses.items():
            if role == _SUBJECT:
                statements[namespace_of(term)] += count
            elif role != "value" or (term, _SUBJECT) not in self._uses:
                roles[term].append(role)
        for term, found in roles.items():
            role = "class" if term in mentioned else min(found, key=_ROLES.index)
            is_models = role == "value" and 2 * statements[namespace_of(term)] > self._triples
            if stray := self._stray(term):
                # A model may keep its own nodes and classes next to its ontology's namespace.
                may_be_own = (term, _SUBJECT) in self._uses or (
                    role == "value" and (is_models or stray.meant not in WELL_KNOWN.values())
                )
                if stray.term in mentioned or not may_be_own:
                    yield term, "stray"
            elif role in found and not is_models:
                yield term, role


_BY_NAME: WeakKeyDictionary[Collection[Term], dict[str, dict[str, list[Term]]]] = (
    WeakKeyDictionary()
)


def defined_by_name(defined: Collection[Term], namespace: str) -> dict[str, list[Term]]:
    """A namespace's terms, by `plain_name` of all that follows it, the closing bracket too.

    `defined` is an ontology's, which is hashed by identity.
    """
    tables = _BY_NAME.setdefault(defined, {})
    if namespace not in tables:
        start = f"<{namespace}"
        terms = (term for term in defined if term.startswith(start))
        tables[namespace] = grouped((plain_name(term[len(start) :]), term) for term in terms)
    return tables[namespace]


def plain_name(name: str) -> str:
    """The name without case and separators."""
    return name.lower().replace("_", "").replace("-", "")
