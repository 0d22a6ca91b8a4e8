"""A shapes graph as logic.

    formula    ::= TOP | BOTTOM | Conforms(shape) | Not(formula) | And(formula...) | Or(formula...)
                 | ExactlyOne(formula...) | Count(path, formula, least, most)
                 | ForAll(path, formula) | InstanceOf(class) | OneOf(term...)
                 | Test(component, term...) | offenders
    offenders  ::= Compare | UniqueLang | Closed | Sparql | Satisfies
    expression ::= This | Constant | Along | Where | Unite | Intersect | Apply

A formula holds or fails at one node. A `Shape` keeps, for each of its constraints, the formula and
the origin that a result reports.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term
from reasoner.sparql.algebra import Query

Bindings = tuple[tuple[str, Term], ...]


@dataclass(frozen=True)
class Conforms:
    """The node conforms to `Schema.shapes[shape]`. The only way to write recursion."""

    shape: Term


@dataclass(frozen=True)
class Not:
    formula: Formula


@dataclass(frozen=True)
class And:
    formulas: tuple[Formula, ...]


@dataclass(frozen=True)
class Or:
    formulas: tuple[Formula, ...]


@dataclass(frozen=True)
class ExactlyOne:
    """`sh:xone`: exactly one of the formulas holds. One that is listed twice counts twice."""

    formulas: tuple[Formula, ...]


@dataclass(frozen=True)
class Count:
    """Between `least` and `most` of the path's values satisfy the formula."""

    path: Path
    formula: Formula
    least: int
    most: int | None


@dataclass(frozen=True)
class ForAll:
    path: Path
    formula: Formula


@dataclass(frozen=True)
class InstanceOf:
    cls: Term


@dataclass(frozen=True)
class OneOf:
    """`sh:in`. `sh:hasValue` is `OneOf` on a node shape, and its `Count` on a property shape."""

    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Test:
    """A test of the term alone: `values` evaluates `Call(component, (node, *parameters))`.

    Datatype, NodeKind, the four ranges, MinLength and MaxLength have one parameter, Pattern has
    the pattern and perhaps the flags, and LanguageIn has the ranges.
    """

    component: Term
    parameters: tuple[Term, ...]


@dataclass(frozen=True)
class Compare:
    """The values of a path (the node itself for `None`) against those of a predicate."""

    relation: Literal["equals", "disjoint", "lessThan", "lessThanOrEquals"]
    path: Path | None
    predicate: Term


@dataclass(frozen=True)
class UniqueLang:
    path: Path


@dataclass(frozen=True)
class Closed:
    """No value of the path (the node itself for `None`) has a predicate outside `allowed`."""

    path: Path | None
    allowed: tuple[Term, ...]


@dataclass(frozen=True)
class Sparql:
    """A SELECT, whose solutions are results, or an ASK that must hold for each value of `path`.

    `$PATH` is substituted already. `$this`, for an ASK `$value`, and `bindings` (the component's
    parameters, and `currentShape` where the query uses it) are pre-bound.
    """

    query: Query
    path: Path | None
    bindings: Bindings = ()


@dataclass(frozen=True)
class Satisfies:
    """`sh:expression`: at each value of `path` the expression gives `true` and nothing else."""

    path: Path | None
    expression: NodeExpression


Offenders = Compare | UniqueLang | Closed | Sparql | Satisfies
Formula = (
    Conforms | Not | And | Or | ExactlyOne | Count | ForAll | InstanceOf | OneOf | Test | Offenders
)
TOP = And(())
BOTTOM = Or(())


@dataclass(frozen=True)
class This:
    pass


@dataclass(frozen=True)
class Constant:
    term: Term


@dataclass(frozen=True)
class Along:
    """The values of the path from each of `nodes`."""

    path: Path
    nodes: NodeExpression


@dataclass(frozen=True)
class Where:
    """`sh:filterShape`."""

    formula: Formula
    nodes: NodeExpression


@dataclass(frozen=True)
class Unite:
    expressions: tuple[NodeExpression, ...]


@dataclass(frozen=True)
class Intersect:
    expressions: tuple[NodeExpression, ...]


@dataclass(frozen=True)
class Apply:
    function: Term
    arguments: tuple[NodeExpression, ...]


NodeExpression = This | Constant | Along | Where | Unite | Intersect | Apply
Part = Formula | NodeExpression


