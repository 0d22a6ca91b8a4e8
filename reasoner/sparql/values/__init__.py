"""What terms mean: XSD values, SPARQL's functions and SHACL's tests on a single term."""
