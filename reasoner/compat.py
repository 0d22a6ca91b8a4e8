"""`pyshacl.validate`'s arguments and answer, from this engine.

from reasoner.compat import validate
conforms, report_graph, report_text = validate(data, shacl_graph=shapes, advanced=True)
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from reasoner.base.installation import PACKAGE
from reasoner.errors import InputError, ShapeError
from reasoner.rdf.convert import term_from_rdflib, term_to_rdflib, to_rdflib
from reasoner.rdf.graph import Graph
from reasoner.rdf.inputs import Inputs, sources_of
from reasoner.rdf.names import Names
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, RDFS, Term, Triple, iri, is_blank, sh, text_of
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.finder import Finder
from reasoner.reasoning.ontology.load import load_ontology
from reasoner.reasoning.results.entries import THRESHOLDS, gravity, severity_name
from reasoner.reasoning.results.outcome import Finding, Options
from reasoner.reasoning.results.w3c import report_triples
from reasoner.shapes.entailment import REGIMES, regime_source

if TYPE_CHECKING:
    import rdflib

__all__ = ["validate"]

# What pySHACL reads only with `advanced`, besides the rules.
_ADVANCED = (sh("target"), sh("expression"))

_INFERENCES = {
    "none": (),
    "rdfs": ("rdfs",),
    "owlrl": ("owl-rl",),
    **dict.fromkeys(("both", "all", "rdfsowlrl"), ("rdfs", "owl-rl")),
}
# What pySHACL assumes when it applies both regimes.
_BRIDGE = [
    (iri(OWL + of_owl), iri(OWL + "equivalentClass"), iri(RDFS + of_rdfs))
    for of_owl, of_rdfs in (("Thing", "Resource"), ("Class", "Class"), ("DataRange", "Datatype"))
]


def validate(
    data_graph: Inputs,
    *,
    shacl_graph: Inputs | None = None,
    ont_graph: Inputs | None = None,
    advanced: bool | None = False,
    inference: str | None = None,
    inplace: bool | None = False,
    iterate_rules: bool | None = False,
    allow_infos: bool | None = False,
    allow_warnings: bool | None = False,
    focus_nodes: Iterable[str] | None = None,
    use_shapes: Iterable[str] | None = None,
    data_graph_format: str | None = None,
    shacl_graph_format: str | None = None,
    ont_graph_format: str | None = None,
    serialize_report_graph: bool | str = False,
    abort_on_first: bool | None = False,
    meta_shacl: bool | None = False,
    do_owl_imports: bool | None = False,
    js: bool | None = False,
    sparql_mode: bool | None = False,
    debug: bool | None = False,
    max_validation_depth: int | None = None,
    abort_on_error: bool | None = False,
    multi_data_graphs_mode: str | None = None,
) -> tuple[bool, rdflib.Graph | bytes, str]:
    """Whether the data conforms, the report graph, and the report as text.

    `iterate_rules`, `abort_on_first`, `abort_on_error`, `js`, `debug` and `max_validation_depth`
    change nothing: rules run until they add nothing, and every result is reported. Gaps in what
    was checked, and notes on the shapes, come as Python warnings.
    """
    import rdflib

    if sparql_mode:
        raise InputError("sparql_mode=True is not supported: a remote graph cannot be validated")
    if (multi_data_graphs_mode or "combine").lower() != "combine":
        raise InputError(
            f"multi_data_graphs_mode={multi_data_graphs_mode!r} is not supported",
            hint="Call validate once for each graph.",
        )
    if (inference or "none") not in _INFERENCES:
        raise InputError(
            f"inference={inference!r} is not supported", hint="Use none, rdfs, owlrl or both."
        )

    # As in pySHACL, a blank node of the caller's graphs is the same node in the report.
    data_sources = sources_of(data_graph, "data graph", format=data_graph_format, keep_labels=True)
    mixed_in = sources_of(ont_graph, "ontology graph", format=ont_graph_format, keep_labels=True)
    if do_owl_imports:
        mixed_in = _with_imports(mixed_in)
    data = read([*data_sources, *mixed_in])
    if shacl_graph is None:
        shapes = read(data_sources) if mixed_in else data
    else:
        given = sources_of(shacl_graph, "shapes graph", format=shacl_graph_format, keep_labels=True)
        shapes = read(_with_imports(given) if do_owl_imports else given, blank_prefix="o")
    names = Names({**data.prefixes, **shapes.prefixes})
    focus, chosen = _terms(focus_nodes, names), _terms(use_shapes, names)
    if meta_shacl:
        _check_syntax(shapes, names)

    # As in pySHACL, entailment comes before the rules, and needs no `advanced`.
    asked = {(sh("entailment"), term): name for name, term in REGIMES.items()}
    regimes = {*_INFERENCES[inference or "none"]}
    regimes.update(asked[triple[1:]] for triple in shapes if triple[1:] in asked)
    if regimes:
        data = _entailed(data, regimes, names)
    # Given both, pySHACL validates those nodes against those shapes, whatever their targets.
    targets = [(shape, sh("targetNode"), node) for shape in chosen for node in focus]
    kept = (t for t in shapes if t[1:] not in asked and (advanced or t[1] not in _ADVANCED))
    if not advanced and (ignored := {t[1] for t in shapes} & {*_ADVANCED, sh("rule")}):
        listed = ", ".join(sorted(map(names.short, ignored)))
        warnings.warn(f"without advanced=True, these have no effect: {listed}", stacklevel=2)
    for shape in sorted(set(chosen).difference(shapes.terms)):
        raise InputError(f"{names.short(shape)} is not in the shapes graph")
    shapes = Graph.of(chain(kept, targets), shapes.prefixes)
    compiled, original = _relabelled(shapes, data)
    source = Source.graph(compiled, "shapes graph", keep_labels=True)
    ontology = load_ontology([source], graph_mode="data")
    options = Options(infer=bool(advanced), focus=focus, shapes=chosen)
    outcome = reason(ontology, data, options=options)
    gaps = (gap.message for gap in outcome.gaps)
    for warning in dict.fromkeys((*data.warnings, *gaps, *outcome.notes, *ontology.warnings)):
        warnings.warn(warning, stacklevel=2)
    findings = [
        found._replace(
            shape=original.get(found.shape, found.shape),
            source_constraint=original.get(found.source_constraint or "", found.source_constraint),
        )
        for found in outcome.findings
    ]
    if inplace and isinstance(data_graph, rdflib.Graph):
        for s, p, o in chain(data if mixed_in or regimes else (), outcome.inferred):
            data_graph.add((term_to_rdflib(s), term_to_rdflib(p), term_to_rdflib(o)))

    least = (
        THRESHOLDS["violation"] if allow_warnings else THRESHOLDS["warning"] if allow_infos else 0
    )
    conforms = all(gravity(severity_name(found.severity)) < least for found in findings)
    triples = report_triples(findings, conforms=conforms)
    named = [found.shape for found in findings] + [f.source_constraint or "" for f in findings]
    report = to_rdflib([*triples, *_described(named, shapes)], prefixes=names.prefixes)
    text = _report_text(conforms, findings, names)
    if not serialize_report_graph:
        return conforms, report, text
    format = serialize_report_graph if isinstance(serialize_report_graph, str) else "turtle"
    return conforms, report.serialize(format=format, encoding="utf-8"), text


def _with_imports(sources: list[Source]) -> list[Source]:
    """The sources and all that they import, downloaded if it is not at hand."""
    finder = Finder(shapes=sources, fetch=True, strict=True)
    return list(finder.closure(Graph.of(())).sources) if sources else []


def _check_syntax(shapes: Graph, names: Names) -> None:
    """Raise `ShapeError` if the shapes break a syntax rule of SHACL Core."""
    rules = load_ontology([Source.file(PACKAGE / "shapes" / "syntax.ttl")], graph_mode="data")
    if findings := reason(rules, shapes).findings:
        report = _report_text(False, findings, names)
        raise ShapeError("the shapes graph is not well-formed SHACL", hint=report)


def _entailed(data: Graph, regimes: set[str], names: Names) -> Graph:
    """The data with all that it entails. An inconsistency is a warning: pySHACL reports none."""
    if len(regimes) > 1:
        data = _extended(data, _BRIDGE)
    rules = load_ontology(list(map(regime_source, sorted(regimes))), graph_mode="data")
    outcome = reason(rules, data)
    for found in outcome.findings:
        warnings.warn(f"{names.short(found.focus)} {found.message}", stacklevel=3)
    return _extended(data, outcome.inferred)


def _extended(graph: Graph, more: Iterable[Triple]) -> Graph:
    return replace(Graph.of(chain(graph, more), graph.prefixes), warnings=graph.warnings)


def _relabelled(shapes: Graph, data: Graph) -> tuple[Graph, dict[Term, Term]]:
    """The shapes with stable blank nodes, and the way back to the caller's.

    rdflib labels them at random, so the cache would never know the same shapes twice.
    """
    if not set(filter(is_blank, shapes.terms)).isdisjoint(data.terms):
        return shapes, {}
    stable = read([Source.graph(shapes)], blank_prefix="shape")
    return stable, dict(zip(stable.terms, shapes.terms, strict=True))


def _terms(given: Iterable[str] | None, names: Names) -> tuple[Term, ...]:
    from rdflib.term import Node

    items = [given] if isinstance(given, str) else given or ()
    terms = {term_from_rdflib(i) if isinstance(i, Node) else names.expand(i) for i in items}
    return tuple(sorted(terms))


def _described(nodes: Iterable[Term], graph: Graph) -> list[Triple]:
    """The statements of those `nodes` that are blank, whose labels alone would say nothing."""
    about: dict[Term, list[Triple]] = {}
    for triple in graph:
        if is_blank(triple[0]):
            about.setdefault(triple[0], []).append(triple)
    triples = [triple for node in nodes for triple in about.pop(node, ())]
    for _, _, value in triples:
        triples += about.pop(value, ())
    return triples


def _report_text(conforms: bool, findings: Sequence[Finding], names: Names) -> str:
    from reasoner.rdf.path_text import path_text
    from reasoner.sparql.parse_triples import parse_path

    lines = ["Validation Report", f"Conforms: {conforms}"]
    if findings:
        lines.append(f"Results ({len(findings)}):")
    for found in findings:
        kind = "Constraint Violation" if found.severity == sh("Violation") else "Validation Result"
        component = text_of(found.component)
        lines += [
            f"{kind} in {component.rpartition('#')[2]} ({component}):",
            f"\tSeverity: {names.short(found.severity)}",
            f"\tSource Shape: {names.short(found.shape)}",
            f"\tFocus Node: {names.short(found.focus)}",
        ]
        if found.value is not None:
            lines.append(f"\tValue Node: {names.short(found.value)}")
        if found.path is not None:
            lines.append(f"\tResult Path: {path_text(parse_path(found.path), names.short)}")
        lines.append(f"\tMessage: {found.message}")
    return "\n".join(lines) + "\n"
