"""The options that several commands share."""

import os
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from reasoner.errors import InputError

DEFAULT_STORE = "reasoner.duckdb"
NO_STORE = ":memory:"


class Engine(StrEnum):
    auto = "auto"
    duckdb = "duckdb"
    souffle = "souffle"


class GraphMode(StrEnum):
    union = "union"
    data = "data"


ShapesOption = Annotated[
    list[str] | None,
    Option(
        "--shapes",
        metavar="FILE",
        help="A file of the ontology; repeat for several. By default, what the model imports.",
    ),
]
ModelForOntologyOption = Annotated[
    list[str] | None,
    Option("--model", metavar="FILE", help="Take the ontology that `run` finds for this model."),
]
OntologyDirOption = Annotated[
    list[str] | None,
    Option("--ontology-dir", metavar="DIR", help="Look for imports here; repeat for several."),
]
FetchOption = Annotated[
    bool, Option("--fetch", help="Download the imports that are not found, and cache them.")
]
StrictImportsOption = Annotated[
    bool, Option("--strict-imports", help="Make an import that is not found an error.")
]
GraphModeOption = Annotated[
    GraphMode,
    Option("--graph-mode", help="union: the ontology is data too. data: plain W3C SHACL."),
]
StoreOption = Annotated[str, Option("--db", metavar="FILE", help="The store.")]
NameOption = Annotated[
    str | None, Option("--name", metavar="NAME", help="The model, if the store holds several.")
]


def store_path(db: str) -> Path:
    """The store of a command that reads one."""
    if db == NO_STORE:
        raise InputError(f"--db {NO_STORE} keeps nothing, so there is nothing to read")
    return Path(db)


def check_apart(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    """Refuse an output that would overwrite an input, or another output."""
    seen = {os.path.realpath(name): "an input" for name in inputs}
    for name in outputs:
        real = os.path.realpath(name)
        if real in seen:
            raise InputError(f"writing here would overwrite {seen[real]}", where=name)
        seen[real] = "another output"
