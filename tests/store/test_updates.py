"""The store under updates: kills, growth, and details that go stale."""

import os
import random
import signal
import time

import duckdb
import pytest

import reasoner
from reasoner import receipts
from reasoner.reasoning.results.entries import Detail
from reasoner.store import write
from reasoner.store.file import transact
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES
from tests.states import stored_result
from tests.store.outcomes import amend, finding, outcome, row, save, store_rows
from tests.store.test_nothing_lost import start

UPDATES = int(os.environ.get("REASONER_UPDATES", "40"))

# For each line read: fork an updater, which prints its process id just before it writes.
UPDATERS = """
import duckdb, nanoarrow, reasoner.models.commit
from tests.interfaces.cli.sample import PREFIXES
transact = reasoner.models.commit.transact
def announced(*arguments):
    print(os.getpid(), flush=True)
    return transact(*arguments)
reasoner.models.commit.transact = announced
for line in sys.stdin:
    child = os.fork()
    if not child:
        old, new = (f"{PREFIXES}ex:n{n} a ex:Pump ; ex:feeds ex:m{n} ." for n in line.split())
        reasoner.open_model(db).update(add=new, remove=old)
        os._exit(0)
    os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
    print("ended", flush=True)
    sys.stdin.readline()
    print(os.waitpid(child, 0)[1], flush=True)
"""


@pytest.fixture
def db(tmp_path):
    return tmp_path / "store.duckdb"


def ask(db, query):
    with duckdb.connect(db, read_only=True) as client:
        return client.execute(query).fetchall()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_kill_at_any_moment_of_an_update_leaves_the_old_state_or_the_new(db):
    reasoner.validate(MODEL + "ex:n0 a ex:Pump ; ex:feeds ex:m0 .", SHAPES, db=db)

    def state():
        verdict = receipts.verify(db)
        assert verdict.faults == []
        foci = {result.focus for result in stored_result(db).results}
        assert foci == {f"{EX}a", f"{EX}b", f"{EX}n{verdict.receipts - 1}"}
        return verdict.receipts - 1

    with start(UPDATERS, db) as updaters:

        def update(number, kill_after=None):
            print(number, number + 1, file=updaters.stdin)
            updater, began = int(updaters.stdout.readline()), time.monotonic()
            if kill_after is not None:
                time.sleep(kill_after)
                # It is not reaped until the next line is sent, so the id is still its own.
                os.kill(updater, signal.SIGKILL)
            updaters.stdout.readline()
            seconds = time.monotonic() - began
            print(file=updaters.stdin)
            return int(updaters.stdout.readline()), seconds

        whole, moments, killed, number = update(0)[1], random.Random(1), 0, 1
        for _ in range(16):
            status, _ = update(number, whole * moments.uniform(0, 1.1))
            killed += status != 0
            before, number = number, state()
            assert number in [before + 1, *([before] if status else [])]
        assert killed
        assert update(number)[0] == 0
        updaters.stdin.close()


def test_updates_leave_no_rows_behind_and_the_file_stops_growing(db):
    """REASONER_UPDATES sets their number. Each replaces a node, a label and a result."""
    model = reasoner.Reasoner(SHAPES).load(MODEL, db=db)
    old, sizes = None, []
    for number in range(UPDATES):
        new = f'{PREFIXES}ex:n{number} a ex:Pump ; ex:name "{number}" ; ex:feeds ex:m{number} .'
        assert model.update(add=new, remove=old).mode == "incremental"
        old = new
        sizes.append(db.stat().st_size)
    tables = "terms", "triples", "findings", "models"
    counts = ask(db, "SELECT " + ", ".join(f"(SELECT count(*) FROM stored_{t})" for t in tables))
    assert counts == [(15, 11, 3, 1)]
    assert ask(db, "SELECT count(DISTINCT run) FROM stored_details") == [(1,)]
    print(
        "Largest size in each tenth:",
        [max(sizes[n * UPDATES // 10 :][: UPDATES // 10]) for n in range(10)],
    )
    assert max(sizes[UPDATES // 2 :]) <= 1.25 * max(sizes[: UPDATES // 2])


def test_unused_terms_are_swept_after_a_share_of_the_triples_went(db):
    triples = [("<urn:a>", "<urn:p>", f'"{number}"') for number in range(64)]
    made = outcome(triples)
    save(db, "m", made)
    terms, kept = made.asserted.terms, []
    for _ in range(5):
        amend(db, terms, [triples.pop()])
        kept += ask(db, "SELECT count(*) - 2 FROM stored_terms")[0]
    assert kept == [64, 64, 64, 64, 59]


def test_details_are_shown_until_the_results_change(db):
    made = outcome(findings=[finding()])
    root = Detail("<urn:a>", "_:s", "<urn:C>", 1, None, 0, "<urn:a>", "or", *[None] * 4, "no")
    leaf = root._replace(detail=2, parent=1, depth=1, path="<urn:p>", found="0", value='"a\\nb"')

    def detail(store):
        write.set_explanations(store, store.choose("m").state, [root, leaf])

    save(db, "m", made)
    assert not ask(db, "FROM violation_details")
    for stale in (lambda: amend(db, [], came=[finding("<urn:b>")]), lambda: save(db, "m", made)):
        transact(db, detail)
        transact(db, detail)
        store_rows(db, write.RunRows(row("m")))
        lead = "m", "urn:a", "_:s", "urn:C"
        assert ask(db, "FROM violation_details ORDER BY detail") == [
            (*lead, 1, None, 0, "urn:a", "or", None, None, None, None, "no"),
            (*lead, 2, 1, 1, "urn:a", "or", "urn:p", None, "0", "a\nb", "no"),
        ]
        stale()
        assert not ask(db, "FROM stored_explanations")
