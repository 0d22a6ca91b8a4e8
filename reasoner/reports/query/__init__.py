"""SPARQL over a model, its inferences and its ontology."""
