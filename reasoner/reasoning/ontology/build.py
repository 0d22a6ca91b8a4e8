"""Compiling an ontology."""

from __future__ import annotations

import json
import platform
import sys
from array import array
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from reasoner.base.digraph import closure
from reasoner.base.hashing import blake3
from reasoner.base.installation import PACKAGE
from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.program import finished, lower_schema
from reasoner.compiler.lower.snapshot import snapshot
from reasoner.engines.base import Columns
from reasoner.engines.logic.ir import Program
from reasoner.engines.logic.show import show
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.numbering import translated
from reasoner.rdf.source import Source
from reasoner.rdf.terms import SUBCLASS_OF, Term
from reasoner.reasoning.driver.function_tables import reads_clock
from reasoner.reasoning.footprint.triple_index import index_of
from reasoner.reasoning.ontology.flaws import Outline, sorted_flaws
from reasoner.reasoning.ontology.ontology import GraphMode, Ontology
from reasoner.reasoning.ontology.own_rules import OwnInferences, own_inferences
from reasoner.reasoning.ontology.undefined_terms import known_namespaces, owned_namespaces
from reasoner.shapes.algebra import Schema
from reasoner.shapes.labels import describe
from reasoner.shapes.normalise import normalise
from reasoner.shapes.parse import SchemaParser


class Lowered(NamedTuple):
    """A shapes graph whose program has been through no pass yet.

    `written` is the schema as it is written. If it `is_layered`, that lacks most published
    shapes, which `outline` and `labels` have. `triples` are the graph's, in the builder's codes.
    """

    parser: SchemaParser
    written: Schema
    outline: Outline
    labels: dict[Term, str]
    builder: Builder
    triples: Columns
    is_layered: bool = False


class Foundation(NamedTuple):
    """What `layers.py` needs of a compiled ontology, besides the snapshot of its builder.

    `warnings` are those of its files. `undeclared` are the predicates that its shapes may have
    meant as parameters, since nothing says what else they are.
    """

    outline: Outline
    warnings: Sequence[str]
    undeclared: list[Term]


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
    """Compile a shapes graph. `sources` are the documents that it was read from, if known.

    Any node can be checked against an `askable` shape, whatever its targets.
    """
    lowered = lower_graph(graph, normalised=normalised, askable=askable)
    return ontology_of(lowered, graph_mode, key, sources, overruled)


def ontology_of(
    lowered: Lowered,
    graph_mode: GraphMode,
    key: str,
    sources: Sequence[Source],
    overruled: Sequence[Term],
) -> Ontology:
    """Run the passes, derive the ontology's own inferences, and sort its flaws."""
    parser, written, outline, labels, builder, triples, is_layered = lowered
    graph = parser.reader.index.graph
    terms, compiled = builder.terms, finished(builder, union=graph_mode == "union")
    if compiled.reads_shapes_graph():
        compiled.facts["shapes_triple"] = [column[:] for column in triples]
    own = OwnInferences()
    if graph_mode == "union" and compiled.catalog.ranks:
        own = own_inferences(compiled, terms, triples, labels.__getitem__)
    for column, more in zip(triples, own.kept, strict=True):
        column += more
    namespaces = owned_namespaces(graph)
    flaws = sorted_flaws(parser.reader, written, outline, labels, sources, namespaces)
    foundation = b""
    if key and flaws.is_published and not is_layered:
        undeclared = sorted(set[Term]().union(*parser.parameters.of_node.values()))
        about = json.dumps(Foundation(outline, graph.warnings, undeclared))
        foundation = b"\n".join((about.encode(), snapshot(builder)))
    remarks = compiled.catalog.remarks
    remarks[:] = [r._replace(is_doubt=False) if r.message in flaws.harmless else r for r in remarks]
    ontology = Ontology(
        key,
        compiled,
        terms.terms,
        array("i", terms.codes.values()),
        triples,
        index_of(triples, len(terms.terms)),
        own.left_out,
        foundation,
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
        goes_by_class=_goes_by_class(outline, flaws.own_shapes),
        known_namespaces=known_namespaces(graph, namespaces),
        leads={iri: sorted(terms.codes[t] >> 2 for t in led) for iri, led in flaws.leads.items()},
        reads_clock=any(map(reads_clock, compiled.catalog.tables.values())),
        uncertain=own.uncertain,
        namespaces=namespaces,
        labels=labels,
        fingerprint=_fingerprint(compiled.program),
    )
    # The look-up by term is there already, and takes long to build again.
    vars(ontology)["_numbering"] = terms
    return ontology


def lower_graph(
    graph: Graph, *, normalised: bool = True, askable: Collection[Term] = ()
) -> Lowered:
    parser = SchemaParser(graph)
    written = parser.schema()
    short = cache(Names(graph.prefixes).short)
    labels = {node: describe(written, node, short) for node in sorted(written.shapes)}
    schema = normalise(written) if normalised else written
    builder = lower_shapes(parser, schema, labels, askable)
    codes = builder.terms.codes_of(graph.terms)
    triples = [translated(column, codes) for column in graph.columns]
    return Lowered(parser, written, Outline.of(written), labels, builder, triples)


def lower_shapes(
    parser: SchemaParser,
    schema: Schema,
    labels: dict[Term, str],
    askable: Collection[Term] = (),
    builder: Builder | None = None,
) -> Builder:
    """`lower_schema` with the prefixes and the class hierarchy of the parser's graph."""
    index = parser.reader.index
    short = cache(Names(index.graph.prefixes).short)
    return lower_schema(
        schema,
        short,
        lambda n: labels.get(n) or short(n),
        cache(lambda c: closure([c], index.forward(SUBCLASS_OF).get)),
        askable,
        builder,
    )


def _goes_by_class(outline: Outline, own: Sequence[Term]) -> bool:
    def kinds(nodes: Iterable[Term]) -> set[str]:
        return {kind for node in nodes for kind in outline.targets[node]}

    return "class" in kinds(outline.targets) and kinds(own).isdisjoint(("node", "query"))


def _fingerprint(program: Program) -> str:
    """Of all that an executable is built from."""
    parts = [show(program).encode(), platform.machine().encode(), sys.platform.encode()]
    sources = "host.cpp", "souffle_build.py", "souffle_program.py"
    parts += ((PACKAGE / "engines" / name).read_bytes() for name in sources)
    return blake3(b"\0".join(parts)).hexdigest(16)
