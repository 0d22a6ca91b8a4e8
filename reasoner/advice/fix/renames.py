"""The renames that a model's terms call for, and what each would do to its results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from reasoner.advice.fix.rewrite import renamed
from reasoner.advice.terms.adviser import Advice, adviser_of
from reasoner.compiler.imports.identity import namespace_of
from reasoner.compiler.imports.undefined_terms import UndefinedTerms
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple, is_iri
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.entries import THRESHOLDS, Entry, gravity, severity_name
from reasoner.reasoning.results.outcome import Finding

MAX_CANDIDATES = 5


class Rename(NamedTuple):
    """One term's new IRI, or those of a whole namespace. `kind` is a cause's, or `asked`."""

    kind: str
    terms: Mapping[Term, Term]


class Effect(NamedTuple):
    """The results that an edit resolves, and the verified violations that it brings."""

    resolves: int
    brings: list[Finding]


class Choice(NamedTuple):
    """A term at fault that has no safe replacement, with its candidates, best first."""

    advice: Advice
    role: str
    uses: int
    candidates: list[tuple[Term, Effect]]


def faulty_terms(model: Graph, ontology: Ontology) -> list[tuple[Advice, str]]:
    """Each with its role, if it is undefined. A term that the model describes is left alone."""
    adviser, undefined = adviser_of(ontology), UndefinedTerms(model, ontology, {}).terms()
    used = {model.terms[n] for n in {*model.predicates, *model.objects}}
    own = {model.terms[n] for n in set(model.subjects)}
    found = []
    for term in sorted(filter(is_iri, used)):
        kind = "undefined-term" if term in undefined else adviser.kind_of(term)
        if kind and term not in own:
            role = undefined.get(term, "")
            found.append((adviser.advice(term, kind, role), role))
    return found


def safe_renames(faulty: Iterable[Advice]) -> list[Rename]:
    """A namespace moves as a whole or not at all."""
    renames: dict[str, Rename] = {}
    for kind, term, replacement, _ in faulty:
        if replacement:
            key = namespace_of(term) if kind == "old-namespace" else term
            earlier = renames[key].terms if key in renames else {}
            renames[key] = Rename(kind, {**earlier, term: replacement})
    return list(renames.values())


def joined(renames: Iterable[Rename]) -> dict[Term, Term]:
    return {old: new for rename in renames for old, new in rename.terms.items()}


def edit_of(model: Graph, renames: Mapping[Term, Term]) -> tuple[list[Triple], list[Triple]]:
    """The triples to add, and those to remove."""
    terms = model.terms
    moved = {
        n: new for n, term in enumerate(terms) if term and (new := renamed(term, renames)) != term
    }
    rows = zip(model.subjects, model.predicates, model.objects, strict=True)
    touched = [row for row in rows if not moved.keys().isdisjoint(row)]
    old = [(terms[s], terms[p], terms[o]) for s, p, o in touched]
    return [(renamed(s, renames), renamed(p, renames), renamed(o, renames)) for s, p, o in old], old


def effect_of(gone: Iterable[Entry], came: Sequence[Entry], renames: Mapping[Term, Term]) -> Effect:
    """A result that differs only by the renames, or in its message, is the same result."""

    def key(entry: Entry) -> tuple[str | None, ...]:
        found = entry.finding
        terms = (term and renamed(term, renames) for term in (found.focus, found.path, found.value))
        return *terms, entry.shape_label, found.component, found.severity

    spare, brings = Counter(map(key, gone)), []
    for entry in came:
        if spare[key(entry)]:
            spare[key(entry)] -= 1
        elif not entry.unverified:
            is_grave = gravity(severity_name(entry.finding.severity)) >= THRESHOLDS["violation"]
            brings += [entry.finding] * is_grave
    return Effect(spare.total(), brings)


class Trials:
    """Tries renames on a live model. `doubted` tells an unverified result of the edited one."""

    def __init__(self, live: LiveModel, model: Graph, doubted: Callable[[Finding], bool]) -> None:
        self._live, self._model, self._doubted = live, model, doubted

    def effect(self, renames: Mapping[Term, Term]) -> Effect:
        label, came = self._live.ontology.shape_label, list[Entry]()
        change = self._live.update(
            *edit_of(self._model, renames),
            keep=False,
            then=lambda c: came.extend(
                Entry(f, label(f.shape), self._doubted(f)) for f in c.new_findings
            ),
        )
        return effect_of(
            (Entry(f, label(f.shape)) for f in change.resolved_findings), came, renames
        )

    def harmless(self, renames: Sequence[Rename]) -> list[Rename]:
        """As many of the renames as bring no violation together.

        Some are harmless only with others, so the worst are dropped from the whole one by one.
        """
        kept = list(renames)
        while kept and (harm := self._harm(kept)):
            rests = [[other for other in kept if other is not one] for one in kept]
            least, rest = min(((self._harm(rest), rest) for rest in rests), key=lambda p: p[0])
            if least >= harm:
                kept = []
                for rename in renames:
                    kept += [rename] * (not self._harm([*kept, rename]))
                break
            kept = rest
        return kept

    def choice(self, advice: Advice, role: str) -> Choice:
        """Those that resolve most come first, and those that bring a violation last."""
        candidates: Sequence[Term] = advice.candidates
        if advice.kind == "undefined-term":
            adviser = adviser_of(self._live.ontology)
            candidates = adviser.candidates(advice.term, role, MAX_CANDIDATES)
        tried = []
        for candidate in candidates:
            try:
                tried.append((candidate, self.effect({advice.term: candidate})))
            except (ShapeError, LimitError):
                # With this name the model could not be run at all.
                continue
        tried.sort(key=lambda pair: (bool(pair[1].brings), -pair[1].resolves))
        return Choice(advice, role, uses_of(self._model, [advice.term]), tried)

    def _harm(self, renames: Sequence[Rename]) -> int:
        return len(self.effect(joined(renames)).brings) if renames else 0


def uses_of(model: Graph, terms: Iterable[Term]) -> int:
    """The number of triples with one of the terms."""
    return len(edit_of(model, dict.fromkeys(terms, "<>"))[1])
