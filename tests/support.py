"""Where the tests find their data, and when they skip."""

import shutil
from pathlib import Path

import pytest

from reasoner.reasoning.driver.start import why_no_native

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
CORPUS = SHARED / "corpus"
SUITES = SHARED / "suites"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is not beside the clone")
needs_souffle = pytest.mark.skipif(not shutil.which("souffle"), reason="souffle is not on PATH")
needs_native = pytest.mark.skipif(bool(why_no_native()), reason=f"no kernel: {why_no_native()}")

# The engines that a test of semantics runs on. Soufflé's interpreter needs no C++ compiler.
ENGINES = [
    pytest.param("native", marks=needs_native),
    "duckdb",
    pytest.param("souffle-interpreter", marks=needs_souffle),
]
