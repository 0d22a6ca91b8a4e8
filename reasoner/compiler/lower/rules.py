"""Lowering the rules, and sorting them into ranks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from reasoner.compiler.lower.builder import atom
from reasoner.compiler.lower.catalog import Stage, Unit
from reasoner.compiler.lower.constraints import Evaluators
from reasoner.compiler.lower.monotonicity import POSITIVE, Read, Reads
from reasoner.compiler.lower.node_expressions import nodes_of
from reasoner.compiler.lower.rule_order import Ancestors, RuleFlow, ranks_of
from reasoner.compiler.lower.selective_conditions import add_needs
from reasoner.compiler.lower.sparql.branch import Branch, Context, NotLowered
from reasoner.compiler.lower.sparql.queries import constructed
from reasoner.compiler.lower.sparql.repeated_head import without_repeated_head
from reasoner.compiler.lower.targets import add_targets
from reasoner.engines.logic.ir import Argument, Comparison, Literal, Operation, Origin
from reasoner.rdf.numbering import IRI, LITERAL, UNBOUND
from reasoner.rdf.paths import Predicate
from reasoner.rdf.terms import Term, is_blank, is_iri
from reasoner.shapes.algebra import TOP, Along, Constant, Rule, Shape, This, TripleRule
from reasoner.sparql.algebra import Join, Match, Query
from reasoner.sparql.expressions import Var
from reasoner.sparql.walk import mentioned

FIXPOINT, SNAPSHOT = Stage.FIXPOINT, Stage.SNAPSHOT


@dataclass(frozen=True)
class _RuleGroup:
    """The rules of one unit. That is one rule, or all those of a shape that only give the focus
    node fixed values: an ontology may have thousands.
    """

    shape: Shape
    rules: tuple[Rule, ...]
    reads: Reads
    writes: set[Read]

    def flow(self) -> RuleFlow:
        orders, reads = (str(self.shape.order), str(self.rules[0].order)), self.reads
        return RuleFlow(orders, reads.plain, [*reads.positive], [*reads.negative], [*self.writes])


class RuleLowering:
    """Lowers all the rules of a schema, and lists their ranks in the catalog."""

    def __init__(self, evaluators: Evaluators, short: Callable[[Term], str]) -> None:
        self._evaluators, self._short = evaluators, short
        self._queries = evaluators.queries
        self._builder = builder = evaluators.queries.builder
        self._conditions = evaluators.make(SNAPSHOT)
        builder.include("targets", FIXPOINT)
        builder.include("targets", SNAPSHOT)
        builder.include("conditions", SNAPSHOT)
        builder.include("rules", FIXPOINT, {"fires": "m_focus", "derived": "derived"})
        builder.include("rules", SNAPSHOT, {"fires": "g_admitted", "derived": "g_proposed"})

    def lower(self, ancestors: Ancestors) -> None:
        catalog, flows = self._builder.catalog, self._builder.flows
        units = dict(enumerate(self._units(), start=len(catalog.units) + 1))
        for number, unit in units.items():
            try:
                self._add(number, unit)
            except NotLowered:
                # What was added so far is for a fixpoint that never chooses this unit.
                unit.reads.plain = False
                self._add(number, unit)
        self._evaluators.finish(self._conditions)
        conditions = {n: (unit.shape, unit.rules[0].condition) for n, unit in units.items()}
        add_needs(self._builder, {n: rule for n, rule in conditions.items() if rule[1] != TOP})
        if units:
            flows += (unit.flow() for unit in units.values())
            catalog.ranks[:] = ranks_of(dict(enumerate(flows, start=1)), ancestors)

    def _units(self) -> Iterator[_RuleGroup]:
        for _, shape in sorted(self._queries.schema.shapes.items()):
            fixed: dict[Any, list[Rule]] = {}
            for rule in shape.rules if shape.targets else ():
                if isinstance(rule.body, Query):
                    rule = replace(rule, body=without_repeated_head(rule.body))
                if _given(rule.body) and rule.condition == TOP:
                    fixed.setdefault(rule.order, []).append(rule)
                else:
                    yield self._unit(shape, [rule])
            yield from (self._unit(shape, rules) for rules in fixed.values())

    def _unit(self, shape: Shape, rules: list[Rule]) -> _RuleGroup:
        reads = Reads(self._queries.schema)
        for target in shape.targets:
            reads.target(target)
        if rules[0].condition != TOP:
            reads.formula(rules[0].condition, POSITIVE)
        writes = set()
        for body in (rule.body for rule in rules):
            if isinstance(body, Query):
                reads.pattern(body.pattern, POSITIVE)
                writes |= {Read(_fixed(p), _fixed(o)) for _, p, o in body.template}
            else:
                for part in (body.subject, body.predicate, body.object):
                    reads.nodes(part, POSITIVE)
                writes.add(Read(_fixed(body.predicate), _fixed(body.object)))
        return _RuleGroup(shape, tuple(rules), reads, writes)

    def _add(self, number: int, unit: _RuleGroup) -> None:
        builder, shape, reads = self._builder, unit.shape, unit.reads
        code, label = builder.terms.code, self._evaluators.label(shape.node)
        stage = FIXPOINT if reads.plain else SNAPSHOT
        name = self._name(unit, label)
        builder.catalog.units[number] = Unit(name, shape.node)
        add_targets(self._queries, stage, number, shape, label)
        source = stage.relation("focus")
        for rule in unit.rules:
            given, copied = _given(rule.body), _copied(rule.body)
            if not reads.plain and (given or copied or rule.condition != TOP):
                condition = self._conditions.number(rule.condition, shape.node)
                builder.fact("g_condition", number, condition)
                source = "g_admitted"
            if given:
                builder.fact(stage.relation("gives"), number, *map(code, given))
            elif copied:
                builder.fact(stage.relation("copies"), number, *map(code, copied))
            else:
                self._add_clauses(number, unit, source, builder.origin("rule", name))

    def _name(self, unit: _RuleGroup, label: str) -> str:
        node = unit.rules[0].node
        if len(unit.rules) == 1 and not is_blank(node):
            return f"{self._short(node)} of {label}"
        written = {
            (w.predicate and self._short(w.predicate)) or "any predicate" for w in unit.writes
        }
        return f"{label} (derives {', '.join(sorted(written))})"

    def _add_clauses(self, number: int, unit: _RuleGroup, source: str, origin: Origin) -> None:
        body, plain = unit.rules[0].body, unit.reads.plain
        salt = f"{unit.shape.node} {body.text if isinstance(body, Query) else unit.rules[0].node}"
        cx = self._queries.context(origin, salt, recursive=plain)
        this = cx.variable()
        seed = Branch((atom(source, number, this),), {"this": this})
        if isinstance(body, Query):
            if Var("currentShape") in mentioned(body.pattern):
                seed = seed.binding("currentShape", cx.code(unit.shape.node))
            heads = list(constructed(cx, body.template, self._queries.solutions(cx, body, seed)))
        else:
            heads = self._triples(cx, body, seed, unit.shape)
        for branch, (s, p, o) in heads:
            head = atom("derived" if plain else "g_proposed", number, this, s, p, o)
            self._builder.add(head, (*branch.body, *_well_formed(branch, s, p, o)), origin)

    def _triples(
        self, cx: Context, rule: TripleRule, seed: Branch, shape: Shape
    ) -> list[tuple[Branch, list[Argument]]]:
        conforming = self._evaluators.conforming(cx.origin, shape.node, SNAPSHOT)
        names = [cx.hidden() for _ in range(3)]
        branches = [seed]
        for name, part in zip(names, (rule.subject, rule.predicate, rule.object), strict=True):
            branches = [
                after.binding(name, node)
                for before in (cx.gather(branches) if len(branches) > 1 else branches)
                for after, node in nodes_of(cx, part, before, conforming)
            ]
        return [(b, [b.env.get(name, UNBOUND) for name in names]) for b in branches]


def _fixed(node: object) -> Term | None:
    """The term, if a head has the same one here in every solution."""
    if isinstance(node, Constant):
        return node.term
    return node if isinstance(node, str) and not is_blank(node) else None


def _given(body: TripleRule | Query) -> tuple[Term, Term] | None:
    match body:
        case TripleRule(This(), Constant(predicate), Constant(value)) if is_iri(predicate):
            return predicate, value
        case _:
            return None


def _copied(body: TripleRule | Query) -> tuple[Term, Term] | None:
    match body:
        case TripleRule(This(), Constant(new), Along(Predicate(old), This())) if is_iri(new):
            return old, new
        case Query(
            pattern=Match(Var("this"), Predicate(old), Var(value))
            | Join((Match(Var("this"), Predicate(old), Var(value)),)),
            template=((Var("this"), str(new), Var(copy)),),
        ) if value == copy and value not in ("this", "currentShape", "shapesGraph") and is_iri(new):
            return old, new
        case _:
            return None


def _well_formed(branch: Branch, s: Argument, p: Argument, o: Argument) -> Iterator[Literal]:
    """A solution that would make something other than an RDF triple makes nothing."""
    for value in (s, o):
        if value == UNBOUND or value in branch.nullable:
            yield Comparison("!=", value, UNBOUND)
    if not branch.is_resource(s):
        yield Comparison("!=", Operation("%", s, 4), LITERAL)
    if not branch.is_iri(p):
        yield Comparison("=", Operation("%", p, 4), IRI)
