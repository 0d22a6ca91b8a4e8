"""The gaps and the warnings of a run, gathered from every part of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reasoner.base.gaps import Gap
from reasoner.compiler.imports.term_gaps import with_names, with_place
from reasoner.models.record import RunRecord
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.ontology.model_counts import TermCounts
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.limits import limits
from reasoner.reasoning.results.summary import Summary


def with_gaps(record: RunRecord, found: Found, counts: TermCounts) -> Summary:
    """The record's summary with its gaps and warnings. The model's own come first.

    The message of a gap that the user did not ask for is a warning too.
    """
    ontology, idle = found.ontology, counts.idle_gaps()

    def suggest(term: Term, role: str) -> Sequence[Term]:
        from reasoner.advice.terms.adviser import adviser_of

        advice = adviser_of(ontology).advice(term, "undefined-term", role)
        return [advice.replacement] if advice.replacement else advice.candidates[:3]

    def placed(text: str) -> str:
        """A text about the user's shapes starts with its file and line."""
        content_hash, line = ontology.lines.get(text, ("", 0))
        path = next((path for path, hashed in record.files.items() if hashed == content_hash), None)
        return with_place(text, path, line) if path else text

    def of_shapes(text: str, term: Term, role: str) -> Gap:
        near = map(Names(record.prefixes).short, suggest(term, role)) if role else ()
        return Gap("undefined-term", with_names(placed(text), list(near)))

    unasked = [
        *_nothing_checked(record, ontology, counts),
        *counts.gaps(suggest),
        *(of_shapes(*each) for each in ontology.undefined),
        *(Gap(kind, placed(text)) for kind, text in record.shape_gaps),
        *(gap for gap in found.closure.gaps if gap not in idle),
    ]
    warnings = [
        *record.input_warnings,
        *(gap.message for gap in unasked),
        *map(placed, record.shape_notes),
        *found.closure.notes,
        *map(placed, ontology.warnings),
    ]
    return record.summary._replace(
        gaps=list(dict.fromkeys([*limits(record.options, record.prefixes), *unasked])),
        warnings=list(dict.fromkeys(warnings)),
        defects=[defect for defect in ontology.defects if defect not in warnings]
        + [f"{gap.message.splitlines()[0]}; the model does not rest on that" for gap in idle],
    )


def _nothing_checked(record: RunRecord, ontology: Ontology, counts: TermCounts) -> Iterator[Gap]:
    summary, options = record.summary, record.options
    if not summary.shapes:
        message = (
            "there are no shapes, so nothing was inferred or validated\n"
            "Pass --shapes FILE, or give the model an owl:imports of its ontology."
        )
    elif not options.validate:
        return
    elif summary.triples and summary.focus_nodes:
        if not counts.has_no_known_class:
            return
        message = (
            "the ontology knows none of the model's classes, so no node was checked as what it is\n"
            "Do the model and the ontology use the same namespaces?"
        )
    elif not summary.triples:
        message = "the model is empty"
    elif not ontology.compiled.catalog.roots:
        message = "the shapes hold no constraints with a target, so nothing was validated"
    elif summary.inferred and not (options.focus or options.shapes):
        message = "rules fired, but no constraint applies to any node, so nothing was validated"
    elif options.focus or options.shapes:
        message = (
            "no shape matched any node, so nothing was validated\n"
            "No shape that was asked for targets a node that was asked for."
        )
    else:
        message = (
            "no shape matched any node, so nothing was validated\n"
            "Do the model and the ontology use the same namespaces?"
        )
    yield Gap("nothing-checked", message)
