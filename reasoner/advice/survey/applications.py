"""The documents that hold applications, with those that they import."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from reasoner.compiler.imports.catalogue import Holding, given_files
from reasoner.compiler.imports.identity import BRICK, S223, is_w3c, key_of, publisher_of
from reasoner.errors import InputError
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.source import Source

# BuildingMOTIF's library of constraints. `manifests.py` stands in for it.
MOTIF_CONSTRAINTS = "https://nrel.gov/BuildingMOTIF/constraints"
_STANDARDS = {publisher_of(iri) for iri in (BRICK, S223, WELL_KNOWN["qudt"], WELL_KNOWN["rec"])}


class Applications(NamedTuple):
    """Documents of applications, held in memory so that any process can compile them.

    The shapes with targets in `own` are the applications. `imported` only lend shapes to those, and
    `missing` are the imports that were not found. `given` is what the user named, folders too.
    """

    given: Sequence[Source]
    own: Sequence[Source]
    imported: Sequence[Source] = ()
    missing: Sequence[str] = ()

    @staticmethod
    def of(given: Sequence[Source], folders: Sequence[Path] = ()) -> Applications:
        """Imports are looked for among the documents, in `folders` and in the library. Brick, 223P
        and their like are never loaded for an application: it runs with the model's own ontology.
        """
        if not given:
            raise InputError("no applications were given", hint="Pass --apps FILE or --apps DIR.")
        entries = [Holding.of(source, "given") for source in given_files(given)]
        own = [_in_memory(entry.source) for entry in entries]
        declared = {key_of(name) for e in entries for ed in e.editions for name in ed.names}
        if all(key_of(i) in declared or _is_supplied(i) for e in entries for i in e.header.imports):
            return Applications(given, own)
        return Applications(given, own, *_imports(entries, folders))

    @staticmethod
    def from_json(data: Sequence[Mapping[str, Any]], folders: Sequence[Path]) -> Applications:
        """The applications of a stored run, as their files are now."""
        for file in data:
            if "path" in file and not os.path.exists(file["path"]):
                raise InputError(
                    "the applications of the model's last run are gone",
                    where=file["path"],
                    hint="Put them back, or run the model again with other --apps or with none.",
                )
        sources = [
            Source.file(file["path"])
            if "path" in file
            else Source.text(file["bytes"].encode("latin-1"), name=file["name"], base=file["base"])
            for file in data
        ]
        return Applications.of(sources, folders)

    def as_json(self) -> list[dict[str, Any]]:
        """For a store: the path of each file or folder, and the content of anything else."""
        return [
            {"path": str(s.path)}
            if s.path
            else {"bytes": s.content().decode("latin-1"), "name": s.name, "base": s.base}
            for s in self.given
        ]

    def digests(self) -> list[Any]:
        """JSON data that changes whenever the applications may have."""
        groups = self.own, self.imported
        return [*([[s.name, s.digest()] for s in group] for group in groups), list(self.missing)]


def is_standard(iri: str) -> bool:
    """Whether the IRI is of Brick, 223P, QUDT, RealEstateCore or the W3C, and so not a user's."""
    return is_w3c(iri) or publisher_of(iri) in _STANDARDS


def _is_supplied(iri: str) -> bool:
    return is_standard(iri) or key_of(iri) == key_of(MOTIF_CONSTRAINTS)


def _in_memory(source: Source) -> Source:
    return replace(source, data=source.content()) if source.path else source


def _imports(entries: Sequence[Holding], folders: Sequence[Path]) -> tuple[list[Source], list[str]]:
    """The documents that the entries import, and the imports that are not found."""
    from reasoner.compiler.imports.places import Places
    from reasoner.compiler.imports.search import Request, Search

    class OwnImports(Search):
        def load(self, entry: Holding, request: Request | None = None) -> None:
            super().load(entry, request)
            self.waiting = deque(one for one in self.waiting if not _is_supplied(one.iri))

    search = OwnImports(Places(folders))
    for entry in entries:
        search.load(entry)
    search.follow()
    found = [_in_memory(entry.source) for entry, request in search.loaded.values() if request]
    return found, [request.iri for request in search.missing()]
