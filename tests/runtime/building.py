"""Running `compile --target c` and the tools that build what it writes."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

MANUAL = (ROOT / "docs" / "embedding.md").read_text("utf-8")
WEB = ROOT / "web"


def needs(*tools):
    absent = [tool for tool in tools if not shutil.which(tool)]
    return pytest.mark.skipif(bool(absent), reason=f"not on PATH: {' '.join(absent)}")


needs_wasm = pytest.mark.skipif(
    not (shutil.which("node") and (WEB / "dist" / "reasoner.wasm").exists()),
    reason="the npm package is not built: run `npm install && npm run build` in web/",
)


def run(*command, cwd=None, expect=(0,), **options):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode in expect, done.stdout + done.stderr
    return done


def compile_to(folder, shapes, *options, expect=(0,)):
    command = "compile", "--target", "c", "--shapes", shapes, "--out", folder, *options
    return run(sys.executable, "-m", "reasoner", *command, expect=expect)


def from_manual(name):
    """The block of the manual whose first line is a comment with this file's name."""
    (block,) = re.findall(rf"(?ms)^```\w+\n(\S+ {re.escape(name)}(?: \*/)?\n.*?)^```$", MANUAL)
    return block


def printed_in_manual():
    (block,) = re.findall(r"(?ms)^```text\n(.*?)^```$", MANUAL)
    return block
