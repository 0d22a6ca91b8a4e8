"""With any number of threads the kernel gives the same rows, in the same order, as with one."""

import os
import signal
from array import array
from random import Random

import pytest

from reasoner.base.threads import VARIABLE
from reasoner.engines.logic.ir import ANY, ROUND, Atom, Clause, Program, Relation
from reasoner.engines.native_code import encode
from reasoner.errors import EngineError, LimitError
from tests.engines.programs import KEYED, answer, columns, random_program
from tests.engines.test_kernel import SLOW, native, numbers, program_of, start
from tests.engines.test_random_programs import SEEDS

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the kernel has one thread on Windows")


@pytest.fixture
def share(monkeypatch):
    """Sets the threads, and a stretch so short that small joins are shared too."""

    def share(threads, stretch=16):
        monkeypatch.setenv(VARIABLE, str(threads))
        monkeypatch.setattr(native, "STRETCH", stretch)

    return share


def history(seed):
    """All that can be seen of an engine through some loads, and how much other threads helped."""
    random, seen = Random(seed), []
    program = random_program(random)
    values, most_rows = random.choice([6, 12, 25]), random.choice([10**6, 10**6, 150])
    with native.NativeEngine(encode(program), answer, most_rows=most_rows) as engine:
        for turn in range(3):
            for name in ("in0", "in1", "in2", KEYED):
                width = program.relations[name].key or len(program.relations[name].columns)
                # Small values are the common ones, so some outer rows have far more work.
                rows = [
                    [random.randrange(random.randint(1, values)) for _ in range(width)]
                    for _ in range(random.choice([20, 150] if not turn else [0, 30]))
                ]
                if random.random() < 0.2:
                    engine.replace(name, columns(rows, width))
                else:
                    engine.load({name: columns(rows, width)})
            seen.append(engine.derived(KEYED))
            for name in program.relations:
                try:
                    seen.append(engine.rows(name))
                except LimitError:
                    seen.append(engine.held(name))
            # This shows that the same indexes were built, and so that the plans were the same.
            seen.append(engine._kernel.bytes_held())
        return seen, engine._kernel.helped()


def test_random_programs_have_one_history(share, monkeypatch):
    helped = 0
    for seed in range(SEEDS):
        random = Random(seed)
        monkeypatch.setattr(native, "PATIENCE", random.choice([200, 2000, 1 << 20]))
        monkeypatch.setattr(native, "SPARE_BYTES", random.choice([0, 1 << 20]))
        share(1)
        alone, by_others = history(seed)
        assert not by_others
        share(random.choice([2, 3, 20]), random.choice([1, 5, 40, 300]))
        shared, by_others = history(seed)
        assert shared == alone, seed
        helped += by_others
    assert helped > SEEDS


@pytest.mark.parametrize("searches_by_key", [False, True])
def test_a_join_reads_the_table_that_it_grows(share, searches_by_key):
    """The table is large enough to be read ahead in, and moves several times under the threads."""

    def path(*nodes):
        return Atom("path", (*nodes, ANY, ANY))

    body = path("x", "y"), path("y", "z"), *[path("y", "x")] * searches_by_key
    relation = Relation(("from", "to", "through", "round"), input=True, key=2)
    head = Atom("path", ("x", "z", "y", ROUND))
    program = Program({"path": relation}, (Clause(head, body),))
    links = [(n, n + 1) for n in range(12_000) if n % 8 != 7]
    found = []
    for threads in (1, 4):
        share(threads, 500)
        with start(program) as engine:
            engine.load({"path": columns(links + [link[::-1] for link in links], 2)})
            found.append(engine.rows("path"))
            assert bool(engine._kernel.helped()) == (threads > 1)
    assert found[0] == found[1]
    assert len(found[0][0]) == 12_000 * 8


def test_small_work_starts_no_thread(monkeypatch):
    monkeypatch.setenv(VARIABLE, "4")
    with start(SLOW) as engine:
        engine.load({"a": numbers(15)})
        engine.evaluate(["b"])
        assert not engine._kernel.helped()
        engine.load({"a": numbers(120)})
        engine.evaluate(["b"])
        assert engine._kernel.helped()


def test_memory_may_run_out_among_threads(share, monkeypatch):
    """Without room for a crew the join goes on alone, and without room for its rows it fails."""
    share(3, 200)
    pairs = program_of(Clause(Atom("b", ("x", "y")), (Atom("a", ("x",)), Atom("a", ("y",)))))
    outcomes = set()
    for budget in range(0, 120_000, 1000):
        monkeypatch.setattr(native, "most_bytes", lambda budget=budget: budget)
        engine = None
        try:
            with start(pairs) as engine:
                engine.load({"a": numbers(60)})
                outcomes.add(engine.size("b"))
        except EngineError as error:
            outcomes.add(error.what)
        assert engine is None or engine._kernel.bytes_held() == 0
    assert outcomes == {3600, "the native engine has run out of memory"}


def test_a_signal_stops_all_threads(share):
    def interrupt(*_):
        raise KeyboardInterrupt

    share(4, 1000)
    before = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        with start(SLOW) as engine:
            engine.load({"a": numbers(100_000)})
            held = engine._kernel.bytes_held()
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
            with pytest.raises(KeyboardInterrupt):
                engine.rows("b")
            assert engine._kernel.helped()
            # The crew is freed only once its threads have ended.
            assert engine._kernel.bytes_held() == held
            engine.replace("a", [array("i", [-1, 9])])
            assert list(engine.rows("b")[0]) == [-1]
    finally:
        signal.signal(signal.SIGVTALRM, before)
