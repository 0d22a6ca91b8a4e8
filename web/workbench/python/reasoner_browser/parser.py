"""The names of `reasoner.rdf.parser`, on Oxigraph's WebAssembly build.

That build tells no prefixes and gives a fault's place only in its message, so both are read here.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import IO, Any

import libraries
from pyodide.ffi import JsException, to_js

from reasoner.errors import LimitError
from reasoner.rdf.terms import Triple

_PLACE = re.compile(r"Parser error (?:at|between) line (\d+) (?:between )?columns? (\d+)")
# A directive, or else a token that may hold the same words without meaning them.
_DIRECTIVE = re.compile(
    r"(?<![\w:-])(@?(?i:prefix\s+([^\s:<]*):|base)(?:\s|#.*)*<[^<>\n]*>)"
    r'|"""(?:[^"\\]|\\.|"(?!""))*+"""|' r"'''(?:[^'\\]|\\.|'(?!''))*+'''"
    r'|"(?:[^"\\\n]|\\.)*+"|' r"'(?:[^'\\\n]|\\.)*+'|<[^<>\n]*+>|#.*+|\\."
)  # fmt: skip


class Statements:
    def __init__(
        self,
        data: str | bytes | IO[bytes],
        media_type: str,
        base: str | None = None,
        *,
        lenient: bool = False,
    ) -> None:
        if base is not None and not lenient:
            check_iri(base)
        self._data = data.encode() if isinstance(data, str) else data
        self._media_type, self._base, self._lenient = media_type, base, lenient

    def __iter__(self) -> Iterator[Triple]:
        for batch in self._batches(libraries.asTerms):
            yield from map(tuple, json.loads(batch))

    def as_ntriples(self) -> Iterator[str]:
        return self._batches(libraries.asLines)

    @property
    def prefixes(self) -> dict[str, str]:
        text = self._data.decode(errors="replace") if isinstance(self._data, bytes) else ""
        if self._media_type in ("text/turtle", "application/trig"):
            return self._of_turtle(text)
        return _of_json(text) if "json" in self._media_type else {}

    def _batches(self, written: Any) -> Iterator[str]:
        """A stream is read a piece at a time, so its position tells where a fault is."""
        data = self._data
        pieces = to_js(data) if isinstance(data, bytes) else map(to_js, iter(data.read, b""))
        try:
            quads = libraries.parse(pieces, self._media_type, self._base, self._lenient)
            while batch := written(quads):
                yield batch
        except JsException as error:
            if error.name != "Error":
                raise
            if "buffer" in error.message and "maximal size" in error.message:
                raise MemoryError(error.message) from None
            fault = SyntaxError(error.message)
            if place := _PLACE.match(error.message):
                fault.lineno, fault.offset = map(int, place.groups())
            raise fault from None

    def _of_turtle(self, text: str) -> dict[str, str]:
        """The parser is given the directives alone, and says what each prefix stands for."""
        found = [match for match in _DIRECTIVE.finditer(text) if match[1]]
        names = list(dict.fromkeys(match[2] for match in found if match[2] is not None))
        lines = [match[1] + " ." * match[1].startswith("@") for match in found]
        lines += (f"{name}: a {name}: ." for name in names)
        asked = Statements("\n".join(lines), "text/turtle", self._base, lenient=True)
        return {name: triple[0][1:-1] for name, triple in zip(names, asked, strict=True)}


def _of_json(text: str) -> dict[str, str]:
    """The terms of the outermost context that stand for a namespace."""
    with suppress(ValueError, TypeError, KeyError):
        context = json.loads(text)["@context"]
        parts = context if isinstance(context, list) else [context]
        return {
            name: value
            for part in parts
            if isinstance(part, dict)
            for name, value in part.items()
            if name[:1] != "@" and isinstance(value, str) and value.endswith(("#", "/", ":"))
        }
    return {}


def check_iri(text: str) -> None:
    if cause := libraries.faultInIri(text):
        raise ValueError(cause)


def check_language(tag: str) -> None:
    if cause := libraries.faultInLanguage(tag):
        raise ValueError(cause)


def from_ntriples(text: str, media_type: str, prefixes: Mapping[str, str]) -> bytes:
    """That build writes only from its store, which rewrites literals."""
    raise LimitError(f"the workbench cannot write {media_type}", hint="Use Turtle.")
