"""The quick reading of a command line, against Typer's."""

import pytest
import typer.main
from hypothesis import given, settings
from hypothesis import strategies as st

from reasoner.interfaces.cli.app import build_app
from reasoner.interfaces.cli.commands import run
from reasoner.interfaces.cli.parameters import parameters_of, read_plainly

TYPERS = typer.main.get_command(build_app()).commands["run"]
FLAGS = [parameter.opts[0] for parameter in TYPERS.params] + ["plain.ttl"]
TEXTS = ["a b", "", "-", "--", "--full", "json", "JSON", "data", "never", "souffle", "=", "é"]
TEXTS += ["2", "02", "-2", "²"]
OPTIONS = st.lists(
    st.tuples(st.sampled_from(FLAGS)) | st.tuples(st.sampled_from(FLAGS), st.sampled_from(TEXTS)),
    max_size=3,
)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(options=OPTIONS)
def test_what_is_read_plainly_is_what_typer_reads(options):
    words = ["--model", "m", *(word for option in options for word in option)]
    ours = read_plainly(run.command, words)
    if ours is not None:
        defaults = {name: own.default for name, own in parameters_of(run.command).items()}
        theirs = TYPERS.make_context("run", words).params
        assert plain(defaults | ours) == plain(theirs)


def plain(values):
    """Typer holds a repeated option as a tuple until it calls the command."""
    return {k: list(v) or None if isinstance(v, tuple | list) else v for k, v in values.items()}


def test_an_ordinary_line_is_read_plainly():
    words = ["--model", "a", "--model", "b", "--full", "--engine", "duckdb"]
    assert read_plainly(run.command, words) == {
        "model": ["a", "b"],
        "full": True,
        "engine": "duckdb",
    }


@pytest.mark.parametrize("line", ["-", "--model", "--model=a", "--model a --help", "-x a"])
def test_the_rest_is_left_to_typer(line):
    assert read_plainly(run.command, line.split()) is None


def test_typers_route_runs_the_same_command(cli, run):
    assert cli("run", "--model=plant.ttl", "--shapes=shapes.ttl", "--db=:memory:") == run()
