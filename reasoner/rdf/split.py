"""The quick way to read plain Turtle and N-Triples: the parser sees only a few of the terms.

`split.c` follows the punctuation and numbers the tokens. A token's *stem* is the token with a
stand-in for its plain part: the end of a name, the inside of a string, or a number. The distinct
stems are listed in a small document:

    ex:a a ex:Fan . ex:b ex:tag "B1"@en .    ->    0 1 2, 3 4 5
                                                   <a:s> <a:p> ex:x , <...#x> , "x"@en .

The parser reads that, so prefixes, escapes and faults are still its business, and the plain parts
are put back into what it gives. If the splitter declines, or the parser finds a fault, the caller
parses the text itself and gets the real error.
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
    prefixes: dict[str, str] = {}

    def read_stems(listing: bytes, count: int) -> list[Term]:
        from reasoner.rdf.parser import Statements

        parser, stems, triples = Statements(listing, "text/turtle", base), list[Term](), 0
        for lines in parser.as_ntriples():
            stems += f" .\n{lines}{_LEAD}".split(f" .\n{_LEAD}")[1:-1]
            triples += lines.count("\n")
        if not len(stems) == triples == count:
            raise SyntaxError("a token is not one term")
        prefixes.update(parser.prefixes)
        return stems

    try:
        parts = _native and _native.split(data, read_stems)
    except (SyntaxError, MemoryError):
        return None
    if not parts:
        return None
    terms, columns = parts[0], [array("i", part) for part in parts[1:]]
    # One term may be written in several ways.
    if len(set(terms)) < len(terms):
        numbers = GraphBuilder().numbers
        table = array("i", map(numbers.__getitem__, terms))
        terms, columns = list(numbers), [take(table, column) for column in columns]
    return Graph(terms, *distinct(*columns), prefixes)


def plain_blocks(text: str) -> list[array[int]] | None:
    """Where the statements start and end, and where the directives start, if the splitter can tell.

    Offsets count characters. Each reaches back to the end of what came before it.
    """
    # A text in ASCII is its own UTF-8, so a large one need not be copied.
    data = text if text.isascii() else text.encode(errors="surrogatepass")
    parts = _native and _native.find_blocks(data)
    return [array("i", part) for part in parts] if parts else None
