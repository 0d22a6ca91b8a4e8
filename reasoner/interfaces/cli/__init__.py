"""The command line: one thin module per command."""

from reasoner.interfaces.cli.app import main

__all__ = ["main"]
