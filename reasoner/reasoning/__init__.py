"""From a model, or an edit of one, to its inferred triples and its results."""
