"""A SHACL engine for building models."""
