"""The edits that might reverse a check's verdict. `trials.py` tries them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, count, islice
from typing import NamedTuple

from reasoner.advice.explain.graph_index import ASSERTED, INFERRED
from reasoner.advice.explain.term_text import spelled
from reasoner.advice.explain.verdict_graph import Check
from reasoner.advice.terms.lexicon import Lexicon
from reasoner.advice.terms.spelling import local_name
from reasoner.compiler.lower.automata import automaton
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import TYPE, Term, Triple, datatype_of, is_iri, is_literal, literal, text_of
from reasoner.shapes.algebra import (
    TOP,
    And,
    Closed,
    Compare,
    Conforms,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    InstanceOf,
    Not,
    OneOf,
    Or,
    Test,
    UniqueLang,
    conformance,
)
from reasoner.shapes.vocabulary import COMPONENT_OF

MAX_CANDIDATES = 12
MAX_DEPTH = 40
MAX_NEW_VALUES = 100


class Draft(NamedTuple):
    """An untried edit. A term that starts with `?` is a hole, with its formula in `holes`.

    `causes` pairs each inferred triple that is to go with an asserted one that it rests on.
    A `swap` puts one triple in the place of another. It is minimal though half of it would do.
    `rename`, `safe` and `note` are as in `RepairEdit`.
    """

    add: frozenset[Triple] = frozenset()
    remove: frozenset[Triple] = frozenset()
    holes: tuple[tuple[Term, Formula], ...] = ()
    causes: frozenset[tuple[Triple, Triple]] = frozenset()
    swap: bool = False
    rename: tuple[Term, Term] | None = None
    safe: bool = False
    note: str = ""

    def joined(self, other: Draft) -> Draft:
        holes = dict((*self.holes, *other.holes))
        return Draft(
            self.add | other.add,
            self.remove | other.remove,
            tuple(holes.items()),
            self.causes | other.causes,
            self.swap or other.swap,
        )

    def within(self, other: Draft) -> bool:
        inside = self.add <= other.add and self.remove <= other.remove
        return inside and (self.swap or not other.swap or self[:2] == other[:2])


def any_of(drafts: Iterable[Draft]) -> list[Draft]:
    """The smallest drafts, without those that contain another."""
    kept: list[Draft] = []
    for draft in sorted(drafts, key=lambda d: len(d.add) + len(d.remove)):
        if len(kept) < MAX_CANDIDATES and not any(other.within(draft) for other in kept):
            kept.append(draft)
    return kept


def all_of(choices: Iterable[list[Draft]]) -> list[Draft]:
    drafts = [Draft()]
    for options in choices:
        both = (draft.joined(option) for draft in drafts for option in options)
        if not (drafts := any_of(d for d in both if d.add.isdisjoint(d.remove))):
            break
    return drafts


def some_of(choices: Sequence[list[Draft]], number: int) -> list[Draft]:
    picks = islice(combinations([c for c in choices if c], number), MAX_CANDIDATES)
    return any_of(draft for pick in picks for draft in all_of(pick))


class Drafter:
    """Drafts edits. `behind` gives the asserted triples that an inferred one rests on."""

    def __init__(
        self, root: Check, lexicon: Lexicon, behind: Callable[[Triple], list[Triple]]
    ) -> None:
        self._facts, self._schema = root.verdicts.facts, root.verdicts.schema
        self._lexicon, self._behind = lexicon, behind
        self._open: set[object] = set()
        self._done: dict[object, list[Draft]] = {}
        self._holes: dict[object, Term] = {}

    def turn(self, check: Check) -> list[Draft]:
        """The drafts that make a failing check hold, or one that holds fail."""
        key = check.key
        if key in self._open:
            # On a cycle, a failure goes when the others on it do; a success needs a real cause.
            return [] if check.holds else [Draft()]
        if len(self._open) > MAX_DEPTH:
            return []
        if key not in self._done:
            self._open.add(key)
            self._done[key] = any_of(self._break(check) if check.holds else self._mend(check))
            self._open.remove(key)
        return self._done[key]

    def _each(self, checks: Iterable[Check]) -> list[Draft]:
        return [draft for check in checks for draft in self.turn(check)]

    def _mend(self, check: Check) -> list[Draft]:
        node = check.node
        match check.formula:
            case Conforms() | And() | Not():
                return all_of(map(self.turn, check.parts))
            case ExactlyOne() if check.passing:
                return some_of(list(map(self.turn, check.passing)), len(check.passing) - 1)
            case Or() | ExactlyOne():
                return self._each(check.members)
            case ForAll():
                return all_of(self._value(check, part) for part in check.failing)
            case Count(least=least) if len(check.passing) < least:
                return self._more(check, least - len(check.passing))
            case Count(most=int(most)):
                return self._fewer(check, len(check.passing) - most)
            case InstanceOf(cls) if not is_literal(node):
                return self._typed(node, cls)
            case Compare():
                return all_of(self._compared(check, *offence) for offence in check.offences)
            case UniqueLang():
                groups = (check.in_language(language) for _, language in check.offences)
                return all_of(some_of([self._cut(check, v) for v in g], len(g) - 1) for g in groups)
            case Closed():
                return all_of(map(self._without, check.strays))
        return []

    def _break(self, check: Check) -> list[Draft]:
        match check.formula:
            case Conforms() | And() | Not() | ExactlyOne():
                return self._each(check.members)
            case Or():
                return all_of(map(self.turn, check.passing))
            case ForAll(path, inner):
                return self._each(check.members) or self._new(check.node, path, Not(inner), 1, ())
            case Count(least=least) if least:
                return self._fewer(check, len(check.passing) - least + 1)
            case Count(most=int(most)):
                return self._more(check, most - len(check.passing) + 1)
            case InstanceOf(cls):
                typings = self._facts.typings(check.node, cls)
                stated = [t for t in typings if self._facts.origin(t[0]) != INFERRED]
                return all_of(self._without(route[0]) for route in stated or typings[:1])
            case Compare("equals", _, predicate):
                return [d for v in check.values for d in self._without((check.node, predicate, v))]
        return []

    def _value(self, check: Check, part: Check) -> list[Draft]:
        """The drafts that mend a value, drop it, or put another in its place."""
        assert check.path
        cuts, others = self._cut(check, part.node), []
        for cut in cuts[:1]:
            known = self._recast(part.node, part.formula)
            for new in self._values(check, known or TOP, 1):
                others.append(cut.joined(new)._replace(swap=True))
        return [*self.turn(part), *cuts, *others]

    def _recast(self, value: Term, formula: Formula) -> Formula | None:
        """A formula for the value's text in the datatype that is wanted, if it is valid there."""
        from reasoner.sparql.values.datatypes import is_well_formed

        match spelled(formula, self._schema):
            case Test(component, (datatype,)) if component == COMPONENT_OF["datatype"]:
                if is_literal(value) and datatype_of(value) != datatype:
                    other = literal(text_of(value), datatype)
                    return OneOf((other,)) if is_well_formed(other) else None
        return None

    def _more(self, check: Check, missing: int) -> list[Draft]:
        formula = check.formula
        assert isinstance(formula, Count)
        turned = map(self.turn, check.failing[:MAX_CANDIDATES])
        mended = [list(filter(self._keeps_what_nodes_are, drafts)) for drafts in turned]
        wanted = formula.formula
        if wanted == TOP and missing == 1:
            wanted = next(self._required(check), TOP)
        drafts = self._values(check, wanted, missing)
        drafts += [whole for draft in drafts if (whole := self._with_new_nodes(draft, check.node))]
        for reused in range(1, min(missing, len(mended)) + 1):
            new = self._values(check, wanted, missing - reused)
            drafts += all_of([some_of(mended, reused), new])
        return drafts

    def _keeps_what_nodes_are(self, draft: Draft) -> bool:
        """Whether each class that the draft gives only says more closely what its node is.

        Where a setpoint is missing, it is no repair to call one of the sensors a setpoint.
        """
        facts = self._facts
        return all(
            kind in facts.above(cls) or kind not in self._lexicon
            for node, predicate, cls in draft.add
            if predicate == TYPE and not node.startswith("?")
            for kind in facts.classes(node)
            if facts.origin((node, TYPE, kind)) == ASSERTED
        )

    def _with_new_nodes(self, draft: Draft, owner: Term) -> Draft | None:
        """The draft with a new node in each hole, if a class is all that is asked of them.

        Where the ontology itself lists the members of a class, as with units, none is made up.
        """
        nodes: dict[Term, Term] = {}
        typings = []
        for hole, formula in draft.holes:
            parts = formula.formulas if isinstance(formula, And) else (formula,)
            classes = [part.cls for part in parts if isinstance(part, InstanceOf)]
            above = self._facts.above
            lowest = next((c for c in classes if all(o in above(c) for o in classes)), None)
            if not (lowest and is_iri(owner) and is_iri(lowest)) or len(classes) < len(parts):
                return None
            if any(self._lexicon.subjects(TYPE, cls) for cls in self._lexicon.below(lowest)):
                return None
            stem = f"{owner[:-1]}_{local_name(lowest)}"
            names = (f"{stem}{f'_{number}' * (number > 1)}>" for number in count(1))
            taken = {*nodes.values(), *self._facts.model_terms()}
            nodes[hole] = next(name for name in names if name not in taken)
            typings.append((nodes[hole], TYPE, lowest))
        links = ((nodes.get(s, s), p, nodes.get(o, o)) for s, p, o in draft.add)
        return draft._replace(add=frozenset([*links, *typings]), holes=()) if nodes else None

    def _required(self, check: Check) -> Iterator[Formula]:
        """The formulas of the shape's unmet qualified counts, which a new value should meet."""
        for formula in check.verdicts.conjuncts[check.shape]:
            qualified = isinstance(formula, Count) and formula.least and formula.formula != TOP
            if qualified and not check.verdicts.holds(formula, check.node):
                assert isinstance(formula, Count)
                yield formula.formula

    def _values(self, check: Check, formula: Formula, number: int) -> list[Draft]:
        """New values for the check's path, which also meet what is asked of all its values."""
        assert check.path
        parts = dict.fromkeys([formula, *check.expected()])
        return self._new(check.node, check.path, And(tuple(parts)), number, check.values)

    def _fewer(self, check: Check, surplus: int) -> list[Draft]:
        ways = [[*self._cut(check, part.node), *self.turn(part)] for part in check.passing]
        return some_of(ways, surplus)

    def _typed(self, node: Term, cls: Term) -> list[Draft]:
        added = Draft(frozenset([(node, TYPE, cls)]))
        old = [(node, TYPE, kind) for kind in self._facts.classes(node)]
        stated = frozenset(t for t in old if self._facts.origin(t) == ASSERTED)
        return [added, added._replace(remove=stated, swap=True)] if stated else [added]

    def _compared(self, check: Check, value: Term, other: Term) -> list[Draft]:
        formula, node = check.formula, check.node
        assert isinstance(formula, Compare)
        triple = node, formula.predicate, other or value
        if formula.relation != "equals":
            return [*self._cut(check, value), *self._without(triple)]
        if value in check.values:
            added = [] if is_literal(node) else [Draft(frozenset([triple]))]
            return [*added, *self._cut(check, value)]
        new = self._new(node, formula.path, OneOf((value,)), 1, ()) if formula.path else []
        return [*new, *self._without(triple)]

    def _cut(self, check: Check, value: Term) -> list[Draft]:
        return [draft for triple in check.route(value)[::-1] for draft in self._without(triple)]

    def _without(self, triple: Triple) -> list[Draft]:
        origin = self._facts.origin(triple)
        if origin == ASSERTED:
            return [Draft(remove=frozenset([triple]))]
        causes = self._behind(triple) if origin == INFERRED else []
        # Types mostly say which rules apply, and a link is better cut at another link.
        alike = [cause for cause in causes if (cause[1] == TYPE) == (triple[1] == TYPE)]
        return [
            Draft(remove=frozenset([cause]), causes=frozenset([(triple, cause)]))
            for cause in alike or causes
        ]

    def _new(
        self, node: Term, path: Path, formula: Formula, number: int, taken: Sequence[Term]
    ) -> list[Draft]:
        """Give the node that many more values which satisfy the formula."""
        if not number:
            return [Draft()]
        if number > MAX_NEW_VALUES:
            return []
        parts = formula.formulas if isinstance(formula, And) else (formula,)
        shapes = self._schema.shapes
        opened = (conformance(shapes[p.shape]) if isinstance(p, Conforms) else p for p in parts)
        formula = spelled(And(tuple(opened)), self._schema)
        choices: Iterable[Sequence[Term]]
        if (listed := _listed(formula)) is None:
            choices = [[self._hole(node, path, formula, i) for i in range(number)]]
        else:
            free = [term for term in listed if term not in taken]
            choices = islice(combinations(free, number), MAX_CANDIDATES)
        return [
            draft
            for values in choices
            for word in _words(path)
            for draft in all_of(self._link(node, word, value, formula) for value in values)
        ]

    def _link(
        self, node: Term, word: Sequence[tuple[Term, bool]], value: Term, formula: Formula
    ) -> list[Draft]:
        """The triples that lead from node to value, reusing each link that is the only one."""
        holes = [(value, formula)] if value.startswith("?") else []
        triples = []
        for i, (predicate, backward) in enumerate(word, start=1):
            ends = list(self._facts.side(node, backward=backward).get(predicate, ()))
            if i < len(word) and len(ends) == 1:
                node = ends[0]
                continue
            end = value if i == len(word) else self._hole(node, predicate, value)
            holes += [(end, TOP)] * (i < len(word))
            triples.append((end, predicate, node) if backward else (node, predicate, end))
            node = end
        if any(is_literal(subject) for subject, _, _ in triples):
            return []
        return [Draft(frozenset(triples), holes=tuple(holes))]

    def _hole(self, *purpose: object) -> Term:
        """A hole's name. Constraints that want the same thing in the same place share it."""
        return self._holes.setdefault(purpose, f"?{len(self._holes):06}")


def _listed(formula: Formula) -> Sequence[Term] | None:
    """The only terms that can satisfy the formula, if it names them."""
    match formula:
        case OneOf(terms):
            return terms
        case And(parts):
            return next((terms for terms in map(_listed, parts) if terms is not None), None)
        case Or(parts) | ExactlyOne(parts):
            lists = list(map(_listed, parts))
            return None if None in lists else [term for terms in lists for term in terms or ()]
    return None


def _words(path: Path) -> Iterator[list[tuple[Term, bool]]]:
    """A shortest walk to each end of the path, of one step or more."""
    machine = automaton(path)
    walks: dict[int, list[tuple[Term, bool]]] = {0: []}
    queue = [0]
    for state in queue:
        if state and state in machine.accepting:
            yield walks[state]
        for target in machine.moves.get(state, ()):
            if target not in walks:
                walks[target] = [*walks[state], machine.steps[target - 1]]
                queue.append(target)
