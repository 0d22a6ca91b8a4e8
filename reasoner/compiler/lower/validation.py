"""Lowering validation: the shapes that have targets, and a site for each constraint."""

from __future__ import annotations

from collections.abc import Callable, Collection

from reasoner.compiler.lower.automata import automaton
from reasoner.compiler.lower.catalog import Site, Stage
from reasoner.compiler.lower.constraints import Evaluators
from reasoner.compiler.lower.formula_facts import TRUE
from reasoner.compiler.lower.remarks import add_remarks
from reasoner.compiler.lower.targets import add_targets
from reasoner.rdf.path_text import path_text
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term
from reasoner.shapes.algebra import And, Count, Formula, Offenders, Shape, Sparql, Target
from reasoner.shapes.messages import default_message


class Validation:
    def __init__(self, evaluators: Evaluators, short: Callable[[Term], str]) -> None:
        self._evaluators, self._short = evaluators, short
        self._schema = evaluators.queries.schema
        self._builder = builder = evaluators.queries.builder
        self.evaluator = evaluators.make(Stage.VALIDATION)
        builder.include("targets", Stage.VALIDATION)
        builder.include("results", Stage.VALIDATION)
        builder.keep(Stage.VALIDATION.relation("offence"))
        builder.keep(Stage.VALIDATION.relation("stray"))
        self.numbers = {node: number for number, node in builder.catalog.shapes.items()}
        self._unread: list[Shape] = []

    def lower(self, askable: Collection[Term] = ()) -> None:
        """Lower the shapes that targets lead to, and the `askable` ones even if none does."""
        catalog, queries = self._builder.catalog, self._evaluators.queries
        for node, shape in sorted(self._schema.shapes.items()):
            only_remarks = shape.has_remarks and not shape.rules
            if shape.targets and (
                shape.constraints or shape.properties or shape.faults or only_remarks
            ):
                number = self._visit(shape)
                catalog.roots.append(number)
                add_targets(queries, Stage.VALIDATION, number, shape, self._evaluators.label(node))
            named = (t.term for t in shape.targets if isinstance(t, Target) and t.kind == "node")
            catalog.named_nodes.extend(map(self._builder.terms.code, named))
        if askable:
            self._builder.include("asked", Stage.VALIDATION)
        for node in sorted(askable):
            self._visit(self._schema.shapes[node])
        while self._unread:
            shape = self._unread.pop()
            self._add(self.numbers[shape.node], shape, ())
        self._evaluators.finish(self.evaluator)
        catalog.shapes.update((number, node) for node, number in self.numbers.items())
        add_remarks(self._evaluators, self.evaluator)

    def _visit(self, shape: Shape) -> int:
        if shape.node not in self.numbers:
            self.numbers[shape.node] = self.evaluator.new()
            self._unread.append(shape)
        return self.numbers[shape.node]

    def _add(self, visited: int, shape: Shape, within: tuple[Term, ...]) -> None:
        """Lower a shape's constraints. A node shape's properties share its nodes and number."""
        evaluator = self.evaluator
        if shape.faults:
            evaluator.fault(visited, shape.node, "; ".join(shape.faults))
        evaluator.shapes.append((visited, shape))
        for constraint in shape.constraints:
            formula, site = constraint.formula, evaluator.new()
            if isinstance(formula, Offenders) and not constraint.each_value:
                evaluator.define(site, formula, shape.node, within=visited)
            elif not constraint.each_value and self._counts_directly(visited, site, formula):
                pass
            elif (number := evaluator.number(formula, shape.node)) == TRUE:
                continue
            elif constraint.each_value:
                self._on_values(visited, site, shape.path, number)
            else:
                evaluator.fact("stays", visited, number)
                evaluator.fact("on_focus", number, visited, site)
            self._builder.catalog.sites[site] = Site(
                visited,
                shape.node,
                constraint.component,
                shape.severity,
                path_text(shape.path) if shape.path else None,
                constraint.messages or shape.messages,
                default_message(shape, constraint, self._short, self._evaluators.label),
                constraint.source,
                dict(formula.bindings) if isinstance(formula, Sparql) else None,
            )
        for node in shape.properties:
            inner = self._schema.shapes[node]
            if shape.path is None and not within:
                self._add(visited, inner, (shape.node,))
            else:
                number = self._visit(inner)
                path = evaluator.reads(visited, shape.path, number)
                evaluator.fact("nests", visited, evaluator.new(), path, number)

    def _on_values(self, visited: int, site: int, path: Path | None, number: int) -> None:
        evaluator = self.evaluator
        if path is None:
            evaluator.fact("on_itself", number, visited, site)
        elif step := self._step(path):
            evaluator.fact(f"on_{step[0]}s", number, step[1], visited, site)
        else:
            evaluator.fact("on_values", visited, evaluator.reads(visited, path), number, site)
        evaluator.demands(visited, path, number)

    def _counts_directly(self, visited: int, site: int, formula: Formula) -> bool:
        """Give a plain sh:minCount 1 or sh:maxCount its short route, and say whether it is one."""
        match formula:
            case Count(path, And(()), least, most) if step := self._step(path):
                end, predicate = step
                if (least, most) == (1, None):
                    self.evaluator.fact(f"has_{end}", visited, predicate, site)
                    return True
                if least == 0 and most is not None and 0 <= most < 2**31:
                    self.evaluator.fact(f"few_{end}s", visited, predicate, site, most)
                    return True
        return False

    def _step(self, path: Path) -> tuple[str, int] | None:
        """For a path along one predicate: the end of the triple that it leads to, and the code."""
        machine = automaton(path)
        if len(machine.steps) != 1 or not machine.is_one_step():
            return None
        [(predicate, backward)] = machine.steps
        return "subject" if backward else "object", self._builder.terms.code(predicate)
