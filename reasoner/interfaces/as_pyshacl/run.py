"""One validation as pySHACL does it: mix in the ontology, entail, run the rules, validate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

from reasoner.base.installation import PACKAGE
from reasoner.errors import InputError, ShapeError
from reasoner.interfaces.as_pyshacl.details import NestedResult, with_details
from reasoner.interfaces.as_pyshacl.report import ReportWriter
from reasoner.rdf.convert import term_from_rdflib
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, RDFS, TYPE, Term, Triple, iri, is_blank, sh
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.load import load_ontology
from reasoner.reasoning.results.outcome import Options
from reasoner.shapes.entailment import REGIMES, regime_source

INFERENCES = {
    "none": (),
    "rdfs": ("rdfs",),
    "owlrl": ("owl-rl",),
    **dict.fromkeys(("both", "all", "rdfsowlrl"), ("rdfs", "owl-rl")),
}
# What pySHACL reads only with `advanced`, besides the rules.
_ADVANCED = (sh("target"), sh("expression"))
# What pySHACL assumes when it applies both regimes.
_BRIDGE = [
    (iri(OWL + of_owl), iri(OWL + "equivalentClass"), iri(RDFS + of_rdfs))
    for of_owl, of_rdfs in (("Thing", "Resource"), ("Class", "Class"), ("DataRange", "Datatype"))
]
# pySHACL reads the first as the second, though no literal has that datatype.
_ANY_DATATYPE = sh("datatype"), iri(RDFS + "Literal")
_ANY_LITERAL = sh("nodeKind"), sh("Literal")
# RDFS says this of every node, and pySHACL lets it through a closed shape.
_HARMLESS = sh("ClosedConstraintComponent"), TYPE, iri(RDFS + "Resource")


class Validated(NamedTuple):
    """The results of one validation, and the triples that it added to the caller's data."""

    results: list[NestedResult]
    added: list[Triple]
    writer: ReportWriter


@dataclass(kw_only=True)
class PyshaclCall:
    """The arguments of a call, but for its data. Without `shapes`, the data holds them."""

    shapes: Graph | None
    ontology: Graph | None
    advanced: bool
    runs_rules: bool
    inference: str
    checks_syntax: bool
    focus_nodes: Sequence[str]
    use_shapes: Sequence[str]
    warnings: list[str] = field(default_factory=list)

    def validate(self, sources: Sequence[Source]) -> Validated:
        given = data = read(sources)
        shapes = given if self.shapes is None else self.shapes
        prefixes = self.ontology.prefixes if self.ontology else {}
        names = Names({**prefixes, **data.prefixes, **shapes.prefixes})
        self.warnings += (*shapes.warnings, *(self.ontology.warnings if self.ontology else ()))
        if self.checks_syntax:
            _check_syntax(shapes, names)
        if self.ontology:
            from reasoner.interfaces.as_pyshacl.ontologies import axioms_of

            data = _extended(data, axioms_of(self.ontology, names, self.warnings))

        # As in pySHACL, entailment comes before the rules, and needs no `advanced`.
        asked = {(sh("entailment"), term): name for name, term in REGIMES.items()}
        regimes = {*INFERENCES[self.inference]}
        regimes.update(asked[triple[1:]] for triple in shapes if triple[1:] in asked)
        if regimes:
            data = self._entailed(data, regimes, names)

        options = Options(
            infer=self.runs_rules,
            focus=_terms(self.focus_nodes, names),
            shapes=_terms(self.use_shapes, names),
        )
        kept = Graph.of((t for t in shapes if t[1:] not in asked), shapes.prefixes)
        effective = self._in_effect(kept, options, names)
        compiled, original = _relabelled(effective, data)
        source = Source.graph(compiled, "shapes graph", keep_labels=True)
        ontology = load_ontology([source], graph_mode="data")
        outcome = reason(ontology, data, options=options)
        gaps = (gap.message for gap in outcome.gaps)
        self.warnings += (*data.warnings, *gaps, *outcome.notes, *ontology.warnings)
        findings = [
            found._replace(
                shape=original.get(found.shape, found.shape),
                source_constraint=original.get(
                    found.source_constraint or "", found.source_constraint
                ),
            )
            for found in outcome.findings
            if (found.component, found.path, found.value) != _HARMLESS
        ]
        whole = _extended(data, outcome.inferred) if outcome.inferred else data
        # `_extended` keeps the order, so what the caller had comes first.
        added = [] if whole is given else list(whole)[len(given) :]
        writer = ReportWriter(chain(whole, shapes) if findings else (), names)
        return Validated(with_details(findings, effective, whole), added, writer)

    def _in_effect(self, shapes: Graph, options: Options, names: Names) -> Graph:
        """The shapes without what this call leaves off, and with the targets that it adds."""
        off = [*(() if self.advanced else _ADVANCED), *(() if self.runs_rules else [sh("rule")])]
        if ignored := {t[1] for t in shapes}.intersection(off):
            why = "with sparql_mode=True" if self.advanced else "without advanced=True"
            listed = ", ".join(sorted(map(names.short, ignored)))
            self.warnings.append(f"{why}, these have no effect: {listed}")
        for shape in sorted(set(options.shapes).difference(shapes.terms)):
            raise InputError(f"{names.short(shape)} is not in the shapes graph")
        # Given both, pySHACL validates those nodes against those shapes, whatever their targets.
        targets = [(s, sh("targetNode"), node) for s in options.shapes for node in options.focus]
        kept = (
            (t[0], *_ANY_LITERAL) if t[1:] == _ANY_DATATYPE else t
            for t in shapes
            if self.advanced or t[1] not in _ADVANCED
        )
        return Graph.of(chain(kept, targets), shapes.prefixes)

    def _entailed(self, data: Graph, regimes: set[str], names: Names) -> Graph:
        """The data with all that it entails. An inconsistency is a warning, and no result."""
        if len(regimes) > 1:
            data = _extended(data, _BRIDGE)
        rules = load_ontology(list(map(regime_source, sorted(regimes))), graph_mode="data")
        outcome = reason(rules, data)
        self.warnings += (f"{names.short(f.focus)} {f.message}" for f in outcome.findings)
        return _extended(data, outcome.inferred)


def _check_syntax(shapes: Graph, names: Names) -> None:
    """Raise `ShapeError` if the shapes break a syntax rule of SHACL Core."""
    rules = load_ontology([Source.file(PACKAGE / "shapes" / "syntax.ttl")], graph_mode="data")
    if findings := reason(rules, shapes).findings:
        report = ReportWriter(shapes, names).text(False, [NestedResult(f, []) for f in findings])
        raise ShapeError("the shapes graph is not well-formed SHACL", hint=report)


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


def _terms(given: Sequence[str], names: Names) -> tuple[Term, ...]:
    from rdflib.term import Node

    terms = {term_from_rdflib(i) if isinstance(i, Node) else names.expand(i) for i in given}
    return tuple(sorted(terms))
