"""Translating SPARQL queries to Datalog clauses."""
