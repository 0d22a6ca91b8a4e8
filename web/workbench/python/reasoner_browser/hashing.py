"""BLAKE3 by hash-wasm, with the part of the `blake3` package's interface that reasoner uses."""

from libraries import blake3 as _hex_of
from pyodide.ffi import to_js

_LONGEST = 64


class blake3:
    """A shorter BLAKE3 digest is the start of a longer one, so one length serves all."""

    def __init__(self, data: bytes = b"") -> None:
        self._parts = [data] if data else []

    def update(self, data: bytes) -> None:
        self._parts.append(bytes(data))

    def hexdigest(self, length: int = 32) -> str:
        assert length <= _LONGEST
        data = b"".join(self._parts)
        # A short text crosses to JavaScript faster than a buffer does.
        digest: str = _hex_of(data.decode() if len(data) < 999 and data.isascii() else to_js(data))
        return digest[: 2 * length]

    def digest(self, length: int = 32) -> bytes:
        return bytes.fromhex(self.hexdigest(length))
