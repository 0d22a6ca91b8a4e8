"""A model against a compiled ontology: full runs, results and incremental updates."""
