from reasoner.advice.explainer import Explainer
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.results.entries import Entry
from tests.properties.strategies import graph_of

# What a failing tree may end in: a test that failed, or one that held under a negation.
GROUPS = {"shape", "and", "or", "xone", "not", "each"}


def explainer_of(shapes, data, *, engine="duckdb", graph_mode="data"):
    ontology = compile_ontology(graph_of(shapes, "o"), graph_mode=graph_mode)
    return explainer_for(ontology, reason(ontology, graph_of(data, "m"), engine=engine))


def explainer_for(ontology, outcome, options=None):
    entries = [Entry(found, ontology.shape_label(found.shape)) for found in outcome.findings]
    return Explainer(ontology, outcome, options, entries=entries)


def triples(turtle):
    return set(graph_of(turtle))


def term(name):
    return f"<http://example.org/{name}>"


def ends_in_leaves(reason):
    leaves = reason.leaves()
    # A cycle is reason enough for conforming, and never for failing.
    pointers = [("cycle", False), ("repeat", False), ("repeat", True), ("more", False)]
    real = [leaf for leaf in leaves if (leaf.kind, leaf.holds) not in pointers]
    return (
        not reason.holds
        and bool(real)
        and all(leaf.found and (leaf.wanted or leaf.kind == "solution") for leaf in real)
        and not any(leaf.kind in GROUPS and not leaf.holds for leaf in real)
    )
