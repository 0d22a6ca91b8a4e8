"""After every edit, a loaded model and its store equal a run from scratch.

REASONER_STEPS sets the number of edits, over all the machines, and REASONER_SEED their seed.
"""

import os
import tempfile
from functools import cache
from math import ceil
from pathlib import Path
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from reasoner import Reasoner, receipts
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import LABEL, SUBCLASS_OF, TYPE, is_literal, literal
from reasoner.shapes.parse import parse_schema
from tests.properties import strategies as random
from tests.properties import wide
from tests.reasoning.incremental.comparing import Subject
from tests.states import graphs_of
from tests.support import CORPUS, needs_shared

STEPS = int(os.environ.get("REASONER_STEPS", "60"))
SEED = int(os.environ.get("REASONER_SEED", "1"))

ways = st.sampled_from(["update", "update", "update", "try", "reopen", "run"])
# A test of a constant narrows what a query is taken to read, unless it is negated or optional.
_flagged = random.filled(
    "{} {}",
    st.sampled_from(
        [
            "$this :p :a .",
            "$this :q ?x . ?x :p :b .",
            "FILTER NOT EXISTS { $this :p :a }",
            "OPTIONAL { $this :p :a ; :r ?x }",
            "{ $this :p :a } UNION { $this :r :b }",
        ]
    ),
    st.sampled_from(["?value :q $this", "$this :r ?value", "$this :p+ ?value"]),
)
flag_tests = random.filled(
    """:F a sh:NodeShape ; {} ; sh:sparql [ sh:select 'SELECT $this ?value {{ {} }}' ] ;
    sh:rule [ a sh:SPARQLRule ; sh:construct 'CONSTRUCT {{ ?value {} :a }} WHERE {{ {} }}' ] .""",
    *(random.targets, _flagged, random.predicates, _flagged),
)


def is_followed(text):
    """Whether no node can reach a fault, and no SPARQL target can call for a full run."""
    shapes = parse_schema(random.graph_of(text)).shapes.values()
    return "SPARQLTarget" not in text and not any(shape.faults for shape in shapes)


class Edits(RuleBasedStateMachine):
    made = 0

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.subject = None
        self.removed = []

    def load(self, reasoner, graph, stored):
        db = Path(self.folder.name) / "store.duckdb" if stored else None
        self.subject = Subject(reasoner, graph, db)

    def edit(self, added, removed, way):
        self.subject.edit(added, removed, way=way)
        self.removed += removed
        Edits.made += 1

    def some(self, data, triples, most=3):
        """Drawn by position, as a strategy over thousands of triples would be slow to make."""
        triples = sorted(triples)
        places = st.lists(st.integers(0, 10**6), min_size=1, max_size=most)
        return [triples[place * 7919 % len(triples)] for place in data.draw(places) if triples]

    def teardown(self):
        with self.folder:
            if self.subject:
                self.subject.model.close()
                assert not (self.subject.db and receipts.verify(self.subject.db).faults)

    @rule(data=st.data(), way=ways)
    def retract(self, data, way):
        self.edit([], self.some(data, self.subject.triples), way)

    @rule(data=st.data(), way=ways)
    def restore_or_assert_what_is_inferred(self, data, way):
        absent = set(self.removed) - self.subject.triples
        if not absent or data.draw(st.booleans()):
            absent = {t for t in graphs_of(self.subject.expected)[1] if not is_literal(t[0])}
        self.edit(self.some(data, absent), [], way)

    @rule(data=st.data(), way=ways)
    def cut_a_subclass_link(self, data, way):
        links = [t for t in self.subject.triples if t[1] == SUBCLASS_OF]
        self.edit([] if links else self.subclass_links(data), self.some(data, links, 1), way)

    @rule(data=st.data(), way=ways)
    def add_a_subclass_link(self, data, way):
        self.edit(self.subclass_links(data), [], way)


