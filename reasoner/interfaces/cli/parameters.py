"""How a command declares its parameters, and the quick way to read them.

Typer and the libraries under it take a quarter of a small run to load. So a command line that is
plainly right is read here, from the same signature, and Typer gets all the others: it prints the
help, words the errors, and is the definition of what a command line means.
"""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Any, NamedTuple, get_args

Command = Callable[..., None]

LISTS = (list[str], list[str] | None)
REQUIRED = object()


class Parameter:
    """Describes one parameter of a command, inside its `Annotated` type.

    It is the option `--name-of-parameter`, or with `positional` an argument. A `negatable` flag
    also has the form `--no-name-of-parameter`.
    """

    def __init__(
        self,
        help: str,
        *,
        metavar: str = "",
        short: str = "",
        positional: bool = False,
        negatable: bool = False,
    ) -> None:
        self.help = help
        self.metavar = metavar
        self.short = short
        self.positional = positional
        self.negatable = negatable


class Declared(NamedTuple):
    """One parameter of a command. Its `default` is `REQUIRED` if it has none."""

    kind: Any
    about: Parameter
    default: object


def parameters_of(command: Callable[..., object]) -> dict[str, Declared]:
    """Each parameter by name. Options that several commands share are the fields of a named tuple,
    which the command takes as one argument; they are listed here in its place.
    """
    annotations = {name: a for name, a in command.__annotations__.items() if name != "return"}
    last = getattr(command, "__defaults__", None) or ()
    defaults = dict(zip(reversed(annotations), reversed(last), strict=False))
    defaults |= getattr(command, "_field_defaults", {})
    found: dict[str, Declared] = {}
    for name, annotation in annotations.items():
        if _is_group(annotation):
            found |= parameters_of(annotation)
        else:
            kind, about = get_args(annotation)
            found[name] = Declared(kind, about, defaults.get(name, REQUIRED))
    return found


def call_command(command: Command, values: Mapping[str, Any]) -> None:
    """Call a command with values by the names that `parameters_of` gives."""
    rest = dict(values)
    for name, annotation in command.__annotations__.items():
        if _is_group(annotation):
            rest[name] = annotation(**{f: rest.pop(f) for f in annotation._fields if f in rest})
    command(**rest)


def _is_group(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, tuple)


def base_type(kind: Any) -> type:
    """The type of one value of a parameter: `str`, for `list[str] | None`."""
    inner = [part for part in get_args(kind) if part is not type(None)]
    base: type = base_type(inner[0]) if inner else kind
    return base


def read_plainly(command: Command, words: Sequence[str]) -> dict[str, Any] | None:
    """The command's arguments, if `words` are all plain texts, counts, choices and flags."""
    parameters = parameters_of(command)
    options = {
        flag: name
        for name, (_, own, _) in parameters.items()
        for flag in (flag_of(name), own.short)
        if flag and not own.positional
    }
    arguments = [name for name, (_, own, _) in parameters.items() if own.positional]
    values: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        if word in options:
            name = options[word]
            kind = parameters[name][0]
            text = "" if base_type(kind) is bool else next(rest, None)
        elif len(arguments) == 1 and not word.startswith("-"):
            name, text = arguments[0], word
            if (kind := parameters[name][0]) not in LISTS:
                return None
        else:
            return None
        base = base_type(kind)
        if text is None:
            return None
        if base is bool:
            values[name] = True
        elif kind in LISTS:
            values.setdefault(name, []).append(text)
        elif kind in (str, str | None):
            values[name] = text
        elif base is int and text.isdecimal() and len(text) < 10:
            values[name] = int(text)
        elif issubclass(base, StrEnum) and kind in (base, base | None) and text in list(base):
            values[name] = base(text)
        else:
            return None
    required = {name for name, own in parameters.items() if own.default is REQUIRED}
    return values if values.keys() >= required else None


def for_typer(command: Command, call: Callable[[Command, dict[str, Any]], None]) -> Command:
    """The command as Typer takes one. `call` gets it with the arguments that were given."""
    import inspect

    import typer

    def callback(context: Any, **values: Any) -> None:
        source = context.get_parameter_source
        call(command, {name: v for name, v in values.items() if source(name).name != "DEFAULT"})

    by_name = inspect.Parameter.KEYWORD_ONLY
    listed = [inspect.Parameter("context", by_name, annotation=typer.Context)]
    for name, (kind, own, default) in parameters_of(command).items():
        if own.positional:
            theirs = typer.Argument(help=own.help, metavar=own.metavar or None)
        else:
            long = flag_of(name) + (f"/{flag_of('no_' + name)}" if own.negatable else "")
            theirs = typer.Option(
                *filter(None, (long, own.short)), help=own.help, metavar=own.metavar or None
            )
        parameter = inspect.Parameter(name, by_name, annotation=Annotated[kind, theirs])
        listed.append(parameter if default is REQUIRED else parameter.replace(default=default))
    callback.__doc__ = command.__doc__
    callback.__annotations__ = {parameter.name: parameter.annotation for parameter in listed}
    vars(callback)["__signature__"] = inspect.Signature(listed)
    return callback


def flag_of(name: str) -> str:
    return "--" + name.rstrip("_").replace("_", "-")
