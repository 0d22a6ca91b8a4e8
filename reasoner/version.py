"""This program's version."""

import tomllib
from contextlib import suppress
from importlib import metadata

from reasoner.resources import PACKAGE


def version() -> str:
    """That of the source tree, if the package is in one, and else that of the installation."""
    with suppress(OSError, ValueError, KeyError):
        project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
        if project["name"] == "reasoner":
            return str(project["version"])
    try:
        return metadata.version("reasoner")
    except metadata.PackageNotFoundError:
        return "unknown"
