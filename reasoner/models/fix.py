"""Running a model for `reasoner fix`, whose plans are made in `advice/fix/`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from reasoner.advice.fix.effects import CheckedModel
from reasoner.advice.fix.plan import Plan, Wishes, make_plan
from reasoner.advice.fix.trials import RenameTrials
from reasoner.models.full import state_from_scratch
from reasoner.models.state import ModelState
from reasoner.models.unverified import doubt
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.finder import Finder, Found, Progress
from reasoner.reasoning.results.outcome import EngineName, Finding, Options


@dataclass
class FixBench:
    """Runs one model, and its renamed forms, as `validate` would. Nothing is stored."""

    name: str
    finder: Finder
    engine: EngineName = "auto"
    progress: Progress | None = None

    def find(self, model: Graph) -> Found:
        return self.finder.load(self.finder.closure(model), self.progress)

    def run(self, model: Graph) -> CheckedModel:
        state = state_from_scratch(model, self.finder, self.name, self.engine, self.progress)
        return CheckedModel(model, state.found, state.outcome, state.entries, state.record.summary)

    @contextmanager
    def trials(self, checked: CheckedModel) -> Iterator[RenameTrials]:
        if self.progress:
            self.progress("trying renames")
        closure, ontology = checked.found
        with LiveModel(ontology, checked.outcome, Options(), self.engine) as live:

            def values_of(node: Term, predicate: Term) -> list[Term]:
                return [o for _, _, o in live.matching(node, predicate, None, inferred=True)]

            def doubted(finding: Finding) -> bool:
                return bool(closure.missing) and doubt(values_of, closure.unverified)(finding)

            yield RenameTrials(live, checked.model, doubted)


def plan_for(state: ModelState, wishes: Wishes, finder: Finder | None = None) -> Plan:
    """What `fix` would do to the model of a finished run. No candidate is tried."""
    record = state.record
    finder = finder or Finder.from_json(dict(record.finder))
    # If some shapes were in no file, the search cannot be repeated, and its documents stand in.
    finder = finder or Finder(
        shapes=state.found.closure.sources, graph_mode=state.ontology.graph_mode
    )
    bench = FixBench(record.summary.model, finder)
    model = Graph.of(state.rows.asserted, record.prefixes)
    return make_plan(bench.run(model), bench, wishes, choices=False)
