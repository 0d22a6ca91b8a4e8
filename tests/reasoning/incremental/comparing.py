"""A model that was edited, held against a run from scratch."""

from collections import Counter
from functools import partial

from reasoner.api import Reasoner
from reasoner.models.job import Job, run_job
from reasoner.models.loaded import LoadedModel
from reasoner.models.model import Model
from reasoner.models.stored import open_state
from reasoner.models.tracker import Tracker
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.reasoning.incremental.read_edit import effective
from reasoner.reasoning.results.digests import Sums
from reasoner.reasoning.results.entries import compare
from tests.states import entries_of, graphs_of, stored_result


class Subject:
    """A loaded model, in memory or with a store, and the triples that it should assert."""

    def __init__(self, reasoner: Reasoner, graph, db=None, engine="auto"):
        self.finder, self.db, self.prefixes = reasoner._finder, db, graph.prefixes
        self.triples = set(graph)
        self.expected = run_job(self.job(self.triples, db, engine), tracker := Tracker())
        self.loaded = LoadedModel(tracker.state, db, self.finder)

    @property
    def model(self):
        return Model(self.loaded)

    def job(self, triples, db=None, engine="auto"):
        source = Source.graph(Graph.of(sorted(triples), self.prefixes), keep_labels=True)
        return Job(model=[source], finder=self.finder, name="m", db=db, engine=engine)

    def edit(self, added=(), removed=(), *, way="update"):
        """`way` is `update`, `try`, `reopen` before the update, or `run` on the edited graph."""
        triples = (self.triples - set(removed)) | set(added)
        before, after = self.expected, run_job(self.job(triples))
        mode = "unchanged" if triples == self.triples else "incremental"
        if way == "reopen" and self.db:
            self.model.close()
            self.loaded = LoadedModel(open_state(self.db, "m"), self.db)
        if way == "run" and self.db:
            update = run_job(self.job(triples, self.db))
            changes = update._changes
            assert update.mode == mode, update.why
        else:
            request = partial(effective, list(added), list(removed))
            update = self.loaded.edit(request, keep=way != "try")
            changes = update.changes
            assert update.mode == mode, update.why
            old, new = (set().union(*graphs_of(result)) for result in (before, after))
            assert (update.gained, update.lost) == (sorted(new - old), sorted(old - new))
            assert set(update.added) == triples - self.triples
            assert set(update.removed) == self.triples - triples
        assert_same_summary(update.summary, after.summary)
        wanted = compare(entries_of(before), entries_of(after))
        for got, expected in zip(changes or ([], []), wanted, strict=True):
            assert Counter(e.finding[:7] for e in got) == Counter(e.finding[:7] for e in expected)
        if way != "try":
            self.triples, self.expected = triples, after
        self.check()
        return update

    def check(self):
        wanted = self.expected
        for result in (self.model.result(), *([stored_result(self.db)] if self.db else [])):
            for got, expected in zip(graphs_of(result), graphs_of(wanted), strict=True):
                assert (set(got), len(got)) == (set(expected), len(expected))
            assert entries_of(result) == entries_of(wanted)
            assert_same_summary(result.summary, wanted.summary)
        if self.db:
            sums = Sums.of(*graphs_of(wanted), entries_of(wanted))
            assert self.loaded.state().record.sums == sums


def assert_same_summary(got, wanted):
    """This takes in the counts of triples, `focus_nodes`, the groups and the warnings."""
    assert got._replace(engine="")._asdict() == wanted._replace(engine="")._asdict()
