"""The shape algebra: parse, normalise and write back."""
