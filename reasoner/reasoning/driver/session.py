"""One engine, loaded with a compiled program and its facts."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Self

from reasoner.compiler.lower.catalog import Compiled, Stage, columns_of
from reasoner.engines.base import Answerer, Columns, Engine
from reasoner.engines.logic.ir import Program
from reasoner.errors import ShapeError
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.driver.function_tables import FunctionTables, Row, this_moment
from reasoner.shapes.entailment import LINT

EngineFactory = Callable[[Program, Answerer], Engine]


class Session:
    def __init__(
        self,
        compiled: Compiled,
        terms: Numbering,
        make_engine: EngineFactory,
        moment: Term | None = None,
    ) -> None:
        """`moment` is what NOW() gives throughout; the present, unless it is given."""
        self.moment = moment or this_moment()
        self.compiled, self.catalog, self.terms = compiled, compiled.catalog, terms
        self.engine = make_engine(compiled.program, self._answer)
        self._tables = FunctionTables(terms, self._triples, self.moment)
        self._chosen: dict[str, list[int]] = {}
        self._asked: dict[str, set[Row]] = {}
        self.check_calls: Callable[[str, int], None] | None = None
        """Is told of each function and its number of calls, before they are made."""
        try:
            self.engine.load(compiled.facts)
        except BaseException:
            self.engine.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """The engine and the tables refer back to the session. Without them it is freed at once,
        with its terms, and need not wait for the garbage collector.
        """
        if "engine" in vars(self):
            self.engine.close()
            del self.engine, self._tables, self.check_calls

    @property
    def has_read_clock(self) -> bool:
        return self._tables.has_read_clock

    def checks(self) -> int:
        """How many pairs of a shape and a node were validated. The lint's are not counted, so that
        it cannot make a model that no other shape checks look validated.
        """
        if not self.lint_owners:
            return self.engine.size("v_checked")
        return sum(owner not in self.lint_owners for owner in self.engine.rows("v_checked", 2)[0])

    @cached_property
    def lint_owners(self) -> set[int]:
        shapes, start = self.catalog.shapes, f"<{LINT}"
        return {number for number in self.catalog.roots if shapes[number].startswith(start)}

    def remarks(self) -> set[int]:
        """The remarks that validation reaches, as positions in the catalog."""
        return {number for (number,) in self.rows("remarked")}

    def rows(self, relation: str) -> Iterator[Row]:
        return zip(*self.engine.rows(relation), strict=True)

    def choose(self, stage: Stage, owners: Iterable[int]) -> None:
        """Say which rules or shapes are to be evaluated."""
        numbers, relation = sorted(owners), stage.relation("chosen")
        if self._chosen.get(relation, []) != numbers:
            self._chosen[relation] = numbers
            self.engine.replace(relation, [array("i", numbers)])

    def answer_lagging(self) -> bool:
        """Answer the new calls made inside the fixpoint, and say whether that gave it any rows."""
        self.engine.evaluate(self.catalog.lagging.values())
        answers: dict[str, Columns] = {}
        asked = {}
        for name, arguments in self.catalog.lagging.items():
            if self.check_calls:
                self.check_calls(name, self.engine.size(arguments))
            asked[name] = new = set(self.rows(arguments)) - self._asked.setdefault(name, set())
            if new:
                columns = self._computed(name, columns_of(list(new)))
                answers |= {name: columns} if columns[0] else {}
        self.engine.load(answers)
        # Only now, so that a call which raises is made again by a later edit.
        for name, new in asked.items():
            self._asked[name] |= new
        return bool(answers)

    def faults(self, stage: Stage) -> list[str]:
        """The relations that say which ill-formed shapes a stage reaches."""
        return sorted({fault.relation for fault in self.catalog.faults if fault.stage == stage})

    def refuse_faults(self, stage: Stage, label: Callable[[Term], str]) -> None:
        for name in self.faults(stage):
            faults = {f.formula: f for f in reversed(self.catalog.faults) if f.relation == name}
            reached = [(*faults[f][-2:], self.terms.terms[n >> 2]) for f, n in self.rows(name)]
            if reached:
                shape, cause, node = min(reached)
                raise ShapeError(
                    cause, where=f"shape {label(shape)}", hint=f"It is reached from {node}."
                )

    def _answer(self, name: str, asked: Columns) -> Columns:
        if self.check_calls:
            self.check_calls(name, len(asked[0]))
        return self._computed(name, asked)

    def _computed(self, name: str, asked: Columns) -> Columns:
        code = self.catalog.codes.get(name) if self.engine.is_native else None
        return self._tables.answer(self.catalog.tables[name], asked, code)

    def _triples(self, relation: str) -> Iterator[Triple]:
        terms = self.terms.terms
        columns = self.compiled.facts.get(relation) or self.engine.held(relation, 3)
        for s, p, o in zip(*columns[:3], strict=True):
            yield terms[s >> 2], terms[p >> 2], terms[o >> 2]
