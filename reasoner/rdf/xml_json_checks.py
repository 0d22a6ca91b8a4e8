"""Checks that XML and JSON pass before the RDF parser sees them.

That parser names no line in XML, takes an XML file that is cut off between two tags for a whole
one, and bounds neither entities nor nesting.
"""

import io
import json
import re
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate

from reasoner.errors import InputError, LimitError
from reasoner.rdf.decode import place
from reasoner.rdf.syntax_errors import cause_of, fault_at, offset_of
from reasoner.rdf.terms import OWL, RDF

MAX_DOCUMENT_DEPTH = 200
MAX_ENTITY_LENGTH = 10_000
MAX_ENTITIES = 1_000
# Entities may add this many times the size of the file, and a megabyte to any file.
MAX_ENTITY_GROWTH = 10

_JSON_STRING = rb'"(?:[^"\\]++|\\.)*+"?'
_PREDEFINED = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}


def checked_xml(data: bytes, name: str) -> bytes:
    """Well-formed XML on the same lines, with a DOCTYPE of nothing but small, plain entities."""
    from xml.parsers import expat

    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # A declaration has served its purpose, and may name an encoding that `data` no longer has.
    if declaration := re.match(rb"\s*<\?xml\s[^>]*\?>", data):
        data = re.sub(rb"[^\n]", b" ", declaration[0]) + data[declaration.end() :]
    parser = expat.ParserCreate("utf-8", " ")
    entities: dict[str, str] = {}
    doctype_end = depth = 0

    def declare(entity: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        offset = max(data.rfind(b"<!ENTITY", 0, parser.CurrentByteIndex + 1), 0)
        if value is None or is_parameter:
            what = f"the entity {entity} is external or a parameter; such XML entities are not read"
            raise fault_at(name, data, offset, what, "Write its text in the file itself.")
        entities[entity] = _expanded(entity, value, entities, name, data, offset)

    def end_doctype() -> None:
        nonlocal doctype_end
        doctype_end = data.index(b">", parser.CurrentByteIndex) + 1
        uses = re.finditer(rb"&([^&;\s]+);", data)
        added = sum(len(entities.get(use[1].decode(), "")) for use in uses)
        limit = MAX_ENTITY_GROWTH * len(data) + (1 << 20)
        if added > limit:
            raise LimitError(
                f"its XML entities expand past the limit of {limit:,} characters",
                where=place(name, data, doctype_end),
            )

    def start(tag: str, _: object) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DOCUMENT_DEPTH:
            raise _too_deep(name, data, parser.CurrentByteIndex)
        if depth == 1 and tag == f"{OWL} Ontology" and b"<Declaration" in data:
            what = "this is OWL/XML, not RDF/XML"
            raise fault_at(name, data, parser.CurrentByteIndex, what, "Save it as Turtle.")
        if (depth == 1 and " " not in tag) or (depth == 1 and RDF.encode() not in data):
            raise fault_at(name, data, parser.CurrentByteIndex, "this is XML, but not RDF/XML")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser.EntityDeclHandler = declare
    parser.EndDoctypeDeclHandler = end_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause.startswith(("no element found", "unclosed", "partial character")):
            cause = "the file ends before its XML does: it is cut off"
        elif cause == "unbound prefix":
            cause = "a prefix in this tag is not declared with xmlns"
        else:
            cause = f"bad XML: {cause}"
        raise fault_at(name, data, max(parser.ErrorByteIndex, 0), cause) from None
    if not doctype_end:
        return data
    plain = "".join(f'<!ENTITY {key} "{_escaped(value)}">' for key, value in entities.items())
    lines = b"\n" * data.count(b"\n", 0, doctype_end)
    return f"<!DOCTYPE RDF [{plain}]>".encode() + lines + data[doctype_end:]


def _expanded(
    entity: str, value: str, known: dict[str, str], name: str, data: bytes, offset: int
) -> str:
    if "<" in value:
        raise fault_at(name, data, offset, f"the entity {entity} holds markup, which is not read")
    pieces = re.split(r"&([^&;\s]+);", value)
    for index in range(1, len(pieces), 2):
        inner = pieces[index]
        if code := re.fullmatch(r"#(?:x([0-9a-fA-F]{1,3})|([0-9]{1,4}))", inner):
            pieces[index] = chr(int(code[1], 16) if code[1] else int(code[2]))
        elif inner in _PREDEFINED or inner in known:
            pieces[index] = _PREDEFINED.get(inner) or known[inner]
        else:
            what = f"the entity {entity} uses {inner}, which is not declared above it"
            raise fault_at(name, data, offset, what)
    if sum(map(len, pieces)) > MAX_ENTITY_LENGTH or len(known) >= MAX_ENTITIES:
        raise LimitError(
            f"the entity {entity} passes the limit of {MAX_ENTITIES:,} XML entities "
            f"of {MAX_ENTITY_LENGTH:,} characters each",
            where=place(name, data, offset),
        )
    return "".join(pieces)


def _escaped(text: str) -> str:
    return re.sub(r"[<>&\"'\n]", lambda found: f"&#{ord(found[0])};", text)


class TagReader(io.RawIOBase):
    """A stream that gives one tag per read, so that `offset` is where a parser stopped."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._end = 0

    def read(self, size: int = -1) -> bytes:
        start = self._end
        self._end = self._data.find(b">", start) + 1 or len(self._data)
        if size >= 0:
            self._end = min(self._end, start + size)
        return self._data[start : self._end]

    @property
    def offset(self) -> int:
        return max(self._data.rfind(b"<", 0, self._end), 0)


def check_json(data: bytes, name: str) -> None:
    _check_json_depth(data, name)

    def check(node: dict[str, object]) -> dict[str, object]:
        contexts = node.get("@context")
        for context in contexts if isinstance(contexts, list) else [contexts]:
            if isinstance(context, dict) and _chain_is_too_long(context):
                raise _too_deep(name, data, max(data.find(b'"@context"'), 0))
        return node

    try:
        json.loads(data, parse_int=str, object_hook=check)
    except json.JSONDecodeError as bad:
        offset = len(bad.doc[: bad.pos].encode())
        cause = f"bad JSON: {bad.msg.removesuffix(' at')}"
        if bad.msg.startswith("Unterminated") or not re.search(rb"[\]}]", data[offset:]):
            cause = "the file ends before its JSON does: it is cut off"
        raise fault_at(name, data, offset, cause) from None


def _check_json_depth(data: bytes, name: str) -> None:
    steps = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}
    others = bytes(set(range(256)) - set(steps))
    brackets = re.sub(_JSON_STRING, b"", data).translate(None, others)
    if max(accumulate(map(steps.__getitem__, brackets)), default=0) <= MAX_DOCUMENT_DEPTH:
        return
    depth = 0
    for token in re.finditer(_JSON_STRING + rb"|[\[\]{}]", data):
        depth += steps.get(data[token.start()], 0)
        if depth > MAX_DOCUMENT_DEPTH:
            raise _too_deep(name, data, token.start())


def _chain_is_too_long(context: dict[str, object]) -> bool:
    """Whether terms are defined through terms to a depth that would overflow the parser's stack."""
    if len(context) <= MAX_DOCUMENT_DEPTH:
        return False
    uses = {}
    for term, definition in context.items():
        values = definition.values() if isinstance(definition, dict) else [definition]
        texts = [term, *(value for value in values if isinstance(value, str))]
        names = {*texts, *(text.partition(":")[0] for text in texts)}
        uses[term] = {used for used in names if used != term and used in context}
    depths: dict[str, int] = {}
    try:
        for term in TopologicalSorter(uses).static_order():
            depths[term] = 1 + max(map(depths.__getitem__, uses[term]), default=0)
    except CycleError:
        return True
    return max(depths.values()) > MAX_DOCUMENT_DEPTH


def json_fault(error: SyntaxError, name: str, data: bytes) -> InputError:
    cause = cause_of(error)
    if "remote context" in cause or "LoadDocumentCallback" in cause:
        link = re.search(rb'"@(?:context|import)"\s*:\s*(?:\[\s*)?"', data)
        return fault_at(
            name,
            data,
            link.start() if link else max(data.find(b'"@context"'), 0),
            "the JSON-LD context is in another document, and such contexts are never loaded",
            "Put the context's definitions in the file itself.",
        )
    offset = offset_of(error, data)
    if not error.lineno and (keyword := re.search(r"@\w+", cause)):
        # The parser gives no place for these; a keyword that occurs once is the place.
        key = f'"{keyword[0]}"'.encode()
        offset = data.find(key) if data.count(key) == 1 else _json_stop(data)
    elif not error.lineno:
        offset = _json_stop(data)
    return fault_at(name, data, offset, f"bad JSON-LD: {cause}")


def _json_stop(data: bytes) -> int:
    """How far a streaming parse gets. It cannot see a fault that needs the keys out of order."""
    from reasoner.rdf.parser import Statements

    class Trickle(io.BytesIO):
        def read(self, size: int | None = -1) -> bytes:
            return self.readline(size)

    stream = Trickle(data)
    streaming = "application/ld+json;profile=http://www.w3.org/ns/json-ld#streaming"
    try:
        for _ in Statements(stream, streaming, lenient=True):
            pass
    except SyntaxError:
        start = data.rfind(b"\n", 0, max(stream.tell() - 1, 0)) + 1
        return len(data) - len(data[start:].lstrip())
    return 0


def _too_deep(name: str, data: bytes, offset: int) -> LimitError:
    return LimitError(
        f"the nesting passes the limit of {MAX_DOCUMENT_DEPTH} levels",
        where=place(name, data, offset),
    )
