"""The report as one page that needs no other file and no network.

The page's script builds all that is shown from one JSON document, as text nodes, so nothing in a
model can become markup. The document names each text and each node once, by its position.
"""

from __future__ import annotations

import json
import os
from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from hashlib import sha256
from html import escape
from importlib.resources import files
from shlex import join
from string import Template
from typing import TYPE_CHECKING, Any

from reasoner.advice.fix.plan_text import one_rename
from reasoner.base.files import replacing
from reasoner.rdf.places.place import Place
from reasoner.rdf.terms import Term
from reasoner.reasoning.results.causes import Cause, counts_text
from reasoner.reasoning.results.entries import (
    Changes,
    Entry,
    Violation,
    gravest_first,
    severity_name,
)
from reasoner.reasoning.results.summary import Summary
from reasoner.reasoning.results.verdict import RunVerdict
from reasoner.reports.page.neighbours import neighbours
from reasoner.reports.page.picture import Picture
from reasoner.reports.page.system import System
from reasoner.sparql.parse_triples import parse_path

if TYPE_CHECKING:
    from reasoner.advice.explain.explanation import Reason
    from reasoner.advice.explainer import Explainer

SOURCE_WIDTH = 130
PLACES_SHOWN = 2


def write_html(
    path: str | os.PathLike[str],
    explainer: Explainer,
    summary: Summary,
    verdict: RunVerdict,
    results: Sequence[Violation],
    changes: Changes | None,
    finder: Mapping[str, Any],
) -> None:
    """`results` are the explainer's entries, with their places and causes. `finder` is what
    `Finder.as_json` gave for the run.
    """
    style, page, *scripts = (
        files("reasoner.reports.page").joinpath(name).read_text("utf-8")
        for name in ("page.css", "page.html", "page.js", "picture.js")
    )
    script = "".join(scripts)
    document = _Document(explainer, _ontology_options(finder)).of(
        summary, verdict, results, changes
    )
    data = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
    text = Template(page).substitute(
        title=escape(summary.model),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
        data=data.replace("<", "\\u003c"),
    )
    with replacing(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))


def _hash(text: str) -> str:
    return b64encode(sha256(text.encode()).digest()).decode()


def _ontology_options(finder: Mapping[str, Any]) -> list[str]:
    """The options by which a command finds the run's ontology. A page is passed around, so the
    paths in it are relative.
    """
    flags = {"shapes": "--shapes", "added": "--add-shapes", "folders": "--ontology-dir"}
    options: list[str] = []
    for key, flag in flags.items():
        for path in finder.get(key, ()):
            with suppress(ValueError):  # On Windows, a path on another drive stays as it is.
                path = os.path.relpath(path) if path else "FILE"
            options += flag, path
    if finder.get("graph_mode", "union") != "union":
        options += "--graph-mode", finder["graph_mode"]
    return options + (["--entail", finder["entail"]] if finder.get("entail") else [])


