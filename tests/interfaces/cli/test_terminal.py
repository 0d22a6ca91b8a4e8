"""No text of a model or of its shapes reaches a terminal as a command."""

import re
import sys
from pathlib import Path

import pytest

from reasoner.interfaces.cli.app import invoke
from tests.interfaces.cli.sample import MODEL, SHAPES

# A title, a colour, the one-byte form of an escape, and a return to the start of the line.
CODES = r"\u001b]0;x\u0007\u001b[8m\u009b2J\r"
PATTERN = f'ex:Odd sh:targetNode ex:b ; sh:hasValue "{CODES}" .'
CHECK = "plant.ttl -s shapes.ttl"
COMMANDS = [
    *(
        f"validate {CHECK} -f {format}"
        for format in ("text", "csv", "json", "github", "turtle", "nt")
    ),
    f"run {CHECK} --format json",
    "explain ex:b",
    "explain ex:b --format json",
    "repair ex:b",
    "export report",
    "export violations",
    'sql FROM"violations"',
    "query SELECT*{?s?p?o}",
    "inspect --shapes shapes.ttl --stage algebra",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_control_codes_are_spelled_out(command, run, tmp_path, monkeypatch):
    assert "=no" in SHAPES
    Path("shapes.ttl").write_text(SHAPES.replace("=no", CODES) + PATTERN)
    Path("plant.ttl").write_text(f'{MODEL} ex:b ex:note "{CODES}" .')
    run()
    monkeypatch.setenv("TERM", "xterm")
    with monkeypatch.context() as patch, (tmp_path / "shown").open("w") as screen:
        patch.setattr(sys, "stdout", Screen(screen))
        assert invoke(command.split()) in (0, 1)
    shown = (tmp_path / "shown").read_bytes().decode()
    assert re.search(r"(?i)x1b|u001b", shown)
    colours = r"\x1b\[(?!8m)[\d;]*m"
    assert re.findall(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", re.sub(colours, "", shown)) == []


class Screen:
    """A file that says that it is a terminal."""

    def __init__(self, file):
        self._file = file

    def __getattr__(self, name):
        return getattr(self._file, name)

    def isatty(self):
        return True
