"""SPARQL constraints, constraint components and targets."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import prod

from reasoner.errors import ShapeError
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import TYPE, Term, is_literal, sh
from reasoner.shapes.algebra import Bindings, Constraint, Sparql, SparqlTarget
from reasoner.shapes.doubts import check_terms
from reasoner.shapes.parse_queries import QueryParameter, QueryParser, parameters, refuse_javascript
from reasoner.shapes.query_text import uses_variable
from reasoner.shapes.reader import Reader
from reasoner.shapes.vocabulary import COMPONENT_OF
from reasoner.sparql.algebra import Query
from reasoner.sparql.expressions import Var

MAX_COMBINATIONS = 10_000
"""Of the values that one shape gives to the parameters of one component or target type."""

_OF_SHAPES_GRAPH = ("shapesGraph", "currentShape")
_RESERVED = ("this", "value", "PATH", *_OF_SHAPES_GRAPH)


def sparql_constraint(
    queries: QueryParser, shape: Term, path: Path | None, node: Term
) -> Iterator[Constraint]:
    reader = queries.reader
    if is_literal(node):
        raise reader.wrong("sparql", "a node with a sh:select", node)
    if not reader.flag(node, "deactivated"):
        query = queries.read(node, "select", ("this", *_OF_SHAPES_GRAPH), path=path)
        _check_extras(reader, node, "a SPARQL constraint")
        if "ask" in reader.about(node):
            reader.doubt("sh:ask on a SPARQL constraint has no effect: only sh:select is run")
        formula = Sparql(query, path, _current_shape(query, shape))
        yield Constraint(COMPONENT_OF["sparql"], formula, False, reader.messages(node), node)


def component_users(reader: Reader) -> dict[Term, list[Term]]:
    """For each node, the declared components whose mandatory parameters it has."""
    users: dict[Term, list[Term]] = {}
    for component, predicates in reader.components.items():
        reader.current = component
        try:
            mandatory = [p.predicate for p in parameters(reader, component) if not p.optional]
            if not mandatory:
                raise ShapeError("a constraint component needs a parameter that is not optional")
            nodes = set.intersection(*(set(reader.index.forward(p)) for p in mandatory))
        except ShapeError as error:
            reader.warn(error.what)
            # Whatever seems to use it gets the fault, rather than losing the constraint.
            nodes = {node for predicate in predicates for node in reader.index.forward(predicate)}
        for node in nodes:
            users.setdefault(node, []).append(component)
    return users


def component_constraints(
    queries: QueryParser, shape: Term, path: Path | None, component: Term
) -> Iterator[Constraint]:
    reader = queries.reader
    name = reader.short(component)
    try:
        declared = parameters(reader, component)
        validator = _validator(reader, component, path)
        if validator is None:
            kind = "node" if path is None else "property"
            reader.doubt(f"{name} has no validator for a {kind} shape, so it is not checked")
            return
        names = [parameter.variable for parameter in declared]
        for reserved in filter(_RESERVED.__contains__, names):
            raise ShapeError(f"a parameter may not be named ${reserved}")
        form = "ask" if "ask" in reader.about(validator) else "select"
        bound = ["this", *_OF_SHAPES_GRAPH, *names, *(["value"] if form == "ask" else [])]
        notes = reader.notes.setdefault(shape, [])
        before = len(notes)
        query = queries.read(validator, form, bound, path=path)
        # Many shapes may use one component, and its query needs to be mended only once.
        reader.warnings += [(component, note) for note in notes[before:]]
        del notes[before:]
        combinations = _bindings(reader, shape, declared)
    except ShapeError as error:
        raise ShapeError(f"the constraint component {name}: {error.what}") from None
    _check_extras(reader, validator, "a validator")
    _check_severity(reader, component, "a constraint component")
    messages = reader.messages(validator) or reader.messages(component)
    for bindings in combinations:
        formula = Sparql(query, path, bindings + _current_shape(query, shape))
        yield Constraint(component, formula, False, messages)


def sparql_targets(queries: QueryParser, node: Term) -> Iterator[SparqlTarget]:
    """The targets that one value of `sh:target` stands for."""
    reader = queries.reader
    check_terms(reader, node, "a target")
    if "select" in reader.about(node):
        yield SparqlTarget(_target_query(queries, node, []))
        return
    types = reader.index.objects(node, TYPE)
    usable = [kind for kind in types if "select" in reader.about(kind)]
    if not usable:
        for candidate in (node, *types):
            refuse_javascript(reader, candidate)
        raise ShapeError("it has no sh:select, and is no instance of a sh:SPARQLTargetType")
    for kind in usable:
        declared = parameters(reader, kind)
        for parameter in declared:
            if not parameter.optional and not reader.index.objects(node, parameter.predicate):
                raise ShapeError(f"{reader.short(kind)} needs {reader.short(parameter.predicate)}")
        query = _target_query(queries, kind, [parameter.variable for parameter in declared])
        for bindings in _bindings(reader, node, declared):
            yield SparqlTarget(query, bindings)


def _target_query(queries: QueryParser, node: Term, bound: list[str]) -> Query:
    query = queries.read(node, "select", bound, rule=True)
    if Var("this") not in query.variables:
        raise ShapeError("sh:select must return ?this")
    return query


def _validator(reader: Reader, component: Term, path: Path | None) -> Term | None:
    specific = "nodeValidator" if path is None else "propertyValidator"
    candidates = [*reader.values(component, specific), *reader.values(component, "validator")]
    for candidate in candidates:
        if reader.about(candidate).keys() & {"ask", "select"}:
            return candidate
    for candidate in candidates:
        refuse_javascript(reader, candidate)
    if candidates:
        raise ShapeError("its validator has neither sh:ask nor sh:select")
    return None


def _bindings(reader: Reader, node: Term, declared: list[QueryParameter]) -> list[Bindings]:
    choices = [
        [(parameter.variable, value) for value in values]
        for parameter in sorted(declared)
        if (values := reader.index.objects(node, parameter.predicate))
    ]
    if prod(map(len, choices)) > MAX_COMBINATIONS:
        raise ShapeError(f"its parameters have over {MAX_COMBINATIONS:,} combinations, the limit")
    return list(product(*choices))


def _current_shape(query: Query, shape: Term) -> Bindings:
    return (("currentShape", shape),) if uses_variable(query.text, "currentShape") else ()


def _check_extras(reader: Reader, node: Term, what: str) -> None:
    """Remark on what a SPARQL constraint or validator has besides its query."""
    check_terms(reader, node, what)
    _check_severity(reader, node, what)
    if "resultAnnotation" in reader.about(node):
        reader.note("sh:resultAnnotation is not supported: results carry no annotations")


def _check_severity(reader: Reader, node: Term, what: str) -> None:
    used = reader.values(reader.current, "severity") or [sh("Violation")]
    for severity in reader.values(node, "severity"):
        if severity not in used:
            text = (
                f"sh:severity {reader.short(severity)} on {what} is ignored, and its results "
                f"are {reader.short(used[0])}; SHACL 1.2 would use it. Move it to the shape"
            )
            reader.doubt(text)
            if sh("Violation") in used or (severity == sh("Info") and sh("Warning") in used):
                reader.harmless.add(text)