class _Document:
    def __init__(self, explainer: Explainer, options: Sequence[str]) -> None:
        self._explainer, self._words, self._options = explainer, explainer.words, options
        self._texts: dict[str, int] = {"": 0}
        self._nodes: dict[Term, int] = {}

    def of(
        self,
        summary: Summary,
        verdict: RunVerdict,
        results: Sequence[Violation],
        changes: Changes | None,
    ) -> dict[str, Any]:
        explainer, picture = self._explainer, Picture(System(self._explainer.facts))
        placed, box_of = (
            dict(zip(explainer.entries, results, strict=True)),
            cache(picture.number_of),
        )
        causes = {result.cause.number: result.cause for result in results if result.cause}
        gaps = {gap.message for gap in summary.gaps}
        reasons: dict[object, list[Reason]] = defaultdict(list)
        for finding, reason in zip(explainer.outcome.findings, explainer.reasons, strict=True):
            reasons[finding].append(reason)
        entries = gravest_first(explainer.entries)
        new = Counter(changes.new if changes else ())
        faulted: dict[Term, set[Term]] = defaultdict(set)
        rows = []
        for entry in entries:
            focus, reason = entry.finding.focus, reasons[entry.finding].pop(0)
            at_fault = sorted(_at_fault(reason) - {focus})
            faulted[focus].update(at_fault)
            # The result's heading names the focus node already.
            name = self._words.named(focus)
            subject = f"{reason.subject} ".removeprefix(f"{name} ").strip()
            cause = placed[entry].cause
            rows.append(
                {
                    **self._row(entry),
                    "new": int(new[entry] > 0),
                    "why": self._tree(replace(reason, subject=subject)),
                    "place": self._place(placed[entry].place),
                    "cause": cause and cause.number,
                    "box": box_of(focus),
                    "fault": list(map(self._node, at_fault)),
                }
            )
            new[entry] -= 1
        resolved = [self._row(entry) for entry in changes.resolved] if changes else []
        around = {self._node(focus): self._around(focus, faulted[focus]) for focus in faulted}
        drawn = picture.as_json(self._node)
        nodes = list(map(self._described, self._nodes))
        return {
            "model": summary.model,
            "verdict": verdict.text,
            "colour": verdict.colour,
            "gaps": summary.gaps,
            "warnings": [warning for warning in summary.warnings if warning not in gaps],
            "causes": [self._cause(causes[number]) for number in sorted(causes)],
            "picture": drawn,
            "facts": [
                f"{summary.triples:,} triples",
                f"{summary.inferred:,} inferred",
                ", ".join(summary.titles or summary.ontology) or "no ontology",
            ],
            "compared": changes is not None,
            "results": rows,
            "resolved": resolved,
            "around": around,
            "nodes": nodes,
            "texts": list(self._texts),
        }

    def _text(self, text: str | None) -> int:
        return self._texts.setdefault(text or "", len(self._texts))

    def _node(self, term: Term) -> int:
        return self._nodes.setdefault(term, len(self._nodes))

    def _described(self, term: Term) -> list[Any]:
        words = self._words
        classes = [self._text(words.short(c)) for c in self._explainer.facts.classes(term)]
        return [words.short(term), words.label(term, whole=True) or "", classes]

    def _place(self, place: Place | None) -> list[Any] | None:
        if place is None:
            return None
        return [self._text(place.file), *place[1:3], *map(self._text, place.window(SOURCE_WIDTH))]

    def _cause(self, cause: Cause) -> dict[str, Any]:
        return {
            "severity": cause.severity,
            "message": cause.message,
            "counts": ", ".join(counts_text(cause.counts)),
            "detail": cause.detail,
            "places": list(map(self._place, cause.places[:PLACES_SHOWN])),
            "fix": cause.fix,
            "command": self._command(cause),
        }

    def _command(self, cause: Cause) -> str | None:
        """The command for the cause's one rename. It names the run's shapes, or it could not tell
        that the rename loses one of their checks. For a choice, it only shows the diff.
        """
        if not (cause.term and (cause.replacement or cause.candidates)):
            return None
        old, *names = (self._words.short(f"<{i}>") for i in (cause.term, *cause.candidates))
        rename = [*one_rename(old), "--write"] if cause.replacement else one_rename(old, names[0])
        return join(["reasoner", "fix", cause.file or "FILE", *self._options, *rename])

    def _row(self, entry: Entry) -> dict[str, Any]:
        found, words = entry.finding, self._words
        severity = severity_name(found.severity)
        value = found.value if found.path or found.value != found.focus else None
        return {
            "severity": self._text("Unverified" if entry.unverified else severity),
            "focus": self._node(found.focus),
            "shape": self._text(entry.shape_label),
            "message": self._text(words.message(found.message)),
            "path": self._text(found.path and words.path(parse_path(found.path))),
            "value": self._text(words.named(value) if value else None),
        }

    def _tree(self, reason: Reason) -> list[Any]:
        texts = map(self._text, (reason.subject, reason.wanted, reason.found, reason.message))
        return [int(reason.holds), *texts, *map(self._tree, reason.parts)]

    def _around(self, focus: Term, first: set[Term]) -> list[Any]:
        links, left_out = neighbours(self._explainer.facts, focus, first)
        drawn = (
            [
                self._node(link.node),
                self._text(self._words.short(link.predicate)),
                int(link.outward),
                int(link.asserted),
                self._text(link.place),
            ]
            for link in links
        )
        return [left_out, *drawn]


def _at_fault(reason: Reason) -> set[Term]:
    """The nodes that the failing lines are about, or that a SPARQL constraint found."""
    lines = [line for line in reason.walk() if not line.holds]
    bound = (term for line in lines for _, term in line.bindings)
    return {*bound, *(line.value or line.node for line in lines)}
