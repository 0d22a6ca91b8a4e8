"""Lowers the formulas of shapes to facts, which the core files in `datalog/` interpret.

An evaluator is one copy of those files. Validation has one and the rules' conditions another, so
that neither waits on the other's results.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from reasoner.compiler.lower.automata import automaton
from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.catalog import (
    FailureTable,
    Fault,
    LanguageTable,
    Stage,
    encode_expression,
)
from reasoner.compiler.lower.levels import Gate, add_levels
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term, sh
from reasoner.shapes.algebra import (
    And,
    Closed,
    Compare,
    Conforms,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    InstanceOf,
    Not,
    OneOf,
    Or,
    Satisfies,
    Schema,
    Shape,
    Sparql,
    Test,
    UniqueLang,
    conformance,
)
from reasoner.sparql.expressions import Call, Var

TRUE = 0
"""The number of the formula that always holds. It is never needed, and never fails."""

_ORDERS = {"lessThan": "LessThan", "lessThanOrEquals": "LessThanOrEquals"}


@dataclass(frozen=True)
class QueryFormula:
    """A formula with clauses of its own. If it is `nested`, its failures matter to another.

    It is evaluated wherever `needed` is: itself, or the shape whose constraint it is. The queries
    of one shape then start alike, and share what they have in common.
    """

    number: int
    needed: int
    formula: Sparql | Satisfies
    shape: Term
    nested: bool


class Evaluator:
    """Numbers formulas and paths, and writes their facts for one copy of the core files."""

    def __init__(
        self,
        builder: Builder,
        schema: Schema,
        stage: Stage,
        prefix: str,
        label: Callable[[Term], str],
        *,
        by_type: bool,
    ) -> None:
        """With `by_type`, a combination of classes is one test, whose parts get no verdicts."""
        self._by_type = by_type
        self.builder, self.schema, self.label = builder, schema, label
        self.stage, self.prefix = stage, prefix
        self.formulas: dict[int, Formula] = {}
        self.shapes: list[tuple[int, Shape]] = []
        """Each shape that was met, with the formula that is needed where a node reaches it."""
        self.custom: list[QueryFormula] = []
        self._numbers: dict[Any, int] = {}
        self._alive: list[Formula] = []
        self._paths: dict[Path | None, int] = {}
        self._gates: dict[int, Gate] = {}
        self._unread: list[tuple[int, Formula, Term]] = []
        self._tests: dict[str, list[tuple[int, Any]]] = {}
        builder.include("demand", prefix)
        builder.include("paths", prefix)
        builder.include("constraints", prefix, {"fails": prefix + "fails0"})
        builder.relations[prefix + "fails"] = builder.relations[prefix + "fails0"]
        builder.roles[prefix + "fails"] = builder.roles[prefix + "fails0"]
        for name, skip in (("test", 0), ("pair", 1)):
            answer = f"{prefix}{name}_answer"
            earlier = builder.catalog.tables.get(answer)
            self._tests[name] = earlier.expressions if isinstance(earlier, FailureTable) else []
            builder.answer(answer, prefix + name, FailureTable(self._tests[name], skip))
        builder.answer(prefix + "spoken_answer", prefix + "spoken", LanguageTable())

    def new(self) -> int:
        return self.builder.next(self.prefix)

    def fact(self, relation: str, *row: int) -> None:
        self.builder.fact(self.prefix + relation, *row)

    def number(self, formula: Formula, shape: Term) -> int:
        """The formula's number, new if need be. `shape` has it, and is for errors and profiles."""
        if isinstance(formula, And) and not formula.formulas:
            return TRUE
        # Normalising makes equal formulas one object, and hashing a shared tree is exponential.
        key = formula if isinstance(formula, Conforms | InstanceOf | OneOf | Test) else id(formula)
        if key not in self._numbers:
            self._numbers[key] = self.new()
            self._alive.append(formula)
            self._unread.append((self._numbers[key], formula, shape))
        return self._numbers[key]

    def fault(self, number: int, shape: Term, message: str) -> None:
        fault = Fault(self.stage, self.prefix + "fault", number, shape, message)
        self.builder.catalog.faults.append(fault)
        self.fact("faulty", number)

    def path(self, path: Path | None) -> int:
        if path in self._paths:
            return self._paths[path]
        number = self._paths[path] = self.builder.next(self.prefix + "path")
        if path is None:
            self.fact("itself", number)
            return number
        machine, code = automaton(path), self.builder.terms.code
        if machine.is_one_step():
            for iri, backward in machine.steps:
                self.fact("backward" if backward else "forward", number, code(iri))
            return number
        states = [self.new() for _ in range(len(machine.steps) + 1)]
        self.fact("start", number, states[0])
        for state, targets in machine.moves.items():
            for target in targets:
                iri, backward = machine.steps[target - 1]
                self.fact(
                    "move_back" if backward else "move", states[state], code(iri), states[target]
                )
        for state in machine.accepting:
            self.fact("accepts", states[state], number)
        return number

    def reads(self, number: int, path: Path | None, inner: int = TRUE) -> int:
        """Where `number` is needed, so are the path's values, and `inner` at each of them."""
        self.fact("reads", number, self.path(path))
        self.demands(number, path, inner)
        return self.path(path)

    def demands(self, number: int, path: Path | None, inner: int) -> None:
        if inner == TRUE:
            return
        if path is None:
            self.fact("stays", number, inner)
            return
        machine, code = automaton(path), self.builder.terms.code
        states = {state: self.new() if state else number for state in machine.moves}
        if 0 in machine.accepting:
            self.fact("stays", number, inner)
        for state, targets in machine.moves.items():
            for target in targets:
                iri, backward = machine.steps[target - 1]
                relation = "follows_back" if backward else "follows"
                if target in states:
                    self.fact(relation, states[state], code(iri), states[target])
                if target in machine.accepting:
                    self.fact(relation, states[state], code(iri), inner)

    def finish(self) -> None:
        """Write out every formula that was numbered."""
        while self._unread:
            self.define(*self._unread.pop())
        add_levels(self.builder, self.prefix, self._gates, self._refuse_cycle)

    def define(self, number: int, formula: Formula, shape: Term, *, within: int = 0) -> None:
        """A formula that makes results of its own is needed just `within` its shape."""
        self.formulas[number] = formula
        nested = not within
        if within and not isinstance(formula, Sparql):
            self.fact("stays", within, number)
        code = self.builder.terms.code
        match formula:
            case And() | Or() | Not() if self._by_type and (classes := _classes_of(formula)):
                for relation, own in zip(("instance_of", "apart_from"), classes, strict=True):
                    for cls in own:
                        self.fact(relation, number, code(cls))
            case Conforms(node):
                target = self.schema.shapes[node]
                if target.faults:
                    self.fault(number, node, "; ".join(target.faults))
                self.shapes.append((number, target))
                self._gate(number, conformance(target).formulas, node)
            case And(parts):
                self._gate(number, parts, shape)
            case Or(()):
                self.fact("enumeration", number)
            case Or(parts):
                self._gate(number, parts, shape, bounds=(1, None))
            case Not(part):
                self._gate(number, (part,), shape, bounds=(0, 0))
            case ExactlyOne(parts):
                self._gate(number, parts, shape, bounds=(1, 1))
            case ForAll(path, part):
                self._gate(number, (part,), shape, path=path)
            case Count(path, part, least, most):
                self._gate(number, (part,), shape, path=path, bounds=(least, most))
            case InstanceOf(cls):
                self.fact("instance_of", number, code(cls))
            case OneOf(terms):
                self.fact("enumeration", number)
                for term in terms:
                    self.fact("lists", number, code(term))
            case Test(component, parameters):
                self.fact("tested", number)
                self._test("test", number, Call(component, (Var("0"), *parameters)))
            case Sparql() | Satisfies():
                needed = within if within and isinstance(formula, Sparql) else number
                self.custom.append(QueryFormula(number, needed, formula, shape, nested))
            case Compare(relation, path, predicate):
                name = "ordered" if relation in _ORDERS else relation
                self.fact(name, number, self.reads(number, path), code(predicate))
                if relation in _ORDERS:
                    component = sh(f"{_ORDERS[relation]}ConstraintComponent")
                    self._test("pair", number, Call(component, (Var("0"), Var("1"))))
            case UniqueLang(path):
                self.fact("unique_lang", number, self.reads(number, path))
            case Closed(path, allowed):
                self.fact("closed", number, self.reads(number, path))
                for predicate in allowed:
                    self.fact("allows", number, code(predicate))
        if nested and isinstance(formula, Compare | UniqueLang | Closed | Sparql | Satisfies):
            self.fact("nested", number)

    def _test(self, table: str, number: int, call: Call) -> None:
        self._tests[table].append((number, encode_expression(call, ("0", "1"))))

    def _gate(
        self,
        number: int,
        parts: tuple[Formula, ...],
        shape: Term,
        *,
        path: Path | None = None,
        bounds: tuple[int, int | None] | None = None,
    ) -> None:
        children: dict[int, None] = {}
        for part in parts:
            child = self.number(part, shape)
            if child in children and bounds == (1, 1):
                # Members are a set, so a formula that counts twice needs a second number.
                child = self.new()
                self._unread.append((child, And((part,)), shape))
            children[child] = None
        for child in children:
            self.demands(number, path, child)
        over = None if path is None else self.reads(number, path)
        self._gates[number] = Gate(tuple(children), over, bounds, shape)

    def _refuse_cycle(self, numbers: list[int], cause: str) -> None:
        members = (self.formulas[number] for number in sorted(numbers))
        shapes = [member.shape for member in members if isinstance(member, Conforms)]
        cycle = " -> ".join(map(self.label, [*shapes, shapes[0]]))
        for number in numbers:
            self.fault(number, shapes[0], f"{cause}: {cycle}")


def _classes_of(formula: Formula) -> tuple[list[Term], list[Term]] | None:
    """If the formula only asks for one of some classes and for none of others: those two."""
    wanted: list[Term] = []
    barred: list[Term] = []
    for part in formula.formulas if isinstance(formula, And) else [formula]:
        inner = part.formula if isinstance(part, Not) else part
        options = inner.formulas if isinstance(inner, Or) else [inner]
        classes = [option.cls for option in options if isinstance(option, InstanceOf)]
        if not classes or len(classes) < len(options) or (wanted and inner is part):
            return None
        (wanted if inner is part else barred).extend(classes)
    return (wanted, barred) if wanted or barred else None