@dataclass(frozen=True)
class Constraint:
    """One source of results.

    With `each_value`, every value node that fails the formula is a result. Otherwise the formula is
    about the focus node: an `Offenders` formula makes its own results, and any other makes one
    result with no value. `messages` are those of the SPARQL constraint or validator itself, and
    `source` is the result's `sh:sourceConstraint`.
    """

    component: Term
    formula: Formula
    each_value: bool
    messages: tuple[Term, ...] = ()
    source: Term | None = None


@dataclass(frozen=True)
class Target:
    kind: Literal["node", "class", "subjectsOf", "objectsOf"]
    term: Term


@dataclass(frozen=True)
class SparqlTarget:
    """A SELECT of `?this`; `bindings` are the parameters of a target type."""

    query: Query
    bindings: Bindings = ()


@dataclass(frozen=True)
class TripleRule:
    subject: NodeExpression
    predicate: NodeExpression
    object: NodeExpression


@dataclass(frozen=True)
class Rule:
    """`body` is a triple rule or a CONSTRUCT with `$this` pre-bound."""

    node: Term
    body: TripleRule | Query
    condition: Formula = TOP
    order: Decimal = Decimal(0)


@dataclass(frozen=True)
class Shape:
    """A node or property shape. A deactivated one has no targets, constraints, properties or rules.

    Three kinds of remark take effect once a focus node reaches the shape. `faults` say why it
    cannot be checked, and are errors. `doubts` say what its author may have meant and was not
    checked, and are gaps. `notes` say how a mistake with one plain reading was read.
    """

    node: Term
    path: Path | None
    severity: Term
    targets: tuple[Target | SparqlTarget, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    properties: tuple[Term, ...] = ()
    rules: tuple[Rule, ...] = ()
    messages: tuple[Term, ...] = ()
    order: Decimal = Decimal(0)
    faults: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def has_remarks(self) -> bool:
        return bool(self.faults or self.doubts or self.notes)


@dataclass(frozen=True)
class Function:
    """A `sh:SPARQLFunction`: an ASK, or a SELECT of one variable. Parameters are in call order."""

    parameters: tuple[str, ...]
    optional: frozenset[str]
    query: Query


@dataclass(frozen=True)
class Schema:
    """Every shape of a shapes graph.

    `warnings` are mistakes that bear on no verdict. `doubts` belong to no shape, and so are gaps
    of every run. `subjects` has the node that each of those texts is about, where there is one.
    `harmless` are the doubts of shapes that can hide no result.
    """

    shapes: Mapping[Term, Shape]
    functions: Mapping[Term, Function]
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    subjects: Mapping[str, Term] = field(default_factory=dict)
    harmless: frozenset[str] = frozenset()


def conformance(shape: Shape) -> And:
    """The formula that a node satisfies if and only if validating it gives no result.

    It is always an `And`, and says nothing of `shape.faults`.
    """
    of_focus = [c.formula for c in shape.constraints if not c.each_value]
    of_values = [c.formula for c in shape.constraints if c.each_value]
    of_values += map(Conforms, shape.properties)
    if shape.path is None:
        return And((*of_focus, *of_values))
    return And((*of_focus, *(ForAll(shape.path, formula) for formula in of_values)))


def parts(part: Part) -> tuple[Part, ...]:
    """The formulas and node expressions directly inside one."""
    match part:
        case Not() | Count() | ForAll():
            return (part.formula,)
        case And() | Or() | ExactlyOne():
            return part.formulas
        case Satisfies():
            return (part.expression,)
        case Along():
            return (part.nodes,)
        case Where():
            return (part.formula, part.nodes)
        case Unite() | Intersect():
            return part.expressions
        case Apply():
            return part.arguments
    return ()


def rule_parts(shape: Shape) -> Iterator[Part]:
    """The conditions and node expressions of the shape's rules, but for the trivial ones."""
    for rule in shape.rules:
        if rule.condition is not TOP:
            yield rule.condition
        if isinstance(body := rule.body, TripleRule):
            for part in (body.subject, body.predicate, body.object):
                if not isinstance(part, (This, Constant)):
                    yield part


def mentioned(roots: Iterable[Part]) -> list[Term]:
    """The shapes that `Conforms` names. A shared part is visited once."""
    found: dict[Term, None] = {}
    queue = list(roots)
    seen = set()
    for part in queue:
        if isinstance(part, Conforms):
            found[part.shape] = None
        elif id(part) not in seen:
            seen.add(id(part))
            queue += parts(part)
    return list(found)


def references(shape: Shape) -> list[Term]:
    """The shapes on which conformance to this one depends directly."""
    return [*shape.properties, *mentioned([c.formula for c in shape.constraints])]
