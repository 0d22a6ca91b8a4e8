"""SHACL paths as triples, in both directions. The structure stays as written: reports repeat it."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from reasoner.errors import ShapeError
from reasoner.rdf.index import Index
from reasoner.rdf.paths import (
    Alternative,
    AnyBut,
    Inverse,
    OneOrMore,
    Path,
    Predicate,
    Sequence,
    ZeroOrMore,
    ZeroOrOne,
)
from reasoner.rdf.terms import FIRST, NIL, REST, Term, Triple, is_iri, is_literal, sh

MAX_PATH_DEPTH = 64
MAX_PATH_SIZE = 10_000
"""Parts of one path, written out: shared blank nodes can double it at every level."""

_ALTERNATIVE = sh("alternativePath")
_UNARY: dict[Term, Callable[[Path], Path]] = {
    sh("inversePath"): Inverse,
    sh("zeroOrMorePath"): ZeroOrMore,
    sh("oneOrMorePath"): OneOrMore,
    sh("zeroOrOnePath"): ZeroOrOne,
}
_PREDICATES = {kind: predicate for predicate, kind in _UNARY.items()}


def read_path(index: Index, node: Term) -> Path:
    """Raises `ShapeError` for a malformed path. A list of one path is that path."""
    size = 0

    def read(node: Term, above: tuple[Term, ...]) -> Path:
        nonlocal size
        size += 1
        if size > MAX_PATH_SIZE:
            raise ShapeError(f"the path has more than {MAX_PATH_SIZE:,} parts, which is the limit")
        if is_literal(node):
            raise ShapeError(f"the literal {node} is not a path")
        if node == NIL:
            raise ShapeError("an empty list is not a path")
        if is_iri(node):
            return Predicate(node)
        if node in above:
            raise ShapeError("the path is cyclic: it contains itself")
        if len(above) >= MAX_PATH_DEPTH:
            raise ShapeError(f"the path is nested more than {MAX_PATH_DEPTH} deep, the limit")
        above = (*above, node)
        if index.objects(node, FIRST) or index.objects(node, REST):
            steps = tuple([read(member, above) for member in index.members(node)])
            return steps[0] if len(steps) == 1 else Sequence(steps)
        forms = [(p, value) for p in (_ALTERNATIVE, *_UNARY) for value in index.objects(node, p)]
        if len(forms) != 1:
            raise ShapeError(
                "a blank node in a path must be a list or have exactly one sh:inversePath, "
                "sh:alternativePath, sh:zeroOrMorePath, sh:oneOrMorePath or sh:zeroOrOnePath, "
                f"and this one has {len(forms)}"
            )
        predicate, value = forms[0]
        if predicate != _ALTERNATIVE:
            return _UNARY[predicate](read(value, above))
        options = tuple([read(member, above) for member in index.members(value)])
        if not options:
            raise ShapeError("sh:alternativePath has an empty list")
        return options[0] if len(options) == 1 else Alternative(options)

    return read(node, ())


def path_triples(path: Path, fresh: Callable[[], Term]) -> tuple[Term, list[Triple]]:
    """The node that stands for the path, and its triples. `fresh` gives new blank nodes."""
    triples: list[Triple] = []

    def listed(paths: Iterable[Path]) -> Term:
        head, cells = list_triples([write(member) for member in paths], fresh)
        triples.extend(cells)
        return head

    def write(path: Path) -> Term:
        match path:
            case Predicate(iri):
                return iri
            case Sequence(steps):
                return listed(steps)
            case AnyBut():
                raise ShapeError("SHACL has no path for a negated property set")
            case Alternative(options):
                node = fresh()
                triples.append((node, _ALTERNATIVE, listed(options)))
            case _:
                node = fresh()
                triples.append((node, _PREDICATES[type(path)], write(path.path)))
        return node

    return write(path), triples


def list_triples(members: list[Term], fresh: Callable[[], Term]) -> tuple[Term, list[Triple]]:
    """The head of an RDF list, and its triples."""
    cells = [*(fresh() for _ in members), NIL]
    triples: list[Triple] = []
    for place, member in enumerate(members):
        triples += (cells[place], FIRST, member), (cells[place], REST, cells[place + 1])
    return cells[0], triples
