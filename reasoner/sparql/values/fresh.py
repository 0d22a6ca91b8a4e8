"""New blank nodes, UUIDs and random numbers, each a hash of the arguments of its call."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from hashlib import blake2b

from reasoner.rdf.terms import Term

Arguments = Sequence[Term | None]


def _hash(kind: bytes, arguments: Arguments) -> str:
    # No term is empty or holds a line feed, so different arguments give different texts.
    text = "".join(f"{term or ''}\n" for term in arguments)
    return blake2b(text.encode(), digest_size=16, person=kind).hexdigest()


def _uuid(kind: bytes, arguments: Arguments) -> str:
    h = _hash(kind, arguments)
    return f"{h[:8]}-{h[8:12]}-4{h[13:16]}-{'89ab'[int(h[16], 16) % 4]}{h[17:20]}-{h[20:]}"


def _random(arguments: Arguments) -> Term:
    from reasoner.sparql.values.datatypes import DOUBLE
    from reasoner.sparql.values.numeric import Number, term_of

    return term_of(Number(DOUBLE, int(_hash(b"RAND", arguments)[:13], 16) / 16**13))


FUNCTIONS: dict[str, Callable[[Arguments], Term]] = {
    "BNODE": lambda arguments: f"_:r{_hash(b'BNODE', arguments)}",
    "UUID": lambda arguments: f"<urn:uuid:{_uuid(b'UUID', arguments)}>",
    "STRUUID": lambda arguments: f'"{_uuid(b"STRUUID", arguments)}"',
    "RAND": _random,
}
