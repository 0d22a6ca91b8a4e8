"""A run's results, terms at fault and gaps as annotations, for SARIF, GitHub and the editor."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from reasoner.advice.causes.cause_text import fix_text, problem_text
from reasoner.advice.causes.inside import lacking_inside
from reasoner.advice.causes.locate import Locator
from reasoner.advice.causes.lookups import Lookups
from reasoner.advice.fix.renames import Rename, faulty_terms
from reasoner.advice.terms.adviser import Advice
from reasoner.compiler.imports.identity import namespace_of
from reasoner.compiler.imports.term_gaps import subject_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.files import ModelFiles
from reasoner.rdf.places.patch import Patch
from reasoner.rdf.places.place import Place
from reasoner.rdf.places.turtle import Token
from reasoner.rdf.terms import is_blank
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.entries import THRESHOLDS, Violation, gravity
from reasoner.reasoning.results.summary import Summary, short_message
from reasoner.reports.accepted import notes_of
from reasoner.reports.annotations import Annotation, Fix, Level, Replacement
from reasoner.shapes.entailment import LINT

if TYPE_CHECKING:
    from reasoner.advice.fix.plan import Plan


class Use(NamedTuple):
    """One place where a term at fault is written."""

    advice: Advice
    role: str
    document: Document
    token: Token


class Annotator:
    """Puts what is wrong with one model on the lines of its files.

    Given the `plan` of `reasoner fix`, it adds that plan's renames as fixes, and no others: a tool
    may apply a fix without asking.
    """

    def __init__(
        self,
        model: Graph,
        ontology: Ontology,
        files: ModelFiles,
        names: Names,
        plan: Plan | None = None,
    ) -> None:
        self.files, self.names, self._model, self._ontology = files, names, model, ontology
        self._safe = [rename for rename, _ in plan.applied] if plan else []
        self._withheld = {
            term: effect.loses or "it would bring a violation"
            for rename, effect in (plan.withheld if plan else ())
            for term in rename.terms
        }
        self.uses = {
            written.place(position): Use(advice, role, written.document, token)
            for advice, role in faulty_terms(model, ontology)
            for written in files.mentions(advice.term)
            for position, token in enumerate(written.statement)
            if token and token.term == advice.term and token.start < token.end
        }

    def annotations(
        self,
        summary: Summary,
        results: Sequence[Violation],
        *,
        are_new: Sequence[bool] | None = None,
        strict: bool = False,
    ) -> Iterator[Annotation]:
        """The run's annotations. `are_new` tells for each result whether a baseline lacks it."""
        names, spoken_for, values = self.names, set[Place](), Lookups.of(self._model).values
        locator = Locator(self.files, summary.causes, prefixes=names.prefixes)
        for number, result in enumerate(results):
            found, place = result._entry.finding, result.place
            rule = found.component[len(namespace_of(found.component)) + 1 : -1]
            if result.shape.startswith(LINT):
                rule = f"lint:{result.shape.removeprefix(LINT)}"
            message = short_message(result.message, names)
            if inside := lacking_inside(found, self._ontology, values, names.short):
                message += f" ({inside})"
            if not is_blank(found.focus):
                message = f"{names.short(found.focus)}: {message}"
            use = self.uses.get(place) if place else None
            if place and use:
                spoken_for.add(place)
                message = f"{self._problem(use)}\n{message}"
            yield Annotation(
                rule.removesuffix("ConstraintComponent") or "shape",
                _level(result),
                message + " (Unverified: an import is missing.)" * result.unverified,
                place,
                (summary.model, *result[:7]),
                self._fixes(use) if use else (),
                None if are_new is None else are_new[number],
            ).accepting(result.accepted)
        reasons = {subject_of(gap, names).term: summary.why_accepted(gap) for gap in summary.gaps}
        strays = (subject_of(gap, names).namespace for gap in summary.gaps)
        told = tuple(f"<{name}" for name in strays if name)
        for place, use in self.uses.items():
            fault, term = use.advice[:2]
            if place not in spoken_for and not (fault == "old-namespace" and term.startswith(told)):
                level: Level = "error" if strict and fault == "undefined-term" else "warning"
                identity = summary.model, term
                yield Annotation(
                    fault, level, self._problem(use), place, identity, self._fixes(use)
                ).accepting(reasons.get(term))
        yield from self._of_gaps(summary, locator, strict)

    def fix_of(self, rename: Rename, *, safe: bool = True) -> Fix:
        """The rename wherever it applies in the model's files."""
        from reasoner.advice.fix.plan_text import rename_text

        patches = [Patch(document, self.names.prefixes) for document in self.files.documents]
        for patch in patches:
            patch.rename(rename.terms, rename.namespaces)
        return fix_of_patches(f"Rename {rename_text(rename, self.names)}", patches, safe)

    def _of_gaps(self, summary: Summary, locator: Locator, strict: bool) -> Iterator[Annotation]:
        placed = {use.advice.term for use in self.uses.values()}
        whole = next((Place(source.name) for source in self.files.sources if source.path), None)
        for gap in summary.gaps:
            term, namespace = subject_of(gap, self.names)[:2]
            if gap.kind == "undefined-term" and term in placed:
                continue
            place = locator.of_gap(gap) or whole
            if place and place.line and not place.column:
                place = place._replace(column=1)
            fixes = [self.fix_of(move) for move in self._safe if namespace in move.namespaces]
            level: Level = "note" if gap.kind == "limited" else "error" if strict else "warning"
            identity = summary.model, gap.message.split("\n")[0]
            fixes = [fix for fix in fixes if fix.replacements]
            remark = Annotation(gap.kind, level, gap.message, place, identity, fixes)
            yield remark.accepting(summary.why_accepted(gap))
        for word, text in notes_of(summary):
            if word != "Accepted":
                rule, level = (
                    f"{word.lower()}-acceptance",
                    "note" if word == "Unused" else "warning",
                )
                yield Annotation(rule, level, text, whole, (summary.model, text))

    def _fixes(self, use: Use) -> list[Fix]:
        """The safe rename of this one use. A namespace is moved from its gap, and only whole."""
        term, fixes = use.advice.term, []
        for new in (r.terms[term] for r in self._safe if term in r.terms and not r.is_move):
            (patch := Patch(use.document, self.names.prefixes)).replace(use.token, new)
            fixes.append(
                fix_of_patches(
                    f"Rename {self.names.short(term)} to {self.names.short(new)}", [patch]
                )
            )
        return fixes

    def _problem(self, use: Use) -> str:
        advice, short = use.advice, self.names.short
        if reason := self._withheld.get(advice.term):
            advice = advice.withholding(reason)
        problem, fix = problem_text(advice, use.role, short), fix_text(advice, short)
        return f"{problem}; {fix.removesuffix('.')}." if fix else f"{problem}."


def fix_of_patches(title: str, patches: Iterable[Patch], safe: bool = True) -> Fix:
    replacements = [
        Replacement(patch.document.place_at(start), patch.document.place_at(end), text)
        for patch in patches
        for start, end, text in patch.splices()
    ]
    return Fix(title, replacements, safe)


def _level(result: Violation) -> Level:
    grave = 0 if result.unverified else gravity(result.severity)
    if grave >= THRESHOLDS["violation"]:
        return "error"
    return "warning" if grave == THRESHOLDS["warning"] else "note"
