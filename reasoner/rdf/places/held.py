"""Reads a source into memory, so that later changes to its file do not affect it."""

from dataclasses import replace

from reasoner.rdf.source import Source


def held(source: Source) -> Source:
    """The source with its bytes in memory."""
    return (
        source
        if source.path is None or source.data is not None
        else replace(source, data=source.content())
    )
