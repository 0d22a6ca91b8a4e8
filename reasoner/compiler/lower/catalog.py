"""A compiled program, and the catalog that says what its numbers and function tables mean.

A function table is a relation that the driver fills in, because it needs the text of terms. The
program derives the arguments into one relation and reads the answers from another. Each kind of
table says how a row of the first becomes rows of the second; `driver/function_tables.py` does it.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple, get_args

from reasoner.engines.base import Columns
from reasoner.engines.logic.ir import Origin, Program
from reasoner.rdf.terms import Term
from reasoner.sparql.expressions import Call, Expression, Var


class Stage(StrEnum):
    """A group of rules or shapes with its own copy of the core files, under this prefix."""

    FIXPOINT = "m_"
    SNAPSHOT = "g_"
    VALIDATION = "v_"

    def relation(self, name: str) -> str:
        return self.value + name


class CallTable(NamedTuple):
    """A function table that computes an expression: arguments -> the same, and the result or 0."""

    expression: Any


class FilterTable(NamedTuple):
    """A function table that tests an expression: arguments -> those for which it is true."""

    expression: Any


class FailureTable(NamedTuple):
    """A function table that tests values for Core constraints, such as `sh:pattern`:
    formula, `skip` columns, arguments -> the rows that fail the expression of that formula.
    """

    expressions: list[tuple[int, Any]]
    skip: int


class LanguageTable(NamedTuple):
    """A function table that finds language tags: ..., literal -> the same and its tag, if any."""


class LineTable(NamedTuple):
    """A function table that numbers the rows with equal keys: keys, ... -> the same, i, i + 1."""

    keys: int


class GroupTable(NamedTuple):
    """A function table that computes aggregates: keys, ... -> keys, and a result for each
    (function, column, distinct, separator).
    """

    keys: int
    aggregates: list[tuple[str, int | list[int], bool, Any]]


class SliceTable(NamedTuple):
    """A function table that does ORDER BY, OFFSET and LIMIT:
    keys, kept columns, sort keys, ... -> keys, kept columns, position.
    """

    keys: int
    kept: int
    descending: list[bool]
    distinct: bool
    offset: int
    limit: int | None


class QueryTable(NamedTuple):
    """A function table that runs a query on pyoxigraph:
    pre-bound terms -> the same, a solution, its position.
    """

    text: str
    bound: list[str]
    variables: list[str]
    functions: dict[Term, Any]


GroupedTable = LineTable | GroupTable | SliceTable
Table = CallTable | FilterTable | FailureTable | LanguageTable | GroupedTable | QueryTable


class Unit(NamedTuple):
    """One rule, as the schedule knows it, with the shape that it belongs to."""

    name: str
    shape: Term


class Rank(NamedTuple):
    """The units that fire together, by stage. `order` is their `sh:order`, for a person to read."""

    fixpoint: list[int]
    snapshot: list[int]
    guarded: bool
    order: str

    def units(self, stage: Stage) -> list[int]:
        return self.fixpoint if stage is Stage.FIXPOINT else self.snapshot


class Site(NamedTuple):
    """A constraint that reports results, at the focus nodes of the shape numbered `visited`."""

    visited: int
    shape: Term
    component: Term
    severity: Term
    path: str | None
    messages: Sequence[Term]
    default_message: str
    source: Term | None
    parameters: dict[str, Term] | None


class Fault(NamedTuple):
    """An ill-formed shape, which a node has reached once `relation` has a row for `formula`."""

    stage: str
    relation: str
    formula: int
    shape: Term
    cause: str


class Remark(NamedTuple):
    """A doubt or a note about a shape. `owners` are the roots and watchers that may reach it."""

    message: str
    is_doubt: bool
    owners: list[int]


@dataclass(frozen=True)
class Catalog:
    """What the numbers of a program stand for. Lowering fills it, and nothing changes it later."""

    units: dict[int, Unit] = field(default_factory=dict)
    ranks: list[Rank] = field(default_factory=list)
    shapes: dict[int, Term] = field(default_factory=dict)
    sites: dict[int, Site] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    # Why each query runs on pyoxigraph, or None if it was lowered.
    queries: dict[Origin, str | None] = field(default_factory=dict)
    # The shapes that have targets, and the codes of the nodes that `sh:targetNode` names.
    roots: list[int] = field(default_factory=list)
    named_nodes: list[int] = field(default_factory=list)
    # Owners in validation that only say whether a node reaches the remarks on some rules.
    watchers: list[int] = field(default_factory=list)
    # The variables of each SELECT's relation, which follow the formula and the focus node.
    solutions: dict[str, list[str]] = field(default_factory=dict)
    # The relation that holds the arguments of each table that is called inside a fixpoint.
    lagging: dict[str, str] = field(default_factory=dict)
    # For each table that the C library can answer: the width of its answer, then its code
    # (`table_code.py`), as 32-bit words in hexadecimal.
    codes: dict[str, str] = field(default_factory=dict)

    def encode(self) -> Any:
        """As JSON data, whose keys can only be texts."""
        numbered = {name: getattr(self, name) for name in ("units", "shapes", "sites", "queries")}
        data = vars(self) | {name: [list(d), list(d.values())] for name, d in numbered.items()}
        return data | {"tables": {n: (type(t).__name__, t) for n, t in self.tables.items()}}

    @classmethod
    def decode(cls, data: dict[str, Any]) -> Catalog:
        kinds = {kind.__name__: kind for kind in get_args(Table)}
        for name, row in (("units", Unit._make), ("shapes", str), ("sites", Site._make)):
            data[name] = dict(zip(data[name][0], map(row, data[name][1]), strict=True))
        data["ranks"] = list(map(Rank._make, data["ranks"]))
        data["faults"] = list(map(Fault._make, data["faults"]))
        data["remarks"] = list(map(Remark._make, data["remarks"]))
        data["tables"] = {name: kinds[kind](*row) for name, (kind, row) in data["tables"].items()}
        data["queries"] = {Origin(*o): why for o, why in zip(*data["queries"], strict=True)}
        return cls(**data)


class Compiled(NamedTuple):
    """A program, the rows of its inputs, its catalog, and the tables of its footprint."""

    program: Program
    facts: dict[str, Columns]
    catalog: Catalog
    footprint: dict[str, Columns]

    def reads_shapes_graph(self) -> bool:
        fallback = any(isinstance(table, QueryTable) for table in self.catalog.tables.values())
        return fallback or "shapes_triple" in self.program.relations


def columns_of(rows: Sequence[Sequence[int]], width: int = 1) -> list[array[int]]:
    """The rows as columns of integers. `width` says how many columns if there are no rows."""
    return [array("i", column) for column in (zip(*rows, strict=True) if rows else [()] * width)]


def encode_expression(expression: Expression, names: Sequence[str]) -> Any:
    """As JSON data, in which a variable is its position in `names`."""
    if isinstance(expression, Var):
        return names.index(expression.name) if expression.name in names else None
    if isinstance(expression, Call):
        return [expression.function, *(encode_expression(a, names) for a in expression.arguments)]
    assert isinstance(expression, str), "EXISTS is lowered to Datalog"
    return expression


def decode_expression(data: Any) -> Expression:
    if isinstance(data, list):
        return Call(data[0], tuple(map(decode_expression, data[1:])))
    return data if isinstance(data, str) else Var(str(data))
