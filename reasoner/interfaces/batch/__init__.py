"""A portfolio of buildings: many workers reason, and one process writes the store."""
