"""What keeps a run from misleading: doubtful results, and passes that mean nothing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, lru_cache
from itertools import compress

from reasoner.entries import Entry, in_order, is_predicate
from reasoner.errors import InputError
from reasoner.finder import ONTOLOGIES_KEPT, Found
from reasoner.ontology.compiled import Ontology
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term, is_iri, sh
from reasoner.rdf.vocabulary import undefined_terms
from reasoner.reasoning.outcome import Finding, Options, Outcome
from reasoner.report.summary import Summary

Values = Callable[[Term, Term], Sequence[Term]]
"""The objects that a subject has for a predicate, in the model or in its inferred triples."""


def _components(names: str) -> frozenset[Term]:
    return frozenset(sh(f"{name}ConstraintComponent") for name in names.split())


# These look at the term alone, so no import could change their answer.
_ABOUT_THE_TERM = _components(
    "Datatype NodeKind In Pattern MinLength MaxLength LanguageIn"
    " MinInclusive MinExclusive MaxInclusive MaxExclusive"
)
_QUALIFIED = _components("QualifiedMinCount QualifiedMaxCount")
_MAY_TEST_A_CLASS = _QUALIFIED | _components("Class Node And Or Xone")


def entries_of(outcome: Outcome, found: Found) -> list[Entry]:
    label = cache(found.ontology.shape_label)
    if not found.closure.missing:
        return in_order(Entry(finding, label(finding.shape)) for finding in outcome.findings)
    doubted = doubt(_values_in(outcome), cache(found.closure.unverified))
    return in_order(
        Entry(finding, label(finding.shape), doubted(finding)) for finding in outcome.findings
    )


def _values_in(outcome: Outcome) -> Values:
    @cache
    def along(predicate: Term) -> dict[Term, list[Term]]:
        values = defaultdict(list)
        for graph in (outcome.asserted, outcome.inferred):
            terms = graph.terms
            wanted = {number for number in set(graph.predicates) if terms[number] == predicate}
            rows = zip(graph.subjects, graph.objects, strict=True)
            for s, o in compress(rows, map(wanted.__contains__, graph.predicates)):
                values[terms[s]].append(terms[o])
        return values

    return lambda node, predicate: along(predicate).get(node, ())


def doubt(values_of: Values, is_missing: Callable[[Term], bool]) -> Callable[[Finding], bool]:
    """A result is about a missing term if that is its focus, its value, or a value that it counted
    against a shape; or if that is the class of such a value, whose superclasses are then unknown.
    """

    @cache
    def has_missing_class(node: Term) -> bool:
        classes = list(values_of(node, TYPE))
        for known in classes:
            classes += [above for above in values_of(known, SUBCLASS_OF) if above not in classes]
        return any(map(is_missing, classes))

    def doubted(finding: Finding) -> bool:
        if finding.component in _ABOUT_THE_TERM:
            return False
        values: Sequence[Term] = [] if finding.value is None else [finding.value]
        if finding.component in _QUALIFIED and finding.path and is_predicate(finding.path):
            values = values_of(finding.focus, finding.path)
        if is_missing(finding.focus) or any(map(is_missing, values)):
            return True
        return finding.component in _MAY_TEST_A_CLASS and any(map(has_missing_class, values))

    return doubted


def run_warnings(
    summary: Summary, found: Found, options: Options, about_model: Iterable[str]
) -> list[str]:
    """The model's own come first: an ontology's are many, and the modeller cannot mend them."""
    hollow = []
    if not summary.shapes:
        hollow.append(
            "there are no shapes, so nothing was inferred or validated\n"
            "Pass --shapes FILE, or give the model an owl:imports of its ontology."
        )
    elif options.validate and not summary.focus_nodes and summary.triples:
        limited = options.focus or options.shapes
        hollow.append(
            "no shape matched any node, so nothing was validated\n"
            + (
                "No shape that was asked for targets a node that was asked for."
                if limited
                else "Do the model and the ontology use the same namespaces?"
            )
        )
    return list(dict.fromkeys([*hollow, *about_model, *found.warnings]))


def vocabulary_warnings(model: Graph, ontology: Ontology) -> list[str]:
    return undefined_terms(
        model,
        ontology.defined,
        ontology.namespaces,
        lambda: _listed(ontology.defined),  # type: ignore[arg-type]  # hashed by identity
    )


@lru_cache(ONTOLOGIES_KEPT)
def _listed(defined: Collection[Term]) -> list[Term]:
    """Most real models use an undefined term, so a batch would list these for nearly each."""
    return list(defined)


def chosen_terms(
    focus: Sequence[str], shapes: Sequence[str], model: Graph, found: Found, names: Names
) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """The terms that `--focus` and `--shape` name. A misspelt one would let anything pass."""
    ontology = found.ontology
    nodes, chosen = (sorted(set(map(names.expand, texts))) for texts in (focus, shapes))
    for shape in chosen:
        if shape not in ontology.shape_nodes:
            known = [term for term in ontology.terms[1:] if term in ontology.shape_nodes]
            raise unknown_name(shape, "a shape of the ontology", known, names)
    if nodes:
        for node in sorted(set(nodes).difference(model.terms, ontology.terms)):
            raise unknown_name(node, "in the model", model.terms, names)
    return tuple(nodes), tuple(chosen)


def unknown_name(term: Term, what: str, known: Sequence[Term], names: Names) -> InputError:
    from difflib import get_close_matches

    name = names.short(term)
    near = get_close_matches(name, [names.short(other) for other in filter(is_iri, known)], 3, 0.7)
    hint = f"Did you mean {' or '.join(near)}?" if near else None
    return InputError(f"{name} is not {what}", hint=hint)