class RandomShapes(Edits):
    @initialize(
        ontology=st.one_of(
            random.ontologies(),
            st.integers().map(lambda number: wide.ontology(Random(number))).filter(is_followed),
            random.filled("{}\n{}", random.rules(most=3), flag_tests),
            random.filled("{}\n{}", random.recursive_shapes(), random.ordered_rules()),
            random.filled("{}\n{}", random.shapes(most=3), random.stratified_rules()),
        ),
        own=st.one_of(st.just(""), random.graphs(blanks=False, least=1, most=5)),
        graph=random.graphs(),
        mode=st.sampled_from(["union", "data"]),
        stored=st.booleans(),
    )
    def start(self, ontology, own, graph, mode, stored):
        reasoner = Reasoner(f"{random.PREFIXES}{ontology}\n{own}", graph_mode=mode)
        self.load(reasoner, random.graph_of(graph, "m"), stored)

    def subclass_links(self, data):
        link = random.filled("{} rdfs:subClassOf {} .", random.classes, random.classes)
        return list(random.graph_of(data.draw(link)))

    @rule(data=st.data(), added=random.graphs(least=1, most=4), also_remove=st.booleans(), way=ways)
    def add(self, data, added, also_remove, way):
        removed = self.some(data, self.subject.triples) if also_remove else []
        self.edit(list(random.graph_of(added, "m")), removed, way)


@cache
def corpus_reasoner(closure):
    return Reasoner(CORPUS / "closures" / closure)


def corpus_machine(closure, models):
    class Corpus(Edits):
        @initialize(model=st.sampled_from(models), stored=st.booleans())
        def start(self, model, stored):
            graph = read([Source.file(CORPUS / "models" / f"{model}.ttl")])
            self.first = sorted(graph)
            self.types = [t for t in self.first if t[1] == TYPE]
            self.load(corpus_reasoner(closure), graph, stored)

        def subclass_links(self, data):
            """Between two classes in use, or through a class of the model's own."""
            (node, _, below), (_, _, above) = (self.some(data, self.types, 1)[0] for _ in "ab")
            own = f"<urn:class:{data.draw(st.integers(0, 2))}>"
            return data.draw(
                st.sampled_from(
                    [[(below, SUBCLASS_OF, above)], [(own, SUBCLASS_OF, above), (node, TYPE, own)]]
                )
            )

        @rule(data=st.data(), way=ways)
        def connect(self, data, way):
            """Give a node the value that another has for the same predicate."""
            added = []
            for s, p, _ in self.some(data, self.first):
                [(_, _, o)] = self.some(data, [t for t in self.first if t[1] == p], 1)
                added.append((s, p, o))
            self.edit(added, [], way)

        @rule(data=st.data(), way=ways)
        def retype(self, data, way):
            old, (_, _, other) = (self.some(data, self.types, 1)[0] for _ in "ab")
            self.edit([(old[0], TYPE, other)], [old], way)

        @rule(data=st.data(), text=st.text("ab\n", max_size=3), way=ways)
        def relabel(self, data, text, way):
            [(node, _, _)] = self.some(data, self.types, 1)
            old = [t for t in self.subject.triples if t[:2] == (node, LABEL)]
            self.edit([(node, LABEL, literal(text))], old, way)

        @rule(data=st.data(), way=ways)
        def drop_a_node(self, data, way):
            [(node, _, _)] = self.some(data, self.types, 1)
            self.edit([], sorted(t for t in self.subject.triples if node in t)[:40], way)

    return Corpus


def run(machine, share, length):
    """Go on until the machine has made its share of the edits: a run may stop early."""
    Edits.made, wanted, turn = 0, ceil(STEPS * share), 0
    while Edits.made < wanted:
        turn += 1
        assert turn <= wanted, f"only {Edits.made} edits in {turn - 1} runs"
        options = settings(
            max_examples=ceil((wanted - Edits.made) / length),
            stateful_step_count=length,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )
        run_state_machine_as_test(seed(SEED * 1000 + turn)(lambda: machine()), settings=options)


def test_on_random_shapes_and_rules():
    run(RandomShapes, 0.9, 8)


@needs_shared
@pytest.mark.parametrize(
    ("closure", "models"),
    [
        (
            "223p-closure.ttl",
            ["guideline36-2021-A-4", "design-patterns", "NIST-HPL", "nist-bdg1-1"],
        ),
        ("Brick-closure.ttl", ["bldg16", "bldg25", "bldg19", "bldg2"]),
    ],
    ids=["223P", "Brick"],
)
def test_on_the_corpus(closure, models):
    run(corpus_machine(closure, models), max(0.05, 9 / STEPS), min(12, max(4, STEPS // 20)))
