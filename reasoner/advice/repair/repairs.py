"""Repairs as they are given to a caller: in text, in JSON and as files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from reasoner.advice.explain.explanation import (
    finding_json,
    gap_lines,
    place_lines,
    plain,
    triple_json,
)
from reasoner.base.display import Displayed
from reasoner.base.files import replacing
from reasoner.base.gaps import Gap
from reasoner.base.text import counted, printable
from reasoner.errors import InputError
from reasoner.rdf.names import Names
from reasoner.rdf.places.place import Place, place_json
from reasoner.rdf.terms import TYPE, Term, Triple, is_iri
from reasoner.rdf.write import write
from reasoner.reasoning.results.outcome import Finding

_OWN_FILE = re.compile(r"repair-\d+-\d+\.(add|remove)\.ttl(\.template)?")


class Hole(NamedTuple):
    """A value that only the modeller knows. `candidates` are some nodes of the wanted class."""

    name: str
    wanted: str
    candidates: tuple[Term, ...] = ()


@dataclass(frozen=True)
class RepairEdit:
    """One way to mend a failure. With no holes it is complete, and has been tried.

    `causes` pairs each inferred triple that is to go with the asserted one that is removed for it.
    With `rename`, the edit puts the second term in the place of the first in the whole model.
    It is `safe` if that cannot change the meaning. Every other edit is the modeller's choice.
    `note` is what the ontology says about the term's deprecation.
    """

    add: tuple[Triple, ...]
    remove: tuple[Triple, ...]
    holes: tuple[Hole, ...]
    causes: tuple[tuple[Triple, Triple], ...]
    resolves: tuple[Finding, ...]
    breaks: tuple[Finding, ...]
    lines: tuple[str, ...] = field(repr=False)
    rename: tuple[Term, Term] | None = None
    safe: bool = False
    note: str = ""

    @property
    def complete(self) -> bool:
        return not self.holes

    @property
    def kind(self) -> str:
        if not self.add or not self.remove:
            return "add" if self.add else "remove"
        return "retype" if all(p == TYPE for _, p, _ in (*self.add, *self.remove)) else "replace"

    def as_json(self) -> dict[str, Any]:
        def spelled(triple: Triple) -> list[str | None]:
            return [term if term.startswith("?") else plain(term) for term in triple]

        return {
            "kind": self.kind,
            "complete": self.complete,
            "rename": self.rename and list(map(plain, self.rename)),
            "safe": self.safe,
            "note": self.note,
            "add": list(map(spelled, self.add)),
            "remove": list(map(spelled, self.remove)),
            "holes": [
                {**hole._asdict(), "candidates": list(map(plain, hole.candidates))}
                for hole in self.holes
            ],
            "causes": [
                {"inferred": triple_json(inferred), "asserted": triple_json(asserted)}
                for inferred, asserted in self.causes
            ],
            "resolves": list(map(finding_json, self.resolves)),
            "breaks": list(map(finding_json, self.breaks)),
        }

    def __str__(self) -> str:
        return "\n".join(map(printable, self.lines))


@dataclass(frozen=True)
class Repair:
    """The alternative edits for one result, best first. If there are none, `note` says why.

    `see` has the numbers of the edits that mend it too, and are listed under an earlier result.
    """

    finding: Finding
    title: str
    edits: tuple[RepairEdit, ...]
    note: str | None = None
    place: Place | None = None
    see: tuple[str, ...] = ()

    def as_json(self) -> dict[str, Any]:
        edits = [edit.as_json() for edit in self.edits]
        head = {"result": finding_json(self.finding), **place_json(self.place)}
        return {**head, "edits": edits, "see": list(self.see), "note": self.note}


def each_edit_once(repairs: Iterable[Repair]) -> tuple[Repair, ...]:
    numbers: dict[object, str] = {}
    kept = []
    for r, repair in enumerate(repairs, start=1):
        edits, see = list[RepairEdit](), []
        for edit in repair.edits:
            key = edit.add, edit.remove, edit.holes
            if key in numbers:
                see.append(numbers[key])
            else:
                edits.append(edit)
                numbers[key] = f"{r}-{len(edits)}"
        note = f"see {', '.join(see)}" if see and not edits else repair.note
        kept.append(replace(repair, edits=tuple(edits), see=tuple(see), note=note))
    return tuple(kept)


@dataclass(frozen=True, repr=False)
class Repairs(Displayed):
    """A node's results, each with its edits. `gaps` are those of the run."""

    node: Term
    name: str
    repairs: tuple[Repair, ...]
    prefixes: Mapping[str, str] = field(repr=False)
    gaps: tuple[Gap, ...] = ()

    def edit(self, number: str) -> RepairEdit:
        """The edit that is listed as `R-E`."""
        listed = {
            f"{r}-{e}": edit
            for r, repair in enumerate(self.repairs, start=1)
            for e, edit in enumerate(repair.edits, start=1)
        }
        if number not in listed:
            hint = f"Its edits are {', '.join(listed)}." if listed else "It has none."
            raise InputError(f"{self.name} has no edit {number}", hint=hint)
        return listed[number]

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `repair-R-E.add.ttl` and `.remove.ttl` for edit E of result R, and list them.

        Additions with holes go to a `.ttl.template`. Such files of an earlier call are deleted.
        """
        folder = Path(folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for old in folder.iterdir():
                if _OWN_FILE.fullmatch(old.name):
                    old.unlink()
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", where=str(folder)) from None
        written = []
        for r, repair in enumerate(self.repairs, start=1):
            for e, edit in enumerate(repair.edits, start=1):
                for verb, triples in (("add", edit.add), ("remove", edit.remove)):
                    path = folder / f"repair-{r}-{e}.{verb}.ttl"
                    if verb == "add" and edit.holes:
                        path = path.with_suffix(".ttl.template")
                        with replacing(path) as stream:
                            stream.write("".join(self._template(edit)).encode())
                    elif triples:
                        write(triples, path, prefixes=self.prefixes)
                    written += [path] * bool(triples)
        return written

    def _template(self, edit: RepairEdit) -> Iterator[str]:
        names = Names(self.prefixes)
        yield "# Put a value in the place of each ?name, and save this as a .ttl file.\n"
        yield from (f"# {hole.name} must {printable(hole.wanted)}\n" for hole in edit.holes)
        used = {
            parts[0] for row in edit.add for t in row if is_iri(t) and (parts := names.split(t))
        }
        yield from (f"@prefix {name}: <{names.prefixes[name]}> .\n" for name in sorted(used))
        for triple in edit.add:
            yield " ".join(names.short(t) if is_iri(t) else t for t in triple) + " .\n"

    def as_json(self) -> dict[str, Any]:
        return {
            "node": plain(self.node),
            "gaps": [gap._asdict() for gap in self.gaps],
            "repairs": [repair.as_json() for repair in self.repairs],
        }

    def __repr__(self) -> str:
        return f"<Repairs for {counted(len(self.repairs), 'result')} of {self.name}>"

    def __str__(self) -> str:
        lines = [f"{self.name} has {counted(len(self.repairs), 'result')}."]
        if not self.repairs:
            among = " among what the run checked" * bool(self.gaps)
            lines = [f"{self.name} has no result{among}, so there is nothing to repair."]
        for r, repair in enumerate(self.repairs, start=1):
            first, *rest = repair.title.split("\n")
            lines += ["", f"{r}. {first}", *(f" {line}" for line in rest)]
            lines += place_lines(repair.place, "   ")
            if repair.see:
                lines.append(f"   Mended by {' or '.join(repair.see)}, above.")
            elif repair.note:
                lines.append(f"   No repair can be derived: {repair.note}.")
            for e, edit in enumerate(repair.edits, start=1):
                lines += [f"   {r}-{e}. {edit.lines[0]}", *(f"      {x}" for x in edit.lines[1:])]
        return "\n".join(map(printable, [*lines, *gap_lines(self.gaps)])) + "\n"
