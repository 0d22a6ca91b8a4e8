"""The quick way to read plain Turtle and N-Triples: the parser sees each distinct term only once.

`split.c` follows the punctuation, numbers the tokens and lists them in a small document:

    ex:a a ex:Fan . ex:b a ex:Fan .    ->    0 1 2, 3 1 2
                                             <a:s> <a:p> ex:a , <...#type> , ex:Fan , ex:b .

The parser reads that, so names, escapes and faults are still its business. If the splitter
declines, or the parser finds a fault, the caller parses the text itself and gets the real error.
"""

from __future__ import annotations

from array import array

from reasoner.base.columns import take
from reasoner.base.installation import extension
from reasoner.rdf.graph import Graph, GraphBuilder, distinct
from reasoner.rdf.terms import Term

_native = extension("reasoner.rdf._split")

_LEAD = "<a:s> <a:p> "


def plain_graph(data: bytes, base: str | None) -> Graph | None:
    """The graph of a text in UTF-8, or None if the parser must read the text itself."""
    parts = _native and _native.split(data)
    if not parts:
        return None
    from reasoner.rdf.parser import Statements

    terms: list[Term] = []
    try:
        parser = Statements(parts[3], "text/turtle", base)
        for lines in parser.as_ntriples():
            listed = f" .\n{lines}{_LEAD}".split(f" .\n{_LEAD}")[1:-1]
            if len(listed) != lines.count("\n"):
                return None
            terms += listed
    except (SyntaxError, MemoryError):
        return None
    if len(terms) != parts[4]:
        return None
    columns = [array("i", part) for part in parts[:3]]
    # One term may be written in several ways.
    if len(set(terms)) < len(terms):
        numbers = GraphBuilder().numbers
        table = array("i", map(numbers.__getitem__, terms))
        terms, columns = list(numbers), [take(table, column) for column in columns]
    return Graph(terms, *distinct(*columns), parser.prefixes)
