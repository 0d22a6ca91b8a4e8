"""Starting the engine that a run asks for."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from reasoner import database
from reasoner.driver.schedule import most_inferred
from reasoner.driver.session import EngineFactory
from reasoner.engines.base import Answerer, Engine
from reasoner.logic.ir import Program

# From this many triples, an executable gains from threads.
THREADS_FROM = 5_000


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def embedded(asserted: int, ontology: int = 0) -> EngineFactory:
    def start(program: Program, answer: Answerer) -> Engine:
        from reasoner.engines.duck import DuckEngine

        database.scale_threads(asserted)
        return DuckEngine(program, answer, most_rows=ontology + asserted + most_inferred(asserted))

    return start


def executable(
    folder: Path, asserted: int, meanwhile: Callable[[], object] | None
) -> EngineFactory:
    def start(program: Program, answer: Answerer) -> Engine:
        from reasoner.engines.souffle import SouffleEngine

        threads = cores() if asserted >= THREADS_FROM else 1
        return SouffleEngine(program, answer, folder, threads=threads, meanwhile=meanwhile)

    return start


def interpreter(program: Program, answer: Answerer) -> Engine:
    from reasoner.engines.interpreter import InterpreterEngine

    return InterpreterEngine(program, answer)
