"""The algebra as text.

true  false  @shape  not f  (f and g)  (f or g)  one(f, g)  class(c)  in(a, b)  datatype(d)
all path . f        every value of the path satisfies f
1..2 path . f       so many values do; `1..*` has no upper bound, and `. true` is left out
#1                  a formula that is shared or deeply nested, defined below by `#1 = f`
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from reasoner.rdf.path_text import path_text
from reasoner.rdf.paths import Alternative, Path, Sequence
from reasoner.rdf.terms import Term, sh
from reasoner.shapes.algebra import (
    TOP,
    Along,
    And,
    Apply,
    Bindings,
    Closed,
    Compare,
    Conforms,
    Constant,
    Count,
    ExactlyOne,
    ForAll,
    InstanceOf,
    Intersect,
    Not,
    OneOf,
    Or,
    Part,
    Satisfies,
    Schema,
    Shape,
    Sparql,
    Target,
    Test,
    This,
    TripleRule,
    UniqueLang,
    Unite,
    Where,
    parts,
    rule_parts,
)
from reasoner.shapes.labels import describe
from reasoner.shapes.vocabulary import PARAMETER_OF
from reasoner.sparql.algebra import Query

_DEEPEST = 12


def show_schema(schema: Schema, short: Callable[[Term], str]) -> str:
    """A paragraph for each shape and function, then the numbered formulas and queries."""
    roots: list[Part] = []
    for shape in schema.shapes.values():
        roots += (constraint.formula for constraint in shape.constraints)
        roots += rule_parts(shape)
    printer = _Printer(roots, short)
    blocks = []
    for node, shape in schema.shapes.items():
        place = describe(schema, node, short)
        title = f"shape {short(node)}" + ("" if place == short(node) else f"  ({place})")
        blocks.append("\n  ".join([title, *printer.shape(shape)]))
    for node, function in schema.functions.items():
        names = [f"[${n}]" if n in function.optional else f"${n}" for n in function.parameters]
        blocks.append(
            f"function {short(node)}({', '.join(names)}) = {printer.query(function.query)}"
        )
    blocks.append("\n".join(printer.definitions()))
    return "\n".join(block + "\n" for block in blocks if block)


class _Printer:
    """Prints formulas. Shared ones are numbered and printed once, so the text stays short."""

    def __init__(self, roots: Iterable[Part], short: Callable[[Term], str]) -> None:
        self.short = short
        self.uses: Counter[int] = Counter()
        queue = list(roots)
        for part in queue:
            self.uses[id(part)] += 1
            if self.uses[id(part)] == 1:
                queue += parts(part)
        self.numbers: dict[int, int] = {}
        self.numbered: list[Part] = []
        self.queries: dict[str, int] = {}

    def shape(self, shape: Shape) -> Iterator[str]:
        short = self.short
        if shape.path is not None:
            yield f"path {path_text(shape.path, short)}"
        for target in shape.targets:
            if isinstance(target, Target):
                yield f"target {target.kind} {short(target.term)}"
            else:
                yield f"target {self.query(target.query, target.bindings)}"
        if shape.severity != sh("Violation"):
            yield f"severity {short(shape.severity)}"
        for constraint in shape.constraints:
            name = PARAMETER_OF.get(constraint.component) or short(constraint.component)
            scope = "each value: " if constraint.each_value and shape.path is not None else ""
            yield f"[{name}] {scope}{self.text(constraint.formula)}"
        yield from (f"property @{short(node)}" for node in shape.properties)
        if shape.order:
            yield f"order {shape.order}"
        for rule in shape.rules:
            if isinstance(rule.body, TripleRule):
                head = rule.body.subject, rule.body.predicate, rule.body.object
                body = f"({self.texts(head, ', ', 0)})"
            else:
                body = self.query(rule.body)
            condition = "" if rule.condition == TOP else f" if {self.text(rule.condition)}"
            yield f"rule {body}{condition}" + (f" order {rule.order}" if rule.order else "")
        yield from (f"fault {fault}" for fault in shape.faults)
        yield from (f"doubt {doubt}" for doubt in shape.doubts)
        yield from (f"note {note}" for note in shape.notes)

    def definitions(self) -> Iterator[str]:
        for number, part in enumerate(self.numbered, 1):
            yield f"#{number} = {self.spell(part, 0)}"
        for text, number in self.queries.items():
            lines = [line.rstrip() for line in text.splitlines() if line.strip()]
            yield "\n    ".join([f"query{number} =", *lines])

    def query(self, query: Query, bindings: Bindings = ()) -> str:
        number = self.queries.setdefault(query.text, len(self.queries) + 1)
        bound = ", ".join(f"${name} = {self.short(value)}" for name, value in bindings)
        return f"query{number}({bound})" if bound else f"query{number}"

    def text(self, part: Part, depth: int = 0) -> str:
        shared = self.uses[id(part)] > 1
        if (shared or depth > _DEEPEST) and any(map(parts, parts(part))):
            if id(part) not in self.numbers:
                self.numbered.append(part)
                self.numbers[id(part)] = len(self.numbered)
            return f"#{self.numbers[id(part)]}"
        return self.spell(part, depth + 1)

    def texts(self, members: Iterable[Part], separator: str, depth: int) -> str:
        return separator.join([self.text(member, depth) for member in members])

    def path(self, path: Path | None) -> str:
        if path is None:
            return "this"
        text = path_text(path, self.short)
        return f"({text})" if isinstance(path, Alternative | Sequence) else text

    def terms(self, terms: Iterable[Term]) -> str:
        return ", ".join(map(self.short, terms))

    def spell(self, part: Part, depth: int) -> str:
        match part:
            case And(()):
                return "true"
            case Or(()):
                return "false"
            case And(members):
                return f"({self.texts(members, ' and ', depth)})"
            case Or(members):
                return f"({self.texts(members, ' or ', depth)})"
            case ExactlyOne(members):
                return f"one({self.texts(members, ', ', depth)})"
            case Not(inner):
                return f"not {self.text(inner, depth)}"
            case Conforms(node):
                return f"@{self.short(node)}"
            case Count(path, inner, least, most):
                count = f"{least}..{'*' if most is None else most} {self.path(path)}"
                return count if inner == TOP else f"{count} . {self.text(inner, depth)}"
            case ForAll(path, inner):
                return f"all {self.path(path)} . {self.text(inner, depth)}"
            case InstanceOf(cls):
                return f"class({self.short(cls)})"
            case OneOf(terms):
                return f"in({self.terms(terms)})"
            case Test(component, terms):
                return f"{PARAMETER_OF[component]}({self.terms(terms)})"
            case Compare(relation, values, predicate):
                return f"{relation}({self.path(values)}, {self.short(predicate)})"
            case UniqueLang(path):
                return f"uniqueLang({self.path(path)})"
            case Closed(values, allowed):
                return f"closed({self.path(values)}; {self.terms(allowed)})"
            case Sparql(query, values, bindings) if query.form == "ask":
                return f"ask({self.path(values)}, {self.query(query, bindings)})"
            case Sparql(query, _, bindings):
                return f"none({self.query(query, bindings)})"
            case Satisfies(values, expression):
                return f"satisfies({self.path(values)}, {self.text(expression, depth)})"
            case This():
                return "this"
            case Constant(term):
                return self.short(term)
            case Along(path, nodes):
                return f"values({self.text(nodes, depth)}, {self.path(path)})"
            case Where(formula, nodes):
                return f"filter({self.text(nodes, depth)}, {self.text(formula, depth)})"
            case Unite(expressions):
                return f"union({self.texts(expressions, ', ', depth)})"
            case Intersect(expressions):
                return f"intersection({self.texts(expressions, ', ', depth)})"
            case Apply(function, arguments):
                return f"{self.short(function)}({self.texts(arguments, ', ', depth)})"
