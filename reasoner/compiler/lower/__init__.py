"""Lowering: translating shapes, rules and SPARQL into a Datalog program and its facts."""
