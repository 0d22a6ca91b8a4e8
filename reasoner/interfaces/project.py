"""`reasoner.toml`: the options that a project would otherwise repeat on every command."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from reasoner.errors import InputError

if TYPE_CHECKING:
    from reasoner.reasoning.ontology.finder import Finder
    from reasoner.reasoning.ontology.ontology import GraphMode
    from reasoner.reasoning.results.accepted import Acceptance

FILE_NAME = "reasoner.toml"

# Each key is a flag of the commands. Nothing here can turn on the network.
_PATHS = ("shapes", "add-shapes", "ontology-dir", "apps")
_FLAGS = ("strict", "strict-imports", "lint")
_CHOICES = {
    "fail-on": ("violation", "warning", "info", "never"),
    "graph-mode": ("union", "data"),
    "entail": ("rdfs", "owl-rl"),
}


class Project(NamedTuple):
    """A parsed `reasoner.toml`. `options` are by the names of the commands' parameters, and
    `models` has the files of each model that is made of several. All paths are absolute.
    """

    file: Path
    options: Mapping[str, Any]
    models: Mapping[str, list[str]]
    accept: Sequence[Acceptance] = ()

    def model_of(self, file: str) -> tuple[str, list[str]] | None:
        """The name and all the files of the model that `file` is a part of."""
        real = os.path.realpath(file)
        for name, files in self.models.items():
            if real in map(os.path.realpath, files):
                return name, list(map(shortest, files))
        return None

    def is_ontology(self, file: str) -> bool:
        """Whether `file` is among the project's shapes, applications or ontology folders."""
        real = Path(file).resolve()
        given = (self.options.get(key.replace("-", "_"), ()) for key in _PATHS)
        return any(real.is_relative_to(Path(path).resolve()) for paths in given for path in paths)


def project_file(path: str) -> Path | None:
    """The nearest `reasoner.toml` in or above the model's folder. `path` may be that folder."""
    start = Path(os.path.abspath("." if path == "-" else path))
    for folder in (start, *start.parents):
        if os.path.isfile(folder / FILE_NAME):
            return folder / FILE_NAME
    return None


def read_project(file: Path) -> Project:
    import tomllib

    from reasoner.rdf.source import Source

    where, file = shortest(str(file)), file.absolute()
    try:
        table = tomllib.loads(Source.file(where).content().decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text, as TOML must be", where=where) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid TOML: {error}", where=where) from None
    models = _models(table.pop("models", {}), file.parent, where)
    options, accept = {}, []
    if "accept" in table:
        from reasoner.advice.handover.accept import read_acceptances

        accept = read_acceptances(table.pop("accept"), where)
    for written, value in table.items():
        key = written.replace("_", "-").replace("ontology-dirs", "ontology-dir")
        options[key.replace("-", "_")] = _value(key, value, file.parent, where)
    return Project(file, options, models, accept)


def finder_of(options: Mapping[str, Any]) -> Finder:
    """The search for ontologies that a project's options, or a command's, ask for."""
    from reasoner.reasoning.ontology.finder import Finder

    return Finder.of_files(
        options.get("shapes"),
        options.get("ontology_dir"),
        added=options.get("add_shapes"),
        fetch=options.get("fetch", False),
        strict=options.get("strict_imports", False),
        graph_mode=cast("GraphMode", str(options.get("graph_mode", "union"))),
        entail=str(options["entail"]) if "entail" in options else None,
        lint=options.get("lint", False),
    )


def shortest(path: str) -> str:
    """The path from the current folder, if it is in or below that."""
    here = Path.cwd()
    return str(Path(path).relative_to(here)) if Path(path).is_relative_to(here) else path


def _value(key: str, value: object, folder: Path, where: str) -> object:
    if key in _PATHS:
        return [os.path.normpath(folder / path) for path in _texts(key, value, where)]
    if key in _FLAGS:
        if not isinstance(value, bool):
            raise InputError(f"{key} is {value!r}, not true or false", where=where)
        return value
    if key in _CHOICES:
        if value not in _CHOICES[key]:
            raise InputError(
                f"{key} is {value!r}, not one of {', '.join(_CHOICES[key])}", where=where
            )
        return value
    if key == "fetch":
        raise InputError("a file cannot turn on the network", where=where, hint="Pass --fetch.")
    known = ", ".join((*_PATHS, *_FLAGS, *_CHOICES, "models", "accept"))
    raise InputError(f"{key!r} is not a setting", where=where, hint=f"The settings are {known}.")


def _models(table: object, folder: Path, where: str) -> dict[str, list[str]]:
    from glob import glob

    if not isinstance(table, dict):
        hint = 'Under [models], write a line such as: north = ["north/*.ttl", "site.ttl"]'
        raise InputError("models must be a table", where=where, hint=hint)
    models: dict[str, list[str]] = {}
    for name, patterns in table.items():
        files: list[str] = []
        for pattern in _texts(f"the model {name!r}", patterns, where):
            found = sorted(glob(pattern, root_dir=folder, recursive=True))
            if not found:
                raise InputError(f"no file of the model {name!r} matches {pattern}", where=where)
            files += (os.path.normpath(folder / file) for file in found)
        models[name] = [file for file in dict.fromkeys(files) if not os.path.isdir(file)]
    return models


def _texts(what: str, value: object, where: str) -> Iterable[str]:
    items: list[Any] = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) and item and "\0" not in item for item in items):
        raise InputError(f"{what} must be a path or a list of paths", where=where)
    return items
