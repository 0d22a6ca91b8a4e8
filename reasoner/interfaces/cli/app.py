"""The list of commands, and the one place where a failure becomes an exit code."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from reasoner.errors import ReasonerError
from reasoner.interfaces.cli import terminal
from reasoner.interfaces.cli.parameters import Command, for_typer, read_plainly
from reasoner.interfaces.cli.settings import call_with_settings

if TYPE_CHECKING:
    import typer

# Each is a module of `commands` with a function `command`, whose parameters are annotated with
# `Parameter`. It imports its work inside that function, so that `--help` loads none.
GROUPS = {
    "Check and mend": ("validate", "fix", "run", "batch"),
    "Understand a result": ("explain", "repair"),
    "Hand a model over": ("import", "diff"),
    "Put a model to use": ("match",),
    "Edit a model": ("watch", "lsp", "update"),
    "Ask the store": ("sql", "query", "export", "log"),
    "Ontologies": ("ontologies", "compile", "inspect"),
    "For other programs": ("mcp", "call"),
}
COMMANDS = tuple(name for names in GROUPS.values() for name in names)

COULD_NOT_RUN = 2


def build_app(names: Sequence[str] = COMMANDS) -> "typer.Typer":
    import typer
    import typer.core

    def show_version(wanted: bool) -> None:
        if wanted:
            from reasoner.base.installation import version

            terminal.say(f"reasoner {version()}\n")
            raise typer.Exit

    class Grouped(typer.core.TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            width = max(map(len, COMMANDS))
            for title, members in GROUPS.items():
                with formatter.section(title):
                    formatter.write_dl(
                        [
                            (name.ljust(width), self.commands[name].get_short_help_str(88))
                            for name in members
                        ]
                    )

    app = typer.Typer(
        name="reasoner",
        cls=Grouped,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    option = typer.Option(
        "--version", callback=show_version, is_eager=True, help="Show the version."
    )

    @app.callback()
    def root(version: Annotated[bool, option] = False) -> None:
        """SHACL inference and validation for Brick and ASHRAE 223P building models."""

    for name in names:
        app.command(name)(for_typer(command_named(name), call_with_settings))
    return app


def invoke(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit code."""
    named = [name for name in COMMANDS if arguments and name == arguments[0]]
    try:
        values = read_plainly(command_named(named[0]), arguments[1:]) if named else None
        if values is None:
            if named in (["validate"], ["run"]):
                from reasoner.interfaces.cli.foreign_flags import refuse_foreign_flags

                refuse_foreign_flags(arguments[1:])
            build_app(named or COMMANDS)(list(arguments), prog_name="reasoner")
        else:
            call_with_settings(command_named(named[0]), values)
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else COULD_NOT_RUN
    except ReasonerError as error:
        terminal.note(f"error: {error}")
        return COULD_NOT_RUN
    except Exception as error:
        # Python's own exit code would be 1, which says that the model has violations.
        if os.environ.get("REASONER_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        terminal.note(f"error: {_unexpected(error)}")
        return COULD_NOT_RUN
    return 0


def main() -> NoReturn:
    # A run makes many objects and few cycles, and the default collector walks them over and over.
    gc.set_threshold(200_000, 20, 20)
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _stop)
    try:
        code = invoke(sys.argv[1:])
    except KeyboardInterrupt:
        code = 128 + signal.SIGINT
    if _signals:
        code = 128 + _signals[0]
        print("Interrupted.", file=sys.stderr)
    _leave(code)


def _leave(code: int) -> NoReturn:
    """Exit without taking the interpreter and DuckDB apart, which is a sixth of a small run.

    Every file is closed by now, and the store is detached.
    """
    if threading.active_count() == 1:
        atexit._run_exitfuncs()
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(code)
    sys.exit(code)


_signals: list[int] = []


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    """Unwind, so that child processes are ended and drafts removed."""
    _signals.append(number)
    # DuckDB turns the exception into an error of its own, which is not worth printing.
    terminal.mute()
    raise KeyboardInterrupt


def command_named(name: str) -> Command:
    command: Command = import_module(f"reasoner.interfaces.cli.commands.{name}").command
    return command


def _unexpected(error: Exception) -> str:
    if isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryException":
        return (
            "out of memory\n"
            "With --memory-limit, DuckDB spills to disk; if it is set already, raise it."
        )
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return (
        f"internal error: {type(error).__name__}: {error}\n"
        "This is a fault in reasoner. Set REASONER_DEBUG=1 to see where it arose."
    )
