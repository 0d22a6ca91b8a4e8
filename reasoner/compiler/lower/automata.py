"""A SHACL path as an automaton without empty moves, by Glushkov's construction."""

from __future__ import annotations

from dataclasses import dataclass, field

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
from reasoner.rdf.terms import Term


@dataclass
class Automaton:
    """A state machine that accepts the walks along a path.

    State n > 0 is reached by `steps[n - 1]`, a predicate and whether it is walked backward.
    State 0 is the start. `moves[state]` are the states that can come next.
    """

    steps: list[tuple[Term, bool]] = field(default_factory=list)
    moves: dict[int, list[int]] = field(default_factory=dict)
    accepting: list[int] = field(default_factory=list)

    def is_one_step(self) -> bool:
        return list(self.moves) == [0] and 0 not in self.accepting


def automaton(path: Path) -> Automaton:
    result = Automaton()
    optional, first, last = _visit(path, False, result)
    _link([0], first, result)
    result.accepting = [0, *last] if optional else last
    return result


def _link(sources: list[int], targets: list[int], result: Automaton) -> None:
    for source in sources:
        result.moves[source] = list(dict.fromkeys([*result.moves.get(source, ()), *targets]))


def _visit(path: Path, backward: bool, result: Automaton) -> tuple[bool, list[int], list[int]]:
    """Whether the path may be empty, and the states that it can begin and end with."""
    match path:
        case Predicate(iri):
            result.steps.append((iri, backward))
            return False, [len(result.steps)], [len(result.steps)]
        case Inverse(inner):
            return _visit(inner, not backward, result)
        case Alternative(options):
            parts = [_visit(option, backward, result) for option in options]
            return (
                any(part[0] for part in parts),
                [state for part in parts for state in part[1]],
                [state for part in parts for state in part[2]],
            )
        case Sequence(steps):
            optional, first, last = True, list[int](), list[int]()
            for step in reversed(steps) if backward else steps:
                skips, begins, ends = _visit(step, backward, result)
                _link(last, begins, result)
                first = first + begins if optional else first
                last = last + ends if skips else ends
                optional = optional and skips
            return optional, first, last
        case ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner):
            optional, first, last = _visit(inner, backward, result)
            if not isinstance(path, ZeroOrOne):
                _link(last, first, result)
            return optional or not isinstance(path, OneOrMore), first, last
        case AnyBut():
            raise AssertionError("SHACL has no negated paths")
