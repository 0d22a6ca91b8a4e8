"""The manual's set-ups, word for word, in real Neovim and Helix."""

import os
import re
import select
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.advice.fix.conftest import folder  # noqa: F401
from tests.advice.support import HEAD

pytest.importorskip("pygls")
pty = pytest.importorskip("pty")

ROOT = Path(__file__).parents[3]
PATIENCE = 60
# Neovim tells Turtle by its first line, so the comment matters.
MODEL = f"# A plant.\n{HEAD}ex:t a v:Tempreature_Sensor .\n"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def set_up_of(editor):
    manual = (ROOT / "docs" / "tools.md").read_text()
    return re.search(rf"(?ms)^{editor}.*?^```\w+\n(.*?)^```", manual)[1]


@pytest.fixture
def environment(tmp_path_factory):
    """A new home, with this checkout as the `reasoner` on PATH."""
    home = tmp_path_factory.mktemp("home")
    (home / "reasoner").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m reasoner "$@"\n')
    (home / "reasoner").chmod(0o755)
    Path("reasoner.toml").write_text('shapes = "voc.ttl"')
    folders = {f"XDG_{kind}_HOME": str(home) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    path = f"{home}{os.pathsep}{os.environ['PATH']}"
    return {**os.environ, **folders, "PATH": path, "PYTHONPATH": str(ROOT), "TERM": "xterm"}


def configure(environment, file, text):
    (path := Path(environment["XDG_CONFIG_HOME"], file)).parent.mkdir()
    path.write_text(text)


MEND = f"""
local function marked()
  return vim.iter(vim.diagnostic.get(0)):find(function(d) return d.code == "undefined-term" end)
end
assert(vim.wait({PATIENCE}000, marked, 20), "no diagnostics for the filetype " .. vim.bo.filetype)
local found = marked()
vim.api.nvim_win_set_cursor(0, {{ found.lnum + 1, found.col }})
vim.lsp.buf.code_action({{ apply = true, context = {{ only = {{ "quickfix" }} }} }})
assert(vim.wait({PATIENCE}000, function() return not marked() end, 20), "nothing was mended")
vim.cmd("write")
"""


@needs("nvim")
@pytest.mark.parametrize("name", ["m.ttl", "m.trig"])
def test_neovim_marks_a_mistake_and_mends_it(environment, name):
    configure(environment, "nvim/init.lua", set_up_of("Neovim"))
    Path(name).write_text(MODEL)
    Path("mend.lua").write_text(MEND)
    command = ["nvim", "--headless", name, "-c", "luafile mend.lua", "-c", "qa!"]
    done = subprocess.run(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=3 * PATIENCE,
    )
    assert Path(name).read_text() == MODEL.replace("Tempreature", "Temperature"), done.stderr


@needs("hx")
def test_helix_marks_a_mistake_and_mends_it(environment):
    import termios

    configure(environment, "helix/languages.toml", set_up_of("Helix"))
    Path("m.ttl").write_text(MODEL)
    keyboard, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))

    def press(keys, until):
        os.write(keyboard, keys.encode())
        shown, deadline = b"", time.monotonic() + PATIENCE
        while until.encode() not in shown:
            assert time.monotonic() < deadline, shown[-2000:]
            if select.select([keyboard], [], [], 0.1)[0]:
                shown += os.read(keyboard, 1 << 16)

    place = f"m.ttl:{MODEL.count(chr(10))}:12"
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen(["hx", place], env=environment, start_new_session=True, **streams) as hx:
        try:
            press("", until="●")
            press(" a", until="Rename")
            press("\r", until="[+]")
            press(":w\r", until="written")
        finally:
            hx.terminate()
            os.close(keyboard)
            os.close(terminal)
    assert Path("m.ttl").read_text() == MODEL.replace("Tempreature", "Temperature")
