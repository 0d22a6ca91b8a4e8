"""The results of matching: for each application and node, the inputs found and those lacking."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reasoner.advice.survey.coverage import Covered
from reasoner.base.gaps import Gap
from reasoner.rdf.terms import Term, is_iri, text_of


class Lack(NamedTuple):
    """An input that keeps a node from being ready, with what it `wants`. If that is empty, it is a
    condition that fails, and `name` says what that asks.
    """

    name: str
    wants: str = ""


class Bound(NamedTuple):
    """A value of an input, with its details. If it is a part, `supply` has its own inputs."""

    value: Term
    details: tuple[str | None, ...]
    supply: Supply | None


class Filled(NamedTuple):
    """What was found for one input at one node. `under` names its alternatives, outermost first.

    The `candidates` of a missing part are of the right kind, and lack inputs of their own.
    """

    name: str
    status: str
    under: tuple[str, ...]
    values: list[Bound]
    candidates: list[Bound]


class Supply(NamedTuple):
    """What one node has of what is asked of it: its inputs, and the alternatives that hold."""

    inputs: list[Filled]
    alternatives: list[str]
    lacks: list[Lack]

    @property
    def missing(self) -> list[str]:
        return list(dict.fromkeys(lack.name for lack in self.lacks))

    def values(self) -> Iterator[Term]:
        """Every value of its inputs, and of its parts' inputs."""
        for bound in (b for one in self.inputs for b in (*one.values, *one.candidates)):
            yield bound.value
            yield from bound.supply.values() if bound.supply else ()


class Readiness(NamedTuple):
    """One application at one of its targets. It is `ready` if the node conforms to its shape."""

    focus: Term
    label: str | None
    ready: bool
    supply: Supply


class Matched(NamedTuple):
    """One application in one model. `name` is its shape's, as its file writes that.

    If it is `in_doubt`, a gap says which part of it was not checked, and any node may be unready.
    """

    shape: Term
    name: str
    nodes: list[Readiness]
    in_doubt: bool

    @property
    def app(self) -> str:
        """The shape's IRI, or the name of a blank one."""
        return text_of(self.shape) if is_iri(self.shape) else self.name

    @property
    def ready(self) -> int:
        return sum(node.ready for node in self.nodes)

    def covered(self) -> Covered:
        counts = len(self.nodes), self.ready, len(self.nodes) - self.ready
        return Covered("application", self.name, self.app, *counts)


@dataclass(frozen=True, repr=False)
class MatchedModel:
    """The applications in one model. `gaps` are what was not checked, of them and of the model."""

    model: str
    applications: Sequence[Matched]
    gaps: Sequence[Gap]
