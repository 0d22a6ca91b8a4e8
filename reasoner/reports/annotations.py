"""A run as remarks on lines of the model's files, for editors and pull requests."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from reasoner.base.text import printable
from reasoner.rdf.places.place import Place

Level = Literal["error", "warning", "note"]


class Replacement(NamedTuple):
    """`text` takes the place of what lies between two places in one file."""

    start: Place
    end: Place
    text: str


class Fix(NamedTuple):
    """A fix is `safe` if `reasoner fix` would propose it without a choice to make."""

    title: str
    replacements: Sequence[Replacement]
    safe: bool


class Annotation(NamedTuple):
    """A result, a use of a term at fault, or a gap.

    `rule` is the result's constraint component, or the kind of the fault. `identity` stays the same
    when lines move. `is_new` is None unless a baseline was given.
    """

    rule: str
    level: Level
    message: str
    place: Place | None
    identity: tuple[object, ...]
    fixes: Sequence[Fix] = ()
    is_new: bool | None = None


def github_lines(annotations: Iterable[Annotation]) -> Iterator[str]:
    """The workflow commands of GitHub Actions, the gravest first: it shows only ten of a level.

    What a baseline holds is left out.
    """
    commands = {"error": "error", "warning": "warning", "note": "notice"}
    for annotation in sorted(annotations, key=lambda a: list(commands).index(a.level)):
        if annotation.is_new is False:
            continue
        fields: dict[str, object] = {}
        if place := annotation.place:
            fields["file"] = place.file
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
