"""A full run of a model against a compiled ontology, and its results."""
