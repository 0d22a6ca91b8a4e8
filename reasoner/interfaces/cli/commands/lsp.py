from typing import Annotated, Any

from reasoner.errors import InputError
from reasoner.interfaces.cli import options
from reasoner.interfaces.cli.parameters import Parameter
from reasoner.interfaces.cli.settings import chosen_options, find_project
from reasoner.interfaces.project import Project


def command(
    shapes: options.ShapesOption = None,
    add_shapes: options.AddShapesOption = None,
    ontology_dir: options.OntologyDirOption = None,
    lint: options.LintOption = None,
    config: options.ConfigOption = None,
    stdio: Annotated[bool, Parameter("Changes nothing; some editors pass it.")] = False,
) -> None:
    """Check models in an editor, as one types.

    The language server speaks on standard input and output. It writes no store.
    """
    import signal
    from importlib.util import find_spec

    if find_spec("pygls") is None:
        raise InputError("pygls is not installed", hint="In the clone: pip install '.[lsp]'")
    from reasoner.interfaces.lsp.server import serve

    def settings(file: str) -> tuple[Project | None, dict[str, Any]]:
        project = find_project(config, [file])
        flags = {"shapes": shapes, "add_shapes": add_shapes, "ontology_dir": ontology_dir}
        return project, chosen_options(project, {**flags, "lint": lint})

    # Unwinding would wait for a line of input, and there is nothing to clean up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    raise SystemExit(serve(settings))
