"""What a constraint wants, in plain English, for shapes that give no message."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from reasoner.base.text import counted, first_few
from reasoner.rdf.path_text import path_text
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term, is_blank, sh, text_of
from reasoner.shapes.algebra import (
    BOTTOM,
    TOP,
    And,
    Closed,
    Compare,
    Conforms,
    Constraint,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    InstanceOf,
    Not,
    OneOf,
    Or,
    Satisfies,
    Shape,
    Sparql,
    Test,
    UniqueLang,
)
from reasoner.shapes.vocabulary import COMPONENT_OF, PARAMETER_OF

_MOST_LISTED = 6
_DEEPEST = 3
_TOO_DEEP = "meet further conditions"
_LONGEST = 200
_NESTING = ("node", "not", "and", "or", "xone")
_KINDS = {
    sh("IRI"): "an IRI",
    sh("BlankNode"): "a blank node",
    sh("Literal"): "a literal",
    sh("BlankNodeOrIRI"): "an IRI or a blank node",
    sh("BlankNodeOrLiteral"): "a blank node or a literal",
    sh("IRIOrLiteral"): "an IRI or a literal",
}
_RANGES = {
    "minExclusive": "be greater than {}",
    "minInclusive": "be at least {}",
    "maxExclusive": "be less than {}",
    "maxInclusive": "be at most {}",
}
_RELATIONS = {
    "equals": "have the same values for {} as for {}",
    "disjoint": "share no value between {} and {}",
    "lessThan": "have each value of {} less than those of {}",
    "lessThanOrEquals": "have each value of {} at most those of {}",
}


def default_message(
    shape: Shape, constraint: Constraint, short: Callable[[Term], str], label: Callable[[Term], str]
) -> str:
    """A message such as "must be an instance of :A", about the value or else the focus node.

    `short` abbreviates a term and `label` names a shape. A normalised constraint reads best, since
    it spells out the shapes that it refers to, where that is short.
    """
    formula = constraint.formula
    wording = _Wording(short, label)
    if isinstance(formula, Sparql):
        if constraint.component != COMPONENT_OF["sparql"]:
            given = [f"{n} {short(value)}" for n, value in formula.bindings if n != "currentShape"]
            return f"must satisfy {short(constraint.component)} ({', '.join(given)})"
        source = constraint.source
        name = label(shape.node) if source is None or is_blank(source) else short(source)
        return f"must pass the SPARQL constraint of {name}"
    if formula == BOTTOM:
        return f"cannot conform: nothing satisfies this constraint of {label(shape.node)}"
    phrase = wording.phrase(formula, 0)
    name = PARAMETER_OF[constraint.component]
    if len(phrase) > _LONGEST or _TOO_DEEP in phrase:
        if name in _NESTING:
            phrase = f"satisfy the sh:{name} of {label(shape.node)}"
        elif name.startswith("qualified") and isinstance(formula, Count):
            count = wording.phrase(Count(formula.path, TOP, formula.least, formula.most), 0)
            phrase = f"{count} conforming to its sh:qualifiedValueShape"
    if isinstance(formula, Count) and formula.least and not constraint.each_value:
        return "needs " + phrase.removeprefix("have ")
    return "must " + phrase


class _Wording:
    def __init__(self, short: Callable[[Term], str], label: Callable[[Term], str]) -> None:
        self.short = short
        self.label = label

    def phrase(self, formula: Formula, depth: int) -> str:
        """Words that can follow "must"."""
        short = self.short
        match formula:
            case Conforms(node):
                return f"conform to {self.label(node)}"
            case InstanceOf(cls):
                return f"be an instance of {short(cls)}"
            case OneOf((term,)):
                return f"be {short(term)}"
            case OneOf(()) | Or(()):
                return "be impossible"
            case OneOf(terms):
                return f"be one of {self.terms(terms)}"
            case Test():
                return self.test(formula)
            case Compare("equals", None, predicate):
                return f"be its own only value of {short(predicate)}"
            case Compare("disjoint", None, predicate):
                return f"not be its own value of {short(predicate)}"
            case Compare(relation, values, predicate):
                return _RELATIONS[relation].format(self.path(values), short(predicate))
            case UniqueLang(path):
                return f"have at most one value of {self.path(path)} in each language"
            case Closed(values, allowed):
                on = "" if values is None else f" on the values of {self.path(values)}"
                return f"have no property{on}" + (f" but {self.terms(allowed)}" if allowed else "")
            case Sparql():
                return "pass a SPARQL constraint"
            case Satisfies():
                return "make a sh:expression true"
            case And(()):
                return "be anything"
            case And((only,)) | Or((only,)):
                return self.phrase(only, depth)
            case Count(path, inner, least, most) if inner == TOP:
                return f"have {_amount(least, most)} of {self.path(path)}"
            case Count(path, OneOf((term,)), 1, None):
                return f"have {short(term)} as a value of {self.path(path)}"
            case Count(path, InstanceOf(cls), least, most):
                return f"have {_amount(least, most)} of {self.path(path)} of class {short(cls)}"
            case _ if depth >= _DEEPEST:
                return _TOO_DEEP
            case Not(And() | Or() as inner):
                return f"not ({self.phrase(inner, depth)})"
            case Not(inner):
                return f"not {self.phrase(inner, depth + 1)}"
            case And(members):
                return self.joined(members, "and", depth)
            case Or(members):
                return self.joined(members, "or", depth)
            case ExactlyOne(members):
                phrases = [self.phrase(member, depth + 1) for member in members[:_MOST_LISTED]]
                return f"do exactly one of: {_listed(phrases, len(members), '; ')}"
            case Count(path, inner, least, most):
                wanted = self.phrase(inner, depth + 1)
                return f"have {_amount(least, most)} of {self.path(path)} that would {wanted}"
            case ForAll(path, inner):
                return f"have each value of {self.path(path)} {self.phrase(inner, depth + 1)}"
        raise AssertionError(formula)

    def joined(self, members: Sequence[Formula], word: str, depth: int) -> str:
        classes = [member.cls for member in members if isinstance(member, InstanceOf)]
        if len(classes) == len(members):
            names = [self.short(cls) for cls in classes[:_MOST_LISTED]]
            return "be an instance of " + _listed(names, len(classes), f" {word} ")
        phrases = []
        for member in members[:_MOST_LISTED]:
            phrase = self.phrase(member, depth + 1)
            phrases.append(f"({phrase})" if " and " in phrase or " or " in phrase else phrase)
        return _listed(phrases, len(members), f" {word} ")

    def test(self, test: Test) -> str:
        name, values = PARAMETER_OF[test.component], test.parameters
        match name:
            case "nodeKind":
                return f"be {_KINDS[values[0]]}"
            case "minLength" | "maxLength":
                bound = "least" if name == "minLength" else "most"
                return f"have at {bound} {counted(int(text_of(values[0])), 'character')}"
            case "pattern":
                return f"match /{text_of(values[0])}/{''.join(map(text_of, values[1:]))}"
            case "languageIn":
                return f"have a language in ({', '.join(map(text_of, values))})"
            case "datatype":
                return f"be a valid {self.short(values[0])}"
        return _RANGES[name].format(text_of(values[0]))

    def path(self, path: Path | None) -> str:
        return "the node itself" if path is None else path_text(path, self.short)

    def terms(self, terms: Sequence[Term]) -> str:
        return first_few(list(map(self.short, terms[:_MOST_LISTED])), _MOST_LISTED, len(terms))


def _listed(first: list[str], total: int, separator: str) -> str:
    rest = [f"{total - len(first)} more"] if total > len(first) else []
    return separator.join([*first, *rest])


def _amount(least: int, most: int | None) -> str:
    if most == 0:
        return "no value"
    if most is None:
        return f"at least {counted(least, 'value')}"
    values = counted(most, "value")
    if least == most:
        return f"exactly {values}"
    return f"{least} to {values}" if least else f"at most {values}"
