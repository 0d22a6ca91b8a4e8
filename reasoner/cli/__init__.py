"""The command line: one thin module per command."""

from reasoner.cli.app import main

__all__ = ["main"]
