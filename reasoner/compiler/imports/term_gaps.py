"""The gaps that are about one term or one namespace: their words, and reading those back.

A `Gap` is a public pair of kind and message, and stores keep it so. What it is about is therefore
in the first line of its message, and only this module knows where.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from reasoner.base.gaps import Gap
from reasoner.base.text import as_text
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term

_UNDEFINED = r"the ontology does not define the \w+ (\S+?)(?:; did you mean .*)?$"
_OVERRULED = r"what the model says of (\S+) has no effect"
_NAMESPACE = r"the model uses terms in <([^>]*)>"
_PLACED = r"(?!shape )(.+?):([0-9]+): "


class GapSubject(NamedTuple):
    """What a gap is about: a term or a namespace of the model, or else a line of a shapes file."""

    term: Term | None = None
    namespace: str | None = None
    """As it is written in a prefix line, so it may lack its `#`."""
    file: str | None = None
    line: int | None = None


def subject_of(gap: Gap, names: Names) -> GapSubject:
    """What a gap is about, read with the run's prefixes. No field is set if it is the whole run."""
    first = gap.message.partition("\n")[0]
    if match := re.match(_UNDEFINED, first) or re.match(_OVERRULED, first):
        prefix, _, local = match[1].partition(":")
        is_short = prefix in names.prefixes
        return GapSubject(term=f"<{names.prefixes[prefix]}{local}>" if is_short else match[1])
    if match := re.match(_NAMESPACE, first):
        return GapSubject(namespace=match[1])
    if gap.kind in ("undefined-term", "unchecked-shape") and (match := re.match(_PLACED, first)):
        return GapSubject(file=match[1], line=int(match[2]))
    return GapSubject()


def with_place(text: str, path: str, line: int) -> str:
    """The text after its file and line, as a compiler prints it. A line of 0 is not known."""
    shown = as_text(path.removeprefix(os.path.join(os.path.abspath(""), "")))
    return f"{shown}:{line}: {text}" if line else f"{shown}: {text}"


def undefined_term_gap(name: str, role: str, near: Sequence[str]) -> Gap:
    """The gap for an undefined term. `name`, and the defined names `near` it, come shortened."""
    message = f"the ontology does not define the {role} {name}"
    return Gap("undefined-term", with_names(message, near))


def with_names(text: str, near: Sequence[str]) -> str:
    return f"{text}; did you mean {' or '.join(near)}?" if near else text


def stray_namespace_gap(written: str, meant: str) -> Gap:
    return Gap(
        "other-edition",
        f"the model uses terms in <{written}>, which is not the ontology's namespace, so its "
        f"shapes do not apply to them\nIn the model, replace it with <{meant}>",
    )


def overruled_gap(name: str) -> Gap:
    """For a shape that the model, or a document that only it imports, tries to change."""
    return Gap(
        "unchecked-shape",
        f"what the model says of {name} has no effect: neither a model nor its imports can change "
        "a shape that is defined elsewhere\n"
        "If the change is meant, put it in a shapes file and pass that with --add-shapes.",
    )
