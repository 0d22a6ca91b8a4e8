"""SPARQL expressions.

    expression ::= term | Var(name) | Call(function, expression...) | Exists(pattern)

`Call.function` is one of
- an operator: `||` `&&` (two or more arguments) `!` `=` `!=` `<` `>` `<=` `>=` `+` `-` `*` `/`,
  where `+` and `-` may have one argument, and `IN` `NOT IN`, whose first argument is the needle;
- a built-in's name in capitals: `STR`, `BOUND`, `ISIRI`, `SAMETERM`. `URI` and `ISURI` become `IRI`
  and `ISIRI`; `IRI` has the query's base, if any, as a second argument;
- an IRI in brackets: a cast, a function of the shapes graph, a SHACL component, or `FAIL`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from reasoner.rdf.terms import Term

FAIL = "<urn:reasoner:fail>"
"""A function that ends the run when it is called. Its first argument is the message."""


@dataclass(frozen=True)
class Var:
    """A variable, without its `?`. A blank node in a pattern is one whose name starts with `_:`."""

    name: str


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Exists:
    """A test of whether a pattern has a solution. `NOT EXISTS` is `Call("!", (Exists(...),))`.

    `pattern` is a `Pattern` of `algebra.py`, which imports this file.
    """

    pattern: Any


Expression = Term | Var | Call | Exists
