"""Compiles expressions to the code that the C library runs (`runtime/values/expression.h`).

`evaluate.py` is the reference for what they mean. SHACL's term tests, and some operators, are
written in terms of the others, so that the library needs fewer operations.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from functools import cache

from reasoner.rdf.terms import FALSE, SH, STRING, Term, literal, sh, text_of, xsd
from reasoner.sparql.expressions import FAIL, Call, Expression, Var
from reasoner.sparql.values.unsupported import UnsupportedError

MAX_DEPTH = 100

# In the order of `Operation`, each with the numbers of arguments that it takes.
_ANY = range(2**31)
_RUNS: list[tuple[str, Sequence[int]]] = [
    ("constant column unbound undecided", ()),
    ("BOUND EBV !", [1]),
    ("|| &&", _ANY),
    ("IF", [3]),
    ("COALESCE", _ANY),
    ("IN", _ANY[1:]),
    (FAIL, [1]),
    ("BNODE UUID STRUUID RAND", _ANY),
    ("= < <= > >= SAMETERM", [2]),
    ("ISIRI ISBLANK ISLITERAL ISNUMERIC well-formed STR LANG DATATYPE", [1]),
    ("IRI", [1, 2]),
    ("STRDT STRLANG LANGMATCHES cast", [2]),
    ("STRLEN", [1]),
    ("SUBSTR", [2, 3]),
    ("ENCODE_FOR_URI", [1]),
    ("CONCAT", _ANY),
    ("STRSTARTS STRENDS CONTAINS STRBEFORE STRAFTER", [2]),
    ("UCASE LCASE", [1]),
    ("REGEX REPLACE", ()),
    ("+ - * /", [2]),
    ("PLUS NEGATE ABS FLOOR CEIL ROUND", [1]),
]
ARITIES = {name: arities for names, arities in _RUNS for name in names.split()}
_OPERATIONS = {name: number for number, name in enumerate(ARITIES)}

_KIND_TESTS = {"IRI": "ISIRI", "BlankNode": "ISBLANK", "Literal": "ISLITERAL"}
_KINDS = {*map(sh, [*_KIND_TESTS, "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral"])}
_COMPARISONS = {
    "MinExclusive": ">",
    "MinInclusive": ">=",
    "MaxExclusive": "<",
    "MaxInclusive": "<=",
    "LessThan": "<",
    "LessThanOrEquals": "<=",
}
_GROUP_MARK = 0xFF


def expression_code(expression: Expression, *, has_fallback: bool = False) -> list[int]:
    """The code of an expression whose variables are named by their columns: "0", "1", and so on.

    A caller that `has_fallback` computes whatever the code leaves undecided. It then gets code for
    any expression, and gets it quickly, since the tables for text outside ASCII are left out.
    For another caller, what the library lacks raises `UnsupportedError`.
    """
    try:
        return _code(expression, has_fallback, 0)
    except UnsupportedError:
        if has_fallback:
            return _operation("undecided")
        raise


def text_words(data: bytes) -> list[int]:
    """Bytes as their number, and then the words that hold them."""
    return [len(data), *array("i", data + bytes(-len(data) % 4))]


def constant_code(data: bytes) -> list[int]:
    return _operation("constant", text_words(data))


def utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError:
        raise UnsupportedError("a text with a lone surrogate") from None


def _operation(name: str, data: Sequence[int] = (), *arguments: list[int]) -> list[int]:
    words = [*data, *(word for argument in arguments for word in argument)]
    return [_OPERATIONS[name], 3 + len(words), len(data), *words]


def _code(expression: Expression, ascii_only: bool, depth: int) -> list[int]:
    if depth >= MAX_DEPTH:
        raise UnsupportedError(f"an expression that is nested more than {MAX_DEPTH} deep")
    if isinstance(expression, str):
        return constant_code(utf8(expression))
    if isinstance(expression, Var):
        name = expression.name
        return _operation("column", [int(name)]) if name.isdigit() else _operation("unbound")
    assert isinstance(expression, Call), "EXISTS is lowered to Datalog"
    if (simpler := _rewritten(expression)) is not None:
        return _code(simpler, ascii_only, depth)
    name, arguments = expression.function, expression.arguments
    if name in ("REGEX", "REPLACE") and arguments:
        subject = _code(arguments[0], ascii_only, depth + 1)
        return _pattern_call(name, subject, arguments[1:], ascii_only)
    if len(arguments) not in ARITIES.get(name, ()):
        raise UnsupportedError(f"the function {name}")
    data = _case_table(name, ascii_only) if name in ("UCASE", "LCASE") else []
    return _operation(name, data, *(_code(part, ascii_only, depth + 1) for part in arguments))


def _call(name: str, *arguments: Expression) -> Call:
    return Call(name, arguments)


def _rewritten(call: Call) -> Expression | None:
    """The same in terms of other calls, if the library has no operation for this one."""
    match call.function, call.arguments:
        case "!=", arguments:
            return _call("!", Call("=", arguments))
        case "NOT IN", arguments:
            return _call("!", Call("IN", arguments))
        case ("+" | "-") as sign, (only,):
            return _call("PLUS" if sign == "+" else "NEGATE", only)
        case name, (message, _, *_) if name == FAIL:
            return _call(FAIL, message)
        case name, (node, *parameters) if name.startswith(f"<{SH}"):
            component = name[len(SH) + 1 : -1].removesuffix("ConstraintComponent")
            test = _term_test(component, node, parameters)
            return None if test is None else _call("COALESCE", test, FALSE)
        case name, (only,) if name.startswith("<") and name != FAIL:
            from reasoner.sparql.values.datatypes import NUMBERS

            if name in NUMBERS or name in (STRING, xsd("boolean")):
                return _call("cast", only, name)
    return None


def _term_test(component: str, node: Expression, parameters: list[Expression]) -> Call | None:
    """A test of `term_tests.py`, but with an error wherever the node cannot be compared."""
    match component, parameters:
        case "Datatype", [datatype]:
            same = _call("SAMETERM", _call("DATATYPE", node), datatype)
            return _call("&&", same, _call("well-formed", node))
        case "NodeKind", [str(kind)]:
            kinds = kind.removeprefix(f"<{SH}")[:-1].split("Or") if kind in _KINDS else []
            return _call("||", *(_call(_KIND_TESTS[one], node) for one in kinds))
        case "MinLength" | "MaxLength", [bound]:
            length = _call("STRLEN", _call("STR", node))
            return _call(">=" if component == "MinLength" else "<=", length, bound)
        case "Pattern", _:
            return _call("REGEX", _call("STR", node), *parameters)
        case "LanguageIn", ranges if all(isinstance(one, str) for one in ranges):
            tag = _call("LANG", node)
            tests_of_tag = (_call("LANGMATCHES", tag, literal(text_of(str(r)))) for r in ranges)
            return _call("&&", tag, _call("||", *tests_of_tag))
        case _, [other] if component in _COMPARISONS:
            return _call(_COMPARISONS[component], node, other)
    return None


def _pattern_call(
    name: str, subject: list[int], rest: Sequence[Expression], ascii_only: bool
) -> list[int]:
    """REGEX or REPLACE. All arguments after the first must be known now."""
    from reasoner.sparql.values.regex import compiled, template_of
    from reasoner.sparql.values.regex_code import pattern_code

    constants: list[Term] = [part for part in rest if isinstance(part, str)]
    if len(constants) < len(rest):
        raise UnsupportedError(f"{name} with a pattern, a replacement or flags from a variable")
    replacement = constants.pop(1) if name == "REPLACE" else None
    matcher = compiled(*[*constants, '""'][:2])
    template = template_of(replacement, matcher) if matcher and replacement else ()
    if matcher is None or template is None:
        # An error whatever the subject is, which is evaluated all the same.
        return _operation("SAMETERM", (), subject, _operation("unbound"))
    pattern = pattern_code(matcher.source, captures=bool(replacement), ascii_only=ascii_only)
    if not replacement:
        return _operation(name, pattern, subject)
    pieces = (bytes([_GROUP_MARK, p]) if isinstance(p, int) else utf8(p) for p in template)
    return _operation(name, pattern, subject, constant_code(b"".join(pieces)))


@cache
def _case_table(name: str, ascii_only: bool) -> list[int]:
    if ascii_only:
        return [1]
    from reasoner.sparql.values.characters import LAST_CASED

    change, table = str.upper if name == "UCASE" else str.lower, [0]
    for code in range(0x80, LAST_CASED):
        if (changed := change(chr(code))) != chr(code):
            # A sigma has another lower case at the end of a word.
            depends = chr(code) == "\N{GREEK CAPITAL LETTER SIGMA}"
            table += [code, *([-1] if depends else map(ord, changed)), 0, 0][:4]
    return table
