"""The kinds of input that the Python API accepts as a graph, and their sources."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Protocol, TypeAlias

from reasoner.errors import InputError
from reasoner.rdf.formats import EXTENSIONS, extension_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source

if TYPE_CHECKING:
    import rdflib


class ArrowTable(Protocol):
    """Anything that exports an Arrow stream, such as a table of pyarrow, Polars or DuckDB."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


Input: TypeAlias = (
    "str | bytes | os.PathLike[str] | IO[str] | IO[bytes] | rdflib.Graph | ArrowTable"
)
Inputs: TypeAlias = "Input | Sequence[Input]"


def sources_of(
    inputs: Inputs | None, name: str, *, format: str | None = None, keep_labels: bool = False
) -> list[Source]:
    """The inputs as sources. `keep_labels` keeps an rdflib graph's or a table's blank nodes."""
    if inputs is None:
        return []
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    return [_source_of(item, name, format, keep_labels) for item in items]


def name_of(node: object) -> str:
    """A node's name as a user would write it. `node` is that already, or a term of rdflib."""
    if not isinstance(node, str):
        raise InputError(
            f"a {type(node).__name__} does not name a node",
            hint="Pass a prefixed name, an IRI or an rdflib term.",
        )
    if "rdflib" in sys.modules and isinstance(node, sys.modules["rdflib"].term.Node):
        from reasoner.rdf.convert import term_from_rdflib

        return term_from_rdflib(node)
    return node


def path_of(argument: str, path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{argument} is a {type(path).__name__}, and not a path")
    return os.fsdecode(path)


def _source_of(item: object, name: str, format: str | None, keep_labels: bool) -> Source:
    if isinstance(item, os.PathLike) or (isinstance(item, str) and _is_path(item)):
        return Source.file(item, format=format)
    if isinstance(item, str | bytes):
        return Source.text(item, format=format, name=name)
    if "rdflib" in sys.modules and isinstance(item, sys.modules["rdflib"].Graph):
        from reasoner.rdf.convert import from_rdflib
        from reasoner.rdf.read import read

        graph = from_rdflib(item)
        if not keep_labels:
            # The order of the triples must not depend on rdflib's random labels.
            graph = Graph.of(sorted(read([Source.graph(graph)])), graph.prefixes)
        return Source.graph(graph, name, keep_labels=keep_labels)
    if hasattr(item, "__arrow_c_stream__"):
        from reasoner.rdf.convert import from_arrow

        return Source.graph(from_arrow(item, name=name), name, keep_labels=keep_labels)
    if hasattr(item, "read"):
        return Source.text(item.read(), format=format, name=str(getattr(item, "name", name)))
    raise InputError(
        f"a {type(item).__name__} cannot be read as the {name}",
        hint="Pass a path, RDF text, an open file, an rdflib Graph or an Arrow table.",
    )


def _is_path(text: str) -> bool:
    """A string is RDF if it has a line break or reads like RDF, and otherwise names a file."""
    if "\n" in text or not text.strip():
        return False
    if os.path.exists(text) or extension_of(text) in EXTENSIONS:
        return True
    return not re.match(r"\s*(?:[<{\[(#@]|_:|(?i:prefix|base)\s)|.*\s.*\.\s*$", text)
