"""The commands as RDF, and the suggestions for mistyped ones."""

import re

import pytest
import rdflib

import reasoner
from reasoner.interfaces.cli.app import COMMANDS

HEAD = "@prefix command: <urn:reasoner:command:> . @prefix arg: <urn:reasoner:argument:> .\n"


@pytest.fixture
def shapes(cli):
    return cli("inspect", "--stage", "commands").out


def test_every_command_has_the_options_of_its_help(cli, shapes):
    flags = {}
    for name, flag in (
        rdflib.Graph()
        .parse(data=shapes)
        .query("SELECT ?n ?f { ?c a cli:Command ; rdfs:label ?n ; sh:property/cli:flag ?f }")
    ):
        flags.setdefault(str(name), {"--help", "-h"}).add(str(flag))
    assert set(flags) == set(COMMANDS)
    for name in COMMANDS:
        lines = re.findall(r"(?m)^  (-[\w-]+)(?:, (-[\w-]+))?", cli(name, "--help").out)
        assert {flag for line in lines for flag in line if flag} == flags[name]


def test_the_shapes_judge_invocations(shapes):
    result = reasoner.validate(
        HEAD
        + """
        <urn:x:good> a command:run ; arg:model "a.ttl", "b.ttl" ; arg:no-infer true .
        <urn:x:fine> a command:mcp ; arg:timeout 5 .
        <urn:x:choice> a command:run ; arg:model "a.ttl" ; arg:engine "steam" .
        <urn:x:missing> a command:sql .
        <urn:x:twice> a command:sql ; arg:query "a", "b" .
        <urn:x:unknown> a command:sql ; arg:query "a" ; arg:engine "duckdb" .
        <urn:x:kind> a command:mcp ; arg:timeout "soon" .
        """,
        shapes=shapes,
    )
    found = {(r.focus[6:], re.search(r"#(\w+)Constraint", r.component)[1]) for r in result.results}
    assert found == {
        ("choice", "In"),
        ("missing", "MinCount"),
        ("twice", "MaxCount"),
        ("unknown", "Closed"),
        ("kind", "Or"),
    }


@pytest.mark.parametrize(
    ("arguments", "suggestion"),
    [
        (["qeury"], "'query'"),
        (["run", "--modle", "plant.ttl"], "--model"),
        (["mcp", "--alow-write"], "--allow-write"),
        (["inspect", "--stage", "comands"], "'commands'"),
    ],
)
def test_a_mistyped_word_gets_a_suggestion(cli, arguments, suggestion):
    done = cli(*arguments)
    assert done.code == 2 and suggestion in done.err.splitlines()[-1]
