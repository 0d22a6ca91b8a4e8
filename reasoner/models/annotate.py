"""A model's state as annotations, which are made in `reports/annotate.py`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from reasoner.models.state import ModelState
from reasoner.rdf.names import Names
from reasoner.reasoning.results.entries import Violation
from reasoner.reports.annotate import Annotator
from reasoner.reports.annotations import Annotation

if TYPE_CHECKING:
    from reasoner.advice.fix.plan import Plan


def annotator_of(state: ModelState, plan: Plan | None = None) -> Annotator:
    names = Names(state.record.prefixes)
    return Annotator(state.rows.asserted, state.ontology, state.files, names, plan)


def annotations_of(
    state: ModelState,
    results: Sequence[Violation],
    *,
    are_new: Sequence[bool] | None = None,
    strict: bool = False,
    with_fixes: bool = False,
) -> Iterator[Annotation]:
    """The state's annotations. `with_fixes` costs further runs, if there is a rename to try."""
    annotator = annotator_of(state)
    if with_fixes and any(use.advice.meant for use in annotator.uses.values()):
        from reasoner.advice.fix.plan import Wishes
        from reasoner.models.fix import plan_for

        annotator = annotator_of(state, plan_for(state, Wishes()))
    return annotator.annotations(state.record.summary, results, are_new=are_new, strict=strict)
