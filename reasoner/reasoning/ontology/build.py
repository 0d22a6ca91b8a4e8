"""Compiling an ontology."""

from __future__ import annotations

import platform
import sys
from array import array
from collections.abc import Collection, Iterable, Sequence
from functools import cache

from reasoner.base.digraph import closure
from reasoner.base.hashing import blake3
from reasoner.base.installation import PACKAGE
from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.program import finished, lower_schema
from reasoner.engines.logic.ir import Program
from reasoner.engines.logic.show import show
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.numbering import translated
from reasoner.rdf.source import Source
from reasoner.rdf.terms import SUBCLASS_OF, Term
from reasoner.reasoning.driver.function_tables import reads_clock
from reasoner.reasoning.footprint.triple_index import index_of
from reasoner.reasoning.ontology.flaws import sorted_flaws
from reasoner.reasoning.ontology.ontology import GraphMode, Ontology
from reasoner.reasoning.ontology.own_rules import OwnInferences, own_inferences
from reasoner.reasoning.ontology.undefined_terms import known_namespaces, owned_namespaces
from reasoner.shapes.algebra import Schema, Target
from reasoner.shapes.labels import describe
from reasoner.shapes.normalise import normalise
from reasoner.shapes.parse import parse_schema


def compile_ontology(
    graph: Graph,
    *,
    graph_mode: GraphMode,
    normalised: bool = True,
    key: str = "",
    sources: Sequence[Source] = (),
    askable: Collection[Term] = (),
    overruled: Sequence[Term] = (),
) -> Ontology:
    """`sources` are the documents that the graph was read from, if they are known.

    Any node can be checked against an `askable` shape, whatever its targets.
    """
    written, labels, builder = lower_graph(graph, normalised=normalised, askable=askable)
    terms, compiled = builder.terms, finished(builder, union=graph_mode == "union")
    codes = terms.codes_of(graph.terms)
    triples = [translated(c, codes) for c in (graph.subjects, graph.predicates, graph.objects)]
    if compiled.reads_shapes_graph():
        compiled.facts["shapes_triple"] = [column[:] for column in triples]
    own = OwnInferences()
    if graph_mode == "union" and compiled.catalog.ranks:
        own = own_inferences(compiled, terms, triples, labels.__getitem__)
    for column, more in zip(triples, own.kept, strict=True):
        column += more
    namespaces = owned_namespaces(graph)
    flaws = sorted_flaws(graph, written, labels, sources, namespaces)
    remarks = compiled.catalog.remarks
    remarks[:] = [r._replace(is_doubt=False) if r.message in flaws.harmless else r for r in remarks]
    return Ontology(
        key,
        compiled,
        terms.terms,
        array("i", terms.codes.values()),
        triples,
        index_of(triples, len(terms.terms)),
        own.left_out,
        graph_mode=graph_mode,
        written=len(graph),
        prefixes=graph.prefixes,
        warnings=[*graph.warnings, *flaws.warnings],
        defects=flaws.defects,
        doubts=flaws.doubts,
        undefined=flaws.undefined,
        lines=flaws.lines,
        own_shapes=flaws.own_shapes,
        overruled=list(overruled),
        goes_by_class=_goes_by_class(written, flaws.own_shapes),
        known_namespaces=known_namespaces(graph, namespaces),
        leads={iri: sorted(terms.codes[t] >> 2 for t in led) for iri, led in flaws.leads.items()},
        reads_clock=any(map(reads_clock, compiled.catalog.tables.values())),
        uncertain=own.uncertain,
        namespaces=namespaces,
        labels=labels,
        fingerprint=_fingerprint(compiled.program),
    )


def lower_graph(
    graph: Graph, *, normalised: bool = True, askable: Collection[Term] = ()
) -> tuple[Schema, dict[Term, str], Builder]:
    """The schema as it is written, a name for each shape, and the program before any pass."""
    written = parse_schema(graph)
    short = cache(Names(graph.prefixes).short)
    labels = {node: describe(written, node, short) for node in sorted(written.shapes)}
    parents: dict[Term, list[Term]] = {}
    for subject, predicate, parent in graph:
        if predicate == SUBCLASS_OF:
            parents.setdefault(subject, []).append(parent)
    schema = normalise(written) if normalised else written
    builder = lower_schema(
        schema,
        short,
        lambda n: labels.get(n) or short(n),
        lambda c: closure([c], parents.get),
        askable,
    )
    return written, labels, builder


def _goes_by_class(schema: Schema, own: Sequence[Term]) -> bool:
    def kinds(nodes: Iterable[Term]) -> set[str]:
        targets = (target for node in nodes for target in schema.shapes[node].targets)
        return {target.kind if isinstance(target, Target) else "query" for target in targets}

    return "class" in kinds(schema.shapes) and kinds(own).isdisjoint(("node", "query"))


def _fingerprint(program: Program) -> str:
    """Of all that an executable is built from."""
    parts = [show(program).encode(), platform.machine().encode(), sys.platform.encode()]
    sources = "host.cpp", "souffle_build.py", "souffle_program.py"
    parts += ((PACKAGE / "engines" / name).read_bytes() for name in sources)
    return blake3(b"\0".join(parts)).hexdigest(16)
