"""A run as remarks on lines of the model's files, for editors and pull requests."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from reasoner.base.text import printable
from reasoner.errors import ReasonerError
from reasoner.rdf.places.place import Place

Level = Literal["error", "warning", "note"]
LEVELS: tuple[Level, ...] = ("error", "warning", "note")
"""The gravest first."""
FAILURES = ("syntax", "not-checked")
"""The rules of the annotations that stand for a run that could not be done."""


class Replacement(NamedTuple):
    """`text` takes the place of what lies between two places in one file."""

    start: Place
    end: Place
    text: str


class Fix(NamedTuple):
    """An annotation's edit. It is `safe` if `reasoner fix` would propose it without a choice."""

    title: str
    replacements: Sequence[Replacement]
    safe: bool


class Annotation(NamedTuple):
    """A result, a use of a term at fault, or a gap.

    `rule` is the result's constraint component, or the kind of the fault. `identity` starts with
    the model's name, and stays the same when lines move. `is_new` is None without a baseline.
    """

    rule: str
    level: Level
    message: str
    place: Place | None
    identity: tuple[object, ...]
    fixes: Sequence[Fix] = ()
    is_new: bool | None = None
    accepted: str | None = None
    """Why the settings accept it, if they do."""

    def accepting(self, reason: str | None) -> Annotation:
        """With a reason, the same remark as a mere note that gives it."""
        if not reason:
            return self
        return self._replace(
            level="note", message=f"{self.message}\nAccepted: {reason}", accepted=reason
        )


def failure(error: ReasonerError, files: Sequence[str], *, anywhere: bool = False) -> Annotation:
    """An error as an annotation on the first of a model's files, or at its place if that is in one
    of them. With `anywhere`, the place may be in another file, such as the shapes.
    """
    at = re.fullmatch(r"(.*):(\d+):(\d+)", error.where or "")
    if at and (at[1] in files or (anywhere and os.path.isfile(at[1]))):
        # The hint of a syntax error begins with the line and a caret, which a viewer shows itself.
        hint = re.sub(r"\A  line \d+ \|.*\n *\^\n?", "", error.hint or "")
        place = Place(at[1], int(at[2]), int(at[3]), length=1)
        message = f"{error.what}\n{hint}".strip()
        return Annotation("syntax", "error", message, place, (at[1], error.what))
    return Annotation("not-checked", "error", str(error), Place(files[0]), (files[0], error.what))


def repository_path(file: str) -> Path:
    """The file as GitHub knows it: from the root of its repository, with links followed.

    Outside a repository it is from the current folder, or else absolute.
    """
    path = Path(os.path.realpath(file))
    workspace = [Path(os.path.realpath(w)) for w in [os.environ.get("GITHUB_WORKSPACE")] if w]
    # The workspace comes first, since a submodule has a .git too. A checkout may also have none.
    checkouts = (root for root in (*workspace, *path.parents) if os.path.exists(root / ".git"))
    roots = (*checkouts, *workspace, Path.cwd().resolve())
    return next((path.relative_to(root) for root in roots if path.is_relative_to(root)), path)


def github_lines(annotations: Iterable[Annotation]) -> Iterator[str]:
    """The workflow commands of GitHub Actions, the gravest first: it shows only ten of a level.

    What a baseline holds is left out.
    """
    commands = {"error": "error", "warning": "warning", "note": "notice"}
    path_of = cache(repository_path)
    for annotation in sorted(annotations, key=lambda a: LEVELS.index(a.level)):
        if annotation.is_new is False:
            continue
        fields: dict[str, object] = {}
        if place := annotation.place:
            fields["file"] = path_of(place.file).as_posix()
            if place.line and place.column:
                fields |= {"line": place.line, "col": place.column, "endColumn": place.end.column}
        fields["title"] = annotation.rule
        listed = ",".join(
            f"{name}={_escaped(str(value)).replace(':', '%3A').replace(',', '%2C')}"
            for name, value in fields.items()
        )
        yield f"::{commands[annotation.level]} {listed}::{_escaped(annotation.message)}\n"


def _escaped(text: str) -> str:
    return "%0A".join(printable(line).replace("%", "%25") for line in text.split("\n"))
