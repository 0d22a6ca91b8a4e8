"""Each engine gives what a naive evaluator gives, through any series of loads and replacements."""

import os
from random import Random

import pytest

from reasoner.engines.souffle_program import support_of, without_keys
from reasoner.reasoning.driver.start import choose
from tests.engines.programs import (
    KEYED,
    answer,
    columns,
    heads,
    naive,
    random_program,
    random_rows,
    rows_of,
)
from tests.support import needs_native

SEEDS = int(os.environ.get("REASONER_TEST_SEEDS", "100"))


def check_supports(program, inputs, held, derived):
    """Each new row follows, by the clause that it names, from rows of earlier rounds."""
    for *key, number, value, round_ in derived:
        earlier = {(*row[:2], 0, 0, 0) for row in held if row[4] < round_}
        rows = naive(program, inputs | {KEYED: earlier}, growing=False)
        assert (*key, number, value, 0) in heads(program.clauses[number - 1], rows)


def follow(seed, name):
    """Gives the number of rows that were compared."""
    random, compared = Random(seed), 0
    program = random_program(random)
    inputs = {n: set() for n, r in program.relations.items() if r.input and not r.answers}
    with choose(name, 0).start(program, answer) as engine:
        for turn in range(6):
            for changed in random.sample(list(inputs), random.randint(1, 2) if turn else 4):
                relation = program.relations[changed]
                width = relation.key or len(relation.columns)
                zeros = (0,) * (len(relation.columns) - width)
                rows = {row + zeros for row in random_rows(random, width)}
                if random.random() < 0.3:
                    engine.replace(changed, columns(rows, width))
                    inputs[changed] = rows
                else:
                    # Only the kernel takes a row twice.
                    given = rows if name == "native" else rows - inputs[changed]
                    engine.load({changed: columns(given, width)})
                    inputs[changed] |= rows
            expected = naive(program, inputs)
            derived = rows_of(engine.derived(KEYED))
            new = sorted((*row[:2], 0, 0, 0) for row in derived)
            assert new == sorted(expected[KEYED] - inputs[KEYED]), seed
            check_supports(program, inputs, rows_of(engine.held(KEYED)), derived[:5])
            inputs[KEYED] = expected[KEYED]
            others = [n for n in program.relations if n != KEYED]
            for asked in random.sample(others, 3):
                assert sorted(rows_of(engine.rows(asked))) == sorted(expected[asked]), seed
                compared += len(expected[asked]) * (asked not in inputs)
    return compared


@needs_native
@pytest.mark.parametrize("as_if_large", [False, True])
def test_native(as_if_large, monkeypatch):
    if as_if_large:
        monkeypatch.setattr("reasoner.engines.native.SPARE_BYTES", 0)
        monkeypatch.setattr("reasoner.engines.native.PATIENCE", 12)
    first = SEEDS * as_if_large
    assert sum(follow(seed, "native") for seed in range(first, first + SEEDS)) > 10 * SEEDS


@needs_native
def test_rows_that_engines_pass_on_are_as_if_loaded_anew():
    for seed in range(SEEDS // 2):
        random = Random(seed)
        program = random_program(random)
        base = {(random.randrange(9), random.randrange(9)) for _ in range(40)}
        shared = columns(base, 2)
        for _ in range(3):
            own = set(list(random_rows(random, 2))[:10])
            inputs = {KEYED: {(*row, 0, 0, 0) for row in base | own}}
            with choose("native", 0).start(program, answer) as engine:
                engine.begin_with(KEYED, shared, columns(own, 2))
                for name in ("in0", "in1", "in2"):
                    width = len(program.relations[name].columns)
                    inputs[name] = random_rows(random, width)
                    engine.load({name: columns(inputs[name], width)})
                for name, rows in naive(program, inputs).items():
                    width = 2 if name == KEYED else None
                    found = rows_of(engine.rows(name)[:width])
                    assert sorted(found) == sorted(row[:width] for row in rows), seed
                if random.random() < 0.2:
                    engine.replace(KEYED, columns(own, 2))


@needs_native
def test_without_keys_a_program_derives_the_same():
    for seed in range(SEEDS // 2):
        random = Random(seed)
        program = random_program(random)
        widths = {name: len(program.relations[name].columns) for name in ("in0", "in1", "in2")}
        inputs = {name: random_rows(random, width) for name, width in widths.items()}
        with choose("native", 0).start(without_keys(program), answer) as engine:
            engine.load({name: columns(inputs[name], width) for name, width in widths.items()})
            expected = sorted(row[:2] for row in naive(program, inputs)[KEYED])
            assert sorted(rows_of(engine.rows(KEYED))) == expected
            assert sorted(set(rows_of(engine.rows(support_of(KEYED))[-2:]))) == expected


def test_duckdb():
    assert sum(follow(seed, "duckdb") for seed in range(SEEDS // 6)) > SEEDS
