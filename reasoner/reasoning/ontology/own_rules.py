"""What the rules derive from the ontology alone, and how much of that every run may start from.

A run's answer is that of the schedule on model and ontology together. The first rank, if it is
monotone, comes before any guarded rule, so what it derives about the ontology's own terms holds
with every model and is kept. Anything later may be blocked by a model, or may come at another
turn, so each run derives it again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from reasoner.base.digraph import closure
from reasoner.compiler.lower.catalog import Compiled, Stage, columns_of
from reasoner.engines.base import Columns
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.numbering import BLANK, LITERAL, Numbering
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.function_tables import Row
from reasoner.reasoning.driver.schedule import Limits, RuleRun, fixpoint, is_opening
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose


class OwnInferences(NamedTuple):
    """`kept` joins the ontology's triples. `Ontology` says what the others are."""

    kept: Columns
    left_out: Columns
    pending: Columns
    uncertain: bool


def own_inferences(
    compiled: Compiled,
    terms: Numbering,
    written: Columns,
    label: Callable[[Term], str],
    moment: Term | None = None,
) -> OwnInferences:
    """A run gives its `moment`. Without one, nothing is given if the result is `uncertain`."""
    size, scratch = len(written[0]), terms if moment else terms.copy()
    start = choose("auto", size).start
    with Session(compiled, scratch, start, moment) as session:
        session.engine.load({"triple": written})
        run = RuleRun(session, size, label)
        try:
            run.run()
            uncertain = session.has_read_clock
        except (ShapeError, LimitError):
            # A model may block the rule at fault. If it does not, its run raises the same error.
            uncertain = True
    derived = list(zip(*run.columns[:3], strict=True))
    own, foreign = _own_terms(written, derived, compiled.catalog.named_nodes)
    opening = [not moment and is_opening(compiled.catalog.ranks, place) for place in run.steps]
    kept, left_out, pending = list[Row](), list[Row](), list[Row]()
    for triple, step in zip(derived, run.columns[6], strict=True):
        if triple[0] in own and opening[step]:
            kept.append(triple)
        elif triple[0] not in foreign:
            left_out.append((*triple, triple[0] not in own))
    if len(kept) < len(derived) and not uncertain and not moment:
        with Session(compiled, scratch, start, moment) as session:
            session.engine.load({"triple": written})
            session.engine.load({"triple": columns_of(kept, 3)})
            try:
                pending = _derivable(session, size)
                uncertain = session.has_read_clock
            except (ShapeError, LimitError):
                uncertain = True
    if uncertain and not moment:
        kept, left_out, pending = [], [], []
    else:
        terms.extend(scratch.terms[len(terms.terms) :])
    return OwnInferences(
        columns_of(kept, 3), columns_of(left_out, 4), columns_of(pending, 3), uncertain
    )


def _own_terms(
    written: Columns, derived: list[Row], named: Iterable[int]
) -> tuple[set[int], set[int]]:
    """The subjects that are the ontology's, and those that are the model's whatever it says.

    The model's are the undescribed nodes that `sh:targetNode` names, and those tied to them.
    """
    described = set(written[0])
    tied: dict[int, list[int]] = {}
    for s, _, o in derived:
        if s not in described and o not in described and o % 4 != LITERAL:
            tied.setdefault(s, []).append(o)
            tied.setdefault(o, []).append(s)
    foreign = set(closure(set(named) - described, tied.get))
    return described | ({s for s, _, _ in derived if s % 4 == BLANK} - foreign), foreign


def _derivable(session: Session, size: int) -> list[Row]:
    """All that some rule would add to the session's graph, whichever rank came first."""
    ranks = session.catalog.ranks
    session.choose(Stage.SNAPSHOT, (unit for rank in ranks for unit in rank.snapshot))
    found = {row[2:] for row in session.rows(Stage.SNAPSHOT.relation("novel"))}
    session.choose(Stage.FIXPOINT, (unit for rank in ranks for unit in rank.fixpoint))
    found.update(zip(*fixpoint(session, Limits(session, size))[:3], strict=True))
    return sorted(found)
