from pathlib import Path
from typing import Annotated

from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter


def command(
    ontology: options.OntologyOptions = options.NO_FLAGS,
    model: options.ModelForOntologyOption = None,
    config: options.ConfigOption = None,
    out: Annotated[
        str | None,
        Parameter("Also keep the Datalog, the C++ and the executable here.", metavar="DIR"),
    ] = None,
) -> None:
    """Build an ontology's executable with Soufflé.

    It is cached, for `--engine souffle`; and for `auto`, if the native engine is missing.
    """
    from reasoner.reasoning.ontology.executable import build_executable

    finder = ontology.finder()
    with terminal.progress() as progress:
        found = finder.load(finder.closure_without_run(model), progress)
        executable = build_executable(
            found.ontology, out=None if out is None else Path(out), progress=progress
        )
    terminal.warn(found.warnings, rest="`reasoner inspect` lists them all")
    terminal.say(f"{executable}\n")
