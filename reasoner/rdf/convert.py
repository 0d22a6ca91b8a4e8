"""Graphs and terms to and from Arrow and rdflib. Each library is imported when first needed."""

from __future__ import annotations

import json
import re
from array import array
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from reasoner.errors import InputError
from reasoner.rdf.graph import Graph, GraphBuilder, sorted_rows
from reasoner.rdf.iri_checks import name_warnings
from reasoner.rdf.terms import (
    LANG_STRING,
    STRING,
    Term,
    Triple,
    datatype_of,
    iri,
    is_blank,
    is_iri,
    language_of,
    literal,
    text_of,
)

if TYPE_CHECKING:
    import pyarrow as pa
    import rdflib
    from rdflib.term import Identifier, Node

COLUMNS = ("subject", "predicate", "object", "kind", "datatype", "language")

_KINDS = {"<": "iri", "_": "blank", '"': "literal"}
_NEVER_IN_AN_IRI = re.compile(r'[\x00-\x1f<>"]').search
_PREFIXES = b"reasoner.prefixes"


def to_arrow(triples: Graph | Iterable[Triple]) -> pa.Table:
    """A sorted table with the columns of the `triples` view; the last three describe the object."""
    import pyarrow as pa

    graph = triples if isinstance(triples, Graph) else Graph.of(triples)
    flat = array("i", chain.from_iterable(sorted_rows(graph)))
    subjects, predicates, objects = (
        pa.Array.from_buffers(pa.int32(), len(graph), [None, pa.py_buffer(flat[start::3])])
        for start in range(3)
    )

    def column(values: Iterable[str | None], rows: pa.Array) -> pa.ChunkedArray:
        # In chunks, since one array of strings holds at most 2 GB.
        known = pa.array(list(values), pa.string())
        chunks = [known.take(rows[at : at + (1 << 20)]) for at in range(0, len(rows), 1 << 20)]
        return pa.chunked_array(chunks, pa.string())

    texts = list(map(text_of, graph.terms))
    columns = [
        column(texts, subjects),
        column(texts, predicates),
        column(texts, objects),
        column((_KINDS[term[0]] for term in graph.terms), objects),
        column((name and name[1:-1] for name in map(datatype_of, graph.terms)), objects),
        column(map(language_of, graph.terms), objects),
    ]
    metadata = {_PREFIXES: json.dumps(graph.prefixes, sort_keys=True)} if graph.prefixes else None
    return pa.table(columns, names=COLUMNS, metadata=metadata)


def from_arrow(table: Any, *, name: str = "table") -> Graph:
    """The graph in a table, or in anything that exports an Arrow stream, with its labels kept.

    `datatype` and `language` may be absent. Other columns are ignored.
    """
    import pyarrow as pa

    if not isinstance(table, pa.Table):
        table = pa.table(table)
    if absent := [column for column in COLUMNS[:4] if column not in table.column_names]:
        raise InputError(
            f"it is not a table of triples: it has no column {', '.join(absent)}",
            where=name,
            hint=f"The columns are {', '.join(COLUMNS)}.",
        )
    builder = GraphBuilder()
    nodes, values = _Nodes(), _Values()
    start = 1
    for batch in table.to_batches(1 << 16):
        subjects, predicates, *objects = (_texts(batch, column, name) for column in COLUMNS)
        rows = zip(subjects, predicates, zip(*objects, strict=True), strict=True)
        terms: list[Term] = []
        try:
            for subject, predicate, value in rows:
                if predicate and predicate.startswith("_:"):
                    raise ValueError("the predicate is a blank node")
                terms += nodes[subject], nodes[predicate], values[value]
        except ValueError as error:
            raise InputError(str(error), where=f"{name}, row {start + len(terms) // 3}") from None
        builder.add(terms)
        start += len(batch)
    warnings = name_warnings(list(builder.numbers), name)
    if "model" in table.column_names and len(table["model"].unique()) > 1:
        warnings.append(f"{name} holds several models; they were read as one graph")
    return builder.graph(_stored_prefixes(table), warnings)


class _Nodes(dict[str | None, Term]):
    """The term for each text of a table's subjects and predicates, made when first asked for."""

    def __missing__(self, text: str | None) -> Term:
        if not text:
            raise ValueError("the subject or the predicate is empty")
        term = self[text] = _blank(text) if text.startswith("_:") else iri(text)
        return term


class _Values(dict[tuple[str | None, ...], Term]):
    """The term for each object of a table, given its text, kind, datatype and language."""

    def __missing__(self, key: tuple[str | None, ...]) -> Term:
        text, kind, datatype, language = key
        if text is None:
            raise ValueError("the object is NULL")
        if kind == "literal":
            if '"' in f"{datatype}{language}":
                raise ValueError("the datatype or the language holds a quote")
            term = literal(text, iri(datatype) if datatype else STRING, language)
        elif kind == "iri":
            term = iri(text)
        elif kind == "blank":
            term = _blank(text)
        else:
            raise ValueError(f"the kind is {kind!r}, not 'iri', 'blank' or 'literal'")
        self[key] = term
        return term


