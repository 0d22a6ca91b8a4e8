"""Loading only what a model can reach of the ontology changes no answer."""

import re
from unittest.mock import patch

from hypothesis import given

from reasoner.reasoning import full_run, loading
from reasoner.reasoning.footprint.excerpt import Excerpt
from reasoner.reasoning.ontology.build import compile_ontology
from tests.properties.plain import settled
from tests.properties.strategies import graph_of, graphs, ontologies, seeded


def test_an_excerpt_gives_what_the_whole_ontology_gives():
    partial = []

    class Watched(Excerpt):
        def take(self):
            partial.append(not self._whole)
            return super().take()

    @seeded(60)
    @given(ontologies(), graphs(least=10, most=25), graphs(least=2, most=8))
    def check(shapes, background, data):
        # The model has nodes of its own, and shares the others with the ontology.
        background = re.sub(r":[ab]\b", lambda name: name[0] + "2", background)
        # To place one of the ontology's terms in the hierarchy is to need the whole ontology.
        data = re.sub(r"^(:[cde] a|:[A-C] rdfs:subClassOf) ", r":a a ", data, flags=re.M)
        ontology = compile_ontology(
            settled(graph_of(f"{shapes}\n{background}")), graph_mode="union"
        )
        model = graph_of(data, "m")
        whole = full_run.reason(ontology, model, engine="auto")
        with (
            patch.multiple(loading, EXCERPT_FROM=0, EXCERPT_RATIO=0, LOADS_WHOLE=()),
            patch("reasoner.reasoning.footprint.excerpt.Excerpt", Watched),
        ):
            part = full_run.reason(ontology, model, engine="auto")
        assert sorted(part.inferred) == sorted(whole.inferred)
        assert (part.findings, part.focus_nodes) == (whole.findings, whole.focus_nodes)

    check()
    assert sum(partial) > 20
