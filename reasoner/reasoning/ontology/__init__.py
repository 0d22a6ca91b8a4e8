"""An ontology compiled to a Datalog program and its facts, and the cache of those."""
