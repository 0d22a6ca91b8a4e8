"""Loading a model and its ontology into an engine, ready for the rules to run.

The native engine gets the whole ontology. DuckDB and Soufflé are slower to load one, so beside a
small model they get only an excerpt of it.
"""

from __future__ import annotations

from collections.abc import Iterable

from reasoner.engines.base import Columns
from reasoner.reasoning.driver.schedule import RuleRun
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.ontology.ontology import Ontology

# The size of ontology from which an excerpt pays, beside a model of no size, and for each triple.
EXCERPT_FROM, EXCERPT_RATIO = 10_000, 2
# The engines that index a whole ontology in less time than finding an excerpt takes.
LOADS_WHOLE = ("native",)


def load_run(
    session: Session, ontology: Ontology, model: Columns, engine: str, focus: Iterable[int]
) -> RuleRun:
    """Load the graph, and give the run of the rules on it. `focus` are the nodes to report on."""
    size, label = len(model[0]), ontology.shape_label
    is_large = len(ontology.triples[0]) >= EXCERPT_FROM + EXCERPT_RATIO * size
    if ontology.graph_mode == "data":
        session.engine.load({"triple": model})
    elif engine in LOADS_WHOLE or not is_large or not _is_settled(ontology):
        session.engine.begin_with("triple", ontology.triples, model)
    else:
        from reasoner.reasoning.footprint.excerpt import Excerpt, ExcerptRun

        excerpt = Excerpt(ontology.reach)
        excerpt.grow(model, [*ontology.compiled.catalog.named_nodes, *focus])
        session.engine.begin_with("triple", excerpt.take(), model)
        return ExcerptRun(session, size, label, excerpt)
    return RuleRun(session, size, label)


def _is_settled(ontology: Ontology) -> bool:
    """Whether the rules are sure to add nothing to the ontology alone, as an excerpt assumes.
    They may at a node that `sh:targetNode` names and the ontology does not describe.
    """
    named = (ontology.terms[code >> 2] for code in ontology.compiled.catalog.named_nodes)
    return not ontology.leaves_out and all(term in ontology.defined for term in named)
