"""SPARQL queries evaluated by pyoxigraph."""
