"""The words for each kind of check: what it wanted, and what it found."""

from __future__ import annotations

from reasoner.advice.explain.term_text import MOST_LISTED, TermText, spelled
from reasoner.advice.explain.verdict_graph import Check
from reasoner.base.text import counted, first_few
from reasoner.rdf.terms import (
    Term,
    datatype_of,
    is_blank,
    is_iri,
    is_literal,
    language_of,
    text_of,
)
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
    Satisfies,
    Sparql,
    Test,
    UniqueLang,
)
from reasoner.shapes.vocabulary import COMPONENT_OF, PARAMETER_OF

_LONGEST = 110
_RELATIONS = {
    "equals": "the same values as {}",
    "disjoint": "no value that {} has",
    "lessThan": "values less than those of {}",
    "lessThanOrEquals": "values at most those of {}",
}


def described(check: Check, words: TermText) -> tuple[str, str, str]:
    """A check's kind, what it wanted and what it found."""
    formula, node, schema = check.formula, check.node, check.verdicts.schema
    members, met = len(check.members), len(check.passing)
    match formula:
        case Conforms(shape):
            if is_blank(shape):
                return "shape", f"all of {counted(members, 'constraint')}", f"{met} met"
            found = f"{met} of {counted(members, 'constraint')} met"
            return "shape", f"conformance to {words.shape(shape)}", found
        case And():
            return "and", f"all of {counted(members, 'condition')}", f"{met} met"
        case Or():
            return "or", f"at least one of {counted(members, 'alternative')}", f"{met} met"
        case ExactlyOne():
            return "xone", f"exactly one of {counted(members, 'alternative')}", f"{met} met"
        case Not(part):
            found = "that it does not" if check.holds else "that it does"
            return "not", f"it not to {_brief(check, part, words)}", found
        case ForAll(_, part):
            found = f"{met:,} such among {counted(members, 'value')}" if members else "0 values"
            return "each", f"each value to {_brief(check, part, words)}", found
        case Count():
            return _count(check, formula, words)
        case InstanceOf(cls):
            return "class", f"an instance of {words.named(cls)}", _classes(check, cls, words)
        case OneOf(terms):
            wanted = words.listed(terms) if len(terms) == 1 else f"one of {words.listed(terms)}"
            return "in", wanted if terms else "a member of an empty list", words.named(node)
        case Test(component):
            kind = PARAMETER_OF[component]
            phrase = words.phrase(formula, schema)
            wanted = phrase[3:] if phrase.startswith("be ") else f"it to {phrase}"
            return kind, wanted, _term(node, kind, formula, words)
        case Compare(relation, _, predicate):
            name = words.short(predicate)
            others = words.values(check.verdicts.facts.objects(node, predicate))
            found = f"{words.values(check.values)}, and {name} has {others}"
            if check.offences:
                found += f"; at fault is {words.listed(sorted({v for v, _ in check.offences}))}"
            return relation, _RELATIONS[relation].format(name), found
        case UniqueLang():
            shared = [v for _, language in check.offences for v in check.in_language(language)]
            wanted = "at most one value in each language"
            return "uniqueLang", wanted, words.values(shared or check.values)
        case Closed(_, allowed):
            wanted = f"no property but {words.listed(allowed)}" if allowed else "no property"
            strays = [f"{words.short(p)} {words.named(o)}" for _, p, o in check.strays]
            return "closed", wanted, first_few(strays, MOST_LISTED) or "no other"
        case Sparql():
            return _sparql(check, formula, words)
        case Satisfies():
            found = f"that it is not for {words.listed([v for v, _ in check.offences])}"
            return (
                "expression",
                "its sh:expression to be true",
                "that it is" if check.holds else found,
            )


def bindings_text(solution: tuple[tuple[str, Term], ...], words: TermText) -> str:
    shown = solution[1:] or solution
    return ", ".join(f"?{name} = {words.named(term)}" for name, term in shown)


def _brief(check: Check, formula: Formula, words: TermText) -> str:
    """The formula in words, or a pointer to the lines below if they spell out a long one."""
    phrase = words.phrase(formula, check.verdicts.schema)
    return "meet the conditions below" if check.parts and len(phrase) > _LONGEST else phrase


def _count(check: Check, count: Count, words: TermText) -> tuple[str, str, str]:
    found, schema = words.values(check.values), check.verdicts.schema
    if count.most is None:
        bound = f"at least {counted(count.least, 'value')}"
    else:
        bound = f"at most {counted(count.most, 'value')}" if count.most else "no value"
    if count.formula == TOP:
        expected = check.expected() if check.is_short else []
        if expected and len(phrase := words.phrase(And(tuple(expected)), schema)) <= _LONGEST:
            bound += f" (each must {phrase})"
        return "count", bound, found
    if isinstance(count.formula, OneOf):
        return "hasValue", f"the value {words.listed(count.formula.terms)}", found
    if check.values:
        found = f"{len(check.passing):,} such among {counted(len(check.values), 'value')}"
    inner = spelled(count.formula, schema)
    if isinstance(inner, InstanceOf):
        return "qualified", f"{bound} of class {words.named(inner.cls)}", found
    return "qualified", f"{bound} that would {_brief(check, inner, words)}", found


def _classes(check: Check, cls: Term, words: TermText) -> str:
    if is_literal(check.node):
        return "a literal"
    if check.holds:
        return f"an instance of {words.named(check.triples[0][2])}"
    facts = check.verdicts.facts
    if not (classes := facts.classes(check.node)):
        return "a node with no type"
    undefined = facts.side(cls) and not any(map(facts.side, classes))
    return f"an instance of {words.listed(classes)}{', which nothing defines' * bool(undefined)}"


def _term(node: Term, kind: str, test: Test, words: TermText) -> str:
    name = words.named(node)
    if not is_literal(node):
        return f"{'the IRI' if is_iri(node) else 'the blank node'} {name}"
    if kind in ("minLength", "maxLength"):
        return f"{name}, with {counted(len(text_of(node)), 'character')}"
    if kind == "languageIn" and not language_of(node):
        return f"{name}, with no language"
    if kind == "datatype" and (datatype := datatype_of(node)) != test.parameters[0]:
        return f"{name}, of type {words.short(datatype or '')}"
    return f"the literal {name}"


def _sparql(check: Check, formula: Sparql, words: TermText) -> tuple[str, str, str]:
    assert check.constraint
    component, source = check.constraint.component, check.constraint.source
    if component != COMPONENT_OF["sparql"]:
        wanted = f"{words.short(component)} to be satisfied"
    elif source and not is_blank(source):
        wanted = f"no match for the SPARQL constraint {words.short(source)}"
    else:
        wanted = "no match for a SPARQL constraint"
    solutions = check.solutions
    if not solutions:
        return "sparql", wanted, "none" if component == COMPONENT_OF["sparql"] else "that it is"
    if len(solutions) == 1:
        return "sparql", wanted, f"a match with {bindings_text(solutions[0], words)}"
    return "sparql", wanted, f"{len(solutions):,} matches"
