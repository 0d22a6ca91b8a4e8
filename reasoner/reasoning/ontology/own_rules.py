"""What the rules derive from the ontology alone, without a model.

A run's answer is that of the schedule on model and ontology together. The first rank, if it is
monotone, comes before any guarded rule, so what it derives about the ontology's own terms holds
with every model. Compiling adds those triples to the ontology. For Brick and 223P there are no
others. A model may block anything later, so each run derives that again, and leaves out of its
inferred triples the part that is about the ontology's own terms ("Graphs" in `docs/semantics.md`).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from reasoner.base.columns import values_in
from reasoner.base.digraph import closure
from reasoner.compiler.lower.catalog import Compiled, columns_of
from reasoner.engines.base import Columns
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.numbering import BLANK, LITERAL, Numbering
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.function_tables import Row
from reasoner.reasoning.driver.schedule import RuleRun, is_opening
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose


class OwnInferences(NamedTuple):
    """What rules derive with no model. `kept` joins the ontology; see `Ontology` for the rest."""

    kept: Columns = columns_of([], 3)
    left_out: Columns = columns_of([], 4)
    uncertain: bool = False


def own_inferences(
    compiled: Compiled,
    terms: Numbering,
    written: Columns,
    label: Callable[[Term], str],
    moment: Term | None = None,
) -> OwnInferences:
    """Run the rules on the `written` triples. An ontology that is `uncertain` gives no triples
    when it is compiled, and each of its runs asks again with its `moment`.
    """
    size, scratch = len(written[0]), terms if moment else terms.copy()
    with Session(compiled, scratch, choose("auto", size).start, moment) as session:
        # The run that follows a compilation takes over the indexed table.
        session.engine.begin_with("triple", written, columns_of([], 3))
        run = RuleRun(session, size, label)
        try:
            run.run()
            uncertain = session.has_read_clock
        except (ShapeError, LimitError):
            # A model may block the rule at fault. If it does not, its run raises the same error.
            uncertain = True
    if uncertain and not moment:
        return OwnInferences(uncertain=True)
    terms.extend(scratch.terms[len(terms.terms) :])
    derived = list(zip(*run.columns[:3], strict=True))
    own, foreign = _own_terms(written, derived, compiled.catalog.named_nodes)
    opening = [not moment and is_opening(compiled.catalog.ranks, key) for key in run.steps]
    kept, left_out = list[Row](), list[Row]()
    for triple, step in zip(derived, run.columns[6], strict=True):
        if triple[0] in own and opening[step]:
            kept.append(triple)
        elif triple[0] not in foreign:
            left_out.append((*triple, triple[0] not in own))
    return OwnInferences(columns_of(kept, 3), columns_of(left_out, 4), uncertain)


def _own_terms(
    written: Columns, derived: list[Row], named: Iterable[int]
) -> tuple[set[int], set[int]]:
    """The subjects that are the ontology's, and those that are the model's whatever it says.

    The model's are the undescribed nodes that `sh:targetNode` names, and those tied to them.
    """
    described = set(values_in(written[0]))
    tied: dict[int, list[int]] = {}
    for s, _, o in derived:
        if s not in described and o not in described and o % 4 != LITERAL:
            tied.setdefault(s, []).append(o)
            tied.setdefault(o, []).append(s)
    foreign = set(closure(set(named) - described, tied.get))
    return described | ({s for s, _, _ in derived if s % 4 == BLANK} - foreign), foreign
