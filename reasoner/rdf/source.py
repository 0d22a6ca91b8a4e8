"""An RDF input that is not parsed yet: a file, standard input, a text or a graph."""

from __future__ import annotations

import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from reasoner.base.hashing import blake3
from reasoner.errors import InputError, LimitError
from reasoner.rdf.formats import GZIP_MAGIC, Format, evident_format, format_named
from reasoner.rdf.graph import Graph

MAX_INPUT_BYTES = 2 << 30

_CHANGED = "the file changed while it was being read"
_RELATIVE_IRI = rb"<(?![A-Za-z][A-Za-z0-9+.-]*:)[^<>\n]*>"


@dataclass
class Memo:
    """What is remembered of a source: its hashes, and in `parsed` a graph for the next read."""

    content_hash: str | None = None
    digest: str | None = None
    parsed: Graph | None = None
    is_reused: bool = False
    """Whether it is likely to be read again, so that its parse belongs in the cache."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, (self.content_hash, self.digest, None, self.is_reused)


@dataclass(frozen=True)
class Source:
    """One input. Make it with `file`, `text` or `graph`, which set `path`, `data` or `triples`.

    A source stands for one state of its file: make a new one after the file has changed.
    With `keep_labels`, a labelled blank node keeps its label, and is the same node in every
    source that keeps that label.
    """

    name: str
    path: Path | None = None
    data: bytes | None = field(default=None, repr=False)
    triples: Graph | None = field(default=None, repr=False, hash=False)
    format: Format | None = None
    base: str | None = None
    keep_labels: bool = False
    memo: Memo = field(default_factory=Memo, repr=False, compare=False)

    @staticmethod
    def file(
        path: str | os.PathLike[str], *, format: str | None = None, keep_labels: bool = False
    ) -> Source:
        """A file, or standard input for `-`. A pipe is read at once, since it is read only once."""
        name = os.fspath(path)
        if name == "-" or _is_stream(name):
            shown = "standard input" if name == "-" else name
            return Source.text(
                _read_stream(name, shown), format=format, name=shown, keep_labels=keep_labels
            )
        absolute = Path(os.path.abspath(name)) if ".." not in name else Path(os.path.realpath(name))
        known = format_named(format) if format else None
        return Source(name, absolute, format=known, base=absolute.as_uri(), keep_labels=keep_labels)

    @staticmethod
    def text(
        text: str | bytes,
        *,
        format: str | None = None,
        name: str = "text",
        base: str | None = None,
        keep_labels: bool = False,
    ) -> Source:
        """A document in memory. Without `base`, relative IRIs start from the current folder."""
        if isinstance(text, str):
            try:
                # The mark says that this is UTF-8 now, whatever an XML declaration in it claims.
                text = text.encode("utf-8-sig" if text.startswith("<?xml") else "utf-8")
            except UnicodeEncodeError as error:
                raise InputError(f"the text is not valid Unicode: {error}", where=name) from None
        return Source(
            name,
            data=bytes(text),
            format=format_named(format) if format else None,
            base=base or Path.cwd().as_uri().removesuffix("/") + "/",
            keep_labels=keep_labels,
        )

    @staticmethod
    def graph(
        graph: Graph, name: str = "graph", *, format: str | None = None, keep_labels: bool = False
    ) -> Source:
        known = format_named(format) if format else None
        return Source(name, triples=graph, format=known, keep_labels=keep_labels)

    def content(self) -> bytes:
        """The bytes as stored; for a graph, its sorted N-Triples."""
        if self.data is not None:
            return self.data
        if self.triples is not None:
            return "".join(sorted(f"{s} {p} {o} .\n" for s, p, o in self.triples)).encode()
        assert self.path is not None
        try:
            with self.path.open("rb") as stream:
                _check_size(os.fstat(stream.fileno()).st_size, self.name)
                data = stream.read()
        except (OSError, ValueError) as error:
            raise _unreadable(self.name, error) from None
        # Results are cached under the digest, so what is parsed must be what was hashed.
        if self.memo.content_hash and self.memo.content_hash != _hash(data):
            raise InputError(_CHANGED, where=self.name)
        return data

    def pieces(self, count: int) -> Iterator[bytes]:
        """`content` in about so many pieces, if it is a file, so that it is never held whole."""
        if self.path is None or self.data is not None:
            yield self.content()
            return
        digest = blake3()
        try:
            with self.path.open("rb") as stream:
                _check_size(size := os.fstat(stream.fileno()).st_size, self.name)
                while piece := stream.read(max(size // count, 1 << 20)):
                    digest.update(piece)
                    yield piece
        except (OSError, ValueError) as error:
            raise _unreadable(self.name, error) from None
        if self.memo.content_hash not in (None, digest.hexdigest()):
            raise InputError(_CHANGED, where=self.name)

    def content_hash(self) -> str:
        """BLAKE3 of `content()` alone."""
        if self.memo.content_hash is None:
            self.memo.content_hash = self._streamed_hash() or _hash(self.content())
        return self.memo.content_hash

    def _streamed_hash(self) -> str | None:
        """Of a file that can be read. Getting memory for all of a large one takes longer."""
        with suppress(OSError, ValueError):
            if self.path and self.data is None and self.path.stat().st_size <= MAX_INPUT_BYTES:
                digest = blake3()
                with self.path.open("rb", buffering=0) as stream:
                    while block := stream.read(1 << 16):
                        digest.update(block)
                return digest.hexdigest()
        return None

    def digest(self) -> str:
        """BLAKE3 of the content, and of the base IRI if the content may hold a relative IRI."""
        if self.memo.digest is None:
            if self.base is None:
                self.memo.digest = self.content_hash()
            else:
                data = self.content()
                digest = self.memo.content_hash = self.memo.content_hash or _hash(data)
                if _may_use_base(data):
                    digest = _hash(f"{digest} {self.base}".encode())
                self.memo.digest = digest
        return self.memo.digest


def _hash(data: bytes) -> str:
    return blake3(data).hexdigest()


def _may_use_base(data: bytes) -> bool:
    format = evident_format(data[:4096].removeprefix(b"\xef\xbb\xbf"))
    if format == "parquet":
        return False
    if format or data.startswith(GZIP_MAGIC) or b"\0" in data[:8]:
        return True
    return re.search(_RELATIVE_IRI, data) is not None


def _is_stream(name: str) -> bool:
    try:
        mode = os.stat(name).st_mode
    except (OSError, ValueError):
        return False
    return not stat.S_ISREG(mode) and not stat.S_ISDIR(mode)


def _read_stream(name: str, shown: str) -> bytes:
    try:
        if name != "-":
            with open(name, "rb") as stream:
                return _read_bounded(stream, shown)
        if sys.stdin is None:
            raise InputError("it is closed", where=shown)
        return _read_bounded(sys.stdin.buffer, shown)
    except OSError as error:
        raise _unreadable(shown, error) from None


def _read_bounded(stream: BinaryIO, name: str) -> bytes:
    data = bytearray()
    while block := stream.read(1 << 20):
        data += block
        _check_size(len(data), name)
    return bytes(data)


def _check_size(size: int, name: str) -> None:
    if size > MAX_INPUT_BYTES:
        raise LimitError(
            f"it is larger than the limit of {MAX_INPUT_BYTES:,} bytes for one input",
            where=name,
            hint="Split it: several files are read as one graph.",
        )


def _unreadable(name: str, error: OSError | ValueError) -> InputError:
    if isinstance(error, IsADirectoryError):
        return InputError("this is a folder, not a file", where=name)
    if not isinstance(error, FileNotFoundError):
        return InputError(f"cannot be read: {getattr(error, 'strerror', error)}", where=name)
    if re.match(r"https?:/", name):
        return InputError("no such file", where=name, hint="Download it, and pass the file.")
    from difflib import get_close_matches

    folder, file = os.path.split(name)
    try:
        near = get_close_matches(file, sorted(os.listdir(folder or ".")), 1, 0.8)
    except OSError:
        near = []
    hint = f"Did you mean {os.path.join(folder, near[0])}?" if near and near != [file] else None
    return InputError("no such file", where=name, hint=hint)
