"""Lowering the doubts and notes about shapes, which count only once a node reaches the shape.

Validation decides that for rules too, on the final graph, so that the answer depends neither on the
schedule nor on the route. A rule's focus node is taken to reach every shape that the rule names.
"""

from __future__ import annotations

from collections.abc import Iterator

from reasoner.base.digraph import closure
from reasoner.compiler.lower.catalog import Remark, Stage
from reasoner.compiler.lower.constraints import Evaluators
from reasoner.compiler.lower.formula_facts import Evaluator
from reasoner.compiler.lower.targets import add_targets
from reasoner.rdf.terms import Term
from reasoner.shapes.algebra import Shape, mentioned, references, rule_parts


def said_of(label: str, text: str) -> str:
    return f"shape {label}: {text}"


def add_remarks(evaluators: Evaluators, validation: Evaluator) -> None:
    """Add the shapes' doubts and notes to the program. Validation must be lowered already."""
    shapes, catalog = validation.schema.shapes, validation.builder.catalog
    remarked = {node for node, shape in shapes.items() if shape.doubts or shape.notes}
    if not remarked:
        return
    numbers = {remark.message: number for number, remark in enumerate(catalog.remarks)}

    def remarks_on(shape: Shape) -> Iterator[int]:
        for text in (*shape.doubts, *shape.notes):
            message = said_of(evaluators.label(shape.node), text)
            if message not in numbers:
                numbers[message] = len(catalog.remarks)
                catalog.remarks.append(Remark(message, text in shape.doubts, []))
            yield numbers[message]

    for evaluator in (e for e in evaluators.made if e.stage is Stage.VALIDATION):
        for formula, shape in evaluator.shapes:
            for number in remarks_on(shape):
                evaluator.fact("remarks", formula, number)
    users: dict[Term, list[Term]] = {}
    rule_users: dict[Term, list[Term]] = {}
    for node, shape in shapes.items():
        for used in references(shape):
            users.setdefault(used, []).append(node)
        for used in mentioned(rule_parts(shape)):
            rule_users.setdefault(used, []).append(node)
    roots = {catalog.shapes[number]: number for number in catalog.roots}
    watchers: dict[Term, int] = {}
    for node in sorted(remarked):
        above = closure([node], users.get)
        owners = {roots[user] for user in above if user in roots}
        ruled = {node}.union(*(rule_users.get(user, ()) for user in above))
        for shape in (shapes[n] for n in sorted(ruled) if shapes[n].rules and shapes[n].targets):
            if shape.node not in watchers:
                watchers[shape.node] = watcher = validation.new()
                label = evaluators.label(shape.node)
                add_targets(evaluators.queries, Stage.VALIDATION, watcher, shape, label)
            owners.add(watchers[shape.node])
            for number in remarks_on(shapes[node]):
                validation.fact("watches", watchers[shape.node], number)
        for number in remarks_on(shapes[node]) if owners else ():
            known = catalog.remarks[number].owners
            known += sorted(owners.difference(known))
    catalog.watchers.extend(watchers.values())
