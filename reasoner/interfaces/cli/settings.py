"""Filling in a command's options from the project's `reasoner.toml`. Flags win."""

import os
from collections.abc import Mapping, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

from reasoner.errors import InputError
from reasoner.interfaces.cli import terminal
from reasoner.interfaces.cli.parameters import Command, base_type, call_command, parameters_of
from reasoner.interfaces.project import FILE_NAME, Project, project_file, read_project, shortest

NO_SETTINGS = "none"


def find_project(config: str | None, paths: Sequence[str]) -> Project | None:
    """The project that `--config` names, or else the one that all of `paths` are in."""
    if config is not None:
        return None if config == NO_SETTINGS else read_project(Path(config))
    files = set(map(project_file, paths))
    for folder in filter(os.path.isdir, paths):
        for inner, folders, names in os.walk(folder):
            folders[:] = [name for name in folders if not name.startswith(".")]
            files.update([Path(os.path.abspath(inner), FILE_NAME)] if FILE_NAME in names else [])
    if len(files) > 1:
        named = sorted(shortest(str(file)) if file else "none" for file in files)
        raise InputError(
            f"the files have different settings: {', '.join(named[:4])}",
            hint="Run each project by itself, or pass --config FILE or --config none.",
        )
    return next((read_project(file) for file in files if file), None)


def chosen_options(project: Project | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The project's options, and over them the flags that are not None."""
    given = {name: value for name, value in flags.items() if value is not None}
    return {**(project.options if project else {}), **given}


def rule_of(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the chosen options that decide the exit code."""
    return {name: chosen[name] for name in ("fail_on", "strict") if name in chosen}


def call_with_settings(command: Command, given: Mapping[str, Any]) -> None:
    """Call a command. One with `--config`, and `--model` or paths, gets its project's settings."""
    values, parameters = dict(given), parameters_of(command)
    if "config" in parameters and parameters.keys() & {"model", "paths"}:
        paths = [path for name in ("files", "model", "paths") for path in given.get(name) or ()]
        project = find_project(given.get("config"), paths)
        values["config"] = project and shortest(str(project.file))
        for name in (parameters.keys() - given.keys()) & chosen_options(project, {}).keys():
            base, value = base_type(parameters[name][0]), chosen_options(project, {})[name]
            values[name] = base(value) if issubclass(base, Enum) else value
        if project and "model" in parameters:
            _complete_model(values, paths, project, named="name" in parameters)
        # A command that names its model has a summary, which names the file.
        if project and "name" not in parameters:
            terminal.note(f"The settings are from {values['config']}.")
    call_command(command, values)


def _complete_model(
    values: dict[str, Any], paths: list[str], project: Project, named: bool
) -> None:
    """Take in the other files of each model that one of `paths` is a part of."""
    wholes = dict(filter(None, map(project.model_of, paths)))
    if wholes:
        files = [file for whole in wholes.values() for file in whole]
        known = set(map(os.path.realpath, files))
        values.pop("files", None)
        values["model"] = [*files, *(p for p in paths if os.path.realpath(p) not in known)]
        if named and len(wholes) == 1:
            values.setdefault("name", next(iter(wholes)))
