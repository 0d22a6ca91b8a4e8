"""Run the product, and give its answer in the form that the oracle gives."""

from collections import Counter

from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology


def outcome_of(ontology, model, *, engine="auto", graph_mode="data", normalised=True):
    compiled = compile_ontology(ontology, graph_mode=graph_mode, normalised=normalised)
    return reason(compiled, model, engine=engine)


def answer_of(outcome):
    """The inferred triples, and a bag of (focus, shape, component, severity, path, value)."""
    return set(outcome.inferred), Counter(finding[:6] for finding in outcome.findings)


def in_full(outcome):
    """Also the origins and the shapes' messages. Only the default wording is left out."""
    return set(outcome.inferred), Counter(f._replace(message="") for f in outcome.findings)
