"""The SHACL Core components that test terms alone. What cannot be compared fails the test."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import repeat

from reasoner.rdf.terms import STRING, Term, datatype_of, language_of, sh, text_of
from reasoner.sparql.values.compare import order
from reasoner.sparql.values.datatypes import INTEGER, is_well_formed
from reasoner.sparql.values.strings import language_matches

_PATTERN = sh("PatternConstraintComponent")
_FIRST_CHARACTERS = {
    sh("IRI"): "<",
    sh("BlankNode"): "_",
    sh("Literal"): '"',
    sh("BlankNodeOrIRI"): "_<",
    sh("BlankNodeOrLiteral"): '_"',
    sh("IRIOrLiteral"): '<"',
}


def _ordered(*signs: int) -> Callable[[Term, Term], bool]:
    return lambda node, bound: order(node, bound) in signs


def _length(*signs: int) -> Callable[[Term, Term], bool]:
    def test(node: Term, bound: Term) -> bool:
        return node[0] != "_" and order(f'"{len(text_of(node))}"^^{INTEGER}', bound) in signs

    return test


def _language_in(node: Term, *ranges: Term) -> bool:
    tag = language_of(node)
    return tag is not None and any(language_matches(tag, text_of(one)) for one in ranges)


def _pattern() -> Callable[..., bool]:
    from reasoner.sparql.values.regex import compiled

    def test(node: Term, pattern: Term, flags: Term = '""') -> bool:
        matcher = compiled(pattern, flags)
        return node[0] != "_" and matcher is not None and matcher.matches(text_of(node))

    return test


_TESTS: dict[str, Callable[..., bool]] = {
    "Datatype": lambda node, datatype: datatype_of(node) == datatype and is_well_formed(node),
    "NodeKind": lambda node, kind: node[0] in _FIRST_CHARACTERS.get(kind, ""),
    "MinExclusive": _ordered(1),
    "MinInclusive": _ordered(0, 1),
    "MaxExclusive": _ordered(-1),
    "MaxInclusive": _ordered(-1, 0),
    "LessThan": _ordered(-1),
    "LessThanOrEquals": _ordered(-1, 0),
    "MinLength": _length(0, 1),
    "MaxLength": _length(-1, 0),
    "LanguageIn": _language_in,
}
_BY_IRI = {sh(f"{name}ConstraintComponent"): test for name, test in _TESTS.items()}


def component_test(component: Term) -> Callable[..., bool] | None:
    """The test of a node against the component's parameters, if there is such a test."""
    return _pattern() if component == _PATTERN else _BY_IRI.get(component)


def column_test(component: Term, parameters: Sequence[Term]) -> Callable[..., Iterable[bool]]:
    """`component_test` for whole columns of terms."""
    if component == _PATTERN:
        from reasoner.sparql.values.regex import compiled

        if matcher := compiled(*[*parameters, '""'][:2]):
            return lambda nodes: [n[0] != "_" and matcher.matches(text_of(n)) for n in nodes]
    test = component_test(component)
    assert test
    if (component, *parameters) == (sh("DatatypeConstraintComponent"), STRING):
        # Only a character that is written as an escape can make a string ill-formed.
        return lambda nodes: [(n[-1] == '"' and "\\" not in n) or test(n, STRING) for n in nodes]
    return lambda *columns: map(test, *columns, *map(repeat, parameters))
