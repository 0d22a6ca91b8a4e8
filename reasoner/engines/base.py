"""The interface of an engine, which evaluates one Datalog program over integers.

The driver changes inputs and asks for relations. A stratum is computed only if something asked for
reads it through a clause that can fire, and again only if what it read has changed.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Self

from reasoner.engines.logic.ir import Clause, Origin

Columns = Sequence["array[int]"]
Answerer = Callable[[str, Columns], Columns]
"""Given the name of a relation that `answers` another, and that one's rows, gives its rows."""


class Engine(ABC):
    """A Datalog evaluator. A relation that its program lacks is empty, and ignores given rows."""

    is_native = False
    """Whether this is the C library, which can then answer most function tables too."""

    def __init__(self, answer: Answerer) -> None:
        self.costs: dict[Origin, list[float]] | None = None
        """If set, gathers the seconds spent and the rows derived, under each `cost_owner`."""
        self._answer = answer

    @abstractmethod
    def load(self, rows: Mapping[str, Columns]) -> None:
        """Add rows to inputs. A relation with a key takes just those columns."""

    @abstractmethod
    def replace(self, name: str, columns: Columns) -> None:
        """Give an input these rows in place of all that it has."""

    @abstractmethod
    def evaluate(self, names: Iterable[str]) -> None:
        """Bring these relations up to date, after any input that has clauses of its own."""

    @abstractmethod
    def held(self, name: str, width: int = 1) -> Columns:
        """The rows of an input, an output or a relation that was asked for, as last computed.
        The columns after a key may be left out.
        """

    @abstractmethod
    def size(self, name: str) -> int:
        """How many rows the relation has, once it is up to date."""

    @abstractmethod
    def derived(self, name: str) -> Columns:
        """The rows that clauses have added to an input with a key, since the last call."""

    @abstractmethod
    def close(self) -> None: ...

    def begin_with(self, name: str, shared: Columns, own: Columns) -> None:
        """Load an empty input. The `shared` columns only grow, and later engines are likely to
        begin with the same, so an engine may pass on what it has made of them.
        """
        self.load({name: [first + rest for first, rest in zip(shared, own, strict=True)]})

    def rows(self, name: str, width: int = 1) -> Columns:
        """The relation's rows, in no order. `width` is for a relation that the program lacks."""
        self.evaluate([name])
        return self.held(name, width)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _charge(self, owner: Origin, seconds: float, rows: int) -> None:
        if self.costs is not None:
            cost = self.costs.setdefault(owner, [0.0, 0])
            cost[0] += seconds
            cost[1] += rows


def cost_owner(relation: str, clauses: Sequence[Clause]) -> Origin:
    """The lowered query that all of a stratum's clauses came from, or else its first relation."""
    if len({clause.origin for clause in clauses}) == 1 and clauses[0].origin.lowered:
        return clauses[0].origin
    return Origin("core", relation)
