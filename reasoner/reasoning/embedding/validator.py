"""An ontology, compiled for the C library in `runtime/`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from reasoner.base.gaps import Gap
from reasoner.compiler.imports.closure import Closure
from reasoner.compiler.imports.term_gaps import overruled_gap
from reasoner.engines.logic.ir import Atom, Clause, Program
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names, unknown_name
from reasoner.rdf.read import read
from reasoner.rdf.terms import Term, is_iri
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.ontology.model_shapes import within_their_rights
from reasoner.reasoning.ontology.ontology import GraphMode, Ontology
from reasoner.shapes.parse import parse_schema

# The library keeps a model's labels as they are, so the ontology's must be unlike any of those.
_BLANK_PREFIX = "compiled-shapes."


class Embeddable(NamedTuple):
    """An ontology for C, with the `shapes` to check any node against, and every run's `gaps`."""

    ontology: Ontology
    shapes: list[Term]
    gaps: list[Gap]


def without_excuses(message: str) -> str:
    """A gap's message as it holds for the library, which takes no result for unverified."""
    return re.sub(r"(?<=Results about the missing terms ).*", "count like any other.", message)


def embeddable_of(closure: Closure, graph_mode: GraphMode, names: Sequence[str] = ()) -> Embeddable:
    """Compile the documents of a closure. `names` are shapes, as a user would type them."""
    sources, overruled = within_their_rights(closure.sources)
    graph = read(sources, blank_prefix=_BLANK_PREFIX)
    shapes = named_shapes(graph, names)
    ontology = compile_ontology(
        graph, graph_mode=graph_mode, sources=sources, askable=shapes, overruled=overruled
    )
    gaps = [
        *(Gap(kind, without_excuses(message)) for kind, message in closure.gaps),
        *(Gap("undefined-term", text) for text, _, _ in ontology.undefined),
    ]
    gaps += map(overruled_gap, map(Names(graph.prefixes).short, overruled))
    return Embeddable(ontology, shapes, gaps)


def named_shapes(graph: Graph, names: Sequence[str] = ()) -> list[Term]:
    """The shapes with these names; or, if there are none, all node shapes that have an IRI."""
    shapes = {node: shape for node, shape in parse_schema(graph).shapes.items() if is_iri(node)}
    if not names:
        return sorted(node for node, shape in shapes.items() if shape.path is None)
    prefixes = Names(graph.prefixes)
    wanted = sorted(set(map(prefixes.expand, names)))
    for node in wanted:
        if node not in shapes:
            raise unknown_name(node, "a shape of the ontology", sorted(shapes), prefixes)
    return wanted


def starting_from_reported(program: Program) -> Program:
    """The same program, but the core's joins start from the nodes that are reported on.

    The kernel starts a join at its first atom. Validating one node then costs what that node
    reaches, where starting from the targets would cost as much as the model.
    """

    def reordered(clause: Clause) -> Clause:
        def is_later(literal: object) -> bool:
            return not (isinstance(literal, Atom) and literal.relation == "v_reported")

        is_core = clause.origin.kind == "core"
        return replace(clause, body=tuple(sorted(clause.body, key=is_later))) if is_core else clause

    return Program(program.relations, tuple(map(reordered, program.clauses)))
