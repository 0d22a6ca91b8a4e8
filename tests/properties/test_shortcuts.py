"""The cached inferences of an ontology, excerpts, the long tail and edits change no answer.

REASONER_STEPS sets the number of followed edits on each engine, and REASONER_SEED their seed.
"""

import os
from collections import Counter
from random import Random
from unittest.mock import patch

import pytest

from reasoner.errors import ShapeError
from reasoner.rdf.graph import Graph
from reasoner.reasoning import full_run, loading
from reasoner.reasoning.driver.start import engine_in_process, why_no_native
from reasoner.reasoning.footprint.excerpt import Excerpt
from reasoner.reasoning.footprint.long_tail import LongTail
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.build import compile_ontology
from tests.properties import wide
from tests.properties.plain import Plain, answers, settled
from tests.properties.strategies import graph_of

STEPS = int(os.environ.get("REASONER_STEPS", "0"))
SEED = int(os.environ.get("REASONER_SEED", "1"))
needs_native = pytest.mark.skipif(bool(why_no_native()), reason="the kernel is not built")


class Case:
    """A random ontology and a model, which is edited."""

    def __init__(self, seed, engine):
        self.random, self.engine = Random(seed), engine
        self.text, self.mode = (
            wide.ontology(self.random),
            self.random.choice(["data"] + ["union"] * 4),
        )
        self.triples = set(graph_of(wide.data(self.random, self.random.choice([2, 6, 12, 20, 40]))))
        self.seen = Counter()

    def check(self, edits):
        shapes = graph_of(self.text, "o")
        if self.random.random() < 0.3:
            shapes = settled(shapes)
        self.plain = Plain(shapes, self.mode)
        with patch(
            "reasoner.compiler.lower.selective_conditions.CROWD", self.random.choice([1, 8])
        ):
            self.ontology = compile_ontology(shapes, graph_mode=self.mode)
        outcome = self.check_runs(self.plain.answers(self.triples))
        with LiveModel(self.ontology, outcome, engine=self.engine) as live:
            for _ in range(edits):
                self.check_edit(live)

    def check_runs(self, wanted):
        model = Graph.of(sorted(self.triples))
        assert answers(full_run.reason(self.ontology, model, engine=self.engine)) == wanted, "whole"
        with (
            patch.multiple(loading, EXCERPT_FROM=0, EXCERPT_RATIO=0, LOADS_WHOLE=()),
            patch("reasoner.reasoning.full_run.LONG_TAIL", self.random.choice([1, 16])),
            self.counting("excerpts", Excerpt, "take", lambda excerpt, _: not excerpt._whole),
            self.counting("long tails", LongTail, "proposals", lambda _, found: found is not None),
        ):
            outcome = full_run.reason(self.ontology, model, engine=self.engine)
        assert answers(outcome) == wanted, "excerpt"
        return outcome

    def counting(self, name, owner, method, was_taken):
        """Count the calls of a method in which its shortcut was taken, and did not step aside."""
        original = getattr(owner, method)

        def counted(instance, *arguments):
            result = original(instance, *arguments)
            self.seen[name] += was_taken(instance, result)
            return result

        return patch.object(owner, method, counted)

    def check_edit(self, live):
        random, before = self.random, live.outcome()
        added = set(graph_of(wide.data(random, random.choice([0, 1, 1, 2]))))
        if before.inferred and random.random() < 0.15:
            added.add(random.choice(sorted(before.inferred)))
        wish = random.choice([0, 1, 1, 2]) if added else 1
        removed = set(random.sample(sorted(self.triples), min(wish, len(self.triples))))
        old = {*self.triples, *before.inferred}
        self.triples = self.triples - removed | added
        wanted = self.plain.answers(self.triples)
        if random.random() < 0.2:
            live.update(added, removed, keep=False)
        with patch(
            "reasoner.reasoning.incremental.replay.MOST_STEPS", random.choice([200] * 19 + [-99])
        ):
            change = live.update(added, removed)
        assert answers(live.outcome()) == wanted, f"edit +{added} -{removed}"
        new = {*self.triples, *wanted[0]}
        assert (change.gained, change.lost) == (sorted(new - old), sorted(old - new))
        assert old.difference(change.deleted).union(change.asserted, change.inferred) == new
        assert (change.gaps, change.notes) == wanted[3:]
        self.check_runs(wanted)
        self.seen.update(
            edits=1,
            followed=change.full is None,
            findings=bool(change.new_findings or change.resolved_findings),
            inferences=sorted(before.inferred) != wanted[0],
            gaps=change.gaps != before.gaps,
            narrowed="g_narrowed" in self.ontology.compiled.facts,
            left_out=self.ontology.leaves_out,
        )


# What the cases must have had. A short run cannot be sure of the rare things.
COMMON = ["findings", "inferences"]
RARE = ["gaps", "narrowed", "left_out", "long tails", "excerpts"]


@pytest.mark.parametrize(
    ("engine", "edits"), [pytest.param("native", 400, marks=needs_native), ("duckdb", 12)]
)
def test_no_shortcut_changes_an_answer(engine, edits):
    seen, edits = Counter(), STEPS or edits
    # A case has six edits, of which most are followed.
    for seed in range(SEED * 100_000, SEED * 100_000 + edits):
        case = Case(seed, engine)
        try:
            case.check(edits=6)
        except ShapeError:
            # A node has reached an ill-formed shape, and a plain run must say so too.
            with pytest.raises(ShapeError):
                case.plain.answers(case.triples)
            seen["refused"] += 1
        except AssertionError as error:
            error.add_note(f"seed {seed}, {case.mode} mode\n{case.text}\n{sorted(case.triples)}")
            raise
        seen += case.seen
        if seen["followed"] >= edits:
            break
    assert seen["followed"] >= edits, seen
    assert [name for name in COMMON + RARE * (edits >= 400) if not seen[name]] == [], seen


INHERITING = """
:R sh:targetClass %c, %c ; sh:rule [ a sh:SPARQLRule ; sh:construct
    'CONSTRUCT { %H } WHERE { $this a/%S* ?c . ?c %p ?x . %T }' ] .
:S sh:targetClass %c, %c ;
    sh:sparql [ sh:select 'SELECT $this ?value { $this a/%S* ?c . ?c %p ?value }' ] ,
    [ sh:select 'SELECT $this { $this %p ?x FILTER NOT EXISTS { ?x a/%S* ?c . ?c %p $this } }' ] .
%c %p %n . %c %p %n . %c %p %n . %c %S %c .
"""


def test_what_a_type_inherits_is_looked_up_once_and_follows_edits():
    seen = Counter()
    for seed in range(4 if why_no_native() else 30):
        case = Case(seed, engine_in_process("auto"))
        case.text = wide.fill(case.random, INHERITING)
        case.triples |= set(graph_of(wide.fill(case.random, "%c %p %n . %n a %c . " * 3)))
        case.check(edits=4)
        seen += case.seen
        seen["rewritten"] += "inherited" in " ".join(case.ontology.compiled.program.relations)
    assert seen["rewritten"] and seen["inferences"]
