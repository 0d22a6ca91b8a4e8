"""The C kernel under bad input, scarce memory, signals and threads."""

import gc
import signal
import sys
import threading
import tracemalloc
from array import array
from contextlib import suppress
from itertools import pairwise
from random import Random

import pytest

from reasoner.engines.logic.ir import (
    ANY,
    ROUND,
    Atom,
    Clause,
    Comparison,
    Operation,
    Program,
    Relation,
)
from reasoner.engines.native_code import encode
from reasoner.errors import EngineError, LimitError
from reasoner.reasoning.driver.start import choose
from tests.engines.programs import (
    KEYED,
    answer,
    columns,
    naive,
    random_program,
    random_rows,
    rows_of,
)
from tests.engines.test_random_programs import SEEDS

_kernel = pytest.importorskip("reasoner.engines._kernel")
native = pytest.importorskip("reasoner.engines.native")


def program_of(*clauses):
    """The relations that no clause derives are inputs."""
    atoms = [a for c in clauses for a in (c.head, *c.body) if isinstance(a, Atom)]
    derived = {clause.head.relation for clause in clauses}
    relations = {
        a.relation: Relation(("c",) * len(a.arguments), input=a.relation not in derived)
        for a in atoms
    }
    return Program(relations, clauses)


def start(program):
    return choose("native", 0).start(program, answer)


def numbers(count):
    return [array("i", range(count))]


COPY = program_of(Clause(Atom("b", ("x", "y")), (Atom("a", ("x", "y")),)))
# With n rows in `a` this tries n ** 3 sums, and none is negative.
SLOW = program_of(
    Clause(
        Atom("b", ("x",)),
        (
            *(Atom("a", (name,)) for name in "xyz"),
            Comparison("<", Operation("+", "x", Operation("+", "y", "z")), 0),
        ),
    )
)


def exercise(kernel, code, random):
    """Call every method on every relation, whatever it is."""
    other = _kernel.Kernel(code.integers, 1000, 1 << 18, 0, 9)
    for _ in range(2):
        for number, width in enumerate(code.widths):
            given = columns(random_rows(random, width), width)
            for call, arguments in (
                (kernel.load, (number, given)),
                (kernel.evaluate, ((number,), True)),
                (kernel.answer, (number, given)),
                (kernel.fetch, (number, random.random() < 0.5)),
                (kernel.adopt, (number, other, random.randrange(-1, 3))),
                (other.adopt, (number, kernel, random.randrange(-1, 3))),
                (kernel.clear, (random.randrange(-1, 4 * len(code.widths)),)),
            ):
                with suppress(ValueError, MemoryError):
                    call(*arguments)
    other.close()
    assert other.bytes_held() == 0


def test_a_damaged_program_is_refused_or_runs_within_bounds():
    """Under AddressSanitizer, any read out of bounds ends the process."""
    refused = 0
    for seed in range(10 * SEEDS):
        random = Random(seed)
        code = encode(random_program(random))
        damaged = code.integers[: None if seed % 10 else random.randrange(1, len(code.integers))]
        for _ in range(random.randint(1, 2)):
            at = random.randrange(len(damaged))
            damaged[at] = random.choice([-1, 0, 1, 2, 7, 2**31 - 1, -(2**31), damaged[at] ^ 1])
        try:
            kernel = _kernel.Kernel(damaged, 1000, 1 << 18, seed % 2 << 20, seed % 50)
        except (ValueError, MemoryError):
            refused += 1
            continue
        exercise(kernel, code, random)
        kernel.close()
        assert kernel.bytes_held() == 0
    assert 2 * SEEDS < refused < 9 * SEEDS


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ([array("i", [1])], ValueError),
        ([array("i", [1])] * 3, ValueError),
        ([array("i", [1]), array("i", [1, 2])], ValueError),
        ([array("i", [1]), array("q", [1])], TypeError),
        ([array("i", [1]), array("f", [1])], TypeError),
        ([array("i", [1]), [1]], TypeError),
        ([array("i", [1]), memoryview(array("i", [1, 2, 3]))[::2]], BufferError),
    ],
)
def test_bad_columns(given, error):
    with start(COPY) as engine:
        with pytest.raises(error):
            engine.load({"a": given})
        assert engine.size("b") == 0


