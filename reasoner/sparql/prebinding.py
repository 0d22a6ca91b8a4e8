"""Finds the forms that SHACL forbids in a query with pre-bound variables (its appendix A)."""

from __future__ import annotations

from collections.abc import Collection

from reasoner.errors import ShapeError
from reasoner.sparql.algebra import (
    Distinct,
    Extend,
    GroupBy,
    Minus,
    Pattern,
    Project,
    Query,
    Slice,
    Values,
)
from reasoner.sparql.expressions import Exists, Var
from reasoner.sparql.walk import descendants, in_scope

_OPTIONAL_IN_SUBQUERIES = ("shapesGraph", "currentShape")


def check_prebinding(query: Query, names: Collection[str], *, rule: bool = False) -> list[str]:
    """Raise `ShapeError` if the variables in `names` cannot be pre-bound in the query.

    Returns a note for each subquery that leaves one out, and still has a plain reading.
    Published rules use MINUS, VALUES and subqueries freely, so with `rule` only an assignment to
    a pre-bound variable is refused.
    """
    notes: list[str] = []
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
                absent = sorted({*names} - {*_OPTIONAL_IN_SUBQUERIES} - {v.name for v in variables})
                if not absent:
                    continue
                listed = ", ".join(f"${name}" for name in absent)
                if _is_adrift(node, top, names):
                    raise ShapeError(
                        f"a subquery does not return the pre-bound {listed}",
                        hint="Add that to its SELECT, and to its GROUP BY if it has one.",
                    )
                notes.append(
                    f"SHACL 1.0 forbids a subquery that does not return the pre-bound {listed}; "
                    "it is run with the same bindings as the rest of the query"
                )
    return notes


def _is_adrift(subquery: Project, query: Pattern, names: Collection[str]) -> bool:
    """Whether nothing gives the subquery a part to play, so that its purpose is not plain.

    It counts or slices nothing, is tested by no EXISTS, matches no pre-bound variable, and returns
    nothing that the rest of the query uses.
    """
    if any(isinstance(part, GroupBy) for part in descendants(subquery)):
        return False
    if any(variable.name in names for variable in in_scope(subquery.pattern)):
        return False
    for part in descendants(query):
        if isinstance(part, Exists | Slice) and part is not query and subquery in descendants(part):
            return False
    inside, in_all = (
        sum(part in subquery.variables for part in descendants(tree)) for tree in (subquery, query)
    )
    return inside == in_all
