"""Keeping a reasoned model up to date through edits, at the cost of what they touch."""
