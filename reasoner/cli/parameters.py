"""How a command declares its parameters, and the quick way to read them.

Typer and the libraries under it take a quarter of a small run to load. So a command line that is
plainly right is read here, from the same signature, and Typer gets all the others: it prints the
help, words the errors, and is the definition of what a command line means.
"""

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Annotated, Any, get_args

Command = Callable[..., None]


class Parameter:
    """In `Annotated`: the option `--name-of-parameter`, or with `positional` an argument."""

    def __init__(
        self, help: str, *, metavar: str = "", short: str = "", positional: bool = False
    ) -> None:
        self.help = help
        self.metavar = metavar
        self.short = short
        self.positional = positional


def read_plainly(command: Command, words: Sequence[str]) -> dict[str, Any] | None:
    """The command's arguments, if `words` are all long options of a text, a choice or a flag."""
    declared = {
        _flag(name): (name, get_args(annotation)[0])
        for name, annotation in _annotations(command).items()
        if not get_args(annotation)[1].positional
    }
    values: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        if word not in declared:
            return None
        name, kind = declared[word]
        if kind is bool:
            values[name] = True
            continue
        text = next(rest, None)
        if text is None:
            return None
        if kind in (str, str | None):
            values[name] = text
        elif kind in (list[str], list[str] | None):
            values.setdefault(name, []).append(text)
        elif isinstance(kind, type) and issubclass(kind, StrEnum) and text in list(kind):
            values[name] = kind(text)
        else:
            return None
    names = list(_annotations(command))
    required = names[: len(names) - len(command.__defaults__ or ())]
    return values if values.keys() >= set(required) else None


def for_typer(command: Command) -> Command:
    """A copy of the command with Typer's own annotations."""
    from types import FunctionType

    import typer

    copy = FunctionType(command.__code__, command.__globals__, argdefs=command.__defaults__)
    for name, annotation in _annotations(command).items():
        kind, own = get_args(annotation)
        if own.positional:
            theirs = typer.Argument(help=own.help, metavar=own.metavar or None)
        else:
            flags = filter(None, (_flag(name), own.short))
            theirs = typer.Option(*flags, help=own.help, metavar=own.metavar or None)
        copy.__annotations__[name] = Annotated[kind, theirs]
    return copy


def _annotations(command: Command) -> dict[str, Any]:
    return {name: kind for name, kind in command.__annotations__.items() if name != "return"}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
