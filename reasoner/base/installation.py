"""The installed program: where its files are, its version, and digests of its code."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from reasoner.base.hashing import blake3

PACKAGE = Path(__file__).parent.parent


def _data_folder(name: str) -> Path:
    """A folder that is inside the package once installed, and beside it in a checkout."""
    installed = PACKAGE / name
    return installed if installed.is_dir() else PACKAGE.parent / name


def datalog_folder() -> Path:
    """The folder of the hand-written Datalog."""
    return _data_folder("datalog")


def runtime_folder() -> Path:
    """The folder of the C library's sources."""
    return _data_folder("runtime")


def version() -> str:
    """The program's version: the source tree's, if the package is in one, else the installed."""
    import tomllib
    from importlib import metadata

    with suppress(OSError, ValueError, KeyError):
        project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
        if project["name"] == "reasoner":
            return str(project["version"])
    try:
        return metadata.version("reasoner")
    except metadata.PackageNotFoundError:
        return "unknown"


@cache
def code_hash() -> str:
    """A hash of all of the program's source, so that no change to it can leave a cache stale."""
    digest = blake3(sys.byteorder.encode())
    for root in (PACKAGE, datalog_folder(), runtime_folder()):
        for folder, inner, names in os.walk(root):
            inner[:] = sorted(name for name in inner if name != "__pycache__")
            for name in sorted(names):
                if name.endswith((".py", ".dl", ".c", ".h", ".cpp", ".ttl")):
                    with open(os.path.join(folder, name), "rb", buffering=0) as file:
                        digest.update(file.read())
    return digest.hexdigest(8)


def extension(name: str) -> Any:
    """One of the package's modules in C, or None if it was not built or cannot be loaded."""
    try:
        return import_module(name)
    except ImportError:
        return None
