"""Writing an ontology out as a validator for programs that have no Python."""
