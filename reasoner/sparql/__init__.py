"""SPARQL text as an immutable algebra."""
