"""The algebra of SPARQL 1.1, section 18.

    pattern ::= Match(subject, variable | path, object) | Join(pattern...) | Union(pattern...)
              | LeftJoin | Minus | Filter | Extend | Values | InGraph
              | GroupBy | OrderBy | Project | Distinct | Slice

`Join(())` is the empty pattern, with its one solution.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term
from reasoner.sparql.expressions import Expression, Var

Node = Term | Var


@dataclass(frozen=True)
class Match:
    subject: Node
    predicate: Var | Path
    object: Node


@dataclass(frozen=True)
class Join:
    parts: tuple[Pattern, ...]


@dataclass(frozen=True)
class Union:
    branches: tuple[Pattern, ...]


@dataclass(frozen=True)
class LeftJoin:
    left: Pattern
    right: Pattern
    condition: Expression | None


@dataclass(frozen=True)
class Minus:
    left: Pattern
    right: Pattern


@dataclass(frozen=True)
class Filter:
    pattern: Pattern
    condition: Expression


@dataclass(frozen=True)
class Extend:
    pattern: Pattern
    variable: Var
    expression: Expression


@dataclass(frozen=True)
class Values:
    """A table of solutions, as VALUES writes it. `None` is `UNDEF`."""

    variables: tuple[Var, ...]
    rows: tuple[tuple[Term | None, ...], ...]


@dataclass(frozen=True)
class InGraph:
    graph: Node
    pattern: Pattern


@dataclass(frozen=True)
class Aggregate:
    """COUNT, SUM, AVG, MIN, MAX, SAMPLE or GROUP_CONCAT. `COUNT(*)` has no argument."""

    variable: Var
    function: str
    argument: Expression | None
    distinct: bool = False
    separator: str = " "


@dataclass(frozen=True)
class GroupBy:
    """The solutions of a pattern in groups, with aggregates of each. No keys make one group. A key
    that is an expression is bound by an `Extend` below.
    """

    pattern: Pattern
    keys: tuple[Var, ...]
    aggregates: tuple[Aggregate, ...]


@dataclass(frozen=True)
class SortKey:
    expression: Expression
    descending: bool


@dataclass(frozen=True)
class OrderBy:
    pattern: Pattern
    keys: tuple[SortKey, ...]


@dataclass(frozen=True)
class Project:
    pattern: Pattern
    variables: tuple[Var, ...]


@dataclass(frozen=True)
class Distinct:
    pattern: Pattern


@dataclass(frozen=True)
class Slice:
    pattern: Pattern
    offset: int
    limit: int | None


Pattern = (
    Match
    | Join
    | Union
    | LeftJoin
    | Minus
    | Filter
    | Extend
    | Values
    | InGraph
    | GroupBy
    | OrderBy
    | Project
    | Distinct
    | Slice
)


@dataclass(frozen=True)
class Query:
    """A whole query. `text` declares every prefix that it uses, so it stands alone.

    Only a SELECT has `variables`, and a `Project` at the top of its pattern, under any `Distinct`
    and `Slice`. Only a CONSTRUCT has a `template`, whose blank nodes are terms. Only a DESCRIBE
    has `described`. `notes` say how a lenient parser read what SPARQL forbids.
    """

    form: Literal["select", "ask", "construct", "describe"]
    pattern: Pattern
    text: str
    variables: tuple[Var, ...] = ()
    template: tuple[tuple[Node, Node, Node], ...] = ()
    described: tuple[Node, ...] = ()
    notes: tuple[str, ...] = ()
