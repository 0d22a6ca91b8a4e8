"""Choosing an engine and starting it. All work that needs one comes through `choose`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from reasoner.base import duck
from reasoner.base.threads import most_threads
from reasoner.engines.base import Answerer, Engine
from reasoner.engines.logic.ir import Program
from reasoner.engines.native_code import FORMAT, code_of
from reasoner.errors import EngineError
from reasoner.reasoning.driver.schedule import most_inferred
from reasoner.reasoning.driver.session import EngineFactory

# From this many triples, an executable gains from threads.
THREADS_FROM = 5_000
# From this many asserted triples, DuckDB is as fast as an executable or faster.
DUCKDB_FROM = 150_000


class EngineChoice(NamedTuple):
    name: str
    start: EngineFactory


@cache
def why_no_native() -> str | None:
    """Why the native engine cannot be used, or None if it can."""
    try:
        kernel = import_module("reasoner.engines._kernel")
    except ModuleNotFoundError:
        return "it was not built when reasoner was installed, which takes a C compiler"
    except ImportError as error:
        return f"it cannot be loaded: {error}"
    return None if kernel.FORMAT == FORMAT else "it was built from another version of reasoner"


def choose(
    requested: str,
    asserted: int,
    ontology: int = 0,
    *,
    executable: Callable[[bool], Path | None] | None = None,
    meanwhile: Callable[[], object] | None = None,
    warn: Callable[[str], object] = lambda _: None,
) -> EngineChoice:
    """The engine for work on so many `asserted` triples, beside those of the `ontology`.

    Only an ontology's own program has a Soufflé executable. `executable` gives its folder, and is
    told whether to build one that the cache lacks. For other work, "souffle" counts as "auto".
    `meanwhile` is called while an executable is at work, and `warn` if one is passed over because
    it cannot start.
    """
    if requested == "souffle-interpreter":
        return EngineChoice(requested, _interpreter)
    name = engine_in_process(requested)
    is_preferred = prefers_executable(requested) and asserted < DUCKDB_FROM
    if executable and (requested == "souffle" or is_preferred):
        folder = executable(requested == "souffle")
        if folder and (requested == "souffle" or _starts(folder, warn)):
            return EngineChoice("souffle", partial(_souffle, folder, asserted, meanwhile))
    most_rows = ontology + asserted + most_inferred(asserted)
    if name == "native":
        return EngineChoice(name, partial(_native, most_rows))
    duck.start()
    return EngineChoice(name, partial(_duckdb, asserted, most_rows))


def engine_in_process(requested: str) -> str:
    """The name of the engine for work without an executable."""
    if requested == "duckdb" or (requested != "native" and duck.is_limited()):
        return "duckdb"
    if requested == "native" and duck.is_limited():
        raise EngineError(
            "the native engine cannot keep within a memory limit",
            hint="Leave out --engine, and DuckDB does the work; or leave out --memory-limit.",
        )
    if requested == "native" and why_no_native():
        raise EngineError(
            f"the native engine is missing: {why_no_native()}",
            hint="Install a C compiler and run `pip install .` in the clone again, "
            "or pass --engine duckdb.",
        )
    return "duckdb" if why_no_native() else "native"


def prefers_executable(requested: str) -> bool:
    """Whether a cached executable would be taken for a building, though it was not asked for."""
    return requested == "auto" and bool(why_no_native()) and not duck.is_limited()


def _starts(folder: Path, warn: Callable[[str], object]) -> bool:
    """A cache may have come from another machine, with other libraries."""
    from reasoner.engines.souffle import why_no_start

    if why := why_no_start(folder):
        warn(f"the executable in {folder} is not used: it {why}. Run `reasoner compile` again")
    return not why


def _native(most_rows: int, program: Program, answer: Answerer) -> Engine:
    from reasoner.engines.native import NativeEngine

    return NativeEngine(code_of(program), answer, most_rows=most_rows)


def _duckdb(asserted: int, most_rows: int, program: Program, answer: Answerer) -> Engine:
    from reasoner.engines.duck import DuckEngine

    duck.scale_threads(asserted)
    return DuckEngine(program, answer, most_rows=most_rows)


def _souffle(
    folder: Path,
    asserted: int,
    meanwhile: Callable[[], object] | None,
    program: Program,
    answer: Answerer,
) -> Engine:
    from reasoner.engines.souffle import SouffleEngine

    threads = most_threads() if asserted >= THREADS_FROM else 1
    return SouffleEngine(program, answer, folder, threads=threads, meanwhile=meanwhile)


def _interpreter(program: Program, answer: Answerer) -> Engine:
    from reasoner.engines.souffle_interpreter import InterpreterEngine

    return InterpreterEngine(program, answer)
