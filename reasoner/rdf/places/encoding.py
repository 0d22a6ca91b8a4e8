"""A file's bytes as text, in such a way that an edited text can be written back as it was."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from reasoner.errors import InputError
from reasoner.rdf.decode import stated_encoding, unpacked
from reasoner.rdf.formats import GZIP_MAGIC


class Encoding(NamedTuple):
    """How a text was stored. `marks` is the number of byte-order marks before it."""

    codec: str = "utf-8"
    marks: int = 0
    gzipped: bool = False

    def encode(self, text: str) -> bytes:
        """The bytes, not yet compressed."""
        return ("\ufeff" * self.marks + text).encode(self.codec, "surrogateescape")


def decode(data: bytes, name: str) -> tuple[str, Encoding]:
    """The text with its own line ends. A byte that is not UTF-8 becomes a lone surrogate."""
    gzipped, data = data.startswith(GZIP_MAGIC), unpacked(data, name)
    codec = stated_encoding(data) or "utf-8"
    if codec in ("utf-16", "utf-32"):
        codec += "-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be"
    try:
        marked = data.decode(codec, "surrogateescape")
    except (LookupError, UnicodeError):
        raise InputError(f"this is not valid {codec.upper()}", where=name) from None
    text = marked.lstrip("\ufeff")
    return text, Encoding(codec, len(marked) - len(text), gzipped)


def decode_pieces(pieces: Iterator[bytes], name: str) -> tuple[str, Encoding]:
    """`decode` of all the pieces. A large text in UTF-8 is not held twice."""
    first = next(pieces, b"")
    if first.startswith((GZIP_MAGIC, codecs.BOM_UTF8)) or stated_encoding(first):
        return decode(b"".join([first, *pieces]), name)
    text = ""
    for part in codecs.iterdecode(chain([first], pieces), "utf-8", "surrogateescape"):
        text += part
    return text, Encoding()


def readable(text: str) -> str:
    """A piece of decoded text as the parser reads it: stray bytes are Windows-1252."""
    if text.isascii():
        return text
    return "".join(
        bytes([ord(c) - 0xDC00]).decode("cp1252", "ignore") or chr(ord(c) - 0xDC00)
        if "\udc80" <= c <= "\udcff"
        else c
        for c in text
    )
