"""The store inside another program, and on a terminal."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import pytest

import reasoner
from reasoner import receipts
from reasoner.errors import StoreError
from reasoner.store import file
from reasoner.store.user_sql import selecting
from tests.interfaces.cli.sample import MODEL, SHAPES
from tests.store.outcomes import save, sized
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's locks, and fork")

DB = Path("reasoner.duckdb")
TRY_LOCK = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'rb+'), fcntl.LOCK_EX | fcntl.LOCK_NB)"


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    env = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.run(command, capture_output=True, text=True, env=env, timeout=100)


def is_locked():
    return "BlockingIOError" in python(TRY_LOCK, DB).stderr


@pytest.fixture
def stored(folder, monkeypatch):
    monkeypatch.setattr(file, "LOCK_WAIT_SECONDS", 0.05)
    reasoner.validate(MODEL, SHAPES, db=DB)


def test_a_host_that_reads_keeps_its_lock(stored):
    with duckdb.connect(DB, read_only=True) as host:
        assert len(receipts.latest(DB)) == 1
        assert is_locked()
        with selecting(DB, "SELECT count(*) FROM runs") as cursor:
            assert cursor.fetchall() == [(1,)]
        with pytest.raises(StoreError, match="another connection of this program"):
            reasoner.validate(MODEL, SHAPES, db=DB)
        assert is_locked()
        assert host.sql("SELECT count(*) FROM violations").fetchall() == [(2,)]
    assert not is_locked()


def test_a_host_that_writes_keeps_its_lock(stored):
    with duckdb.connect(DB):
        with pytest.raises(StoreError, match="another connection of this program"):
            receipts.latest(DB)
        assert is_locked()


def test_a_file_that_is_merely_open_is_no_obstacle(stored):
    with DB.open("rb"):
        reasoner.validate(MODEL, SHAPES, db=DB)
        assert not is_locked()


def test_threads_take_turns(folder):
    save(DB, "m", sized(1))

    def work(number):
        save(DB, f"m{number}", sized(2))
        with selecting(DB, "SELECT count(*) FROM runs") as cursor:
            return cursor.fetchall()[0][0]

    with ThreadPoolExecutor(3) as pool:
        assert max(pool.map(work, range(3))) == 4


FORK = """
import os, sys, reasoner
from reasoner.base import duck
def results(name):
    return len(reasoner.validate("plant.ttl", "shapes.ttl", db=name, engine="duckdb").results)
duck.connect().execute("SET threads = 4")
results("first.duckdb")
for works in (False, True):
    if not (child := os.fork()):
        sys.exit(results("child.duckdb") if works else 0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
print(results("parent.duckdb"))
"""


def test_parent_and_child_go_on_after_a_fork(folder):
    done = python(FORK)
    assert (done.returncode, done.stdout.split()) == (0, ["0", "2", "2"]), done.stderr


INTERRUPT = """
import os, signal, threading
from reasoner.base import duck
signal.signal(signal.SIGINT, signal.default_int_handler)
endless = "SELECT (sum(hash(range)) % 2)::INTEGER FROM range(100_000_000_000)"
for ask in (lambda c: c.execute(endless).fetchall(), lambda c: duck.fetch_columns(c, endless)):
    connection = duck.connect()
    threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        ask(connection)
    except KeyboardInterrupt:
        print(duck.connect().execute("SELECT 1").fetchone()[0])
"""


def test_ctrl_c_in_a_query_is_a_keyboard_interrupt():
    done = python(INTERRUPT)
    assert done.stdout.split() == ["1", "1"], done.stderr


def test_control_codes_are_spelled_out_only_on_a_terminal(cli, folder, monkeypatch):
    reasoner.validate(MODEL + r'ex:a ex:note "\u001b[2J\u009b" .', SHAPES, db=DB)
    commands = ["export", "triples"], ["sql", "FROM triples", "--format", "csv"]
    assert all("\x1b[2J\x9b" in cli(*command).out for command in commands)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for command in (*commands, ["export"], ["sql", "FROM triples", "--format", "json"]):
        out = cli(*command).out
        assert "[2J" in out and "\x1b" not in out and "\x9b" not in out


def test_export_overwrites_nothing_that_the_store_came_from(run, cli, folder):
    run()
    for name, text in (("shapes.ttl", SHAPES), ("plant.ttl", MODEL)):
        done = cli("export", "graph", "-o", name)
        assert (done.code, "overwrite" in done.err, Path(name).read_text()) == (2, True, text)
    assert cli("export", "asserted", "-o", "shapes.ttl").code == 2
    assert cli("export", "asserted", "-o", "plant.ttl").code == 0


DRAFTED = """
import os, sys
from reasoner.interfaces.cli.app import invoke
from reasoner.models import commit
from reasoner.store import draft, locks
commit.AHEAD_FROM = int(sys.argv[3])
os.sched_getaffinity = lambda process: {0, 1}
finish = draft.Draft.finish
def disturbed(self, *work):
    assert self.is_begun == (not commit.AHEAD_FROM)
    exec(sys.argv[1])
    return finish(self, *work)
draft.Draft.finish = disturbed
code = invoke(["run", "--model", sys.argv[2], "--shapes", "shapes.ttl", "--details"])
print(code, bool(locks._turns))
"""
RIVAL = "os.system(f'{sys.executable} -m reasoner run --model shapes.ttl --name rival')"


@pytest.mark.parametrize(
    ("disturbance", "models", "is_own_work"),
    [
        ("", ["plant"], False),
        ("os.kill(self._process, 9)", ["plant"], True),
        (RIVAL, ["plant", "rival"], True),
    ],
)
@pytest.mark.parametrize("ahead_from", ["0", "1000"])
def test_a_new_store_is_built_aside_or_else_in_the_process(
    folder, ask, run, disturbance, models, is_own_work, ahead_from
):
    done = python(DRAFTED, disturbance, "plant.ttl", ahead_from)
    assert done.stdout.splitlines()[-1] == f"1 {is_own_work}", done.stderr
    assert [name for (name,) in ask("SELECT name FROM stored_models ORDER BY 1")] == models
    assert receipts.verify(DB).faults == []
    assert sorted(os.listdir()) == ["plant.ttl", DB.name, "shapes.ttl"]
    views = "triples", "violations", "violation_details", "gaps"
    rows = [ask(f"FROM {view} WHERE model = 'plant' ORDER BY ALL") for view in views]
    file_row = ask("FROM stored_sources WHERE name = 'plant'")
    DB.unlink()
    run("--details")
    assert [ask(f"FROM {view} ORDER BY ALL") for view in views] == rows
    assert ask("FROM stored_sources") == file_row


def test_a_run_that_fails_leaves_no_draft(folder):
    Path("broken.ttl").write_text("<a> <b>")
    assert python(DRAFTED, "", "broken.ttl", "0").stdout.startswith("2 ")
    assert sorted(os.listdir()) == ["broken.ttl", "plant.ttl", "shapes.ttl"]
