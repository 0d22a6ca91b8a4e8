"""SPARQL: a parser, the algebra that it gives, a printer, and the values of expressions."""
