"""Messages for syntax errors: the line and column, the cause, and how to fix it."""

import os
import re
import unicodedata

from reasoner.errors import InputError
from reasoner.rdf.decode import line_and_column
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.places.turtle import IRI, QUOTED

CUT_OFF = "the file ends in the middle of a statement: it is cut off, or lacks its last dot"
LITERAL_SUBJECT = "a literal is the subject of this statement, which RDF does not allow"
STAND_IN = "<urn:reasoner:literal>"
_SKIP = "REASONER_SKIP_LITERAL_SUBJECTS"
LITERAL_SUBJECT_HINT = (
    "OWL RL reasoners write such statements, as brickschema's does. "
    f"To leave them out and read the rest, set {_SKIP}=1 in the environment."
)

_POSITION = re.compile(r"^Parser error (?:at|between) line .*?: ")
# Strings, IRIs, comments and escapes: what may hold any punctuation without meaning it.
_TOKEN = rf"{QUOTED}|{IRI}|#[^\n]*+|\\.".encode()


def fault_at(name: str, data: bytes, offset: int, what: str, hint: str | None = None) -> InputError:
    """An error that shows the line, with a caret under the byte at `offset`."""
    line, column = line_and_column(data, offset)
    start = max(data.rfind(b"\n", 0, offset) + 1, offset - 70)
    before = _printable(data[start:offset])
    after = _printable(data[offset : offset + 50].partition(b"\n")[0])
    margin = f"  line {line} | "
    shown = f"{margin}{before}{after}".rstrip() + "\n" + " " * len(margin + before) + "^"
    return InputError(
        what, where=f"{name}:{line}:{column}", hint=f"{shown}\n{hint}" if hint else shown
    )


def offset_of(error: SyntaxError, data: bytes) -> int:
    """Where the parser stopped, in bytes."""
    if not error.lineno:
        return 0
    start = 0
    if error.lineno > 1:
        from itertools import islice

        ends = islice(re.finditer(rb"\r\n?|\n", data), error.lineno - 2, None)
        start = next((end.end() for end in ends), len(data))
    characters = (error.offset or 1) - 1
    text = data[start : start + 4 * characters].decode(errors="ignore")
    return start + len(text[:characters].encode())


def cause_of(error: SyntaxError) -> str:
    cause = _printable(_POSITION.sub("", str(error.msg)).encode())
    return cause if len(cause) <= 200 else f"{cause[:120]} ... {cause[-70:]}"


def turtle_fault(error: SyntaxError, name: str, data: bytes) -> InputError:
    """The error to show for a syntax error in Turtle, TriG, N-Triples or N-Quads."""
    offset, cause = offset_of(error, data), cause_of(error)
    rest = data[offset : offset + 4096].decode(errors="ignore")
    line_start = data.rfind(b"\n", 0, offset) + 1
    at_end = not data[offset + len(re.split(r"\s", rest, maxsplit=1)[0].encode()) :].strip()
    hint = None
    if data.startswith((b"<<<<<<<", b"=======", b">>>>>>>"), line_start):
        offset, cause = line_start, "a merge conflict is still marked here"
    elif undeclared := re.match(r"The prefix (\S*): has not been declared", cause):
        cause = f"the prefix {undeclared[1]}: is not declared"
        hint = _prefix_hint(undeclared[1], data)
    elif "Line jump" in cause:
        offset = _open_quote(data, line_start, offset)
        cause = "this string is not closed on its line"
        hint = 'Close it, or use """ for a text of several lines.'
    elif is_unclosed_iri(data, offset) and "\n" in rest.rstrip():
        cause = "this IRI is not closed with >"
    elif cause.startswith("Unexpected end"):
        cause = CUT_OFF
        if rest.startswith(('"', "'")):
            cause = "the file ends inside this string: it is cut off, or a quote is missing"
    elif rest and not rest[0].isascii() and not rest[0].isalnum():
        character = f"U+{ord(rest[0]):04X} {unicodedata.name(rest[0], '')}".rstrip()
        cause = f"the character {character} cannot stand here"
        hint = "Word processors and web pages put these in place of plain quotes and spaces."
    elif at_end and not data.rstrip().endswith((b".", b"}")):
        cause = CUT_OFF
    elif re.search("dot is expected|followed by a dot", cause):
        cause = "a dot is missing (or a semicolon or a comma) before this"
        previous = _end_of_previous_line(data, offset)
        if previous is not None:
            offset, cause = previous, "a dot is missing here (or a semicolon or a comma)"
    return fault_at(name, data, offset, cause, hint)


