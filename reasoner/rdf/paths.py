"""Property paths, shared by SHACL and SPARQL.

path ::= Predicate(iri) | Inverse(path) | Sequence(path...) | Alternative(path...)
       | ZeroOrMore(path) | OneOrMore(path) | ZeroOrOne(path) | AnyBut(iri...)
"""

from __future__ import annotations

from dataclasses import dataclass

from reasoner.rdf.terms import Term


@dataclass(frozen=True)
class Predicate:
    iri: Term


@dataclass(frozen=True)
class Inverse:
    path: Path


@dataclass(frozen=True)
class Sequence:
    steps: tuple[Path, ...]


@dataclass(frozen=True)
class Alternative:
    options: tuple[Path, ...]


@dataclass(frozen=True)
class ZeroOrMore:
    path: Path


@dataclass(frozen=True)
class OneOrMore:
    path: Path


@dataclass(frozen=True)
class ZeroOrOne:
    path: Path


@dataclass(frozen=True)
class AnyBut:
    """SPARQL's `!(a|b)`: one step forward along any other predicate."""

    excluded: tuple[Term, ...]


Path = Predicate | Inverse | Sequence | Alternative | ZeroOrMore | OneOrMore | ZeroOrOne | AnyBut
