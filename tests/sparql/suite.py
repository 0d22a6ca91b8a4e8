"""The W3C SPARQL suite: its cases, and the comparison that it asks for.

A case reads its files only when it is used, so one that cannot be loaded fails its own test.
"""

import json
import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname
from xml.etree import ElementTree

import pyoxigraph

from reasoner.rdf.terms import FIRST, NIL, REST, STRING, TYPE, XSD, iri, literal, text_of
from reasoner.sparql.algebra import Distinct, OrderBy, Project, Slice
from reasoner.sparql.parse import parse_query
from tests.support import SUITES

FOLDER = SUITES / "w3c-sparql"
_MF = "<http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#{}>".format
_QT = "<http://www.w3.org/2001/sw/DataAccess/tests/test-query#{}>".format
_RS = "<http://www.w3.org/2001/sw/DataAccess/tests/result-set#{}>".format
_NUMBER = re.compile(
    rf'"([+-]?[0-9.]+(?:[eE][+-]?[0-9]+)?)"\^\^<{XSD}(integer|decimal|float|double)>'
)


@dataclass(frozen=True)
class Case:
    """`data` are the files of the default graph. A query that must be refused has no result."""

    name: str
    query_file: Path
    data: tuple[Path, ...] = ()
    graph_data: tuple[Path, ...] = ()
    result_file: Path | None = None

    def __str__(self):
        return self.name

    @property
    def query(self):
        return self.query_file.read_text(encoding="utf-8")

    @property
    def base(self):
        return self.query_file.as_uri()

    @property
    def needs_named_graphs(self):
        """Whether the query has GRAPH or FROM, or the case has graphs for them."""
        clause = re.search(r"(?im)^[^#\n]*?(?<![\w:?$/])(GRAPH|FROM)\s+[<?$\w]", self.query)
        return bool(self.graph_data or clause)

    def triples(self):
        """The default graph, as terms."""
        return list(dict.fromkeys(triple for path in self.data for triple in read(path)))

    def graphs(self):
        """The named graphs, as triples by name."""
        return {iri(path.as_uri()): read(path) for path in self.graph_data}


def read(path):
    """The triples of a file. Blank nodes get labels that are the same at each reading."""
    labels = {}
    stem = re.sub(r"\W", "", path.stem)

    def term(node):
        text = str(node)
        return labels.setdefault(text, f"_:{stem}n{len(labels)}") if text[0] == "_" else text

    quads = pyoxigraph.parse(path=path, base_iri=path.as_uri())
    return [(term(q.subject), term(q.predicate), term(q.object)) for q in quads]


class _Index:
    def __init__(self, triples):
        self._values = {}
        for subject, predicate, value in triples:
            self._values.setdefault((subject, predicate), []).append(value)
            self._values.setdefault((None, predicate), []).append(value)

    def all(self, subject, predicate):
        return self._values.get((subject, predicate), [])

    def one(self, subject, predicate):
        (value,) = self.all(subject, predicate)
        return value


def _path(term):
    return Path(url2pathname(urlparse(text_of(term)).path))


@cache
def _entries():
    found = []
    for manifest in sorted(FOLDER.glob("*/*/manifest.ttl")):
        index = _Index(read(manifest))
        cell = index.one(None, _MF("entries"))
        while cell != NIL:
            entry, cell = index.one(cell, FIRST), index.one(cell, REST)
            folder = manifest.parent.relative_to(FOLDER).as_posix()
            name = f"{folder}/{re.split('[#/]', text_of(entry))[-1]}"
            action = index.one(entry, _MF("action"))
            if index.one(entry, TYPE) == _MF("NegativeSyntaxTest11"):
                found.append(Case(name, _path(action)))
                continue
            query = _path(index.one(action, _QT("query")))
            data = tuple(map(_path, index.all(action, _QT("data"))))
            graphs = tuple(map(_path, index.all(action, _QT("graphData"))))
            found.append(Case(name, query, data, graphs, _path(index.one(entry, _MF("result")))))
    assert found or not SUITES.is_dir(), f"no manifest under {FOLDER}"
    return found


def cases():
    """Every evaluation test of every manifest. Empty only without ../shared."""
    return [case for case in _entries() if case.result_file]


def syntax_errors():
    """The cases whose query must be refused."""
    return [case for case in _entries() if not case.result_file]


def _term(kind, text, datatype, language):
    if kind == "uri":
        return iri(text)
    if kind == "bnode":
        return f"_:{text}"
    return literal(text, iri(datatype) if datatype else STRING, language)


