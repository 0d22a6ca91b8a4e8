"""Expressions as closures over terms. `None` means unbound going in, and an error coming out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import itemgetter

from reasoner.errors import ShapeError
from reasoner.rdf.terms import FALSE, TRUE, Term, text_of
from reasoner.sparql.expressions import FAIL, Call, Exists, Expression, Var
from reasoner.sparql.values import strings
from reasoner.sparql.values.compare import equal, order, truth
from reasoner.sparql.values.datatypes import KNOWN
from reasoner.sparql.values.term_tests import component_test

Row = Sequence[Term | None]
Evaluator = Callable[[Row], Term | None]
_Function = Callable[..., Term | None]

_TERMS = {True: TRUE, False: FALSE, None: None}
_NEGATED = {True: FALSE, False: TRUE, None: None}
_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_UNARY = {"+": "PLUS", "-": "NEGATE"}


def compile_expression(
    expression: Expression,
    variables: Sequence[str],
    *,
    functions: Mapping[Term, Evaluator] | None = None,
) -> Evaluator:
    """A function of the terms of `variables`, in that order. Any other variable is unbound.

    `functions` are further functions by IRI, each given the row of its arguments.
    Raises `ShapeError` for an unknown function, and for `Exists`, which needs a graph.
    """
    return _compile(
        expression, {name: index for index, name in enumerate(variables)}, functions or {}
    )


def _compile(
    expression: Expression, places: Mapping[str, int], functions: Mapping[Term, Evaluator]
) -> Evaluator:
    match expression:
        case str():
            return lambda _: expression
        case Var(name):
            return itemgetter(places[name]) if name in places else lambda _: None
        case Exists():
            raise ShapeError("EXISTS cannot be evaluated without a graph")
        case Call(name, arguments):
            parts = [_compile(argument, places, functions) for argument in arguments]
            if declared := functions.get(name):
                return lambda row: declared([part(row) for part in parts])
            return _special(name, parts) or _strict(_function(name, len(parts)), parts)


def _special(name: str, parts: list[Evaluator]) -> Evaluator | None:
    """The forms that may give a term though an argument is an error."""
    if name == FAIL and parts:
        return partial(_fail, parts[0])
    match name, parts:
        case "BOUND", [part]:
            return lambda row: FALSE if part(row) is None else TRUE
        case "EBV", [part]:
            return lambda row: _TERMS[truth(part(row))]
        case "!", [part]:
            return lambda row: _NEGATED[truth(part(row))]
        case "||" | "&&", _:
            return partial(_connective, name == "||", parts)
        case "IF", [condition, then, otherwise]:
            return partial(_choose, condition, then, otherwise)
        case "COALESCE", _:
            return partial(_coalesce, parts)
        case "IN" | "NOT IN", [needle, *members]:
            return partial(_among, _TERMS if name == "IN" else _NEGATED, needle, members)
        case "BNODE" | "UUID" | "STRUUID" | "RAND", _:
            from reasoner.sparql.values.fresh import FUNCTIONS

            make = FUNCTIONS[name]
            return lambda row: make([part(row) for part in parts])
    test = component_test(name)
    if test is None:
        return None
    outcome = _strict(lambda *terms: TRUE if test(*terms) else FALSE, parts)
    return lambda row: outcome(row) or FALSE


def _fail(message: Evaluator, row: Row) -> None:
    raise ShapeError(text_of(message(row) or '""'))


def _connective(decisive: bool, parts: list[Evaluator], row: Row) -> Term | None:
    result: bool | None = not decisive
    for part in parts:
        value = truth(part(row))
        if value is decisive:
            return _TERMS[decisive]
        if value is None:
            result = None
    return _TERMS[result]


def _choose(condition: Evaluator, then: Evaluator, otherwise: Evaluator, row: Row) -> Term | None:
    value = truth(condition(row))
    return None if value is None else then(row) if value else otherwise(row)


def _coalesce(parts: list[Evaluator], row: Row) -> Term | None:
    for part in parts:
        if (term := part(row)) is not None:
            return term
    return None


def _among(
    answers: Mapping[bool | None, Term | None],
    needle: Evaluator,
    members: list[Evaluator],
    row: Row,
) -> Term | None:
    term = needle(row)
    found: bool | None = False
    for member in members:
        other = member(row)
        same = None if term is None or other is None else equal(term, other)
        if same:
            return answers[True]
        if same is None:
            found = None
    return answers[found]


def _strict(function: _Function, parts: list[Evaluator]) -> Evaluator:
    """An error in any argument is an error of the call."""
    if len(parts) == 1:
        (only,) = parts
        return lambda row: None if (a := only(row)) is None else function(a)
    if len(parts) == 2:
        first, second = parts
        return lambda row: (
            None if (a := first(row)) is None or (b := second(row)) is None else function(a, b)
        )
    return lambda row: None if None in (terms := [p(row) for p in parts]) else function(*terms)


def _function(name: str, arity: int) -> _Function:
    """Modules are tried from the cheapest to import to the dearest."""
    if name in ("=", "!="):
        answers = _TERMS if name == "=" else _NEGATED
        return lambda a, b: answers[equal(a, b)]
    if name in _SIGNS:
        signs = _SIGNS[name]
        return lambda a, b: None if (sign := order(a, b)) is None else _TERMS[sign in signs]
    if name in strings.FUNCTIONS:
        return strings.FUNCTIONS[name]
    if name in ("REGEX", "REPLACE"):
        from reasoner.sparql.values.regex import regex, replace

        return regex if name == "REGEX" else replace
    if name in KNOWN:
        from reasoner.sparql.values.casts import cast

        if arity != 1:
            raise ShapeError(f"the cast {name} takes 1 argument, not {arity}")
        return partial(cast, name)
    from reasoner.sparql.values import numeric

    if name in numeric.FUNCTIONS:
        return numeric.FUNCTIONS[_UNARY.get(name, name) if arity == 1 else name]
    from reasoner.sparql.values import times

    if name in times.FUNCTIONS:
        return times.FUNCTIONS[name]
    raise ShapeError(
        f"unknown function {name}",
        hint="A function is a SPARQL built-in, an XSD cast, or a sh:SPARQLFunction of the shapes.",
    )
