"""The graphs that a caller of pySHACL passes: reading them, and giving their own terms back."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reasoner.errors import InputError
from reasoner.rdf.convert import from_rdflib, term_from_rdflib, term_to_rdflib
from reasoner.rdf.graph import Graph
from reasoner.rdf.inputs import sources_of
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term, Triple, is_literal

if TYPE_CHECKING:
    from rdflib.term import Node


def items_of(given: object) -> list[Any]:
    """The graphs in an argument, which may be none, one or several."""
    if isinstance(given, list | tuple | set | frozenset):
        return list(given)
    return [] if given is None else [given]


def graph_sources(items: Sequence[Any], name: str, format: str | None) -> list[Source]:
    """A source for each graph. As in pySHACL, a blank node is the same node in the report."""
    return [_source(item, name, None if format == "auto" else format) for item in items]


def _source(item: Any, name: str, format: str | None) -> Source:
    import rdflib

    if isinstance(item, rdflib.Graph):
        # pySHACL takes a graph on which OWL RL has run, and so has literals as subjects.
        return Source.graph(from_rdflib(item, lenient=True), name, keep_labels=True)
    if _is_store(item):
        from pyoxigraph import RdfFormat

        quads = item.dump(format=RdfFormat.N_QUADS)
        if not quads:
            return Source.graph(Graph.of(()), name)
        return Source.text(quads, format="nquads", name=name, keep_labels=True)
    if isinstance(item, str) and item.startswith("file:") and "\n" not in item:
        item = _path_at(str(item))
    # A caller may pass one open file to several calls, and pySHACL reads it from its start.
    if hasattr(item, "seekable") and item.seekable():
        item.seek(0)
    [source] = sources_of(item, name, format=format, keep_labels=True)
    if hasattr(item, "read") and os.path.isfile(source.name):
        return replace(source, base=Path(source.name).absolute().as_uri())
    return source


def _is_store(item: object) -> bool:
    return "pyoxigraph" in sys.modules and isinstance(item, sys.modules["pyoxigraph"].Store)


def _path_at(address: str) -> Path:
    """The file at a `file:` address. pySHACL also takes a relative one, such as `file:./a.ttl`."""
    from urllib.parse import unquote

    from reasoner.compiler.imports.search import path_of

    if not address.startswith("file:/"):
        return Path(unquote(address.removeprefix("file:")))
    if path := path_of(address):
        return path
    raise InputError("this address names no file on this machine", where=address)


class CallersTerms:
    """Turns our triples into rdflib's, with each literal spelled as the caller's graphs spell it.

    To us `"x"` and `"x"^^xsd:string` are one term, but to rdflib they are two. A literal in the
    other spelling would not be found in the caller's graph, or would be a second value there.
    """

    def __init__(self, items: Sequence[object]) -> None:
        """Of `items`, the rdflib graphs count, and an earlier one for more."""
        self._items = items

    def triple(
        self, triple: Triple, value_of: tuple[Term, Term] | None = None
    ) -> tuple[Node, Node, Node]:
        """The triple for rdflib. The data may have its object under the two terms `value_of`."""
        s, p, o = triple
        place = value_of or (s, p)
        keys = [(*place, o), (place[0], o), (o,)] if is_literal(o) else []
        node = next((self._literals[key] for key in keys if key in self._literals), None)
        return term_to_rdflib(s), term_to_rdflib(p), term_to_rdflib(o) if node is None else node

    @cached_property
    def _literals(self) -> dict[tuple[Term, ...], Node]:
        """The caller's literals by triple, by subject and term, and by term alone."""
        import rdflib

        found: dict[tuple[Term, ...], Node] = {}
        graphs = {id(item): item for item in self._items if isinstance(item, rdflib.Graph)}
        for graph in graphs.values():
            for row in graph.quads() if isinstance(graph, rdflib.ConjunctiveGraph) else graph:
                if isinstance(row[2], rdflib.Literal):
                    s, p, o = map(term_from_rdflib, row[:3])
                    for key in ((s, p, o), (s, o), (o,)):
                        found.setdefault(key, row[2])
        return found


def add_in_place(target: Any, triples: Iterable[Triple], terms: CallersTerms) -> None:
    """Add triples to an rdflib graph or a store, in its default graph. Other inputs stay."""
    import rdflib

    if isinstance(target, rdflib.Graph):
        for triple in list(map(terms.triple, triples)):
            target.add(triple)
    elif _is_store(target):
        from pyoxigraph import RdfFormat, parse

        # The store's own `load` would give the blank nodes new labels.
        text = "".join(f"{s} {p} {o} .\n" for s, p, o in triples)
        target.extend(parse(text, RdfFormat.N_TRIPLES, lenient=True))