def _from_xml(path):
    def term(node):
        language = node.get("{http://www.w3.org/XML/1998/namespace}lang")
        return _term(node.tag.split("}")[1], node.text or "", node.get("datatype"), language)

    root = ElementTree.parse(path).getroot()
    if (boolean := root.find("{*}boolean")) is not None:
        return boolean.text.strip() == "true"
    rows = root.findall("{*}results/{*}result")
    return [{binding.get("name"): term(binding[0]) for binding in row} for row in rows]


def _from_json(path):
    def term(node):
        return _term(node["type"], node["value"], node.get("datatype"), node.get("xml:lang"))

    root = json.loads(path.read_text(encoding="utf-8"))
    if "boolean" in root:
        return root["boolean"]
    return [{name: term(node) for name, node in row.items()} for row in root["results"]["bindings"]]


def expected(case):
    """A bool, a list of solutions, or a set of triples."""
    path = case.result_file
    if path.suffix in (".srx", ".srj"):
        return _from_xml(path) if path.suffix == ".srx" else _from_json(path)
    triples = read(path)
    index = _Index(triples)
    if _RS("ResultSet") not in index.all(None, TYPE):
        return set(triples)
    if boolean := index.all(None, _RS("boolean")):
        return text_of(boolean[0]) == "true"
    rows = index.all(None, _RS("solution"))
    rows.sort(key=lambda row: [int(text_of(place)) for place in index.all(row, _RS("index"))])
    return [
        {
            text_of(index.one(binding, _RS("variable"))): index.one(binding, _RS("value"))
            for binding in index.all(row, _RS("binding"))
        }
        for row in rows
    ]


def _by_value(term):
    if term is None or not (match := _NUMBER.fullmatch(term)):
        return term or ""
    digits, datatype = match.groups()
    value = float(digits) if datatype in ("float", "double") else Decimal(digits).as_integer_ratio()
    return f"{datatype} {value}"


def _isomorphic(left, right):
    """Whether two bags of rows are equal once blank nodes are renamed one to one."""

    def outline(row):
        return tuple("_" if term[:1] == "_" else term for term in row)

    def extend(rows, others, pairs):
        if not rows:
            return True
        for other in dict.fromkeys(others):
            if outline(other) == outline(rows[0]):
                more = pairs | {(a, b) for a, b in zip(rows[0], other, strict=True) if a[:1] == "_"}
                if len({a for a, _ in more}) == len({b for _, b in more}) == len(more):
                    rest = list(others)
                    rest.remove(other)
                    if extend(rows[1:], rest, more):
                        return True
        return False

    if Counter(map(outline, left)) != Counter(map(outline, right)):
        return False
    left, right = ([row for row in rows if "_" in outline(row)] for rows in (left, right))
    return extend(left, right, frozenset())


def _ordered_by(case, names):
    """The columns whose order is fixed. Rows that tie on them may come in any order."""
    query = parse_query(case.query, base=case.base)
    pattern = query.pattern
    while isinstance(pattern, Slice | Distinct | Project):
        pattern = pattern.pattern
    if not isinstance(pattern, OrderBy):
        return []
    keys = [key.expression for key in pattern.keys]
    return [key.name for key in keys] if set(keys) <= set(query.variables) else names


def assert_answer(case, answer, *, ordered=False):
    """`answer` is a bool, solutions as dicts (unbound: absent or `None`), or triples."""
    wanted = expected(case)
    if isinstance(wanted, bool):
        assert answer is wanted, f"{case}: expected {wanted}, got {answer}"
        return
    if isinstance(wanted, set):
        got = {tuple(triple) for triple in answer}
        tables = [[tuple(map(_by_value, row)) for row in sorted(rows)] for rows in (wanted, got)]
    else:
        got = list(answer)
        names = sorted({name for row in (*wanted, *got) for name in row})
        tables = [
            [tuple(_by_value(row.get(name)) for name in names) for row in rows]
            for rows in (wanted, got)
        ]
    left, right = map(Counter, tables)
    assert _isomorphic(*tables), f"{case}: missing {left - right}, unexpected {right - left}"
    if ordered and isinstance(wanted, list):
        for name in _ordered_by(case, names):
            first, second = (
                [re.sub("^_:.*", "_", _by_value(row.get(name))) for row in rows]
                for rows in (wanted, got)
            )
            assert first == second, f"{case}: ?{name} comes as {second}, not as {first}"
