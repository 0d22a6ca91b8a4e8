"""The files that the workbench has open, kept in the current folder of the worker."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal, NotRequired, TypedDict

from reasoner.errors import InputError, ReasonerError
from reasoner.rdf.decode import as_utf8, unpacked
from reasoner.rdf.formats import EXTENSIONS, extension_of
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.reports.annotations import Annotation, failure

FileRole = Literal["model", "shapes", "apps", "ontology"]
ONTOLOGY_FOLDER = Path("my-ontologies")


class SentFile(TypedDict):
    """One of the page's files. Its `text` is left out if it is as it was last sent."""

    name: str
    role: FileRole
    text: NotRequired[str]


class OpenFiles:
    """Each file is written to disk, so that it is found and named as the command would."""

    def __init__(self) -> None:
        self._roles: dict[str, FileRole] = {}
        self._faults: dict[str, Annotation] = {}

    def update(self, files: Sequence[SentFile]) -> None:
        """Make these the open files."""
        for name in self._roles.keys() - {file["name"] for file in files if "text" not in file}:
            self._path(name).unlink(missing_ok=True)
            self._faults.pop(name, None)
        self._roles = {file["name"]: file["role"] for file in files}
        if self.paths("ontology"):
            ONTOLOGY_FOLDER.mkdir(exist_ok=True)
        else:
            shutil.rmtree(ONTOLOGY_FOLDER, ignore_errors=True)
        for file in files:
            if "text" in file:
                self._write(file["name"], file["text"])

    def paths(self, role: FileRole) -> list[str]:
        return [str(self._path(name)) for name, own in self._roles.items() if own == role]

    def model(self) -> list[Source]:
        """The model's files as they are now, which a later change does not reach."""
        sources = map(Source.file, self.paths("model"))
        return [replace(source, data=source.content()) for source in sources]

    def faults(self, *roles: FileRole) -> list[Annotation]:
        """Why each file of these roles cannot be read. A model's faults are found by its run."""
        return [fault for name, fault in self._faults.items() if self._roles[name] in roles]

    def _path(self, name: str) -> Path:
        if self._roles[name] != "ontology":
            return Path(name)
        # A search of a folder looks only at files with the extension of an RDF format.
        return ONTOLOGY_FOLDER / (name if extension_of(name) in EXTENSIONS else f"{name}.ttl")

    def _write(self, name: str, text: str) -> None:
        path = self._path(name)
        encoding = "utf-8-sig" if text.startswith("<?xml") else "utf-8"
        path.write_bytes(text.encode(encoding, "replace"))
        try:
            if self._roles[name] != "model":
                read([replace(Source.file(path), name=name)])
        except ReasonerError as error:
            self._faults[name] = failure(error, [name])


def text_of_file(name: str, data: bytes) -> str:
    """The text for the editor, from a file that may be compressed or in another encoding.

    A file with the extension of an RDF format may have faults, which the editor then shows. Any
    other is taken only if it is RDF.
    """
    if extension_of(name) == ".parquet":
        raise InputError("the workbench cannot read Parquet", where=name, hint="Open it as Turtle.")
    text = as_utf8(unpacked(data, name), name, []).decode()
    if extension_of(name) in EXTENSIONS:
        return text
    with suppress(InputError):
        read([Source.text(text, name=name)])
        return text
    formats = "Turtle, N-Triples, TriG, N-Quads, RDF/XML and JSON-LD"
    raise InputError("this file is not RDF", where=name, hint=f"The workbench reads {formats}.")
