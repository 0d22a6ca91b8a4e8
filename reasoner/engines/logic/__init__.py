"""The Datalog IR: parse, print, stratify, and one pass per file."""
