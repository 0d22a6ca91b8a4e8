"""The forms that SHACL forbids in a query with pre-bound variables (its appendix A)."""

from __future__ import annotations

from collections.abc import Collection

from reasoner.errors import ShapeError
from reasoner.sparql.algebra import Distinct, Extend, Minus, Project, Query, Slice, Values
from reasoner.sparql.expressions import Var
from reasoner.sparql.walk import descendants

_OPTIONAL_IN_SUBQUERIES = ("shapesGraph", "currentShape")


def check_prebinding(query: Query, names: Collection[str], *, rule: bool = False) -> None:
    """Raise `ShapeError` if the variables in `names` cannot be pre-bound in the query.

    Published rules use MINUS, VALUES and subqueries freely, so with `rule` only an assignment to
    a pre-bound variable is refused.
    """
    top = query.pattern
    if query.form == "select":
        while isinstance(top, Slice | Distinct):
            top = top.pattern
    for node in descendants(top):
        match node:
            case Extend(_, Var(name)) if name in names:
                raise ShapeError(
                    f"the query assigns to the pre-bound variable ${name} with AS",
                    hint="Assign to another variable, or compare with FILTER.",
                )
            case Minus() if not rule:
                raise ShapeError(
                    "SHACL forbids MINUS in a query with pre-bound variables",
                    hint="Use FILTER NOT EXISTS.",
                )
            case Values() if not rule:
                raise ShapeError(
                    "SHACL forbids VALUES in a query with pre-bound variables",
                    hint="Use FILTER with IN, or a UNION of BINDs.",
                )
            case Project(_, variables) if not rule and (node is not top or query.form != "select"):
                for name in sorted(names):
                    if name not in _OPTIONAL_IN_SUBQUERIES and Var(name) not in variables:
                        raise ShapeError(
                            f"a subquery does not return the pre-bound variable ${name}",
                            hint=f"Add ${name} to its SELECT, and to its GROUP BY if it has one.",
                        )
