"""The answer to a query, and the forms in which it is given out."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, cast

from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import STRING, Term, Triple, datatype_of, language_of, text_of
from reasoner.reports.tabular import csv_lines, table_lines
from reasoner.sparql.oxigraph.dataset import Solved

if TYPE_CHECKING:
    import pyarrow as pa

TRIPLE_COLUMNS = ("subject", "predicate", "object")


@dataclass(frozen=True)
class Answer:
    """A query's answer. `rows` hold N-Triples terms, and `None` for an unbound variable.

    Those of a CONSTRUCT or a DESCRIBE are triples. An ASK has no columns, and a row if it holds.
    `cut` says that there are more rows than were asked for.
    """

    form: str
    columns: tuple[str, ...]
    rows: list[Solved]
    names: Names
    cut: bool = False

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def is_graph(self) -> bool:
        return self.form in ("construct", "describe")

    def graph(self) -> Graph:
        assert self.is_graph
        return Graph.of(cast("list[Triple]", self.rows), self.names.prefixes)

    def to_arrow(self, *, terms: bool = False) -> pa.Table:
        """A table of texts as in the store's views or, with `terms`, of N-Triples terms."""
        import pyarrow as pa

        if self.form == "ask":
            return pa.table({"boolean": [bool(self)]})
        if self.is_graph and not terms:
            from reasoner.rdf.convert import to_arrow

            return to_arrow(self.graph())
        if not self.columns:
            return pa.table({"": pa.nulls(len(self.rows))}).select([])
        columns: list[Iterable[Term | None]] = list(zip(*self.rows, strict=True))
        arrays = [
            pa.array(column if terms else _texts(column), pa.string())
            for column in columns or [() for _ in self.columns]
        ]
        return pa.table(arrays, names=list(self.columns))

    def shown(self, show: Callable[[Term], object]) -> Iterator[list[object]]:
        once = cache(show)
        return ([term and once(term) for term in row] for row in self.rows)

    def table_lines(self, *, terms: bool = False) -> Iterable[str]:
        if self.form == "ask":
            return [f"{json.dumps(bool(self))}\n"]
        return table_lines(self.columns, self.shown(str if terms else self.names.short))

    def csv_lines(self, *, terms: bool = False) -> Iterable[str]:
        if self.form == "ask":
            return csv_lines(["boolean"], [[bool(self)]])
        return csv_lines(self.columns, self.shown(str if terms else _cell))

    def json_lines(self) -> Iterator[str]:
        """SPARQL 1.1 Query Results JSON, a solution to a line."""
        if self.form == "ask":
            yield json.dumps({"head": {}, "boolean": bool(self)}) + "\n"
            return
        head = json.dumps({"vars": self.columns}, ensure_ascii=False)
        yield f'{{"head": {head}, "results": {{"bindings": ['
        for number, row in enumerate(self.shown(_json_term)):
            solution = {name: term for name, term in zip(self.columns, row, strict=True) if term}
            yield f"{',' * bool(number)}\n  {json.dumps(solution, ensure_ascii=False)}"
        yield "\n]}}\n"


def _texts(column: Iterable[Term | None]) -> list[str | None]:
    texts = {term: term and text_of(term) for term in set(column)}
    return list(map(texts.__getitem__, column))


class _Numeral(int):
    """A number that prints as it was written, so that CSV does not guard it as a formula."""

    text: str

    def __str__(self) -> str:
        return self.text


def _cell(term: Term) -> object:
    from reasoner.sparql.values.numeric import number

    text = text_of(term)
    if not text.startswith(("-", "+")) or number(term) is None:
        return text
    numeral = _Numeral()
    numeral.text = text
    return numeral


def _json_term(term: Term) -> dict[str, str]:
    datatype = datatype_of(term)
    if datatype is None:
        is_iri = term[0] == "<"
        return {"type": "uri" if is_iri else "bnode", "value": term[1:-1] if is_iri else term[2:]}
    found = {"type": "literal", "value": text_of(term)}
    if tag := language_of(term):
        found["xml:lang"], _, direction = tag.partition("--")
        if direction:
            found["its:dir"] = direction
    elif datatype != STRING:
        found["datatype"] = text_of(datatype)
    return found
