"""A state's results, faulty terms and gaps as annotations, for SARIF, GitHub and the editor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from reasoner.advice.causes.cause_text import fix_text, problem_text
from reasoner.advice.fix.renames import faulty_terms
from reasoner.advice.terms.adviser import Advice
from reasoner.compiler.imports.identity import namespace_of
from reasoner.models.state import ModelState
from reasoner.rdf.names import Names
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.patch import Patch
from reasoner.rdf.places.place import Place
from reasoner.rdf.places.turtle import Token
from reasoner.rdf.terms import Term, is_blank
from reasoner.reasoning.results.entries import THRESHOLDS, Violation, gravity
from reasoner.reasoning.results.summary import short_message
from reasoner.reports.annotations import Annotation, Fix, Level, Replacement


class Use(NamedTuple):
    """One place where a term at fault is written."""

    advice: Advice
    role: str
    document: Document
    token: Token


def uses_in(state: ModelState) -> dict[Place, Use]:
    return {
        written.place(position): Use(advice, role, written.document, token)
        for advice, role in faulty_terms(state.rows.asserted, state.ontology)
        for written in state.files.mentions(advice.term)
        for position, token in enumerate(written.statement)
        if token and token.term == advice.term and token.start < token.end
    }


def annotations_of(
    state: ModelState,
    results: Sequence[Violation],
    *,
    are_new: Sequence[bool] | None = None,
    strict: bool = False,
    with_fixes: bool = False,
) -> Iterator[Annotation]:
    """`are_new` tells for each result whether a baseline lacks it."""
    summary, names = state.record.summary, Names(state.record.prefixes)
    uses, spoken_for = uses_in(state), set[Place]()

    def fixes(use: Use) -> list[Fix]:
        def at_the_token(patch: Patch, new: Term) -> None:
            patch.replace(use.token, new)

        return fixes_of(use, names, at_the_token) if with_fixes else []

    for number, result in enumerate(results):
        found, place = result._entry.finding, result.place
        rule = found.component[len(namespace_of(found.component)) + 1 : -1]
        message = short_message(result.message, names)
        if not is_blank(found.focus):
            message = f"{names.short(found.focus)}: {message}"
        use = uses.get(place) if place else None
        if place and use:
            spoken_for.add(place)
            message = f"{_problem(use, names)}\n{message}"
        yield Annotation(
            rule.removesuffix("ConstraintComponent") or "shape",
            _level(result),
            message + " (Unverified: an import is missing.)" * result.unverified,
            place,
            (summary.model, *result[:7]),
            fixes(use) if use else (),
            None if are_new is None else are_new[number],
        )
    for place, use in uses.items():
        if place not in spoken_for:
            fault, term = use.advice[:2]
            level: Level = "error" if strict and fault == "undefined-term" else "warning"
            message = _problem(use, names)
            yield Annotation(fault, level, message, place, (summary.model, term), fixes(use))
    placed = [names.short(use.advice.term) for use in uses.values()]
    file = next((Place(source.name) for source in state.files.sources if source.path), None)
    for kind, message in summary.gaps:
        if kind != "undefined-term" or set(placed).isdisjoint(message.split(";")[0].split()):
            level = "note" if kind == "limited" else "error" if strict else "warning"
            yield Annotation(kind, level, message, file, (summary.model, message.split("\n")[0]))


def fixes_of(use: Use, names: Names, change: Callable[[Patch, Term], None]) -> list[Fix]:
    """A fix for each name that the term may be given. `change` puts one in the document."""
    advice, document, fixes = use.advice, use.document, []
    for new in [advice.replacement] if advice.replacement else advice.candidates:
        change(patch := Patch(document, names.prefixes), new)
        replacements = [
            Replacement(document.place_at(start), document.place_at(end), text)
            for start, end, text in patch.splices()
        ]
        title = f"Rename {names.short(advice.term)} to {names.short(new)}"
        fixes.append(Fix(title, replacements, safe=bool(advice.replacement)))
    return fixes


def _problem(use: Use, names: Names) -> str:
    problem, fix = (
        problem_text(use.advice, use.role, names.short),
        fix_text(use.advice, names.short),
    )
    return f"{problem}; {fix}." if fix else f"{problem}."


def _level(result: Violation) -> Level:
    grave = 0 if result.unverified else gravity(result.severity)
    if grave >= THRESHOLDS["violation"]:
        return "error"
    return "warning" if grave == THRESHOLDS["warning"] else "note"