def skips_literal_subjects() -> bool:
    return os.environ.get(_SKIP, "") not in ("", "0")


def literal_subjects_warning(name: str) -> str:
    return f"{name}: the statements whose subject is a literal were left out"


def with_stand_ins(error: SyntaxError, name: str, data: bytes) -> bytes | None:
    """The text with `STAND_IN` for each literal that is a subject, so that the parser still judges
    the rest of those statements. None unless it stopped at one; an error unless the user asked.
    """
    from reasoner.rdf.places.document import Document

    offset = offset_of(error, data)
    if not re.match(rb"""["'0-9.+-]|true|false""", data[offset : offset + 5]):
        return None
    # In Latin-1 an offset in the text is one in the bytes.
    spans = list(Document(data.decode("latin-1")).about_literals())
    if not spans or spans[0][0] != offset:
        return None
    if not skips_literal_subjects():
        raise fault_at(name, data, offset, LITERAL_SUBJECT, LITERAL_SUBJECT_HINT)
    pieces, at = list[bytes](), 0
    for start, end in spans:
        pieces += data[at:start], b"\n" * data.count(b"\n", start, end), STAND_IN.encode()
        at = end
    return b"".join([*pieces, data[at:]])


def is_unclosed_iri(data: bytes, offset: int) -> bool:
    return data.startswith(b"<", offset) and not re.compile(rb"<[^<>\n]*>").match(data, offset)


def triple_term_offset(data: bytes) -> int | None:
    """Where Turtle first quotes or annotates a triple."""
    for token in re.finditer(rb"(<<|\{\||~)|" + _TOKEN, data):
        if token[1]:
            return token.start()
    return None


def _open_quote(data: bytes, start: int, end: int) -> int:
    """The first quote in this span that is not part of a whole token."""
    tokens = re.compile(_TOKEN + rb"|([\"'])").finditer(data, start, end)
    return next((token.start() for token in tokens if token[1]), end)


def _end_of_previous_line(data: bytes, offset: int) -> int | None:
    """The end of the last line of code before `offset`, if `offset` starts its own line."""
    start = data.rfind(b"\n", 0, offset) + 1
    if data[start:offset].strip():
        return None
    while start > 0:
        end, start = start - 1, data.rfind(b"\n", 0, start - 1) + 1
        code = data[start:end]
        for token in re.finditer(_TOKEN, code):
            if token[0].startswith(b"#"):
                code = code[: token.start()]
        if code.strip():
            return start + len(code.rstrip())
    return None


def _prefix_hint(prefix: str, data: bytes) -> str:
    from difflib import get_close_matches

    if prefix in WELL_KNOWN:
        return f"Add this above it: @prefix {prefix}: <{WELL_KNOWN[prefix]}> ."
    declared = {name.decode() for name in re.findall(rb"(?i)prefix\s+([\w.-]*):", data)}
    if prefix in declared:
        return "Move its declaration above its first use."
    if near := get_close_matches(prefix, sorted(declared), 1):
        return f"Did you mean {near[0]}:?"
    return f"Declare it above with @prefix {prefix}: <...> ."


def _printable(data: bytes) -> str:
    return "".join(c if c.isprintable() else " " for c in data.decode(errors="ignore"))
