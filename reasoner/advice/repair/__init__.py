"""Edits that would mend one node's results, each tried before it is offered."""
