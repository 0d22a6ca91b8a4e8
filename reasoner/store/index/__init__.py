"""The index that is kept beside the store for a large model, so that an edit need not load it."""
