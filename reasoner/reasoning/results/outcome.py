"""The options of a run, its outcome, and the change that an edit makes to one."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from reasoner.base.gaps import Gap
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple

EngineName = Literal["auto", "native", "duckdb", "souffle"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Everything besides the model and the ontology that the answers depend on."""

    infer: bool = True
    validate: bool = True
    focus: tuple[Term, ...] = ()
    shapes: tuple[Term, ...] = ()


class Finding(NamedTuple):
    """One validation result. Equal ones may repeat, as they do in a W3C report.

    `path` is in SPARQL's syntax, so a plain predicate is its own term. `messages` are literals, and
    empty if the shapes give none; `message` is always there for a person to read. `root_focus` is
    the target of `root_shape` whose validation led here.
    """

    focus: Term
    shape: Term
    component: Term
    severity: Term
    path: str | None
    value: Term | None
    message: str
    messages: tuple[Term, ...]
    source_constraint: Term | None
    root_shape: Term
    root_focus: Term


class Support(NamedTuple):
    """One well-founded derivation of each inferred triple, in columns beside the triples.

    `rule` fired at the term `focus` in that `round` of the schedule's step `step`, and used only
    triples of earlier steps and rounds.
    """

    step: array[int]
    round: array[int]
    rule: array[int]
    focus: array[int]


class Cost(NamedTuple):
    """A line of the profile. `kind` is `phase`, `rule` or `shape`."""

    kind: str
    name: str
    seconds: float
    rows: int


@dataclass(frozen=True)
class Outcome:
    """A model after reasoning.

    `asserted` and `inferred` share one list of terms: the ontology's, then the model's. Its first
    entry stands for "unbound" and is no term. `steps[n]` is the place of step `n` in the schedule.
    `findings` are sorted, and `focus_nodes` counts the (shape, node) pairs that were validated.
    `gaps` are the shapes in doubt that a node reached, and `notes` the warnings about such shapes.
    `moment` is what NOW() gave, if the ontology reads the clock.
    """

    asserted: Graph
    inferred: Graph
    support: Support
    steps: list[tuple[int, ...]]
    findings: list[Finding]
    focus_nodes: int
    engine: str
    profile: list[Cost] = field(default_factory=list)
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()
    moment: Term | None = None


class Edit(NamedTuple):
    """Triples to add to a model, which lacks them all, and to remove, which it has all of."""

    added: list[Triple]
    removed: list[Triple]

    @property
    def size(self) -> int:
        return len(self.added) + len(self.removed)


@dataclass(frozen=True)
class Change:
    """What an edit did to an `Outcome`. The graphs share its list of terms, which may have grown.

    To follow it, delete the rows of `deleted`, then insert those of `asserted`, and those of
    `inferred` with their `support`. A row whose support alone changed is deleted and inserted.
    `gained` and `lost` are the net changes to the model with its inferences, sorted.
    `full` says why the model was reasoned from scratch, if it was. `gaps` and `notes` are all
    those of the edited model.
    """

    deleted: Graph
    asserted: Graph
    inferred: Graph
    support: Support
    steps: list[tuple[int, ...]]
    gained: list[Triple]
    lost: list[Triple]
    new_findings: list[Finding]
    resolved_findings: list[Finding]
    focus_nodes: int
    full: str | None = None
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()
    moment: Term | None = None
