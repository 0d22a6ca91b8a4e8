"""Finds hollow shapes: those that are well formed, and that no node can ever fail."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from reasoner.base.digraph import closure
from reasoner.rdf.terms import Term, is_blank
from reasoner.shapes.algebra import TOP, Schema, Shape, Target, mentioned, references, rule_parts
from reasoner.shapes.normalise import conformances
from reasoner.shapes.reader import Reader
from reasoner.shapes.vocabulary import ANNOTATIONS

_BARE_PATH = {"path", "severity", "message"}


def hollow_shapes(
    schema: Schema, reader: Reader, nodes: Collection[Term]
) -> Iterator[tuple[Term, str]]:
    """Those of the shapes `nodes` that can only pass, each with the reason.

    A shape that is deactivated, or has a remark already, is left alone, and so is one that passes
    because of such a shape.
    """
    shapes = schema.shapes
    formula_of = conformances(schema)
    parents: dict[Term, list[Shape]] = {}
    for shape in shapes.values():
        for used in (*references(shape), *mentioned(rule_parts(shape))):
            parents.setdefault(used, []).append(shape)

    def is_switched_off(node: Term) -> bool:
        """Whether the shape is switched off, or rests on one that is."""
        below = closure([node], lambda other: references(shapes[other]))
        return any("deactivated" in reader.about(other) for other in below)

    for node in nodes:
        shape, about = shapes[node], reader.about(node)
        if shape.has_remarks or "deactivated" in about:
            continue
        found = [
            (inner, reason)
            for inner in mentioned(constraint.formula for constraint in shape.constraints)
            if (reason := _emptiness(shapes[inner])) and not is_switched_off(inner)
        ]
        yield from found
        is_used = node in parents or "parameter" in about
        if shape.path is not None and about.keys() <= _BARE_PATH:
            owners = parents.get(node, ())
            if owners and not any("closed" in reader.about(owner.node) for owner in owners):
                yield node, "it has a path and no constraint, so it can only pass"
        elif not shape.targets and not is_used and (shape.constraints or shape.properties):
            if not any(reader.index.subjects(p, node) for p in reader.index.predicates):
                yield node, "it has no target and no shape uses it, so it checks no node"
        elif _aims(shape) and not (is_used or shape.rules or found):
            parts = (reader.about(part).keys() for part in shape.properties)
            is_told = any(said <= _BARE_PATH for said in parts)
            if not is_told and formula_of(node) == TOP and not is_switched_off(node):
                asks = about.keys() - ANNOTATIONS - {"severity", "order"}
                has_parts = any(not name.startswith("target") for name in asks)
                why = "every node meets its constraints" if has_parts else "it has no constraint"
                yield node, f"{why}, so it can only pass"


def _aims(shape: Shape) -> bool:
    """Whether it has a target other than the one that a class has by being a shape."""
    return any(target != Target("class", shape.node) for target in shape.targets)


def _emptiness(inner: Shape) -> str | None:
    """What goes wrong if a constraint has `inner` as a part, and that asks for nothing."""
    if inner.constraints or inner.properties or inner.rules or inner.has_remarks:
        return None
    if not is_blank(inner.node) and not _aims(inner) and inner.targets:
        effect = "a class as a shape does not test the class; use sh:class"
    elif inner.targets:
        effect = "a target has no effect in a nested shape; did you mean sh:class?"
    else:
        effect = "give it one, or take it out"
    return f"it has no constraint, so every node meets it: {effect}"
