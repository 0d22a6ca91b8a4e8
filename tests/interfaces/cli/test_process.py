"""What shows only in a process of its own: imports, signals, pipes and terminals."""

import os
import signal
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")

RUN = ["run", "--model", "plant.ttl", "--shapes", "shapes.ttl"]
MAIN = "\nfrom reasoner.interfaces.cli import main\nmain()"


def start(prelude, *arguments, **streams):
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-c", prelude + MAIN, *arguments],
        env={**os.environ, "PYTHONPATH": path, "TERM": "xterm"},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **streams},
    )


def imported(*arguments):
    prelude = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    return set(start(prelude, *arguments).communicate()[1].split())


def test_each_route_imports_only_what_it_uses(run):
    heavy = {"rdflib", "pyarrow", "numpy", "rich", "regex", "typer"}
    assert imported("--help") & {*heavy, "duckdb"} == {"typer"}
    run("--db", ":memory:")
    assert imported(*RUN) & {*heavy, "duckdb"} <= {"duckdb"}
    assert imported(*RUN) & {
        *heavy,
        "duckdb",
        "pyoxigraph",
        "reasoner.reasoning.ontology.load",
    } == {"duckdb"}


ENDLESS_QUERY = """
import reasoner.reasoning.full_run
from reasoner.base.duck import connect
def endless(*arguments, **options):
    connection = connect()
    print(flush=True)
    connection.execute("SELECT sum(hash(range)) FROM range(100_000_000_000)").fetchall()
reasoner.reasoning.full_run.reason = endless
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_query_and_stores_nothing(folder, number):
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with start(prelude + ENDLESS_QUERY, *RUN) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.2)
            child.send_signal(number)
            assert child.communicate(timeout=30) == ("", "Interrupted.\n")
        finally:
            child.kill()
    assert child.returncode == 128 + number
    assert not (folder / "reasoner.duckdb").exists()


def test_a_closed_pipe_changes_neither_the_exit_code_nor_the_store(ask):
    with start("", *RUN, "--fail-on", "never") as child:
        child.stdout.close()
        assert child.stderr.read() == ""
    assert child.returncode == 0
    assert ask("SELECT count(*) FROM runs") == [(1,)]


def test_progress_shows_on_a_terminal_and_not_in_a_pipe():
    import pty

    prelude = "import reasoner.interfaces.cli.terminal as t; t.PROGRESS_AFTER_SECONDS = 0"
    assert start(prelude, *RUN, "--db", ":memory:").communicate()[1] == ""
    ours, theirs = pty.openpty()
    with (
        start(prelude + ENDLESS_QUERY, *RUN, stderr=theirs) as child,
        open(ours, "rb", 0) as screen,
    ):
        os.close(theirs)
        try:
            seen = b""
            while b"Reasoning" not in seen:
                seen += screen.read(4096)
            assert child.poll() is None
        finally:
            child.kill()


def test_the_memory_limit_reaches_duckdb():
    prelude = """
import atexit
from reasoner.base.duck import connect
query = "SELECT current_setting('memory_limit'), current_setting('temp_directory')"
atexit.register(lambda: print(*connect().execute(query).fetchone()))
"""
    last = start(prelude, *RUN, "--memory-limit", "300MiB").communicate()[0].splitlines()[-1]
    assert last.startswith("300.0 MiB ")
    assert "reasoner-spill-" in last
    assert not os.path.exists(last.split(maxsplit=2)[2])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_exit_2_for_a_full_output_leaves_the_store_as_it_was(folder):
    command = [sys.executable, "-m", "reasoner", *RUN]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, env={**os.environ, "PYTHONPATH": str(ROOT)})
    assert done.returncode == 2
    assert not list(folder.glob("*.duckdb"))


def test_an_output_that_fails_after_the_store_was_written_is_not_exit_2(run, ask, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout.buffer, "write", fail)
        patch.setattr(os, "dup2", lambda *_: None)
        patch.setattr(sys.stdout, "fileno", lambda: os.open(os.devnull, os.O_WRONLY))
        code = run().code
    assert (code, len(ask("FROM runs"))) == (3, 1)
