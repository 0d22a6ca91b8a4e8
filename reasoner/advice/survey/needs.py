"""What an application needs, as a tree. Its numbers are those of the side program's relations."""

from __future__ import annotations

from typing import Any, NamedTuple

from reasoner.rdf.terms import Term


class Input(NamedTuple):
    """A property shape of an application. `wants` says in words what would fill it.

    `formula` is conformance to it, `lower` are its minimum counts and `upper` its maximum counts.
    The relation `bound` has its values under `slot`. Under `near_slot`, if that is not 0, it has
    the values that are the right kind of part, whether or not they have their own inputs.
    """

    name: str
    wants: str
    formula: int
    lower: list[int]
    upper: list[int]
    least: int
    takes_several: bool
    slot: int
    near_slot: int
    of_values: Needs | None


class Option(NamedTuple):
    """One member of a `sh:or` or a `sh:xone`."""

    name: str
    formula: int
    needs: Needs


class OptionList(NamedTuple):
    """A `sh:or` or a `sh:xone`. `text` says what it asks, for when no missing input does."""

    formula: int
    text: str
    options: list[Option]


class Needs(NamedTuple):
    """All that is asked of one node. `conditions` are the formulas that bind nothing, in words."""

    inputs: list[Input]
    choices: list[OptionList]
    conditions: list[tuple[int, str]]

    @property
    def has_inputs(self) -> bool:
        options = (option for choice in self.choices for option in choice.options)
        return bool(self.inputs) or any(option.needs.has_inputs for option in options)

    @staticmethod
    def from_json(data: Any) -> Needs:
        inputs, choices, conditions = data
        return Needs(
            [Input._make([*own, part and Needs.from_json(part)]) for *own, part in inputs],
            [
                OptionList(formula, text, [Option(n, f, Needs.from_json(o)) for n, f, o in options])
                for formula, text, options in choices
            ],
            conditions,
        )


class Application(NamedTuple):
    """A shape with targets. `owner` is its number in `checked`, and `formula` conformance to it.

    It is `in_doubt` if it rests on a shape that is not defined, or not checked as it is written.
    """

    shape: Term
    name: str
    owner: int
    formula: int
    in_doubt: bool
    needs: Needs

    @staticmethod
    def from_json(data: Any) -> Application:
        return Application._make([*data[:-1], Needs.from_json(data[-1])])
