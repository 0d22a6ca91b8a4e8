"""The Soufflé executable of an ontology. It is cached by its program, so ontologies that differ
only in their facts share one.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from reasoner.base.cache import cache_root, publishing
from reasoner.base.threads import most_threads
from reasoner.errors import EngineError, InputError
from reasoner.reasoning.ontology.ontology import Ontology

_MOST_JOBS = 8


def _entry(ontology: Ontology) -> Path:
    return cache_root() / "executables" / ontology.fingerprint


def cached_executable(ontology: Ontology) -> Path | None:
    folder = _entry(ontology)
    whole = os.access(folder / "program", os.X_OK) and (folder / "strata.txt").is_file()
    return folder if whole else None


def executable_of(
    ontology: Ontology, progress: Callable[[str], None] | None, build: bool
) -> Path | None:
    """The folder of the executable, as `driver.start.choose` asks for it."""
    return compiled_executable(ontology, progress) if build else cached_executable(ontology)


def compiled_executable(ontology: Ontology, progress: Callable[[str], None] | None) -> Path:
    """The folder of the executable, which is built if need be."""
    return cached_executable(ontology) or _built(ontology, progress)


def _built(ontology: Ontology, progress: Callable[[str], None] | None) -> Path:
    import shutil

    from reasoner.engines.logic.show import show
    from reasoner.engines.souffle_build import compile_program
    from reasoner.engines.souffle_program import without_keys
    from reasoner.engines.souffle_tools import find_souffle

    find_souffle()
    entry, program = _entry(ontology), without_keys(ontology.compiled.program)
    try:
        shutil.rmtree(entry, ignore_errors=True)
        with publishing(entry) as draft:
            compile_program(
                show(program, origins=True),
                set(program.relations),
                draft,
                jobs=min(most_threads(), _MOST_JOBS),
                progress=progress or (lambda _: None),
            )
    except OSError as error:
        raise EngineError(
            f"the executable cannot be written to the cache: {error.strerror}",
            where=str(entry.parent),
            hint="Set REASONER_CACHE to a folder that can be written.",
        ) from None
    return entry


def build_executable(
    ontology: Ontology, *, out: Path | None = None, progress: Callable[[str], None] | None = None
) -> Path:
    """The executable's path. `out` gets a copy of it, with the Datalog and the C++."""
    import shutil

    from reasoner.engines.souffle import why_no_start

    try:
        if out:
            out.mkdir(parents=True, exist_ok=True)
        folder = cached_executable(ontology)
        if not folder or why_no_start(folder):
            folder = _built(ontology, progress)
        if out:
            shutil.copytree(folder, out, dirs_exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", where=str(out)) from None
    return (out or folder) / "program"
