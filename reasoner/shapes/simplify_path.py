"""One plain form for paths that have the same values."""

from __future__ import annotations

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


def simplify_path(path: Path, *, backward: bool = False) -> Path:
    """Inverses move to the predicates, lists are flattened, and a repeat of a repeat is one.

    ^(a/(b|b)/(c?)+)  becomes  (^c)*/^b/^a
    """
    match path:
        case Predicate() | AnyBut():
            return Inverse(path) if backward else path
        case Inverse(inner):
            return simplify_path(inner, backward=not backward)
        case Sequence(steps):
            flat: list[Path] = []
            for step in reversed(steps) if backward else steps:
                step = simplify_path(step, backward=backward)
                flat += step.steps if isinstance(step, Sequence) else [step]
            return flat[0] if len(flat) == 1 else Sequence(tuple(flat))
        case Alternative(options):
            flat = []
            for option in options:
                option = simplify_path(option, backward=backward)
                flat += option.options if isinstance(option, Alternative) else [option]
            distinct = tuple(dict.fromkeys(flat))
            return distinct[0] if len(distinct) == 1 else Alternative(distinct)
        case _:
            inner = simplify_path(path.path, backward=backward)
            if isinstance(inner, ZeroOrMore | OneOrMore | ZeroOrOne):
                return inner if type(inner) is type(path) else ZeroOrMore(inner.path)
            return type(path)(inner)
