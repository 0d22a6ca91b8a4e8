"""Finding the documents of a model's ontology, and what is missing from them."""