def test_misuse():
    unsafe = program_of(Clause(Atom("b", ("y",)), (Atom("a", ("x",)),)))
    with start(unsafe) as engine:
        with pytest.raises(ValueError, match="no input"):
            engine.load({"b": numbers(1)})
        engine.load({"a": numbers(1)})
        with pytest.raises(ValueError, match="malformed"):
            engine.rows("b")
    with pytest.raises(RuntimeError, match="closed"):
        engine.rows("b")


def test_arithmetic_has_no_undefined_case():
    least = -(2**31)
    results = [
        Comparison("=", name, Operation(operator, "x", "y"))
        for name, operator in (("r", "%"), ("s", "+"))
    ]
    program = program_of(Clause(Atom("b", ("r", "s")), (Atom("a", ("x", "y")), *results)))
    with start(program) as engine:
        engine.load({"a": columns([(least, -1), (5, 0), (-7, 4)], 2)})
        assert sorted(rows_of(engine.rows("b"))) == [(-3, -3), (0, 2**31 - 1)]


def test_no_limit_on_width_or_depth():
    wide = tuple(f"x{i}" for i in range(300))
    steps = [Clause(Atom(f"r{i + 1}", ("x",)), (Atom(f"r{i}", ("x",)),)) for i in range(5000)]
    first = Clause(Atom("r0", ("x299",)), (Atom("a", wide), Atom("a", wide[::-1])))
    with start(program_of(first, *steps)) as engine:
        engine.load({"a": columns([range(300), range(299, -1, -1), range(1, 301)], 300)})
        assert sorted(engine.rows("r5000")[0]) == [0, 299]


def test_a_plan_that_turns_out_quadratic_is_given_up():
    """`next` has five rows for each node, so `tagged` looks the better way from n to m. But all the
    nodes share one tag, and going through those 10 ** 11 pairs would take an hour.
    """
    count = 300_000
    body = ("a", "n"), ("tagged", "n", "t"), ("tagged", "m", "t"), ("next", "n", "m", "k")
    program = program_of(
        Clause(Atom("b", ("n", "m")), tuple(Atom(name, tuple(rest)) for name, *rest in body)),
        # This one leaves an index by which the planner knows the five.
        Clause(Atom("c", ("n",)), (Atom("a", ("n",)), Atom("next", ("n", ANY, ANY)))),
    )
    (nodes,), (links,) = numbers(count), numbers(5 * count)
    following = nodes[1:] + nodes[:1]
    with start(program) as engine:
        engine.load({"a": [nodes], "tagged": [nodes, array("i", [0]) * count]})
        engine.load({"next": [nodes * 5, following * 5, links]})
        assert engine.size("c") == count
        assert sorted(rows_of(engine.rows("b"))) == list(zip(nodes, following, strict=True))


def test_any_allocation_may_fail(monkeypatch):
    """Whatever the budget, there is either the right answer or the error, and nothing is left."""
    random, outcomes = Random(5), set()
    for _ in range(4):
        program = random_program(random)
        given = {f"in{i}": len(program.relations[f"in{i}"].columns) for i in range(3)}
        inputs = {n: random_rows(random, w) | random_rows(random, w) for n, w in given.items()}
        expected = naive(program, inputs)
        for budget in range(0, 50_000, 100):
            monkeypatch.setattr(native, "most_bytes", lambda budget=budget: budget)
            engine = None
            try:
                with start(program) as engine:
                    engine.load({name: columns(inputs[name], w) for name, w in given.items()})
                    for name in program.relations.keys() - {KEYED}:
                        assert set(rows_of(engine.rows(name))) == expected[name]
                outcomes.add("right")
            except EngineError as error:
                outcomes.add(error.what)
            assert engine is None or engine._kernel.bytes_held() == 0
    assert outcomes == {"right", "the native engine has run out of memory"}


def test_an_unfinished_fixpoint_is_never_taken_for_the_answer():
    following = Comparison("=", "y", Operation("+", "x", 1))
    clause = Clause(Atom("n", ("y", 1, ROUND)), (Atom("n", ("x", ANY, ANY)), following))
    program = Program({"n": Relation(("x", "rule", "round"), input=True, key=1)}, (clause,))
    with native.NativeEngine(encode(program), answer, most_rows=100) as engine:
        engine.load({"n": numbers(1)})
        assert len(engine.derived("n")[0]) == 100
        with pytest.raises(LimitError, match="100 triples"):
            engine.evaluate([])


