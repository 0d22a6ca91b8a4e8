"""How a triple was inferred.

A run remembers the rule, the focus node and the time of each inferred triple. That rule is fired
again, at that node and on the triples that came earlier, with its clauses' instances kept. So a
premise is always older than its conclusion, and there is no cycle.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from reasoner.advice.explain.explanation import plain, triple_json
from reasoner.advice.explain.fire_apart import fire_apart
from reasoner.advice.explain.graph_index import ASSERTED, INFERRED, ONTOLOGY, GraphIndex
from reasoner.advice.explain.provenance import Provenance
from reasoner.advice.explain.term_text import TermText
from reasoner.advice.explain.verdicts import Probe
from reasoner.base.display import Displayed
from reasoner.base.text import printable
from reasoner.compiler.lower.rules import FIXPOINT, SNAPSHOT, RuleLowering
from reasoner.errors import EngineError
from reasoner.rdf.places.place import Place, place_json
from reasoner.rdf.terms import SUBCLASS_OF, Term, Triple
from reasoner.shapes.algebra import Schema

# Deeper than this, the text starts again at the margin.
MAX_INDENT = 20


@dataclass(frozen=True)
class Inference:
    """One triple of a derivation. If its `origin` is `inferred`, `rule` gave it from `premises`.

    A `guarded` rule also needed other triples to be absent. Where it is not `exact`, the rule's
    query ran on the fallback, and the premises are all that was said of the focus node.
    """

    triple: Triple
    origin: str
    text: str
    rule: str | None = None
    shape: Term | None = None
    focus: Term | None = None
    premises: tuple[Triple, ...] = ()
    guarded: bool = False
    exact: bool = True
    how: str = field(default="", repr=False)
    place: Place | None = None
    """Where an asserted triple is written."""

    def as_json(self) -> dict[str, Any]:
        return {
            "triple": triple_json(self.triple),
            "origin": self.origin,
            "rule": self.rule,
            "shape": plain(self.shape),
            "focus": plain(self.focus),
            "premises": list(map(triple_json, self.premises)),
            "guarded": self.guarded,
            "exact": self.exact,
            **place_json(self.place),
        }


@dataclass(frozen=True, repr=False)
class Derivation(Displayed):
    """How a triple was inferred. `steps` has the triple, its premises, theirs, and so on."""

    triple: Triple
    steps: Mapping[Triple, Inference]

    @property
    def asserted(self) -> list[Triple]:
        """The model's own triples that it rests on."""
        return sorted(t for t, step in self.steps.items() if step.origin == ASSERTED)

    def as_json(self) -> dict[str, Any]:
        return {
            "triple": triple_json(self.triple),
            "origin": self.steps[self.triple].origin,
            "asserted": list(map(triple_json, self.asserted)),
            "steps": [step.as_json() for step in self.steps.values()],
        }

    def __repr__(self) -> str:
        return f"<Derivation of {' '.join(self.triple)}>"

    def __str__(self) -> str:
        shown: set[Triple] = set()
        roots = [self.triple]
        blocks = ["\n".join(self._lines(root, "", "", shown, roots)) for root in roots]
        return "\n\n".join(blocks) + "\n"

    def _is_hierarchy(self, triple: Triple) -> bool:
        """Nearly every rule reads the ontology's class hierarchy, so each link is shown once."""
        return triple[1] == SUBCLASS_OF and self.steps[triple].origin == ONTOLOGY

    def _lines(
        self, triple: Triple, first: str, rest: str, shown: set[Triple], roots: list[Triple]
    ) -> Iterator[str]:
        step = self.steps[triple]
        line = first + printable(step.text)
        if step.origin != INFERRED:
            yield f"{line}  [{step.origin}]" + printable(f" {step.place}") * bool(step.place)
        elif first and triple in shown:
            yield f"{line}  [inferred, see {'below' if triple in roots[1:] else 'above'}]"
        elif len(rest) > 3 * MAX_INDENT:
            shown.add(triple)
            roots.append(triple)
            yield f"{line}  [inferred, see below]"
        else:
            shown.add(triple)
            yield line
            yield f"{rest}{'│ ' if step.premises else '  '}{printable(step.how)}"
            premises = [p for p in step.premises if not self._is_hierarchy(p)]
            premises += (p for p in step.premises if self._is_hierarchy(p) and p not in shown)
            shown.update(filter(self._is_hierarchy, premises))
            for premise in premises:
                corner, bar = ("└─ ", "   ") if premise == premises[-1] else ("├─ ", "│  ")
                yield from self._lines(premise, rest + corner, rest + bar, shown, roots)


class _Program(NamedTuple):
    """The rules of one shape. `only` limits them to one rule and node, and `made` is their head."""

    probe: Probe
    provenance: Provenance
    only: str
    made: str


class Deriver:
    """Finds derivations. `schema` is the one that the ontology was compiled from."""

    def __init__(self, facts: GraphIndex, schema: Schema, words: TermText) -> None:
        self._facts, self._schema, self._words = facts, schema, words
        self._catalog = facts.ontology.compiled.catalog
        self._bare = {n: replace(s, rules=()) if s.rules else s for n, s in schema.shapes.items()}
        self._program = cache(self._lower)
        self._step = cache(self._infer)

    def derive(self, triple: Triple) -> Derivation:
        """Trace a triple, which must be in the graph, back to triples that were not inferred."""
        steps: dict[Triple, Inference] = {}
        stack = [triple]
        while stack:
            if (current := stack.pop()) not in steps:
                steps[current] = self._step(current)
                stack += steps[current].premises[::-1]
        return Derivation(triple, steps)

    def _infer(self, triple: Triple) -> Inference:
        facts, text = self._facts, self._words.triple(triple)
        row = facts.row(triple)
        assert row is not None
        if (origin := facts.origin_of(row)) != INFERRED:
            return Inference(triple, origin, text)
        rule, focus, before = facts.support(row)
        units = self._catalog.units
        name, shape = units[rule][:2]
        local = sum(unit.shape == shape and number <= rule for number, unit in units.items())
        program, code = self._program(shape), facts.terms.code
        inputs: dict[str, list[tuple[int, ...]]] = {program.only: [(local, code(focus))]}
        inputs |= {stage.relation("chosen"): [(local,)] for stage in (FIXPOINT, SNAPSHOT)}
        with program.probe.evaluated(inputs, before=before) as session:
            proofs = program.provenance.read(session, facts, before=before)
            goal = program.made, (local, code(focus), *map(code, triple))
            if not proofs.has(goal):
                raise EngineError(
                    f"the stored triple {text} does not follow from those before it",
                    where=f"rule {name}",
                    hint="Run the model again with `reasoner run --full`.",
                )
            premises = tuple(proofs.proving(goal, [focus]))
        guarded = any(r.guarded and rule in r.snapshot for r in self._catalog.ranks)
        how = f"by the rule {name}, at {self._words.short(focus)}"
        how += ", as no other triple blocked it" * guarded
        how += "; its query was not lowered, so these may not be its premises" * (not proofs.exact)
        return Inference(
            triple, origin, text, name, shape, focus, premises, guarded, proofs.exact, how
        )

    def _lower(self, shape: Term) -> _Program:
        schema = replace(self._schema, shapes={**self._bare, shape: self._schema.shapes[shape]})
        probe = Probe(self._facts, schema)
        RuleLowering(probe.evaluators, self._words.short).lower(lambda cls: [cls])
        builder = probe.builder
        only, made = builder.declare("only", 2, given=True), builder.declare("made", 5)
        fire_apart(builder, made, only)
        return _Program(probe, Provenance(builder, [made]), only, made)
