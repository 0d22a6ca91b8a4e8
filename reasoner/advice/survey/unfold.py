"""Unfolding an application's shape into its inputs, its parts and its alternatives.

`sh:node` and `sh:and` add to the inputs of the same node. The shapes that a value must meet give
that value inputs of its own, which makes it a part. Each member of `sh:or` or `sh:xone` is an
alternative. A shape is not unfolded again within itself, though it is still checked there.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from reasoner.advice.explain.term_text import spelled
from reasoner.advice.survey.draft import ProgramDraft, named_apart
from reasoner.advice.survey.needs import Input, Needs, Option, OptionList
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import TRUE, Term, is_iri, is_literal, language_of, text_of
from reasoner.shapes.algebra import (
    TOP,
    And,
    Conforms,
    Constraint,
    Count,
    ExactlyOne,
    Formula,
    InstanceOf,
    OneOf,
    Or,
    Shape,
    Sparql,
)
from reasoner.shapes.messages import default_message
from reasoner.shapes.reader import Reader
from reasoner.shapes.vocabulary import COMPONENT_OF

MAX_UNFOLDED = 20_000
"""Shapes in one application, each counted as often as it is used."""

_FIXING = {COMPONENT_OF["hasValue"], COMPONENT_OF["in"]}


class _Asked(NamedTuple):
    """A formula, with the shape that has it and the constraint that it is a part of."""

    formula: Formula
    shape: Shape
    constraint: Constraint | None = None


class _Unfolded(NamedTuple):
    """The needs of a node, and what it must meet apart from having its inputs."""

    needs: Needs
    kind: list[Formula]


class Unfolder:
    """Gives the needs of applications, and has the draft keep what they refer to."""

    def __init__(self, draft: ProgramDraft, reader: Reader) -> None:
        self._draft, self._reader, self._shapes = draft, reader, draft.schema.shapes
        self._unnamed: set[int] = set()
        self._count = 0

    def needs(self, app: Shape) -> Needs:
        self._count = 0
        needs = self._unfold([_Asked(Conforms(app.node), app)], (), is_part=False).needs
        return self._named_apart(needs)

    def _unfold(self, asked: list[_Asked], within: tuple[Term, ...], *, is_part: bool) -> _Unfolded:
        """`within` are the shapes that are being unfolded already."""
        needs, kind = Needs([], [], []), list[Formula]()
        orders: dict[int, Decimal] = {}
        for one, above in self._conjuncts(asked, within, set()):
            formula, shape = one.formula, one.shape
            inner = self._shapes[formula.shape] if isinstance(formula, Conforms) else None
            if inner and inner.node not in above and not (is_part and self._only_selects(inner)):
                needs.inputs.append(self._input(inner, (*above, inner.node)))
                orders[needs.inputs[-1].slot] = self._order(inner.node)
            elif isinstance(formula, Or | ExactlyOne) and formula.formulas:
                members = (one._replace(formula=member) for member in formula.formulas)
                unfolded = [self._unfold([member], above, is_part=is_part) for member in members]
                options = self._options(formula.formulas, unfolded, shape)
                number = self._draft.watch(formula, shape.node)
                amount = "one" if isinstance(formula, Or) else "exactly one"
                text = f"{amount} of {', '.join(option.name for option in options)}"
                needs.choices.append(OptionList(number, text, options))
                has_inputs = any(each.needs.has_inputs for each in unfolded)
                kinds = tuple(And(tuple(each.kind)) for each in unfolded)
                kind.append(Or(kinds) if has_inputs else formula)
            else:
                needs.conditions.append((self._draft.watch(formula, shape.node), self._words(one)))
                kind.append(formula)
        needs.inputs.sort(key=lambda one: (orders[one.slot], one.name, one.wants))
        return _Unfolded(needs, kind)

    def _conjuncts(
        self, asked: Sequence[_Asked], within: tuple[Term, ...], seen: set[Term]
    ) -> Iterator[tuple[_Asked, tuple[Term, ...]]]:
        """All that must hold at the node itself, down to property shapes and alternatives."""
        for one in asked:
            self._count += 1
            if self._count > MAX_UNFOLDED:
                raise LimitError(
                    f"it unfolds into more than {MAX_UNFOLDED:,} shapes and constraints",
                    where=f"application {self._draft.label((*within, one.shape.node)[0])}",
                )
            match one.formula:
                case And(parts):
                    yield from self._conjuncts(
                        [one._replace(formula=part) for part in parts], within, seen
                    )
                case Conforms(node) if node in seen:
                    pass
                case Conforms(node) if node in within or self._shapes[node].path is not None:
                    seen.add(node)
                    if self._reader.values(node, "deactivated") != [TRUE]:
                        yield one, within
                case Conforms(node):
                    seen.add(node)
                    shape = self._shapes[node]
                    inner = [_Asked(c.formula, shape, c) for c in shape.constraints]
                    inner += (_Asked(Conforms(part), shape) for part in shape.properties)
                    yield from self._conjuncts(inner, (*within, node), seen)
                case _:
                    yield one, within

    def _input(self, shape: Shape, within: tuple[Term, ...]) -> Input:
        draft, evaluator, node = self._draft, self._draft.evaluator, shape.node
        assert shape.path is not None
        counts = [c for c in shape.constraints if isinstance(c.formula, Count) and not c.each_value]
        bounds = [c.formula for c in counts if isinstance(c.formula, Count)]
        fixed = tuple(t for b in bounds if isinstance(b.formula, OneOf) for t in b.formula.terms)
        asked = [_Asked(c.formula, shape, c) for c in shape.constraints if c.each_value]
        asked += (_Asked(Conforms(part), shape) for part in shape.properties)
        asked += [_Asked(OneOf(fixed), shape)] if fixed else []
        qualified = [b for b in bounds if b.formula != TOP and not isinstance(b.formula, OneOf)]
        # A minimum and a maximum have equal formulas, and one of them is enough.
        asked += (_Asked(formula, shape) for formula in dict.fromkeys(b.formula for b in qualified))
        of_values, kind = self._unfold(asked, within, is_part=True)
        formula = draft.watch(Conforms(node), node)

        def slot_for(parts: Sequence[Formula]) -> int:
            slot, test = evaluator.new(), evaluator.number(And(tuple(parts)), node)
            evaluator.fact("binds", slot, formula, evaluator.reads(formula, shape.path, test), test)
            return slot

        slot = slot_for([one.formula for one in asked])
        least = max([len(fixed), *(bound.least for bound in qualified or bounds)])
        path, wanted = path_text(shape.path, draft.short), self._kind_of([a.formula for a in asked])
        if not (name := self.name_of(node)):
            self._unnamed.add(slot)
        return Input(
            name or path,
            f"{path} to {wanted}" if wanted else path,
            formula,
            [draft.watch(bound, node) for bound in bounds if bound.least],
            [draft.watch(bound, node) for bound in bounds if bound.most is not None],
            least,
            least > 1 or any(bound.most is not None for bound in qualified or bounds),
            slot,
            slot_for(kind) if of_values.has_inputs else 0,
            self._named_apart(of_values) if of_values.inputs or of_values.choices else None,
        )

    def _options(
        self, members: Sequence[Formula], unfolded: Sequence[_Unfolded], shape: Shape
    ) -> list[Option]:
        options = []
        for number, (member, (needs, _)) in enumerate(zip(members, unfolded, strict=True), 1):
            name = self.name_of(member.shape) if isinstance(member, Conforms) else ""
            named = (i.wants if i.slot in self._unnamed else i.name for i in needs.inputs)
            name = name or self._kind_of([member]) or " and ".join(named) or f"alternative {number}"
            options.append((name, self._draft.watch(member, shape.node), needs))
        return list(map(Option._make, named_apart(options)))

    def _only_selects(self, shape: Shape) -> bool:
        """Whether a part's property shape only says which kind of part is meant, as an unnamed
        `sh:hasValue` does. It would bind nothing but a constant of the application.
        """
        fixes = any(constraint.component in _FIXING for constraint in shape.constraints)
        return fixes and not self.name_of(shape.node)

    def _named_apart(self, needs: Needs) -> Needs:
        """Give different names to the inputs of one node. Members of one choice may share a name
        that their author gave, since they are then alternatives for one input.
        """
        places = list(_places(needs, {}))
        uses = Counter(inputs[at].name for inputs, at, _ in places)
        taken: list[tuple[str, dict[int, int]]] = []
        for inputs, at, chosen in places:
            one = inputs[at]
            is_unnamed = one.slot in self._unnamed
            name = stem = one.wants if is_unnamed and uses[one.name] > 1 else one.name
            rivals = {
                other
                for other, theirs in taken
                if all(theirs.get(choice, option) == option for choice, option in chosen.items())
            }
            for number in range(2, len(rivals) + 2):
                name = f"{stem} #{number}" if name in rivals else name
            taken.append((name, chosen))
            inputs[at] = one._replace(name=name)
        return needs

    def name_of(self, node: Term) -> str:
        """Its `sh:name`: the one without a language, or else an English one."""
        names = filter(is_literal, self._reader.values(node, "name"))
        ranked = ((language_of(name) or "", text_of(name).strip()) for name in names)
        best = min(ranked, key=lambda n: (bool(n[0]), not n[0].startswith("en"), n), default=None)
        return best[1] if best else ""

    def _order(self, node: Term) -> Decimal:
        try:
            return self._reader.order(node)
        except ShapeError:
            return Decimal(0)

    def _kind_of(self, formulas: Sequence[Formula]) -> str:
        """The classes, values or named shapes that the formulas ask for, or nothing."""
        short, kinds = self._draft.short, []
        for formula in formulas:
            match formula:
                case InstanceOf(cls):
                    kinds.append(short(cls))
                case OneOf(terms) if len(terms) <= 3:
                    kinds.append(" or ".join(map(short, terms)))
                case Conforms(node) if self._shapes[node].path is None and is_iri(node):
                    kinds.append(short(node))
                case And(parts):
                    kinds.append(self._kind_of(parts))
                case Or(parts) | ExactlyOne(parts):
                    each = [self._kind_of([part]) for part in parts]
                    kinds.append(" or ".join(each) if all(each) else "")
                case Conforms(node) if self._shapes[node].path is None:
                    plain = spelled(formula, self._draft.schema)
                    kinds.append("" if _has_blank_node_shape(plain) else self._kind_of([plain]))
        return " and ".join(dict.fromkeys(filter(None, kinds)))

    def _words(self, one: _Asked) -> str:
        """What a condition asks: its author's message, or else the one that a result would have."""
        draft, formula, shape = self._draft, one.formula, one.shape
        given = dict(formula.bindings) if isinstance(formula, Sparql) else {}
        if messages := shape.messages or (one.constraint and one.constraint.messages):
            return re.sub(
                r"\{[?$](\w+)\}",
                lambda found: draft.short(given[found[1]]) if found[1] in given else found[1],
                text_of(messages[0]),
            )
        component = one.constraint.component if one.constraint else COMPONENT_OF["node"]
        constraint = Constraint(component, spelled(formula, draft.schema), True)
        return default_message(shape, constraint, draft.short, draft.label)


def _has_blank_node_shape(formula: Formula) -> bool:
    """Whether `spelled` has stopped short, as it does on a cycle of blank shapes."""
    if isinstance(formula, And | Or | ExactlyOne):
        return any(map(_has_blank_node_shape, formula.formulas))
    return isinstance(formula, Conforms) and not is_iri(formula.shape)


def _places(
    needs: Needs, chosen: dict[int, int]
) -> Iterator[tuple[list[Input], int, dict[int, int]]]:
    """Each input of one node: its list, its position there, and the options that it is under."""
    yield from ((needs.inputs, at, chosen) for at in range(len(needs.inputs)))
    for choice in needs.choices:
        for number, option in enumerate(choice.options):
            yield from _places(option.needs, {**chosen, id(choice): number})