def test_what_is_no_longer_read_is_freed(monkeypatch):
    steps = [Clause(Atom(f"r{i + 1}", ("x",)), (Atom(f"r{i}", ("x",)),)) for i in range(30)]
    held = []
    for spare in (1 << 30, 1 << 16):
        monkeypatch.setattr(native, "SPARE_BYTES", spare)
        with start(program_of(*steps)) as engine:
            engine.load({"r0": numbers(10_000)})
            assert engine.size("r30") == 10_000
            held.append(engine._kernel.bytes_held())
            assert engine.size("r15") == 10_000
    assert held[1] < held[0] / 5


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_a_signal_stops_it_and_it_can_go_on():
    def interrupt(*_):
        with pytest.raises(RuntimeError, match="in use"):
            engine.close()
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        with start(SLOW) as engine:
            engine.load({"a": numbers(100_000)})
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
            with pytest.raises(KeyboardInterrupt):
                engine.rows("b")
            engine.replace("a", [array("i", [-1, 9])])
            assert list(engine.rows("b")[0]) == [-1]
    finally:
        signal.signal(signal.SIGVTALRM, before)


def test_other_threads_run_meanwhile_and_cannot_get_in():
    with start(SLOW) as engine:
        engine.load({"a": numbers(200)})
        worker = threading.Thread(target=engine.rows, args=["b"])
        worker.start()
        with pytest.raises(RuntimeError, match="in use"):
            while worker.is_alive():
                engine._kernel.bytes_held()
        worker.join()


def test_many_engines_and_many_edits_leave_nothing():
    rows = numbers(50) * 2

    def edit(engine):
        engine.replace("a", rows)
        assert len(engine.rows("b")[0]) == 50
        return engine._kernel.bytes_held()

    with start(COPY) as engine:
        assert len({edit(engine) for _ in range(10_000)}) == 1
    del engine
    # Kernels that other tests left in cycles refer to the type too.
    gc.collect()
    references = sys.getrefcount(rows[0]), sys.getrefcount(_kernel.Kernel)
    tracemalloc.start()
    try:
        held = []
        for _ in range(4):
            for _ in range(500):
                with start(Program(COPY.relations, COPY.clauses)) as engine:
                    engine.begin_with("a", numbers(50) * 2, rows)
                    assert engine.size("b") == 50
            gc.collect()
            # It holds on to the last names that C has looked up.
            sys._clear_type_cache()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert min(after - before for before, after in pairwise(held)) < 500
    del engine
    assert references == (sys.getrefcount(rows[0]), sys.getrefcount(_kernel.Kernel))


def test_sorting_rows():
    keys = array("i", [9, 1, 8, 3, 1])
    order, starts = (array("i", data) for data in _kernel.sort_rows(keys, None, 2, 4))
    assert (list(order), list(starts)) == ([1, 3, 4, 0, 2], [0, 3, 3, 5, 5])
    assert array("i", _kernel.sort_rows(keys, order[::-1], 2, 0)[0]).tolist() == [4, 3, 1, 2, 0]
    for rows in ([0, 1], [0, 1, 2, 3, 5], [0, 1, 2, 3, -1]):
        with pytest.raises(ValueError, match="out of range"):
            _kernel.sort_rows(keys, array("i", rows), 0, 0)
    for bad, shift in (([-1], 0), ([1], 32), ([1], -1)):
        with pytest.raises(ValueError, match="out of range"):
            _kernel.sort_rows(array("i", bad), None, shift, 0)


def test_a_brief_load_may_hash_many_rows():
    """It keeps the GIL, and works for long enough to ask whether it has been interrupted."""
    relations = {name: Relation(("x",), input=True) for name in "ab"}
    program = Program(relations, (Clause(Atom("b", ("x",)), (Atom("a", ("x",)),)),))
    with choose("native", 0).start(program, None) as engine:
        engine.load({"a": [array("i", range(4_300_000))]})
        assert engine.size("b") == 4_300_000
        engine.load({"b": [array("i", [-1])]})
        assert engine.size("b") == 4_300_001
