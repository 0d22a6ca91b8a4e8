from enum import StrEnum
from pathlib import Path
from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter


class CompileTarget(StrEnum):
    souffle = "souffle"
    c = "c"


def command(
    ontology: options.OntologyOptions = options.NO_FLAGS,
    model: options.ModelForOntologyOption = None,
    config: options.ConfigOption = None,
    target: Annotated[
        CompileTarget,
        Parameter("c: a validator for programs in C, C++ and JavaScript, which needs no Python."),
    ] = CompileTarget.souffle,
    out: Annotated[
        str | None,
        Parameter(
            "Write the validator here; or also keep Soufflé's Datalog, C++ and executable here.",
            metavar="DIR",
        ),
    ] = None,
    shape: Annotated[
        list[str] | None,
        Parameter(
            "With --target c, give only this shape a function of its own; repeatable.",
            metavar="SHAPE",
        ),
    ] = None,
) -> None:
    """Build an ontology's executable with Soufflé, or write it out as a C library.

    The executable is cached, for `--engine souffle`; and for `auto`, if the native engine is
    missing.
    """
    if target is CompileTarget.c and not out:
        raise InputError("--target c needs a folder to write to", hint="Pass --out DIR.")
    if target is not CompileTarget.c and shape:
        raise InputError("--shape is only for --target c")
    from reasoner.reasoning.ontology.finder import Found

    finder, folder = ontology.finder(), None if out is None else Path(out)
    with terminal.progress() as progress:
        closure = finder.closure_without_run(model)
        if folder and target is CompileTarget.c:
            from reasoner.reasoning.embedding.project import write_project
            from reasoner.reasoning.embedding.validator import embeddable_of, without_excuses

            if progress:
                progress("compiling the ontology")
            embeddable = embeddable_of(closure, finder.graph_mode, shape or ())
            write_project(embeddable, folder)
            warnings = list(map(without_excuses, Found(closure, embeddable.ontology).warnings))
            written = folder
        else:
            from reasoner.reasoning.ontology.executable import build_executable

            found = finder.load(closure, progress)
            warnings = found.warnings
            written = build_executable(found.ontology, out=folder, progress=progress)
    terminal.warn(warnings, rest="`reasoner inspect` lists them all")
    terminal.say(f"{written}\n")
