"""Parses SPARQL's triple patterns and property paths."""

from __future__ import annotations

import re
from collections.abc import Callable

from reasoner.errors import InputError, ReasonerError
from reasoner.rdf import paths
from reasoner.rdf.path_rdf import MAX_PATH_DEPTH
from reasoner.rdf.paths import Path, Predicate
from reasoner.rdf.terms import FIRST, NIL, REST, TYPE, Term
from reasoner.sparql.algebra import Match, Node
from reasoner.sparql.expressions import Var
from reasoner.sparql.tokens import IRIS, Cursor

_VERBS = frozenset((*IRIS, "<variable>", "a", "^", "!", "("))
_REPEATS: dict[str, Callable[[Path], Path]] = {
    "*": paths.ZeroOrMore,
    "+": paths.OneOrMore,
    "?": paths.ZeroOrOne,
}


def parse_path(text: str) -> Path:
    """The path that `path_text` wrote as this text."""
    # A graph may hold IRIs that SPARQL's grammar refuses, so each is read through a prefix.
    parts = re.split(r"<([^>]*)>", text)
    prefixes = {f"p{number}": name for number, name in enumerate(parts[1::2])}
    parts[1::2] = [f" {prefix}: " for prefix in prefixes]
    cursor = Cursor("".join(parts), prefixes, None)
    cursor.most_nested = MAX_PATH_DEPTH
    try:
        path = TripleReader(cursor).path()
        cursor.expect("<end>")
    except ReasonerError:
        raise InputError(f"not a property path: {text}") from None
    return path


class TripleReader:
    """Reads triples in the order of the text. Blank nodes become variables."""

    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self._labels: dict[str, Var] = {}

    def same_subject(self, *, allow_paths: bool) -> list[Match]:
        found: list[Match] = []
        subject = self._node(found, allow_paths, "a triple pattern or '}'")
        if not found or self._cursor.kind in _VERBS:
            self._properties(subject, found, allow_paths)
        return found

    def _properties(self, subject: Node, found: list[Match], allow_paths: bool) -> None:
        cursor = self._cursor
        while True:
            verb: Var | Path
            if cursor.kind == "<variable>":
                verb = cursor.variable()
            else:
                verb = self.path() if allow_paths else Predicate(self._predicate())
            while True:
                inner: list[Match] = []
                self._link(subject, verb, self._node(inner, allow_paths, "an object"), found)
                found += inner
                if not cursor.accept(","):
                    break
            if cursor.kind != ";":
                return
            while cursor.accept(";"):
                pass
            if cursor.kind not in _VERBS:
                return

    def _link(self, subject: Node, verb: Var | Path, value: Node, found: list[Match]) -> None:
        """Section 18.2.2.4: an outermost inverse swaps the ends, and a sequence is a join."""
        match verb:
            case paths.Inverse(path):
                self._link(value, path, subject, found)
            case paths.Sequence(steps):
                nodes = [subject, *(self._cursor.fresh("p") for _ in steps[1:]), value]
                for index, step in enumerate(steps):
                    self._link(nodes[index], step, nodes[index + 1], found)
            case _:
                found.append(Match(subject, verb, value))

    def _node(self, found: list[Match], allow_paths: bool, wanted: str) -> Node:
        cursor = self._cursor
        match cursor.kind:
            case "<variable>":
                return cursor.variable()
            case "<blank>":
                return self._labels.setdefault(cursor.take().text, cursor.fresh("b"))
            case "[":
                node = cursor.fresh("b")
                with cursor.between("[", "]"):
                    if cursor.token.kind != "]":
                        self._properties(node, found, allow_paths)
                return node
            case "(":
                with cursor.between("(", ")"):
                    return self._collection(found, allow_paths)
        return cursor.constant(wanted)

    def _collection(self, found: list[Match], allow_paths: bool) -> Node:
        def next_cell() -> Node:
            return NIL if self._cursor.kind == ")" else self._cursor.fresh("b")

        head = cell = next_cell()
        while cell != NIL:
            inner: list[Match] = []
            member = self._node(inner, allow_paths, "a member of the list or ')'")
            rest = next_cell()
            found += Match(cell, Predicate(FIRST), member), *inner
            found.append(Match(cell, Predicate(REST), rest))
            cell = rest
        return head

    def _predicate(self) -> Term:
        if self._cursor.accept("a"):
            return TYPE
        if self._cursor.kind not in IRIS:
            raise self._cursor.unexpected("a predicate")
        return self._cursor.iri()

    def path(self) -> Path:
        options: list[Path] = []
        while not options or self._cursor.accept("|"):
            steps = [self._step()]
            while self._cursor.accept("/"):
                steps.append(self._step())
            options.append(steps[0] if len(steps) == 1 else paths.Sequence(tuple(steps)))
        return options[0] if len(options) == 1 else paths.Alternative(tuple(options))

    def _step(self) -> Path:
        cursor = self._cursor
        inverse = cursor.accept("^")
        if cursor.kind == "(":
            with cursor.between("(", ")"):
                path = self.path()
        else:
            path = self._negated() if cursor.accept("!") else Predicate(self._predicate())
        if cursor.kind in _REPEATS:
            path = _REPEATS[cursor.take().kind](path)
        return paths.Inverse(path) if inverse else path

    def _negated(self) -> Path:
        cursor = self._cursor
        forward: list[Term] = []
        backward: list[Term] = []

        def member() -> None:
            (backward if cursor.accept("^") else forward).append(self._predicate())

        if cursor.kind == "(":
            with cursor.between("(", ")"):
                if cursor.token.kind != ")":
                    member()
                    while cursor.accept("|"):
                        member()
        else:
            member()
        ahead, back = paths.AnyBut(tuple(forward)), paths.Inverse(paths.AnyBut(tuple(backward)))
        if forward and backward:
            return paths.Alternative((ahead, back))
        return back if backward else ahead
