"""From an ontology's documents to a Datalog program: `imports` finds them, `lower` translates."""
