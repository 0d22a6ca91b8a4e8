"""Why a rule did not fire: the node is no target, a condition fails, or a pattern has no match.

The rule is tried again on the final graph, by small programs from the same lowering as the run's.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reasoner.advice.explain.explanation import Firing
from reasoner.advice.explain.graph_index import INFERRED, GraphIndex
from reasoner.advice.explain.rule_body import TriedBody
from reasoner.advice.explain.rule_steps import ways_to_give
from reasoner.advice.explain.term_text import TermText
from reasoner.advice.explain.tree import unfold
from reasoner.advice.explain.verdict_graph import Check
from reasoner.advice.explain.verdicts import Probe, Verdicts, targeting
from reasoner.base.text import counted, first_few
from reasoner.compiler.lower.rules import RuleLowering
from reasoner.rdf.terms import TYPE, Term, Triple, is_blank
from reasoner.shapes.algebra import Conforms, Constant, Rule, Schema, Shape, Target, mentioned
from reasoner.sparql.algebra import Query

RULES_TRIED = 6
"""For an absent triple. Each takes a program of its own, and so some milliseconds."""
OWN_RULES_TRIED = 20
"""For a node, when no rule was asked about."""
_SHOWN = 3
_TARGETS = {
    "class": "instances of",
    "node": "the node",
    "subjectsOf": "subjects of",
    "objectsOf": "objects of",
}


class RuleTrials:
    """Tries rules of a finished run. `schema` is as it is written, and `compiled` normalised."""

    def __init__(
        self, facts: GraphIndex, schema: Schema, compiled: Schema, words: TermText, *, ran: bool
    ) -> None:
        self._facts, self._schema, self._compiled, self._words = facts, schema, compiled, words
        self._ran = ran
        """Whether the run applied the rules."""

    def at(
        self, node: Term, rules: Sequence[tuple[Shape, Rule]], *, only_idle: bool = False
    ) -> list[Firing]:
        """What became of each of the rules at the node. With `only_idle`, of just the first few
        that target it and do not fire.
        """
        aimed = set(targeting(self._facts, self._schema, node, [shape for shape, _ in rules]))
        if only_idle:
            rules = [pair for pair in rules if pair[0].node in aimed][:OWN_RULES_TRIED]
        tried = (self._tried(s, rule, {"this": node}, None, s.node in aimed) for s, rule in rules)
        return [firing for firing in tried if not (only_idle and firing.outcome == "fired")]

    def for_triple(self, triple: Triple) -> tuple[list[Firing], int]:
        """Why the likeliest rules that could give an absent triple did not, and how many others
        could give it. A rule is likelier if it targets the node, and then if it names the terms.
        """
        ways = [
            (shape, rule, given, named)
            for shape in self._schema.shapes.values()
            for rule in (shape.rules if shape.targets else ())
            for given, named in ways_to_give(rule, triple)
        ]
        aimed = {
            (shape, node)
            for node in {given["this"] for _, _, given, _ in ways if "this" in given}
            for shape in targeting(self._facts, self._schema, node, [way[0] for way in ways])
        }

        def is_aimed(shape: Shape, given: Mapping[str, Term]) -> bool:
            return "this" not in given or (shape.node, given["this"]) in aimed

        ways.sort(key=lambda way: (way[3] < 2, not is_aimed(way[0], way[2]), -way[3]))
        # A rule that may give any predicate is seldom the one that was meant.
        likely = ([way for way in ways if way[3] >= 2] or ways)[:RULES_TRIED]
        tried = [self._tried(s, r, g, triple, is_aimed(s, g)) for s, r, g, _ in likely]
        return tried, len(ways) - len(tried)

    def _tried(
        self,
        shape: Shape,
        rule: Rule,
        given: Mapping[str, Term],
        wanted: Triple | None,
        is_target: bool,
    ) -> Firing:
        """`given` has the terms of some variables. Without `this` in it, every target is tried."""
        words, node = self._words, given.get("this")
        firing = Firing(self._name(shape, rule), shape.node, node, "fired", "")
        where = f"at {words.named(node)}" if node else "at each of its targets"
        if node and not wanted and (supported := self._supported(shape, rule, node)):
            return self._fired(firing, where, supported)
        if node and not is_target:
            text = f"{words.named(node)} is not a target: {self._targets(shape, node)}"
            return replace(firing, outcome="not-a-target", text=text)
        if node and (conditions := mentioned([rule.condition])):
            verdicts = Verdicts(self._facts, self._schema, [(c, node) for c in conditions])
            checks = (Check(verdicts, Conforms(c), node, c) for c in conditions)
            if failed := next((check for check in checks if not check.holds), None):
                text, reason = f"its sh:condition fails {where}", unfold(failed, words)
                return replace(firing, outcome="condition", text=text, reason=reason)
        body = TriedBody(self._facts, self._schema, shape, rule, given, wanted, words)
        if body.stops_at is not None:
            values = [f"?{name} is {words.listed(terms)}" for name, terms in body.values.items()]
            text = f"{where}, nothing matches {body.stops_at}"
            text += f", where {' and '.join(values)}" if values else ""
            return replace(firing, outcome="no-match", text=text, pattern=body.stops_at)
        if not node and body.nodes:
            return self._tried(shape, rule, {**given, "this": body.nodes[0]}, wanted, True)
        if not node:
            return replace(firing, outcome="not-a-target", text="its shape has no target here")
        if not body.triples:
            text = f"{where} it matches, but has an unbound variable or a literal as a subject"
            return replace(firing, outcome="no-triple", text=text)
        if not self._ran:
            text = f"{where} it matches, but --no-infer left out the rules"
            return replace(firing, outcome="not-run", text=text)
        if wanted:
            # A variable that is bound beforehand passes an OPTIONAL that would not have bound it.
            text = f"{where} it matches, but no solution binds its head to these terms"
            return replace(firing, outcome="no-triple", text=text)
        return self._fired(firing, where, body.triples)

    def _fired(self, firing: Firing, where: str, triples: Sequence[Triple]) -> Firing:
        shown = first_few(list(map(self._words.triple, triples[:_SHOWN])), _SHOWN, len(triples))
        is_new = any(self._facts.origin(triple) == INFERRED for triple in triples)
        verb = "gives" if is_new else "gives nothing new, only"
        text = f"it fires {where}, and {verb} {counted(len(triples), 'triple')}: {shown}"
        return replace(firing, text=text, triples=tuple(triples))

    def _supported(self, shape: Shape, rule: Rule, node: Term) -> list[Triple]:
        """What the run recorded of the rule at the node. A guarded rule's own triples may keep it
        from matching again.
        """
        facts, alone = self._facts, {shape.node: self._compiled.shapes[shape.node]}
        bare = {n: replace(s, rules=()) if s.rules else s for n, s in self._compiled.shapes.items()}
        probe = Probe(facts, replace(self._compiled, shapes=bare | alone))
        groups = RuleLowering(probe.evaluators, self._words.short)._units()
        units = [n for n, unit in facts.ontology.compiled.catalog.units.items() if unit[1] in alone]
        pairs = zip(units, groups, strict=True)
        own = {unit for unit, group in pairs if any(r.node == rule.node for r in group.rules)}
        support, terms = facts.outcome.support, facts.terms.terms
        rows = zip(facts.outcome.inferred, support.rule, support.focus, strict=True)
        found = (triple for triple, unit, focus in rows if unit in own and terms[focus] == node)
        return sorted(triple for triple in found if any(ways_to_give(rule, triple)))

    def _name(self, shape: Shape, rule: Rule) -> str:
        short, label = self._words.short, self._words.shape(shape.node)
        if not is_blank(rule.node):
            return f"{short(rule.node)} of {label}"
        if isinstance(rule.body, Query):
            verbs = [verb for _, verb, _ in rule.body.template if isinstance(verb, str)]
        else:
            verbs = [rule.body.predicate.term] if isinstance(rule.body.predicate, Constant) else []
        return f"{label} (derives {', '.join(sorted(set(map(short, verbs)))) or 'any predicate'})"

    def _targets(self, shape: Shape, node: Term) -> str:
        short = self._words.short
        aims = [
            f"{_TARGETS[t.kind]} {short(t.term)}" if isinstance(t, Target) else "a query's nodes"
            for t in shape.targets
        ]
        text = f"the shape targets {first_few(aims, _SHOWN) or 'nothing'}"
        if any(isinstance(target, Target) and target.kind == "class" for target in shape.targets):
            classes = first_few(list(map(short, self._facts.classes(node))), _SHOWN)
            text += f", and it is a {classes}" if classes else f", and it has no {short(TYPE)}"
        return text
