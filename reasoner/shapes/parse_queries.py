"""Parses the queries of a shapes graph, with their prefixes and the functions that they call."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from reasoner.base.digraph import closure
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import OWL, Term, iri, is_iri, literal, sh, text_of
from reasoner.shapes.algebra import Function
from reasoner.shapes.query_text import prefixes_used, substitute_path
from reasoner.shapes.reader import STANDARD_PREFIXES, Reader
from reasoner.sparql.algebra import InGraph, Query
from reasoner.sparql.expressions import FAIL, Call, Var
from reasoner.sparql.values.datatypes import KNOWN as CASTS
from reasoner.sparql.walk import descendants, rewrite

_HOW_TO_DECLARE = "Add a file that has it as a well-formed sh:SPARQLFunction, or remove the call."

_Namespaces = dict[str, set[str]]
"""For each prefix, the namespaces that it is declared as."""


class QueryParameter(NamedTuple):
    variable: str
    predicate: Term
    optional: bool


def refuse_javascript(reader: Reader, node: Term) -> None:
    for name in ("jsFunctionName", "jsLibrary", "js"):
        if name in reader.about(node):
            raise ShapeError(f"sh:{name} is SHACL-JS, and JavaScript is not supported")


def parameters(reader: Reader, node: Term) -> list[QueryParameter]:
    """The `sh:parameter`s of a node, in call order: by `sh:order`, then by name."""
    ranked = []
    for declaration in reader.values(node, "parameter"):
        try:
            predicate = reader.iri("path", reader.required(declaration, "path"))
            optional = reader.flag(declaration, "optional")
            order = reader.order(declaration)
        except ShapeError as error:
            raise ShapeError(f"sh:parameter: {error.what}") from None
        name = re.split(r"[^\w.-]", text_of(predicate))[-1].lstrip("0123456789.-")
        ranked.append((order, QueryParameter(name, predicate, optional)))
    found = list(dict.fromkeys(parameter for _, parameter in sorted(ranked)))
    names = [parameter.variable for parameter in found]
    for name in names:
        if names.count(name) > 1:
            raise ShapeError(f"two parameters have the name ${name}")
    return found


class QueryParser:
    """Parses each distinct query once. An unknown or ill-formed function fails when called."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.parsed: dict[tuple[str, ...], Query] = {}
        self.functions: dict[Term, Function] = {}
        self.broken: dict[Term, str] = {}
        self.calls: dict[Term, list[Term]] = {}
        self._read_functions()

    @cached_property
    def prefixes(self) -> _Prefixes:
        return _Prefixes(self.reader)

    def read(
        self,
        node: Term,
        form: str,
        bound: Collection[str],
        *,
        path: Path | None = None,
        rule: bool = False,
    ) -> Query:
        """The `sh:select`, `sh:ask` or `sh:construct` of `node`, with `bound` to be pre-bound."""
        query = self._parse(node, form, bound, path, rule)
        for function in closure(_calls(query), self.calls.get):
            if function in self.functions:
                for doubt in self.reader.doubts.get(function, ())[:]:
                    self.reader.doubt(f"the function {self.reader.short(function)}: {doubt}")
        return self._with_failures(query)

    def is_callable(self, function: Term) -> bool:
        return function in self.functions or function in CASTS or function == FAIL

    def failure(self, function: Term) -> Term:
        """Note that a function cannot be called, and give the message for when it is."""
        reader = self.reader
        cause = self.broken.get(function, "it is neither a sh:SPARQLFunction nor an XSD cast")
        text = f"the function {reader.short(function)} cannot be called: {cause}"
        reader.note(f"{text}. A call of it is an error")
        return literal(f"{reader.owner(reader.current)}: {text}\n{_HOW_TO_DECLARE}")

    def _with_failures(self, query: Query) -> Query:
        """The query with `FAIL` for each function that cannot be called."""
        messages = {
            name: self.failure(name) for name in _calls(query) if not self.is_callable(name)
        }

        def failing(part: object) -> object:
            # The arguments stay, so that the call is made no earlier than it would have been.
            if isinstance(part, Call) and part.function in messages:
                return Call(FAIL, (messages[part.function], *part.arguments))
            return part

        return replace(query, pattern=rewrite(query.pattern, failing)) if messages else query

    def _parse(
        self, node: Term, form: str, bound: Collection[str], path: Path | None, rule: bool
    ) -> Query:
        from reasoner.sparql.parse import parse_query
        from reasoner.sparql.prebinding import check_prebinding

        if form not in self.reader.about(node):
            refuse_javascript(self.reader, node)
        text = substitute_path(self.reader.string(form, self.reader.required(node, form)), path)
        try:
            prefixes = self.prefixes.of(node, text)
            key = (text, *prefixes, *prefixes.values())
            if key not in self.parsed:
                self.parsed[key] = parse_query(text, prefixes, lenient=True)
            query = self.parsed[key]
            if query.form != form:
                raise ShapeError(f"the query must be {form.upper()}, not {query.form.upper()}")
            notes = check_prebinding(query, frozenset(bound), rule=rule)
        except (ShapeError, LimitError) as error:
            one_line = str(error).replace("\n", ". ", 1).replace("\n", " ")
            raise ShapeError(f"sh:{form}: {one_line}") from None
        for note in (*query.notes, *notes):
            self.reader.note(f"sh:{form}: {note}")
        if any(
            isinstance(part, InGraph) and part.graph != Var("shapesGraph")
            for part in descendants(query.pattern)
        ):
            self.reader.doubt(
                f"sh:{form}: GRAPH can match only $shapesGraph, since a model is read as one graph"
            )
        return query

    def _read_functions(self) -> None:
        reader = self.reader
        declared = reader.index.instances(sh("SPARQLFunction"), sh("JSFunction"))
        for node in sorted(filter(is_iri, declared)):
            reader.current = node
            try:
                self.functions[node] = self._function(node)
            except ShapeError as error:
                self.broken[node] = error.what
        self.calls = {node: _calls(function.query) for node, function in self.functions.items()}
        for node, function in self.functions.items():
            reader.current = node
            query = self._with_failures(function.query)
            if query is not function.query or query.notes:
                from reasoner.sparql.write import write_query

                # A function is parsed again, strictly, from its text if it runs on pyoxigraph.
                query = replace(query, text=write_query(query), notes=())
                self.functions[node] = replace(function, query=query)
        reader.warnings += self.broken.items()

    def _function(self, node: Term) -> Function:
        declared = parameters(self.reader, node)
        names = tuple(parameter.variable for parameter in declared)
        form = "ask" if "ask" in self.reader.about(node) else "select"
        query = self._parse(node, form, names, None, True)
        if form == "select" and len(query.variables) != 1:
            raise ShapeError(f"sh:select must return one variable, not {len(query.variables)}")
        return Function(names, frozenset(p.variable for p in declared if p.optional), query)


