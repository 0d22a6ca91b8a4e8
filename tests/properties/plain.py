"""A run that takes no shortcut, for the shortcuts to be held against.

Model and ontology go into one graph, which is reasoned as plain data. So there is no excerpt, no
earlier pass over the ontology and no edit. Every rule fires at each step, at every focus node.
"""

from contextlib import suppress
from dataclasses import replace
from math import inf
from unittest.mock import patch

from reasoner.errors import ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import LABEL, is_blank, is_literal, sh
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.results.outcome import Options


def named_in(ontology):
    return {o for _, p, o in ontology if p == sh("targetNode")}


def of_the_ontology(ontology, alone, model):
    """Those of the triples that the ontology derives `alone` which docs/semantics.md leaves out."""
    described = {s for s, _, _ in ontology}
    theirs = named_in(ontology) - described
    links = [{s, o} for s, _, o in alone if not {s, o} & described and not is_literal(o)]
    while more := set().union(*(link for link in links if link & theirs)) - theirs:
        theirs |= more
    theirs |= {s for s, _, _ in model if s not in described and not is_blank(s)}
    return {triple for triple in alone if triple[0] not in theirs}


def answers(outcome):
    return (
        sorted(outcome.inferred),
        outcome.findings,
        outcome.focus_nodes,
        outcome.gaps,
        outcome.notes,
    )


def settled(ontology):
    """The ontology with all that it derives alone written into it, so that it has excerpts."""
    triples = [*ontology, *((n, LABEL, '""') for n in sorted(named_in(ontology)) if n[0] == "<")]
    with suppress(ShapeError):
        triples += sorted(Plain(ontology, "data").derived(triples))
    return Graph.of(triples, ontology.prefixes)


class Plain:
    def __init__(self, ontology, mode, engine="auto"):
        with (
            patch("reasoner.compiler.lower.selective_conditions.CROWD", inf),
            patch("reasoner.compiler.lower.program.once_per_type", lambda program: program),
        ):
            self.compiled, self.engine = compile_ontology(ontology, graph_mode="data"), engine
        self.union = list(ontology) if mode == "union" else None

    def run(self, triples, **options):
        with patch("reasoner.reasoning.full_run.LONG_TAIL", inf):
            graph = Graph.of(triples)
            return reason(self.compiled, graph, engine=self.engine, options=Options(**options))

    def derived(self, triples):
        return set(self.run(triples, validate=False).inferred)

    def answers(self, model):
        if self.union is None:
            return answers(self.run(model))
        both = [*self.union, *model]
        inferred = self.derived(both) - of_the_ontology(self.union, self.derived(self.union), model)
        # A shape whose target is ill-formed names itself, so that the fault is reached.
        named = map(self.compiled.numbering().term, self.compiled.compiled.catalog.named_nodes)
        nodes = {"<urn:no-node>", *named}.union(*model, *inferred)
        return answers(replace(self.run(both, focus=tuple(nodes)), inferred=inferred))
