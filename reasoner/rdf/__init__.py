"""RDF terms and graphs: reading, writing and `owl:imports`."""
