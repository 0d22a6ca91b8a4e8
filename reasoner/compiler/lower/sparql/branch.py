"""The two things that lowering a SPARQL pattern works with: a branch, and the context of the query.

A branch is the body of a clause under construction, with the values of SPARQL's variables.
A pattern lowers to a list of branches, whose solutions together are the pattern's. Datalog has sets
where SPARQL has bags, so a branch keeps every variable that tells two solutions apart, and
`logic/narrow.py` later drops those that no count depends on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from reasoner.compiler.lower.builder import Builder, padded
from reasoner.compiler.lower.catalog import Table
from reasoner.engines.logic.ir import Argument, Atom, Comparison, Literal, Origin, variables
from reasoner.rdf.numbering import IRI, LITERAL, UNBOUND
from reasoner.rdf.terms import Term
from reasoner.shapes.algebra import Function
from reasoner.sparql.algebra import Pattern


class NotLowered(Exception):
    """The query has no Datalog form, and runs on the fallback."""


@dataclass(frozen=True)
class Branch:
    """One way to match a pattern: the `body` of a clause so far, and what its variables hold.

    `env` maps SPARQL's variables to arguments. The sets are of Datalog's variables: those that
    may be `UNBOUND`, those known to be no literal, those known to be IRIs, and those that may be
    terms from outside the graph.
    """

    body: tuple[Literal, ...] = ()
    env: Mapping[str, Argument] = field(default_factory=dict)
    nullable: frozenset[str] = frozenset()
    resources: frozenset[str] = frozenset()
    iris: frozenset[str] = frozenset()
    foreign: frozenset[str] = frozenset()

    def also(self, *literals: Literal) -> Branch:
        return replace(self, body=self.body + literals)

    def binding(self, name: str, value: Argument) -> Branch:
        return self if value == UNBOUND else replace(self, env={**self.env, name: value})

    def within(self, names: Iterable[str]) -> Branch:
        kept = set(names)
        return replace(self, env={n: v for n, v in self.env.items() if n in kept})

    def computed(self, variable: str, *, nullable: bool = True) -> Branch:
        unsure = self.nullable | {variable} if nullable else self.nullable
        return replace(self, nullable=unsure, foreign=self.foreign | {variable})

    def columns(self) -> list[str]:
        return list(dict.fromkeys(v for literal in self.body for v in variables(literal)))

    def is_resource(self, value: Argument) -> bool:
        return value % 4 != LITERAL if isinstance(value, int) else value in self.resources

    def is_iri(self, value: Argument) -> bool:
        return value % 4 == IRI if isinstance(value, int) else value in self.iris

    def cases(self, *names: str) -> list[Branch]:
        """Split, so that each of the variables is either surely bound or absent from `env`."""
        branches = [self]
        for name in names:
            branches = [case for branch in branches for case in branch._split(name)]
        return branches

    def _split(self, name: str) -> list[Branch]:
        value = self.env.get(name)
        if not isinstance(value, str) or value not in self.nullable:
            return [self]
        bound = replace(self, nullable=self.nullable - {value})
        absent = replace(self, env={n: v for n, v in self.env.items() if v != value})
        return [
            bound.also(Comparison("!=", value, UNBOUND)),
            absent.also(Comparison("=", value, UNBOUND)),
        ]


@dataclass(frozen=True)
class Context:
    """The query that is being lowered, and where its clauses go.

    `prebound` variables are visible everywhere, and `fixed` ones everywhere but in subqueries
    that do not project them. A `recursive` query is part of the fixpoint of a monotone rank, where
    nothing may be negated. `salt` makes its blank nodes differ from those of any other query.
    """

    builder: Builder
    origin: Origin
    functions: Mapping[Term, Function]
    lower: Callable[[Context, Pattern, Branch], list[Branch]]
    salt: str = ""
    recursive: bool = False
    graph: str = ""
    prebound: frozenset[str] = frozenset()
    fixed: frozenset[str] = frozenset()
    minted: list[str] = field(default_factory=list)

    def code(self, term: Term | None) -> int:
        return self.builder.terms.code(term)

    def variable(self) -> str:
        return self.builder.fresh("v")

    def hidden(self) -> str:
        """A SPARQL variable that the query cannot name."""
        return self.builder.fresh("_:#")

    def define(
        self, stem: str, rows: Iterable[tuple[Branch, Sequence[Argument]]], width: int
    ) -> str:
        """A new relation with a clause for each branch."""
        name = self.builder.declare(stem, max(width, 1))
        for branch, arguments in rows:
            self.builder.add(Atom(name, padded(arguments)), branch.body, self.origin)
        return name

    def bag(self, stem: str, rows: Sequence[tuple[Branch, Sequence[Argument]]], width: int) -> str:
        """Like `define`, with further columns so that no two solutions become one row."""
        extras = [[v for v in branch.columns() if v not in shown] for branch, shown in rows]
        most = max(map(len, extras), default=0)
        tagged = len(rows) > 1
        widened = (
            (branch, [*shown, *extra, *[0] * (most - len(extra)), *[i] * tagged])
            for i, ((branch, shown), extra) in enumerate(zip(rows, extras, strict=True))
        )
        return self.define(stem, widened, width + most + tagged)

    def ask(self, asked: str, table: Table, width: int, *reads: str) -> str:
        """The relation in which the driver answers `asked`. In a fixpoint the answers lag: the
        driver adds them and lets it go on.
        """
        name = self.builder.declare("answer", max(width, 1), given=True)
        if self.recursive:
            self.builder.keep(asked)
            self.builder.keep(name)
            self.builder.catalog.tables[name] = table
            self.builder.catalog.lagging[name] = asked
        else:
            self.builder.answer(name, asked, table, *reads)
        return name

    def gather(self, branches: Sequence[Branch]) -> list[Branch]:
        """At most one branch with the same solutions, whose body is one atom."""
        if not branches:
            return []
        first = branches[0]
        if len(branches) == 1 and len(first.body) == 1 and isinstance(first.body[0], Atom):
            return [first]
        owns = [branch.columns() for branch in branches]
        values: dict[str, list[Argument]] = {
            v: [v if v in own else UNBOUND for own in owns] for own in owns for v in own
        }
        env: dict[str, Argument] = {}
        for name in dict.fromkeys(name for branch in branches for name in branch.env):
            options = [branch.env.get(name, UNBOUND) for branch in branches]
            if len(set(options)) == 1:
                env[name] = options[0]
            else:
                env[name] = column = self.variable()
                values[column] = options
        if len(branches) > 1:
            values[self.variable()] = list(range(1, len(branches) + 1))
        rows = ((b, [options[i] for options in values.values()]) for i, b in enumerate(branches))
        name = self.define("gathered", rows, len(values))

        def where(
            test: Callable[[Branch, Argument], bool], quantifier: Callable[..., bool]
        ) -> frozenset[str]:
            return frozenset(
                v for v, options in values.items() if quantifier(map(test, branches, options))
            )

        return [
            Branch(
                (Atom(name, padded(list(values))),),
                env,
                where(lambda b, v: v == UNBOUND or v in b.nullable, any),
                where(Branch.is_resource, all),
                where(Branch.is_iri, all),
                where(lambda b, v: v in b.foreign, any),
            )
        ]

    def demand(self, branch: Branch, names: Iterable[str]) -> tuple[Branch, list[Argument]]:
        """A branch of just the distinct values that `branch` has for `names`, and its variables."""
        inner = branch.within(names)
        keys: list[Argument] = [v for v in dict.fromkeys(inner.env.values()) if isinstance(v, str)]
        name = self.define("demand", [(branch, keys)], len(keys))
        return replace(inner, body=(Atom(name, padded(keys)),)), keys


def compatible(branch: Branch, others: Mapping[str, Argument]) -> list[Branch]:
    """Join the solution `others` into the branch's, by SPARQL's rule for unbound variables."""
    branches = [branch]
    for name, value in others.items():
        branches = [joined for b in branches for joined in _assigned(b, name, value)]
    return branches


def _assigned(branch: Branch, name: str, value: Argument) -> list[Branch]:
    if value == UNBOUND or branch.env.get(name) == value:
        return [branch]
    joined = []
    for case in branch.cases(name):
        if name not in case.env:
            joined.append(case.binding(name, value))
            continue
        joined.append(case.also(Comparison("=", value, case.env[name])))
        if value in case.nullable:
            joined.append(case.also(Comparison("=", value, UNBOUND)))
    return joined
