"""Coverage: how many nodes each of the user's shapes and rules met, and what came of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from reasoner.advice.survey.side_program import MADE, FinishedRun, Lowered, coded, side_program
from reasoner.base.columns import rows_among, take, tally
from reasoner.base.display import Displayed
from reasoner.base.text import printable
from reasoner.rdf.terms import text_of
from reasoner.reasoning.driver.session import Session


class Covered(NamedTuple):
    """One shape or rule. `kind` is `shape`, `rule` or `application`, and a rule's `shape` has it.

    A shape without targets counts the nodes at which another shape had it checked. A rule has
    `passed` at the nodes where it gives a triple. `derived` counts the inferred triples that it
    gives, whether or not another rule gives them too, and is None for a shape.
    """

    kind: str
    name: str
    shape: str
    targeted: int
    passed: int
    failed: int
    derived: int | None = None

    @property
    def idleness(self) -> str | None:
        """In what way it met nothing, if it did."""
        if not self.targeted:
            return "reaches no node"
        if self.derived == 0:
            return "derives nothing new" if self.passed else "derives nothing"
        return None


@dataclass(frozen=True)
class ShapeCoverage(Displayed):
    """The coverage of a model by the user's own shapes and rules. `str` gives it as a table."""

    rows: Sequence[Covered]
    title: str = "Coverage of your shapes and rules:"

    @property
    def idle(self) -> list[Covered]:
        """The shapes and rules that reach no node, or derive nothing new."""
        return [row for row in self.rows if row.idleness]

    def as_json(self) -> list[dict[str, Any]]:
        return [{**row._asdict(), "idle": row.idleness} for row in self.rows]

    def __str__(self) -> str:
        if not self.rows:
            return "Coverage: the ontology has no shapes or rules of your own with a target.\n"
        lines = [self.title, "  targeted  passed  failed  derived"]
        for row in self.rows:
            derived = "" if row.derived is None else f"{row.derived:,}"
            counts = f"{row.targeted:10,}{row.passed:8,}{row.failed:8,}{derived:>9}"
            lines.append(f"{counts}  {row.kind} {row.name}")
        # The parts of a shape that reaches no node need not be named too.
        unreached = tuple(f"{r.name} > " for r in self.rows if r.kind == "shape" and not r.targeted)
        if idle := [row for row in self.idle if not row.name.startswith(unreached)]:
            lines += ["Met nothing:", *(f"  {r.kind} {r.name} {r.idleness}" for r in idle)]
        return "".join(f"{printable(line)}\n" for line in lines)


def coverage_of(run: FinishedRun) -> ShapeCoverage:
    def lower() -> Lowered:
        from reasoner.advice.survey.lower_coverage import lower_coverage

        return lower_coverage(run.ontology)

    if not run.ontology.own_shapes:
        return ShapeCoverage([])
    program = side_program(run.ontology, "coverage", lower)
    shapes, rules = program.legend
    with program.evaluated(run) as session:
        rows = [*_of_shapes(session, shapes), *_of_rules(session, rules, run)]
    return ShapeCoverage(rows)


def _of_shapes(session: Session, shapes: Sequence[Any]) -> Iterator[Covered]:
    checked, reached, unmet = (
        _nodes_by_number(session, name) for name in ("v_checked", "v_reached", "v_unmet")
    )
    for name, shape, owner, formula in shapes:
        nodes = checked[owner] if owner else reached[formula]
        failed = len(nodes & unmet[formula])
        yield Covered("shape", name, text_of(shape), len(nodes), len(nodes) - failed, failed)


def _of_rules(session: Session, rules: Sequence[Any], run: FinishedRun) -> Iterator[Covered]:
    """A rule is credited with what it gives on the final graph, and with what the run has it
    support. The second is for a guarded rule, which its own triples may stop from firing again.
    """
    if not rules:
        return
    ontology, outcome, _ = run
    targeted, made = tally(session.engine.rows("v_focus", 2)[0]), session.engine.rows(MADE, 5)
    inferred = coded(ontology, session.terms, outcome.inferred)
    is_inferred = set(zip(*inferred, strict=True))
    for name, shape, owner, number, unit in rules:
        rows, supported = rows_among(made[0], [number]), rows_among(outcome.support.rule, [unit])
        nodes = {session.terms.terms[code >> 2] for code in take(made[1], rows)}
        nodes.update(outcome.asserted.terms[n] for n in take(outcome.support.focus, supported))
        triples = is_inferred.intersection(zip(*(take(c, rows) for c in made[2:]), strict=True))
        triples.update(zip(*(take(column, supported) for column in inferred), strict=True))
        # A query may have targeted a node when the rule fired, and no longer do so.
        count = max(targeted[owner], len(nodes))
        yield Covered(
            "rule", name, text_of(shape), count, len(nodes), count - len(nodes), len(triples)
        )


def _nodes_by_number(session: Session, relation: str) -> defaultdict[int, set[int]]:
    nodes = defaultdict[int, set[int]](set)
    for number, node in session.rows(relation):
        nodes[number].add(node)
    return nodes
