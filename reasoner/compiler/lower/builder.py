"""Collects the relations, clauses and facts of a Datalog program while it is lowered."""

from __future__ import annotations

import typing
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from reasoner.base.installation import datalog_folder
from reasoner.compiler.lower.catalog import Catalog, Table
from reasoner.compiler.lower.rule_order import RuleFlow
from reasoner.engines.logic.ir import (
    Argument,
    Atom,
    Clause,
    Literal,
    Origin,
    Program,
    Relation,
    map_atoms,
    substitute,
)
from reasoner.engines.logic.parse import parse
from reasoner.rdf import numbering
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import SUBCLASS_OF, TYPE


@cache
def core(name: str) -> Program:
    return parse(Path(datalog_folder(), f"{name}.dl").read_text("utf-8"), f"{name}.dl")


class Role(typing.NamedTuple):
    """What a relation is for. `name` is its name in a core file, or the stem that it was declared
    with. `prefix` says which copy of that core file it belongs to.
    """

    name: str
    prefix: str = ""


class Builder:
    """A Datalog program under construction, with its facts, its terms and its catalog.

    It holds all that a later lowering needs to add more shapes: see `snapshot.py`.
    """

    def __init__(self, terms: Numbering) -> None:
        self.terms = terms
        self.relations: dict[str, Relation] = {}
        self.clauses: list[Clause] = []
        self.facts: dict[str, dict[tuple[int, ...], None]] = {}
        self.roles: dict[str, Role] = {}
        self.catalog = Catalog()
        self.serials: dict[str, int] = {"origin": -1}
        """The last number that was given out in each series."""
        self.included: list[str] = []
        """The prefix and name of each copy of a core file."""
        self.levels: dict[str, list[int]] = {}
        """The levels of nesting that each evaluator has clauses for, by its prefix."""
        self.flows: list[RuleFlow] = []
        """What each unit reads and derives, in the order of their numbers."""
        self.constants = {
            "TYPE": terms.code(TYPE),
            "SUBCLASS_OF": terms.code(SUBCLASS_OF),
            "LITERAL": numbering.LITERAL,
        }
        self.include("graph")
        self.include("classes")

    def next(self, series: str) -> int:
        self.serials[series] = number = self.serials.get(series, 0) + 1
        return number

    def fresh(self, stem: str) -> str:
        """A name for a variable or a relation. It never holds a user's text."""
        return f"{stem}{self.next('name')}"

    def origin(self, kind: typing.Literal["rule", "shape", "target"], name: str) -> Origin:
        return Origin(kind, name, self.next("origin"))

    def include(
        self,
        file: str,
        prefix: str = "",
        names: Mapping[str, str] | None = None,
        constants: Mapping[str, int] | None = None,
    ) -> None:
        """Add a copy of a core file. Its relations get `prefix`, or the name that `names` gives;
        one that the file only uses keeps its own name unless it exists with that prefix.
        A copy that is there already is left as it is.
        """
        if prefix + file in self.included:
            return
        self.included.append(prefix + file)
        program = core(file)
        names = names or {}
        for name, relation in program.relations.items():
            self.relations[names.get(name, prefix + name)] = relation
            self.roles[names.get(name, prefix + name)] = Role(name, prefix)

        def renamed(atom: Atom) -> Atom:
            name = names.get(atom.relation, prefix + atom.relation)
            return Atom(name if name in self.relations else atom.relation, atom.arguments)

        values = {**self.constants, **(constants or {})}
        self.clauses += (substitute(map_atoms(c, renamed), values) for c in program.clauses)

    def declare(self, stem: str, width: int, *, given: bool = False) -> str:
        name = self.fresh(stem)
        self.relations[name] = Relation(tuple(f"c{i}" for i in range(width)), input=given)
        self.roles[name] = Role(stem)
        return name

    def keep(self, name: str) -> None:
        self.relations[name] = replace(self.relations[name], output=True)

    def add(self, head: Atom, body: Iterable[Literal], origin: Origin) -> None:
        self.clauses.append(Clause(head, tuple(body), origin))

    def fact(self, relation: str, *row: int) -> None:
        self.facts.setdefault(relation, {})[row] = None

    def answer(self, name: str, asked: str, table: Table, *reads: str) -> None:
        """Have the driver compute `name` from `asked`."""
        self.relations[name] = replace(self.relations[name], answers=asked, reads=reads)
        self.catalog.tables[name] = table

    def asked(self, name: str) -> str:
        """The relation that holds the arguments of a function table."""
        return self.relations[name].answers or self.catalog.lagging[name]


def atom(relation: str, *arguments: Argument) -> Atom:
    return Atom(relation, arguments)


def padded(arguments: Sequence[Argument]) -> tuple[Argument, ...]:
    """A relation has at least one column."""
    return tuple(arguments) or (0,)
