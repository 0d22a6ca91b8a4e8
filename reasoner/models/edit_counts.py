"""The counts of a model's terms, made from the parts of a run."""

from reasoner.compiler.imports.model_counts import TermCounts
from reasoner.models.record import RunRecord
from reasoner.rdf.graph import Graph
from reasoner.reasoning.ontology.finder import Found


class ModelCounts(TermCounts):
    def __init__(self, model: Graph, found: Found, record: RunRecord) -> None:
        super().__init__(model, found.closure, found.ontology, record.prefixes)
