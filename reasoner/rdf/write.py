"""Writing triples to files. Output is sorted, so equal triples give equal bytes."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice

from reasoner.base.files import check_replaceable, replacing
from reasoner.errors import InputError
from reasoner.rdf.formats import EXTENSIONS, MEDIA_TYPES, Format, extension_of, format_named
from reasoner.rdf.graph import Graph, sorted_rows
from reasoner.rdf.names import Names
from reasoner.rdf.terms import RDF, TYPE, Term, Triple, datatype_of, text_of

# What an IRI that was read with a warning may hold, and the grammar allows only as an escape.
_IRI_ESCAPES = {code: f"\\u{code:04X}" for code in b" {}|^`\\"}
_NEEDS_ESCAPE = re.compile(r"[ {}|^`\\]").search
_PREFIX = r"(?:[A-Za-z][A-Za-z0-9_.-]*)?(?<!\.)"
_XML_OWN_NAMES = "RDF ID about parseType resource nodeID datatype Description li bagID aboutEach"


def write(
    triples: Graph | Iterable[Triple],
    path: str | os.PathLike[str],
    *,
    prefixes: Mapping[str, str] | None = None,
) -> None:
    """Write in the format of the extension. The file is replaced whole or not at all."""
    check_writable(path)
    try:
        blocks = _blocks(triples, EXTENSIONS[extension_of(os.fspath(path))], prefixes)
        with replacing(path) as stream:
            stream.writelines(blocks)
    except InputError as error:
        error.where = os.fspath(path)
        raise


def serialize(
    triples: Graph | Iterable[Triple], format: str, *, prefixes: Mapping[str, str] | None = None
) -> bytes:
    """The triples as a document. It uses the well-known prefixes, and these or the graph's own."""
    return b"".join(_blocks(triples, format_named(format), prefixes))


def check_writable(path: str | os.PathLike[str], *, also: Collection[str] = ()) -> None:
    """Fail now if writing would. `also` lists further extensions to accept, such as `.csv`."""
    name = os.fspath(path)
    if os.path.isdir(name):
        raise InputError("this is a folder; give the name of a file", where=name)
    extension = extension_of(name)
    if extension not in EXTENSIONS and extension not in also:
        raise InputError(
            f"the extension {extension} names no format" if extension else "it has no extension",
            where=name,
            hint=f"Use one of {' '.join([*EXTENSIONS, *also])}, with or without .gz.",
        )
    check_replaceable(name)


def _blocks(
    triples: Graph | Iterable[Triple], format: Format, prefixes: Mapping[str, str] | None
) -> Iterable[bytes]:
    graph = triples if isinstance(triples, Graph) else Graph.of(triples)
    prefixes = graph.prefixes if prefixes is None else prefixes
    if format == "parquet":
        from reasoner.rdf.parquet import parquet_bytes

        return [parquet_bytes(graph, prefixes)]
    if format in ("ntriples", "nquads"):
        return _encoded(_ntriples(graph))
    names = Names(
        {
            prefix: namespace
            for prefix, namespace in prefixes.items()
            if re.fullmatch(_PREFIX, prefix) and not _NEEDS_ESCAPE(namespace)
        }
    )
    if format in ("turtle", "trig"):
        return _encoded(_turtle(graph, names))
    return [_document(graph, format, names)]


def _encoded(pieces: Iterator[str]) -> Iterator[bytes]:
    while text := "".join(islice(pieces, 10_000)):
        yield text.encode()


def _escaped(term: Term) -> str:
    if term[-1] != ">":
        return term
    start = term.rindex("<")
    if not _NEEDS_ESCAPE(term, start):
        return term
    return term[:start] + term[start:].translate(_IRI_ESCAPES)


def _ntriples(graph: Graph) -> Iterator[str]:
    texts = list(map(_escaped, graph.terms))
    return (f"{texts[s]} {texts[p]} {texts[o]} .\n" for s, p, o in sorted_rows(graph))


def _abbreviated(graph: Graph, names: Names) -> tuple[dict[int, str], dict[str, str]]:
    """The Turtle for each term in use, and the prefixes that this takes."""
    texts, used = {}, set()
    values = {*graph.subjects, *graph.objects}
    for number in values.union(graph.predicates):
        term = graph.terms[number]
        if term == TYPE and number not in values:
            continue
        text = names.short(term)
        name = text[text.rfind('"') + 1 :].removeprefix("^^")
        # Turtle's letters are not quite Unicode's, so only ASCII names are trusted.
        if text == term or name[0] == "<" or not name.isascii():
            text = _escaped(term)
        elif ":" in name:
            used.add(name.partition(":")[0])
        texts[number] = text
    return texts, {prefix: names.prefixes[prefix] for prefix in sorted(used)}


def _turtle(graph: Graph, names: Names) -> Iterator[str]:
    texts, prefixes = _abbreviated(graph, names)
    for prefix, namespace in prefixes.items():
        yield f"@prefix {prefix}: <{namespace}> .\n"
    opening = "\n" if prefixes else ""
    subject = predicate = -1
    for s, p, o in sorted_rows(graph):
        if s == subject and p == predicate:
            yield f",\n        {texts[o]}"
            continue
        verb = "a" if graph.terms[p] == TYPE else texts[p]
        if s == subject:
            yield f" ;\n    {verb} {texts[o]}"
        else:
            yield f"{opening}{texts[s]} {verb} {texts[o]}"
            opening = " .\n\n"
        subject, predicate = s, p
    if graph:
        yield " .\n"


def _document(graph: Graph, format: Format, names: Names) -> bytes:
    from reasoner.rdf.parser import from_ntriples

    text, media_type = "".join(_ntriples(graph)), MEDIA_TYPES[format]
    if format == "jsonld":
        return from_ntriples(text, media_type, {}) + b"\n"
    _check_fits_xml(graph)
    prefixes = {
        prefix: namespace
        for prefix, namespace in _abbreviated(graph, names)[1].items()
        if prefix and prefix != "rdf" and not prefix.lower().startswith(("xml", "its"))
    }
    try:
        data = from_ntriples(text, media_type, prefixes)
    except (OSError, ValueError) as error:
        raise InputError(f"RDF/XML cannot hold this graph: {error}", hint="Use .ttl.") from None
    # An XML reader would turn a bare carriage return into a line feed.
    return data.replace(b"\r", b"&#13;") + b"\n"


def _check_fits_xml(graph: Graph) -> None:
    reserved = {f"<{RDF}{name}>" for name in _XML_OWN_NAMES.split()}
    for term in sorted(graph.terms[number] for number in set(graph.predicates)):
        tail = re.split(r"[^\w.-]", term[:-1])[-1]
        if term in reserved or not re.search(r"[^\W\d]", tail):
            raise InputError(f"RDF/XML cannot name the predicate {term}", hint="Use .ttl.")
    for term in sorted(graph.terms[number] for number in set(graph.objects)):
        if datatype_of(term) and re.search("[\0-\b\v\f\x0e-\x1f\ufffe\uffff]", text_of(term)):
            raise InputError(
                f"XML cannot hold the control character in {term[:80]}", hint="Use .ttl."
            )