def _blank(text: str) -> Term:
    label = text.removeprefix("_:")
    if not re.fullmatch(r"\w[\w.-]*(?<!\.)", label):
        raise ValueError(f"{text!r} is not a blank node label")
    return f"_:{label}"


def _texts(batch: pa.RecordBatch, column: str, name: str) -> list[str | None]:
    import pyarrow as pa

    if column not in batch.schema.names or batch[column].null_count == len(batch):
        return [None] * len(batch)
    values = batch[column]
    is_coded = pa.types.is_dictionary(values.type)
    kind = values.type.value_type if is_coded else values.type
    if kind not in (pa.string(), pa.large_string(), pa.string_view()):
        raise InputError(f"the column {column} holds {kind}, not text", where=name)
    try:
        if not is_coded:
            return list(values.to_pylist())
        codes = values.indices.unique().drop_null()
        known = dict(zip(codes.to_pylist(), values.dictionary.take(codes).to_pylist(), strict=True))
        return list(map(known.get, values.indices.to_pylist()))
    except UnicodeError:
        raise InputError(f"the column {column} is not valid UTF-8", where=name) from None


def _stored_prefixes(table: pa.Table) -> dict[str, str]:
    try:
        stored = json.loads((table.schema.metadata or {}).get(_PREFIXES, b"{}"))
        return {prefix: text for prefix, text in stored.items() if isinstance(text, str)}
    except (ValueError, AttributeError):
        return {}


def term_to_rdflib(term: Term) -> Identifier:
    from rdflib import BNode, Literal, URIRef

    if is_iri(term):
        return URIRef(term[1:-1])
    if is_blank(term):
        return BNode(term[2:])
    text, datatype = text_of(term), datatype_of(term)
    if datatype is None or datatype in (STRING, LANG_STRING):
        return Literal(text, lang=(language_of(term) or "").partition("--")[0] or None)
    return _exact_literal(text, URIRef(datatype[1:-1]))


def _exact_literal(text: str, datatype: rdflib.URIRef) -> rdflib.Literal:
    from rdflib import Literal

    made = Literal(text, datatype=datatype, normalize=False)
    if str(made) == text:
        return made
    # Even so, rdflib rewrites the white space of xsd:token and xsd:normalizedString.
    exact = str.__new__(Literal, text)
    for slot in Literal.__slots__:
        setattr(exact, slot, getattr(made, slot))
    return exact


def term_from_rdflib(node: Node) -> Term:
    from rdflib import BNode, Literal, URIRef

    if isinstance(node, URIRef):
        if _NEVER_IN_AN_IRI(node):
            raise InputError(f"{str(node)!r} is not an IRI")
        return iri(str(node))
    if isinstance(node, BNode):
        return f"_:{node}"
    if isinstance(node, Literal):
        return literal(str(node), iri(node.datatype) if node.datatype else STRING, node.language)
    raise InputError(f"{node!r} is not an IRI, a blank node or a literal")


def to_rdflib(
    triples: Graph | Iterable[Triple], *, prefixes: dict[str, str] | None = None
) -> rdflib.Graph:
    import rdflib

    graph = triples if isinstance(triples, Graph) else Graph.of(triples)
    result = rdflib.Graph()
    for prefix, namespace in (graph.prefixes if prefixes is None else prefixes).items():
        if " " not in prefix:
            result.bind(prefix, namespace, replace=True)
    nodes = list(map(term_to_rdflib, graph.terms))
    for s, p, o in zip(graph.subjects, graph.predicates, graph.objects, strict=True):
        result.add((nodes[s], nodes[p], nodes[o]))
    return result


def from_rdflib(graph: rdflib.Graph, *, lenient: bool = False) -> Graph:
    """The triples of a graph, or of all graphs of a dataset, sorted and with their labels kept.

    With `lenient`, those whose subject is a literal are left out without the user's asking.
    """
    import rdflib

    rows = graph.quads() if isinstance(graph, rdflib.ConjunctiveGraph) else graph
    term = term_from_rdflib
    triples = {(term(row[0]), term(row[1]), term(row[2])) for row in rows}
    warnings = []
    if about_literals := {triple for triple in triples if triple[0][0] == '"'}:
        from reasoner.rdf import syntax_errors as errors

        if not (lenient or errors.skips_literal_subjects()):
            where = " ".join(min(about_literals))
            raise InputError(errors.LITERAL_SUBJECT, where=where, hint=errors.LITERAL_SUBJECT_HINT)
        triples -= about_literals
        warnings.append(errors.literal_subjects_warning("an rdflib graph"))
    for s, p, o in triples:
        if p[0] != "<":
            raise InputError(f"{s} {p} {o} is not an RDF triple")
    prefixes = {prefix: str(namespace) for prefix, namespace in graph.namespaces()}
    return replace(Graph.of(sorted(triples), prefixes), warnings=tuple(warnings))