def _calls(query: Query) -> list[Term]:
    """The IRIs that the query calls."""
    called = {part.function for part in descendants(query.pattern) if isinstance(part, Call)}
    return sorted(name for name in called if name.startswith("<") and name.endswith(">"))


class _Prefixes:
    """Finds the namespaces of prefixes. The first of these sources that has one decides.

    1. What the query's `sh:prefixes` declare.
    2. What those import.
    3. Any `sh:declare` in the graph.
    4. The files' own `@prefix`, which also settles a disagreement within 2 or 3.
    5. `owl`, `rdf`, `rdfs`, `sh` and `xsd`.
    """

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.layers: dict[tuple[Term, ...], list[_Namespaces]] = {}
        self.anywhere = self._declared(reader.described)
        self.of_files = STANDARD_PREFIXES | reader.index.graph.prefixes

    def of(self, node: Term, text: str) -> dict[str, str]:
        """The prefixes that `text`, the query of `node`, uses, but for undeclared ones."""
        owners = tuple(self.reader.values(node, "prefixes"))
        if owners not in self.layers:
            imported = closure(owners, self.reader.index.forward(iri(OWL + "imports")).get)
            self.layers[owners] = [self._declared(owners), self._declared(imported), self.anywhere]
        layers = self.layers[owners]
        found = {}
        for prefix in prefixes_used(text):
            namespaces = next((layer[prefix] for layer in layers if prefix in layer), set())
            of_files = self.of_files.get(prefix)
            if len(namespaces) == 1:
                (found[prefix],) = namespaces
            elif namespaces and (prefix in layers[0] or of_files not in namespaces):
                listed = " and ".join(map(iri, sorted(namespaces)))
                raise ShapeError(f"the prefix {prefix}: is declared as {listed}")
            elif of_files is not None:
                found[prefix] = of_files
        return found

    def _declared(self, owners: Iterable[Term]) -> _Namespaces:
        values = self.reader.values
        declared: _Namespaces = {}
        for owner in owners:
            for declaration in values(owner, "declare"):
                for prefix in values(declaration, "prefix"):
                    for namespace in values(declaration, "namespace"):
                        declared.setdefault(text_of(prefix), set()).add(text_of(namespace))
        return declared
