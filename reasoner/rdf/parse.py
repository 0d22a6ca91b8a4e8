"""Parsing one source. Its blank nodes keep the parser's labels, which `read` replaces."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import IO, TYPE_CHECKING, cast

from reasoner.errors import InputError, LimitError
from reasoner.rdf.decode import as_utf8, place, unpacked
from reasoner.rdf.formats import (
    EXTENSIONS,
    MEDIA_TYPES,
    PARQUET_MAGIC,
    Format,
    evident_format,
    extension_of,
)
from reasoner.rdf.graph import Graph, GraphBuilder
from reasoner.rdf.iri_checks import has_scheme, name_warnings
from reasoner.rdf.source import Source
from reasoner.rdf.split import plain_graph
from reasoner.rdf.terms import Term

if TYPE_CHECKING:
    from reasoner.rdf.parser import Statements

# The parser's own bound on one string or IRI.
MAX_TERM_BYTES = 16 << 20

# TriG includes Turtle and N-Triples, so with N-Quads it covers the family.
_TURTLE_FAMILY: tuple[Format, ...] = ("turtle", "ntriples", "trig", "nquads")
_BAD_IRI_OR_TAG = r"(?i)\bIRI\b|subtag|language|invalid (?:character|host|port)"
_DIRECTIONS = ("--ltr", "--rtl")


def parse(source: Source) -> Graph:
    if source.triples is not None:
        return source.triples
    graph, source.memo.parsed = source.memo.parsed, None
    if not source.memo.is_reused:
        return _parse_bytes(source) if graph is None else graph
    from reasoner.rdf.parse_cache import load_parsed, save_parsed

    if graph is None and (graph := load_parsed(source)) is None:
        graph = _parse_bytes(source)
    save_parsed(source, graph)
    return graph


def _parse_bytes(source: Source) -> Graph:
    warnings: list[str] = []
    data = unpacked(source.content(), source.name)
    if source.format == "parquet" or data.startswith(PARQUET_MAGIC):
        from reasoner.rdf.parquet import read_parquet

        graph = read_parquet(data, source.name)
    else:
        data = as_utf8(data, source.name, warnings)
        graph = _parse_text(source, data)
    plain = _without_directions(graph)
    if plain is not graph:
        warnings.append(f"{source.name}: the directions of its texts (RDF 1.2) were left out")
    return replace(plain, warnings=(*warnings, *graph.warnings))


def _parse_text(source: Source, data: bytes) -> Graph:
    named = EXTENSIONS.get(extension_of(source.name))
    format = source.format or evident_format(data)
    try:
        if not data or data.isspace():
            return Graph.of(())
        if format == "rdfxml":
            return _parse_xml(source, data)
        if format == "jsonld":
            return _parse_json(source, data)
        if format:
            return _parse_turtle(source, data, [format])
        first: Format = named if named in _TURTLE_FAMILY else "turtle"
        try:
            return _parse_turtle(source, data, [*dict.fromkeys((first, "trig", "nquads"))])
        except InputError:
            # The content shows no format, so the extension decides whose error is reported.
            if named == "jsonld" and re.match(rb"\s*[\[{]", data):
                return _parse_json(source, data)
            if named == "rdfxml" and re.match(rb"\s*<[\w:]+[\s>]", data):
                return _parse_xml(source, data)
            raise
    except ValueError as error:
        raise InputError(f"the base IRI is not valid: {error}", where=source.name) from None
    except MemoryError as error:
        if "buffer" not in str(error):
            raise
        raise LimitError(
            f"one string or IRI passes the limit of {MAX_TERM_BYTES:,} bytes, or is never closed",
            where=source.name,
        ) from None


def _parse_turtle(source: Source, data: bytes, formats: list[Format]) -> Graph:
    """Try each format. If none fits, the one that got furthest has found the real fault."""
    is_turtle = "turtle" in formats or "trig" in formats
    if is_turtle and (graph := plain_graph(data, source.base)) is not None:
        return graph
    # Deeply nested triple terms would overflow the parser's stack.
    if data.count(b"<<") > 100:
        _refuse_triple_terms(source, data)
    errors = []
    for format in formats:
        try:
            return _parse_with_retry(source, data, format)
        except SyntaxError as error:
            errors.append(error.with_traceback(None))
    from reasoner.rdf.syntax_errors import (
        STAND_IN,
        literal_subjects_warning,
        turtle_fault,
        with_stand_ins,
    )

    furthest = max(errors, key=lambda error: (error.lineno or 0, error.offset or 0))
    if mended := with_stand_ins(furthest, source.name, data):
        graph = _parse_turtle(source, mended, formats)
        rest = Graph.of((triple for triple in graph if triple[0] != STAND_IN), graph.prefixes)
        return replace(rest, warnings=(literal_subjects_warning(source.name), *graph.warnings))
    same_line = (error for error in errors if error.lineno == furthest.lineno)
    raise turtle_fault(next(same_line), source.name, data)


def _parse_xml(source: Source, data: bytes) -> Graph:
    from reasoner.rdf.syntax_errors import cause_of, fault_at
    from reasoner.rdf.xml_json_checks import TagReader, checked_xml

    data = checked_xml(data, source.name)
    try:
        return _parse_with_retry(source, data, "rdfxml")
    except SyntaxError as error:
        cause = cause_of(error)
    for lenient in (True, False):
        reader = TagReader(data)
        with suppress(SyntaxError):
            for _ in _parser(source, cast("IO[bytes]", reader), "rdfxml", lenient=lenient):
                pass
            continue
        break
    raise fault_at(source.name, data, reader.offset, f"bad RDF/XML: {cause}")


def _parse_json(source: Source, data: bytes) -> Graph:
    from reasoner.rdf.json_keys import without_values
    from reasoner.rdf.xml_json_checks import check_json, json_fault

    def ends_of_undefined(trial: bytes) -> Iterator[Term]:
        for subject, predicate, value in _parser(source, trial, "jsonld", lenient=True):
            if not has_scheme(predicate):
                yield from (subject, value)

    check_json(data, source.name)
    undefined: dict[str, None] = {}
    try:
        # A strict JSON-LD parser drops every statement with a faulty IRI, and says nothing.
        graph = _parse_leniently(source, data, "jsonld", undefined)
        keys = {key for key in undefined if not key.startswith("_:")}
        if keys and (rest := without_values(data, keys, ends_of_undefined)) != data:
            graph = _parse_leniently(source, rest, "jsonld")
    except SyntaxError as error:
        raise json_fault(error, source.name, data) from None
    warnings = name_warnings(graph.terms, source.name, data)
    if undefined:
        named = ", ".join(map(repr, islice(undefined, 5)))
        where = place(source.name, data, max(data.find(f'"{next(iter(undefined))}"'.encode()), 0))
        if not graph:
            what = f"this is JSON, but not JSON-LD: no context defines {named}"
            raise InputError(what, where=where)
        warnings.append(f"{where}: keys that no context defines were left out, such as {named}")
    # As in JSON-LD's own conversion to RDF, a direction is dropped without a word.
    return replace(_without_directions(graph), warnings=tuple(warnings))


def _without_directions(graph: Graph) -> Graph:
    """The graph with "a"@ar for "a"@ar--rtl. The graph itself, if it has no such literal."""
    if not any(map(str.endswith, graph.terms, repeat(_DIRECTIONS))):
        return graph
    builder = GraphBuilder()
    terms = chain.from_iterable(graph)
    builder.add(t[:-5] if t[0] == '"' and t.endswith(_DIRECTIONS) else t for t in terms)
    return builder.graph(graph.prefixes, graph.warnings)


def _parse_with_retry(source: Source, data: bytes, format: Format) -> Graph:
    """Parse strictly, and again leniently if the fault is a bad IRI or language tag."""
    try:
        return _parse_strictly(source, data, format)
    except SyntaxError as error:
        from reasoner.rdf.syntax_errors import cause_of, is_unclosed_iri, offset_of

        cause = cause_of(error)
        if not re.search(_BAD_IRI_OR_TAG, cause) or "No scheme" in cause:
            raise
        if format != "rdfxml" and is_unclosed_iri(data, offset_of(error, data)):
            raise
    graph = _parse_leniently(source, data, format)
    return replace(graph, warnings=tuple(name_warnings(graph.terms, source.name, data)))


def _parser(source: Source, data: bytes | IO[bytes], format: Format, lenient: bool) -> Statements:
    from reasoner.rdf.parser import Statements

    return Statements(data, MEDIA_TYPES[format], source.base, lenient=lenient)


def _parse_strictly(source: Source, data: bytes, format: Format) -> Graph:
    """Valid IRIs hold no space, so N-Triples text splits into terms without being parsed."""
    parser = _parser(source, data, format, lenient=False)
    builder = GraphBuilder()
    for text in parser.as_ntriples():
        lines = text.split(" .\n")
        lines.pop()
        builder.add(chain.from_iterable(map(str.split, lines, repeat(" "), repeat(2))))
    if any(map(str.endswith, builder.numbers, repeat(")>>"))):
        _refuse_triple_terms(source, data, certain=True)
    return builder.graph(parser.prefixes)


def _parse_leniently(
    source: Source, data: bytes, format: Format, undefined: dict[str, None] | None = None
) -> Graph:
    """Let faulty IRIs and language tags through, as rdflib does.

    JSON keys that no context defines are left out, and are added to `undefined`.
    """
    parser = _parser(source, data, format, lenient=True)

    def terms() -> Iterator[Term]:
        for subject, predicate, value in parser:
            if format == "jsonld" and not has_scheme(predicate):
                if undefined is not None:
                    undefined[predicate[1:-1]] = None
                continue
            if value[0] == '"' and value[-1] not in '">':
                end = value.rindex('"')
                value = value[:end] + value[end:].lower()
            yield from (subject, predicate, value)

    builder = GraphBuilder()
    builder.add(terms())
    if any(map(str.startswith, builder.numbers, repeat("<<( "))):
        _refuse_triple_terms(source, data, certain=True)
    return builder.graph(parser.prefixes)


def _refuse_triple_terms(source: Source, data: bytes, *, certain: bool = False) -> None:
    from reasoner.rdf.syntax_errors import fault_at, triple_term_offset

    offset = triple_term_offset(data)
    if offset is not None or certain:
        what = "a triple is used as a term (RDF 1.2, RDF-star), which SHACL does not cover"
        raise fault_at(source.name, data, offset or 0, what)
