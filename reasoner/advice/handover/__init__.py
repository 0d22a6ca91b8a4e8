"""Handing a model over: points lists in and out, and what changed between two revisions."""
