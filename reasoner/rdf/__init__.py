"""RDF terms, graphs and paths, and reading and writing them."""
