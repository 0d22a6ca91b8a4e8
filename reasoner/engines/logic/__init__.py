"""Datalog programs as data: their types, a parser, a printer, and one rewriting pass per file."""
