"""A parser for the part of Soufflé's syntax that the files in `datalog/` use."""

from __future__ import annotations

import re
from dataclasses import replace

from reasoner.engines.logic.ir import (
    Argument,
    Atom,
    Clause,
    Comparison,
    Count,
    Literal,
    Negation,
    Operation,
    Origin,
    Program,
    Relation,
    Value,
)

_TOKEN = re.compile(r"\.(?:decl|input|output)\b|:-|[!<>]=|\w+|\S")
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")


def parse(text: str, file: str = "") -> Program:
    return _Parser(_TOKEN.findall(re.sub(r"//.*", "", text)), Origin("core", file)).program()


class _Parser:
    def __init__(self, tokens: list[str], origin: Origin) -> None:
        self.tokens = tokens[::-1]
        self.origin = origin

    def program(self) -> Program:
        relations: dict[str, Relation] = {}
        clauses = []
        while self.tokens:
            if self.accept(".decl"):
                name = self.tokens.pop()
                relations[name] = Relation(self.columns())
            elif self.accept(".input"):
                name = self.tokens.pop()
                relations[name] = replace(relations[name], input=True)
            elif self.accept(".output"):
                name = self.tokens.pop()
                relations[name] = replace(relations[name], output=True)
            else:
                clauses.append(self.clause())
        return Program(relations, tuple(clauses))

    def columns(self) -> tuple[str, ...]:
        self.expect("(")
        names: list[str] = []
        while not names or self.accept(","):
            names.append(self.tokens.pop())
            self.expect(":", "number")
        self.expect(")")
        return tuple(names)

    def clause(self) -> Clause:
        head = self.atom()
        self.expect(":-")
        body = [self.literal()]
        while self.accept(","):
            body.append(self.literal())
        self.expect(".")
        return Clause(head, tuple(body), self.origin)

    def literal(self) -> Literal:
        if self.accept("!"):
            return Negation(self.atom())
        if self.tokens[-2] == "(" and self.tokens[-1] != "min":
            return self.atom()
        left, operator = self.value(), self.tokens.pop()
        if operator not in _COMPARISONS:
            raise SyntaxError(f"{self.origin}: {operator!r} is no comparison")
        if self.accept("count"):
            self.expect(":", "{")
            counted = self.atom()
            self.expect("}")
            return Count(str(left), counted)
        return Comparison(operator, left, self.value())

    def atom(self) -> Atom:
        name = self.tokens.pop()
        self.expect("(")
        arguments = [self.argument()]
        while self.accept(","):
            arguments.append(self.argument())
        self.expect(")")
        return Atom(name, tuple(arguments))

    def value(self) -> Value:
        if self.accept("min"):
            self.expect("(")
            left = self.value()
            self.expect(",")
            right = self.value()
            self.expect(")")
            return Operation("min", left, right)
        argument = self.argument()
        if self.tokens[-1] in ("+", "-", "%"):
            return Operation(self.tokens.pop(), argument, self.argument())
        return argument

    def argument(self) -> Argument:
        token = self.tokens.pop()
        return int(token) if token.isdigit() else token

    def accept(self, token: str) -> bool:
        return self.tokens[-1] == token and bool(self.tokens.pop())

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self.accept(token):
                raise SyntaxError(f"{self.origin}: expected {token!r}, not {self.tokens[-1]!r}")
