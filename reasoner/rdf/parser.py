"""Oxigraph's RDF parser, as far as it is used. Importing this loads it, so import it late.

`pyoxigraph` has no build for a browser, so there the workbench brings the same names on top of
Oxigraph's WebAssembly build.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from itertools import islice
from operator import attrgetter
from typing import IO

from reasoner.rdf.terms import Triple

__all__ = ["Statements", "check_iri", "check_language", "from_ntriples"]

# Triples per call into the parser: few enough to take little memory, and to notice Ctrl-C at once.
_BATCH = 10_000

if sys.platform == "emscripten":
    from reasoner_browser.parser import Statements, check_iri, check_language, from_ntriples
else:
    import pyoxigraph as ox

    class Statements:
        """The triples of one document, without their graphs. They can be read once.

        A bad `base` is a `ValueError`. A fault in the text is a `SyntaxError` while reading, with
        its line and column if the format has them. `lenient` lets faulty IRIs and tags through.
        """

        def __init__(
            self,
            data: str | bytes | IO[bytes],
            media_type: str,
            base: str | None = None,
            *,
            lenient: bool = False,
        ) -> None:
            self._syntax = ox.RdfFormat.from_media_type(media_type)
            self._quads = ox.parse(data, self._syntax, base_iri=base, lenient=lenient)

        def __iter__(self) -> Iterator[Triple]:
            return ((str(q.subject), str(q.predicate), str(q.object)) for q in self._quads)

        def as_ntriples(self) -> Iterator[str]:
            """Some thousands of lines at a time. This is many times as fast as iterating."""
            has_graphs = self._syntax and self._syntax.supports_datasets
            triples = map(attrgetter("triple"), self._quads) if has_graphs else self._quads
            while text := ox.serialize(islice(triples, _BATCH), format=ox.RdfFormat.N_TRIPLES):
                yield text.decode()

        @property
        def prefixes(self) -> dict[str, str]:
            """The document's prefixes, once it has been read."""
            return self._quads.prefixes

    def check_iri(text: str) -> None:
        """Raise `ValueError`, with the cause, unless this is an absolute IRI."""
        ox.NamedNode(text)

    def check_language(tag: str) -> None:
        """Raise `ValueError` unless this is a language tag."""
        ox.Literal("", language=tag)

    def from_ntriples(text: str, media_type: str, prefixes: Mapping[str, str]) -> bytes:
        """The same triples in another format. `ValueError` or `OSError` if it cannot hold them."""
        quads = ox.parse(text, ox.RdfFormat.N_TRIPLES, lenient=True)
        syntax = ox.RdfFormat.from_media_type(media_type)
        return ox.serialize(quads, format=syntax, prefixes=dict(prefixes)) or b""
