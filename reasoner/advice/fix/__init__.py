"""Renaming terms in a model's files, after trying what each rename would do."""
