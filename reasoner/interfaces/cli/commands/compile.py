from pathlib import Path
from typing import Annotated

from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter


def command(
    shapes: options.ShapesOption = None,
    add_shapes: options.AddShapesOption = None,
    model: options.ModelForOntologyOption = None,
    ontology_dir: options.OntologyDirOption = None,
    fetch: options.FetchOption = False,
    strict_imports: options.StrictImportsOption = False,
    graph_mode: options.GraphModeOption = options.GraphMode.union,
    entail: options.EntailOption = None,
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

    finder = options.finder_for(
        shapes, add_shapes, ontology_dir, fetch, strict_imports, graph_mode, entail
    )
    with terminal.progress() as progress:
        found = finder.load(finder.closure_without_run(model), progress)
        executable = build_executable(
            found.ontology, out=None if out is None else Path(out), progress=progress
        )
    terminal.warn(found.warnings, rest="`reasoner inspect` lists them all")
    terminal.say(f"{executable}\n")
