"""The command lines of the peers."""

import sys
from pathlib import Path

_SHIFTY = """
import sys, pathlib, shifty
model, shapes = map(pathlib.Path, sys.argv[1:])
print(shifty.{})
"""
_TURBO = """
import sys, pyshacl_turbo
text = pyshacl_turbo.validate(sys.argv[1], shacl_graph=sys.argv[2])[2]
print(text.count("Constraint Violation in"))
"""
_PURRDF = """
import sys, pathlib, purrdf
model, shapes = (pathlib.Path(name).read_text() for name in sys.argv[1:])
print(len(purrdf.shapes.validate(shapes, model)["results"]))
"""


def pyshifty(model: Path, closure: Path, *, report: bool = False) -> list[str | Path]:
    call = "validate(model, shapes)[0]" if report else "validate_algebra(model, shapes).conforms"
    return [sys.executable, "-c", _SHIFTY.format(call), model, closure]


def pyshacl(model: Path, closure: Path, *, rules: bool = True) -> list[str | Path]:
    options: list[str | Path] = ["-a", "--iterate-rules", "-e", closure] if rules else []
    return [sys.executable, "-m", "pyshacl", "-s", closure, *options, model]


def shacl(model: Path, shapes: Path) -> list[str | Path]:
    """It prints the number of results."""
    script = "import sys, shacl; print(len(shacl.validate(*sys.argv[1:])))"
    return [sys.executable, "-c", script, model, shapes]


def pyshacl_turbo(python: Path, model: Path, shapes: Path) -> list[str | Path]:
    """It prints the number of results. `python` has the package."""
    return [python, "-c", _TURBO, model, shapes]


def purrdf(python: Path, model: Path, shapes: Path) -> list[str | Path]:
    """It prints the number of results. `python` has the package, and `model` is N-Triples."""
    return [python, "-c", _PURRDF, model, shapes]
