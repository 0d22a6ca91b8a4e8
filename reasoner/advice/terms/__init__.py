"""What the ontology says about a term at fault, and which terms could take its place."""
