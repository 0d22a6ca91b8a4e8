"""Shapes, rules and SPARQL to Datalog."""
