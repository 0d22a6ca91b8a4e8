"""Names by which a person can find a shape in its file."""

from __future__ import annotations

import weakref
from collections.abc import Callable

from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import Term, is_blank, text_of
from reasoner.shapes.algebra import Schema, Shape, Target, mentioned, rule_parts

Parents = dict[Term, tuple[Term, str]]
"""For each nested blank shape, the shape that holds it and the parameter that leads there."""

_MOST_STEPS = 6
_parents: dict[int, Parents] = {}


def describe(schema: Schema, node: Term, short: Callable[[Term], str]) -> str:
    """A named shape's name, and for a blank one the way to it: `ex:Pump > ex:feeds > sh:or`.

    A normalised schema has lost the way to the shapes that it inlined.
    """
    if not is_blank(node) or node not in schema.shapes:
        return short(node)
    parents = _parents.get(id(schema))
    if parents is None:
        parents = _parents[id(schema)] = _find_parents(schema)
        weakref.finalize(schema, _parents.pop, id(schema), None)
    steps: list[str] = []
    while node in parents and len(steps) < _MOST_STEPS:
        path = schema.shapes[node].path
        node, parameter = parents[node]
        if path is not None:
            steps.append(path_text(path, short))
        if path is None or parameter != "sh:property":
            steps.append(parameter)
    root = "..." if node in parents else _root_name(schema.shapes[node], short)
    return " > ".join([root, *reversed(steps)])


def _root_name(shape: Shape, short: Callable[[Term], str]) -> str:
    if not is_blank(shape.node):
        return short(shape.node)
    traits = [
        f"sh:target{target.kind[0].upper()}{target.kind[1:]} {short(target.term)}"
        for target in shape.targets
        if isinstance(target, Target) and not is_blank(target.term)
    ][:1]
    if shape.path is not None:
        traits.append(f"sh:path {path_text(shape.path, short)}")
    return f"[{'; '.join(traits)}]" if traits else shape.node


def _find_parents(schema: Schema) -> Parents:
    """Each blank shape's parent on a shortest way from a named or targeted shape."""
    parents: Parents = {}
    queue = sorted(n for n, shape in schema.shapes.items() if not is_blank(n) or shape.targets)
    seen = set(queue)
    for node in queue:
        shape = schema.shapes[node]
        children = [(child, "sh:property") for child in shape.properties]
        for constraint in shape.constraints:
            nested = mentioned([constraint.formula])
            children += [(child, _parameter(constraint.component)) for child in nested]
        children += [(child, "sh:rule") for child in mentioned(rule_parts(shape))]
        for child, parameter in children:
            if child not in seen:
                seen.add(child)
                parents[child] = node, parameter
                queue.append(child)
    return parents


def _parameter(component: Term) -> str:
    name = text_of(component).rpartition("#")[2].removesuffix("ConstraintComponent")
    return "sh:qualifiedValueShape" if name.startswith("Qualified") else f"sh:{name.lower()}"
