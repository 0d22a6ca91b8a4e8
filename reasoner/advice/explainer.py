"""Explanations, derivations and repairs of a finished run, each worked out when it is asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from reasoner.advice.causes.locate import Locator
from reasoner.advice.explain.derivation import Derivation, Deriver
from reasoner.advice.explain.details import detail_rows, detailed_report
from reasoner.advice.explain.explanation import Account, Explanation, Firing, Reason
from reasoner.advice.explain.graph_index import ASSERTED, INFERRED, GraphIndex
from reasoner.advice.explain.match_results import checks_of
from reasoner.advice.explain.rule_trials import RuleTrials
from reasoner.advice.explain.term_text import TermText
from reasoner.advice.explain.tree import unfold
from reasoner.advice.explain.verdict_graph import Check, below
from reasoner.advice.explain.verdicts import Verdicts, targeting, triples_read
from reasoner.advice.repair.candidates import Draft, Drafter
from reasoner.advice.repair.repairs import Repair, RepairEdit, Repairs, each_edit_once
from reasoner.advice.terms.adviser import adviser_of
from reasoner.base.text import counted
from reasoner.errors import InputError
from reasoner.rdf.names import unknown_name
from reasoner.rdf.places.files import ModelFiles
from reasoner.rdf.places.place import Place
from reasoner.rdf.terms import TYPE, Term, Triple
from reasoner.reasoning.driver.start import engine_in_process
from reasoner.reasoning.full_run import completed, reason
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.entries import Detail, Entry, severity_name
from reasoner.reasoning.results.outcome import Finding, Options, Outcome
from reasoner.reasoning.results.summary import Summary
from reasoner.shapes.algebra import Conforms, Rule, Satisfies, Schema, Shape, Sparql, Target
from reasoner.shapes.normalise import normalise

# The engines may find different derivations of one triple. Up to this many asserted triples, the
# rules are run again on the default engine, so that the answer does not depend on that of the run.
MAX_RERUN = 200_000


class Explainer:
    """Answers questions about one run. Nodes and shapes are prefixed names or IRIs."""

    def __init__(
        self,
        ontology: Ontology,
        outcome: Outcome,
        options: Options | None = None,
        prefixes: Mapping[str, str] | None = None,
        *,
        entries: Sequence[Entry],
        summary: Summary | None = None,
        files: ModelFiles | None = None,
    ) -> None:
        self.entries, self.files = entries, files or ModelFiles([])
        self.gaps = tuple(summary.gaps) if summary else ()
        self.causes = summary.causes if summary else ()
        self._unverified = {entry.finding for entry in entries if entry.unverified}
        self.ontology, self.outcome, self.options = ontology, outcome, options or Options()
        self.prefixes = {**ontology.prefixes, **outcome.asserted.prefixes, **(prefixes or {})}

    def explain(
        self, node: str | Finding, shape: str | None = None, rule: str | None = None
    ) -> Explanation:
        """The node's failures or, if it has none, a witness for each shape that targets it.

        With `shape`, that one alone, whether it targets the node or not. With `rule`, which names
        a rule or a shape that has some, only whether that fires at the node, and why not.
        """
        if rule is not None:
            if shape is not None:
                raise InputError("give a shape or a rule, and not both")
            focus = self._topic(node, None)[0]
            return self._of_rules(focus, self._trials.at(focus, self._rules(rule)))
        focus, chosen, findings = self._topic(node, shape)
        firings = () if isinstance(node, Finding) else self._firings(focus, chosen)
        asked = self._schema.shapes[chosen] if chosen and firings else None
        if asked and not (asked.constraints or asked.properties):
            return self._of_rules(focus, firings)
        shapes = [chosen] if chosen else targeting(self.facts, self._schema, focus)
        covered = {f.root_shape for f in findings if f.root_focus == focus}
        # Only a run that was limited can have left a targeting shape without its results.
        limited = self.options != Options(infer=self.options.infer)
        if findings and (chosen or not limited):
            shapes = []
        shapes = [s for s in shapes if s not in covered]
        goals = {*((f.shape, f.focus) for f in findings), *((s, focus) for s in shapes)}
        verdicts = Verdicts(self.facts, self._schema, goals, strict=bool(chosen and shapes))
        checks = checks_of(findings, verdicts, lambda: self._normalised)
        accounts = [
            Account(
                self._title(f, focus), unfold(check, self.words, said=f.message), f, self._place(f)
            )
            for f, check in zip(findings, checks, strict=True)
        ]
        wholes = [Check(verdicts, Conforms(s), focus, s) for s in shapes]
        if findings or not all(check.holds for check in wholes):
            wholes = [check for check in wholes if not check.holds]
        accounts += (Account(self.words.shape(s.shape), unfold(s, self.words)) for s in wholes)
        triples = self._evidence([*checks, *wholes], complete=all(a.reason.holds for a in accounts))
        name = self.words.named(focus)
        return Explanation(focus, name, tuple(accounts), triples, self.prefixes, self.gaps, firings)

    def derive(self, subject: str, predicate: str, object: str) -> Derivation:
        """How a triple came to be in the graph. The predicate may be `a`."""
        expand = self.words.names.expand
        verb = TYPE if predicate.strip() == "a" else expand(predicate)
        triple = self._node(subject), verb, expand(object)
        if self.facts.row(triple) is None:
            raise self._absent(triple)
        steps = {
            t: replace(step, place=self.locator.of_triple(t)) if step.origin == ASSERTED else step
            for t, step in self._deriver.derive(triple).steps.items()
        }
        return Derivation(triple, steps)

    def repair(self, node: str | Finding, shape: str | None = None) -> Repairs:
        """The edits that would mend each of the node's results. Nothing is changed."""
        focus, _, findings = self._topic(node, shape)
        verified = [finding for finding in findings if finding not in self._unverified]
        found = dict(zip(verified, self._edits(verified), strict=True))
        advice = [gap.message.splitlines()[-1] for gap in self.gaps if gap.kind.endswith("-import")]
        supply = "the result may be no fault of the model, since an import is missing. "
        supply += next(iter(advice), "Supply it with --ontology-dir or --fetch").removesuffix(".")
        repairs = (
            Repair(f, self._title(f, focus), *found.get(f, ((), supply)), self._place(f))
            for f in findings
        )
        name = self.words.named(focus)
        return Repairs(focus, name, each_edit_once(repairs), self.prefixes, self.gaps)

    @cached_property
    def reasons(self) -> list[Reason]:
        """The explanation of each of the outcome's findings, in their order."""
        findings = self.outcome.findings
        pairs = zip(findings, self._checks(findings), strict=True)
        return [unfold(check, self.words, said=finding.message) for finding, check in pairs]

    def detail_rows(self) -> list[Detail]:
        return detail_rows(self.outcome.findings, self.reasons)

    def report_triples(self) -> list[Triple]:
        """The W3C report, with `sh:detail`."""
        return detailed_report(self.outcome.findings, self.reasons)

    @cached_property
    def facts(self) -> GraphIndex:
        return GraphIndex(self.ontology, completed(self.ontology, self.outcome, self.options))

    @cached_property
    def locator(self) -> Locator:
        """The finder of files and lines, which places an inferred triple by its derivation."""

        def behind(triple: Triple) -> list[Triple]:
            is_inferred = self.files.documents and self.facts.origin(triple) == INFERRED
            return self._deriver.derive(triple).asserted if is_inferred else []

        return Locator(self.files, self.causes, behind, prefixes=self.prefixes)

    @cached_property
    def words(self) -> TermText:
        return TermText(self.facts, self.prefixes)

    @cached_property
    def _schema(self) -> Schema:
        return self.ontology.schema(normalised=False)

    @cached_property
    def _normalised(self) -> Schema:
        return normalise(self._schema)

    @cached_property
    def _deriver(self) -> Deriver:
        facts, outcome = self.facts, self.outcome
        if outcome.engine != engine_in_process("auto") and len(outcome.asserted) <= MAX_RERUN:
            options = Options(infer=self.options.infer, validate=False)
            again = reason(self.ontology, outcome.asserted, options=options, moment=outcome.moment)
            facts = GraphIndex(self.ontology, completed(self.ontology, again, options))
        return Deriver(facts, self._normalised, self.words)

    @cached_property
    def _trials(self) -> RuleTrials:
        schemas = self._schema, self._normalised
        return RuleTrials(self.facts, *schemas, self.words, ran=self.options.infer)

    def _of_rules(self, node: Term, firings: Sequence[Firing]) -> Explanation:
        name = self.words.named(node)
        return Explanation(node, name, (), (), self.prefixes, self.gaps, tuple(firings))

    def _rules(self, text: str) -> list[tuple[Shape, Rule]]:
        """The rule of this name, or the rules of the shape of this name."""
        term, names = self.words.names.expand(text), self.words.names
        rules = [(shape, rule) for shape in self._schema.shapes.values() for rule in shape.rules]
        if found := [(shape, rule) for shape, rule in rules if term in (shape.node, rule.node)]:
            return found
        known = sorted({node for shape, rule in rules for node in (shape.node, rule.node)})
        raise unknown_name(term, "a rule, or a shape with rules", known, names)

    def _firings(self, node: Term, chosen: Term | None) -> tuple[Firing, ...]:
        """Of a shape that is the user's own or has only rules, all its rules. Without a shape,
        the user's own rules that target the node and do not fire.
        """
        own, shapes = self.ontology.own_shapes, self._schema.shapes
        asked = [shapes[n] for n in ([chosen] if chosen else own) if n in shapes]
        asked = [s for s in asked if s.node in own or not (s.constraints or s.properties)]
        if not (rules := [(shape, rule) for shape in asked for rule in shape.rules]):
            return ()
        return tuple(self._trials.at(node, rules, only_idle=not chosen))

    def _checks(self, findings: Sequence[Finding]) -> list[Check]:
        if not findings:
            return []
        verdicts = Verdicts(self.facts, self._schema, {(f.shape, f.focus) for f in findings})
        return checks_of(findings, verdicts, lambda: self._normalised)

    def _edits(self, findings: list[Finding]) -> list[tuple[tuple[RepairEdit, ...], str | None]]:
        """For each finding its edits or, if it has none, the reason."""
        from reasoner.advice.repair.renames import Renamer
        from reasoner.advice.repair.trials import Trials
        from reasoner.reasoning.incremental.live import LiveModel

        if not findings:
            return []
        found: list[tuple[tuple[RepairEdit, ...], str | None]] = []
        with LiveModel(self.ontology, self.outcome, self.options) as live:
            renamer = Renamer(live, self.outcome.asserted)
            trials = Trials(live, self.facts, self._schema, self.words, self._drafts_after)
            for finding, check in zip(findings, self._checks(findings), strict=True):
                renames, instead = renamer.renames(finding)
                edits, drafts = trials.renames(finding, renames), []
                # Beside the one right name, other edits would only silence the result.
                if not (instead or (edits and edits[0].safe)):
                    drafts = self._drafts(check)
                    edits += trials.edits(finding, drafts)
                why = self.words.message(instead) if instead else _why_not(check, drafts)
                found.append((tuple(edits), None if edits else why))
        return found

    def _drafts(self, check: Check) -> list[Draft]:
        lexicon = adviser_of(self.ontology).lexicon
        return Drafter(check, lexicon, lambda t: self._deriver.derive(t).asserted).turn(check)

    def _drafts_after(self, outcome: Outcome, finding: Finding) -> list[Draft]:
        after = Explainer(
            self.ontology,
            replace(outcome, engine=engine_in_process("auto")),
            self.options,
            entries=(),
        )
        after._schema, after._normalised, after.words = self._schema, self._normalised, self.words
        return after._drafts(after._checks([finding])[0])

    def _topic(
        self, node: str | Finding, shape: str | None
    ) -> tuple[Term, Term | None, list[Finding]]:
        """The node, the shape and the results that a question is about."""
        if isinstance(node, Finding):
            return node.focus, node.shape, [node]
        focus, chosen = self._node(node), self._shape(shape)
        return focus, chosen, self._findings(focus, chosen)

    def _findings(self, node: Term, shape: Term | None) -> list[Finding]:
        return [
            f
            for f in self.outcome.findings
            if (f.focus == node and shape in (None, f.shape))
            or (f.root_focus == node and shape in (None, f.root_shape))
        ]

    def _place(self, finding: Finding) -> Place | None:
        label = self.words.shape(finding.shape)
        return self.locator.of_result(Entry(finding, label, finding in self._unverified))

    def _title(self, finding: Finding, node: Term) -> str:
        where = "" if finding.focus == node else f" at {self.words.named(finding.focus)}"
        shape, message = self.words.shape(finding.shape), self.words.message(finding.message)
        doubt = " (unverified: an import is missing)" * (finding in self._unverified)
        return f"{severity_name(finding.severity)}{doubt}{where}: {shape}\n  {message}"

    def _evidence(self, roots: list[Check], *, complete: bool) -> tuple[Triple, ...]:
        """The triples behind the checks. With `complete`, also those that make the node a target,
        and those that SPARQL constraints read.
        """
        checks = list(below(roots))
        triples = {triple for check in checks for triple in check.triples}
        if complete:
            triples.update(triple for root in roots for triple in self._targeted(root))
            queries = [s for s in checks if isinstance(s.formula, Sparql | Satisfies)]
            if judged := [(s.formula, s.shape, s.node) for s in queries]:
                triples |= triples_read(self.facts, self._schema, judged)
        return tuple(sorted(triples))

    def _targeted(self, root: Check) -> Iterator[Triple]:
        facts, node = self.facts, root.node
        for target in self._schema.shapes[root.shape].targets:
            match target:
                case Target("class", cls):
                    yield from next(iter(facts.typings(node, cls)), ())
                case Target("subjectsOf", verb):
                    yield from ((node, verb, o) for o in facts.objects(node, verb)[:1])
                case Target("objectsOf", verb):
                    subjects = list(facts.side(node, backward=True).get(verb, ()))
                    yield from ((s, verb, node) for s in subjects[:1])

    def _node(self, text: str) -> Term:
        names = self.words.names
        try:
            term = names.expand(text)
        except InputError as error:
            raise self._unprefixed(text, error) from None
        known = term in self.facts.terms.codes and (
            any(self.facts.about(term))
            or self.facts.terms.codes[term] >> 2 < len(self.ontology.terms)
            or term in self.facts.model_terms()
        )
        if not known:
            raise unknown_name(term, "in the model", self.facts.model_terms(), names)
        return term

    def _unprefixed(self, text: str, error: InputError) -> InputError:
        """The error for a name without a prefix, or a label, with the names that come close."""
        from difflib import get_close_matches

        known: dict[str, list[str]] = {}
        for term in self.facts.model_terms() if ":" not in text else ():
            name = self.words.short(term)
            for key in (name.partition(":")[2], self.words.label(term)):
                if key and term.startswith("<"):
                    known.setdefault(key.lower(), []).append(name)
        keys = get_close_matches(text.lower(), known, 3, 0.7)
        near = list(dict.fromkeys(name for key in keys for name in known[key]))[:4]
        return InputError(error.what, hint=f"Did you mean {' or '.join(near)}?") if near else error

    def _shape(self, text: str | None) -> Term | None:
        if text is None:
            return None
        term, shapes = self.words.names.expand(text), self.ontology.shape_nodes
        if term not in shapes:
            raise unknown_name(term, "a shape of the ontology", list(shapes), self.words.names)
        return term

    def _absent(self, triple: Triple) -> InputError:
        words, (subject, verb, _) = self.words, triple
        if values := self.facts.objects(subject, verb):
            hint = f"{words.short(subject)} {words.short(verb)} has {words.values(values)}."
        else:
            verbs = ", ".join(map(words.short, self.facts.side(subject))) or "none"
            hint = f"The predicates of {words.short(subject)} are: {verbs}."
        text = " ".join(map(words.short, triple))
        tried, others = self._trials.for_triple(triple)
        lines = [hint, "These rules could derive it:" if tried else "No rule could derive it."]
        lines += (line for firing in tried for line in firing.lines())
        lines += [f"and {counted(others, 'less likely rule')}"] if others else []
        return InputError(f"{text} is neither asserted nor inferred", hint="\n".join(lines))


def _why_not(check: Check, drafts: Sequence[Draft]) -> str:
    if drafts:
        return "each edit that was tried leaves the result standing, or contradicts the ontology"
    if any(isinstance(s.formula, Sparql | Satisfies) and not s.holds for s in below([check])):
        return "a SPARQL constraint or an expression does not say what would satisfy it"
    return (
        "it is about the node itself or the ontology's triples, which no edit of the model changes"
    )
