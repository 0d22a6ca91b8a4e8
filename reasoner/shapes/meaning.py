"""What it means to conform to a shape."""

from __future__ import annotations

from reasoner.shapes.algebra import And, Conforms, ForAll, Shape


def conformance(shape: Shape) -> And:
    """The formula that a node satisfies if and only if validating it gives no result.

    It is always an `And`, and says nothing of `shape.faults`.
    """
    of_focus = [c.formula for c in shape.constraints if not c.each_value]
    of_values = [c.formula for c in shape.constraints if c.each_value]
    of_values += map(Conforms, shape.properties)
    if shape.path is None:
        return And((*of_focus, *of_values))
    return And((*of_focus, *(ForAll(shape.path, formula) for formula in of_values)))
