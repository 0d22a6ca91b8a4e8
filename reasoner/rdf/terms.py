"""RDF terms. A term is its N-Triples text, spelled as pyoxigraph spells it, so equal terms are
equal strings:

    <http://example.org/a>    _:b1    "text"    "text"@en    "1"^^<...#integer>

`xsd:string` is never written, and a literal's text is never normalised.
"""

import re

Term = str
Triple = tuple[Term, Term, Term]

XSD = "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
SH = "http://www.w3.org/ns/shacl#"

TYPE = f"<{RDF}type>"
FIRST = f"<{RDF}first>"
REST = f"<{RDF}rest>"
NIL = f"<{RDF}nil>"
SUBCLASS_OF = f"<{RDFS}subClassOf>"
LABEL = f"<{RDFS}label>"
STRING = f"<{XSD}string>"
LANG_STRING = f"<{RDF}langString>"
TRUE = f'"true"^^<{XSD}boolean>'
FALSE = f'"false"^^<{XSD}boolean>'

_NAMED = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r", '"': '"', "\\": "\\"}
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F, 0xFFFE, 0xFFFF)} | {
    ord(character): "\\" + name for character, name in _NAMED.items()
}
_UNESCAPES = {name: character for character, name in _NAMED.items()} | {"'": "'"}
_ESCAPE = re.compile(r"(?s)\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.?)")


def iri(text: str) -> Term:
    return f"<{text}>"


def sh(name: str) -> Term:
    return f"<{SH}{name}>"


def xsd(name: str) -> Term:
    return f"<{XSD}{name}>"


def literal(text: str, datatype: Term = STRING, language: str | None = None) -> Term:
    is_plain = text.isprintable() and '"' not in text and "\\" not in text
    quoted = f'"{text if is_plain else text.translate(_ESCAPES)}"'
    if language:
        return f"{quoted}@{language.lower()}"
    return quoted if datatype == STRING else f"{quoted}^^{datatype}"


def is_iri(term: Term) -> bool:
    return term[0] == "<"


def is_blank(term: Term) -> bool:
    return term[0] == "_"


def is_literal(term: Term) -> bool:
    return term[0] == '"'


def text_of(term: Term) -> str:
    """An IRI without brackets, a literal's lexical form, or a blank node with its `_:`."""
    if term[0] == "<":
        return term[1:-1]
    if term[0] == "_":
        return term
    return unescaped(term[1 : term.rindex('"')])


def datatype_of(term: Term) -> Term | None:
    if term[0] != '"':
        return None
    suffix = term[term.rindex('"') + 1 :]
    return suffix[2:] if suffix[:1] == "^" else LANG_STRING if suffix else STRING


def language_of(term: Term) -> str | None:
    if term[0] != '"' or term[-1] in '">':
        return None
    return term[term.rindex('"') + 2 :]


def unescaped(text: str) -> str:
    """The inside of a Turtle or SPARQL string, with its escapes read. Raises `ValueError` with
    the first one that is not valid.
    """
    return _ESCAPE.sub(_character, text) if "\\" in text else text


def _character(escape: re.Match[str]) -> str:
    code = escape[1]
    if code in _UNESCAPES:
        return _UNESCAPES[code]
    point = int(code[1:], 16) if len(code) > 1 else -1
    if not 0 <= point <= 0x10FFFF or 0xD800 <= point <= 0xDFFF:
        raise ValueError(escape[0])
    return chr(point)
