"""A run as the JSON that the report's views read, on the report page and in the workbench.

A document names each text and each node once, by its position in a table. The page gets all parts
in one document. The workbench asks for each part when it is looked at.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import repeat
from shlex import join
from typing import TYPE_CHECKING, Any

from reasoner.advice.fix.plan_text import one_rename
from reasoner.advice.terms.spelling import local_name, words_of
from reasoner.base.gaps import Gap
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
from reasoner.reports.accepted import notes_of
from reasoner.reports.causes import untold
from reasoner.reports.page.neighbours import neighbours, terms_of
from reasoner.reports.page.picture import Picture
from reasoner.reports.page.system import System
from reasoner.sparql.parse_triples import parse_path

if TYPE_CHECKING:
    from reasoner.advice.explain.explanation import Reason
    from reasoner.advice.explainer import Explainer

SOURCE_WIDTH = 130
PLACES_SHOWN = 2

_SAME_CLASS = terms_of("owl:equivalentClass brick:aliasOf")
# The trade says "VAV box" for these, and 223P's names and labels do not.
_VAV_BOXES = terms_of("s223:SingleDuctTerminal s223:DualDuctTerminal s223:FanPoweredTerminal")


class ReportDocument:
    """The parts of one document. Call `tables` last: each part adds to them.

    `options` are those by which a command finds the run's ontology.
    """

    def __init__(self, explainer: Explainer, options: Sequence[str] = ()) -> None:
        self._explainer, self._words, self._options = explainer, explainer.words, options
        self._texts: dict[str, int] = {"": 0}
        self._nodes: dict[Term, int] = {}
        self._other_names = cache(self._names_of_class)

    @cached_property
    def entries(self) -> list[Entry]:
        """The results, in the order in which they are listed."""
        return gravest_first(self._explainer.entries)

    def overview(
        self,
        summary: Summary,
        verdict: RunVerdict,
        results: Sequence[Violation],
        changes: Changes | None,
    ) -> dict[str, Any]:
        """The verdict, the gaps, the causes and a row for each result.

        `results` are the explainer's entries, with their places and causes.
        """
        placed = dict(zip(self._explainer.entries, results, strict=True))
        with_places = {result.cause.number: result.cause for result in results if result.cause}
        gaps = {gap.message for gap in summary.gaps}
        new, rows = Counter(changes.new if changes else ()), []
        for entry in self.entries:
            cause, place = placed[entry].cause, self.place(placed[entry].place)
            more = {"new": int(new[entry] > 0), "place": place, "cause": cause and cause.number}
            if why := placed[entry].accepted:
                message = self._words.message(entry.finding.message)
                more["message"] = self._text(f"Accepted: {why}. {message}")
            rows.append(self._row(entry) | more)
            new[entry] -= 1
        accepted_of_causes = summary.accepted.causes if summary.accepted else repeat(0)
        return {
            "model": summary.model,
            "verdict": verdict.text,
            "colour": verdict.colour,
            "gaps": [
                self._gap(gap, summary.why_accepted(gap))
                for gap in untold(summary.gaps, summary.causes, self._words.names)
            ],
            "warnings": [
                *(f"{word}: {text}" for word, text in notes_of(summary)),
                *(warning for warning in summary.warnings if warning not in gaps),
            ],
            "causes": [
                self._cause(with_places.get(cause.number, cause), accepted)
                for cause, accepted in zip(summary.causes, accepted_of_causes, strict=False)
            ],
            "facts": facts_of(summary),
            "compared": changes is not None,
            "results": rows,
            "resolved": [self._row(entry) for entry in changes.resolved] if changes else [],
        }

    def explanation(self, focus: Term, reason: Reason) -> dict[str, Any]:
        """Why one result arose, and the nodes that are at fault in it."""
        # The result's heading names the focus node already.
        subject = f"{reason.subject} ".removeprefix(f"{self._words.named(focus)} ").strip()
        return {
            "focus": self._node(focus),
            "why": self._tree(replace(reason, subject=subject)),
            "fault": list(map(self._node, sorted(_at_fault(reason) - {focus}))),
        }

    def around(self, focus: Term, reasons: Sequence[Reason]) -> list[Any]:
        """How many of a node's neighbours are left out, and then the links to the others."""
        first = set[Term]().union(*map(_at_fault, reasons)) - {focus}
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

    def explain_all(self, rows: Sequence[dict[str, Any]]) -> dict[int, list[Any]]:
        """Add its explanation to each row of the overview. Gives `around` for each focus node."""
        explainer = self._explainer
        reasons: dict[object, list[Reason]] = defaultdict(list)
        by_focus: dict[Term, list[Reason]] = defaultdict(list)
        for finding, reason in zip(explainer.outcome.findings, explainer.reasons, strict=True):
            reasons[finding].append(reason)
            by_focus[finding.focus].append(reason)
        for row, entry in zip(rows, self.entries, strict=True):
            row.update(self.explanation(entry.finding.focus, reasons[entry.finding].pop(0)))
        return {self._node(focus): self.around(focus, by_focus[focus]) for focus in by_focus}

    def picture(self) -> dict[str, Any] | None:
        """The picture of the system, with the box that shows each focus node's results."""
        picture = Picture(System(self._explainer.facts))
        box_of = cache(picture.number_of)
        counts = Counter((entry.finding.focus, _severity(entry)) for entry in self.entries)
        faults = [[box_of(f), self._node(f), self._text(s), n] for (f, s), n in counts.items()]
        drawn = picture.as_json(self._node)
        return drawn and drawn | {"faults": faults}

    def place(self, place: Place | None) -> list[Any] | None:
        if place is None:
            return None
        return [self._text(place.file), *place[1:3], *map(self._text, place.window(SOURCE_WIDTH))]

    def tables(self) -> dict[str, Any]:
        return {"nodes": list(map(self._described, self._nodes)), "texts": list(self._texts)}

    def _text(self, text: str | None) -> int:
        return self._texts.setdefault(text or "", len(self._texts))

    def _node(self, term: Term) -> int:
        return self._nodes.setdefault(term, len(self._nodes))

    def _described(self, term: Term) -> list[Any]:
        """A node's name, its label, its classes, and the other words that a search finds it by."""
        words, classes = self._words, self._explainer.facts.classes(term)
        return [
            words.short(term),
            words.label(term, whole=True) or "",
            [self._text(words.short(cls)) for cls in classes],
            self._text("\n".join(map(self._other_names, classes))),
        ]

    def _names_of_class(self, cls: Term) -> str:
        """The words and the initials of the class, of its superclasses and of their aliases."""
        facts = self._explainer.facts
        above = facts.above(cls)
        sides = [facts.side(kind, backward=way) for kind in above for way in (False, True)]
        aliases = (other for side in sides for verb in _SAME_CLASS for other in side.get(verb, ()))
        names = ["vav box"] * any(kind in above for kind in _VAV_BOXES)
        for kind in (kind for kind in (*above, *aliases) if kind.startswith("<")):
            parts = words_of(local_name(kind))
            names += *parts, self._words.label(kind) or ""
            names += ["".join(part[0] for part in parts)] * (len(parts) > 2)
        return " ".join(dict.fromkeys(filter(None, names)))

    def _gap(self, gap: Gap, accepted: str | None) -> list[Any]:
        """Its kind, its message and, if it is about a line of the model, that line."""
        place = self._explainer.locator.of_gap(gap)
        message = f"{gap.message}\nAccepted: {accepted}" if accepted else gap.message
        return [gap.kind, message, self.place(place) if place and place.source else None]

    def _cause(self, cause: Cause, accepted: int = 0) -> dict[str, Any]:
        if not cause.results:
            places = self._explainer.locator.of_results(cause, [], PLACES_SHOWN)
            cause = cause._replace(places=places)
        return {
            "severity": cause.severity,
            "message": cause.message,
            "results": cause.results,
            "counts": (", ".join(counts_text(cause.counts)) or "1 gap")
            + f" ({accepted:,} accepted)" * bool(accepted),
            "detail": cause.detail,
            "places": list(map(self.place, cause.places[:PLACES_SHOWN])),
            "fix": cause.fix,
            "rename": "safe" if cause.replacement else "choice" if cause.candidates else None,
            "command": self._command(cause),
        }

    def _command(self, cause: Cause) -> str | None:
        """The command for the cause's one rename. It names the run's shapes, or it could not tell
        that the rename loses one of their checks. For a choice, it only shows the diff.
        """
        if not (cause.term and (cause.replacement or cause.candidates)):
            return None
        old, *names = (self._words.short(f"<{i}>") for i in (cause.term, *cause.candidates))
        if cause.kind == "old-namespace":
            if not cause.replacement:
                return None
            old = f"<{cause.term}>"
        rename = [*one_rename(old), "--write"] if cause.replacement else one_rename(old, names[0])
        return join(["reasoner", "fix", cause.file or "FILE", *self._options, *rename])

    def _row(self, entry: Entry) -> dict[str, Any]:
        found, words = entry.finding, self._words
        value = found.value if found.path or found.value != found.focus else None
        return {
            "severity": self._text(_severity(entry)),
            "focus": self._node(found.focus),
            "shape": self._text(entry.shape_label),
            "message": self._text(words.message(found.message)),
            "path": self._text(found.path and words.path(parse_path(found.path))),
            "value": self._text(words.named(value) if value else None),
        }

    def _tree(self, reason: Reason) -> list[Any]:
        texts = map(self._text, (reason.subject, reason.wanted, reason.found, reason.message))
        return [int(reason.holds), *texts, *map(self._tree, reason.parts)]


def facts_of(summary: Summary) -> list[str]:
    """The size of the model, and the name of its ontology."""
    return [
        f"{summary.triples:,} triples",
        f"{summary.inferred:,} inferred",
        ", ".join(summary.titles or summary.ontology) or "no ontology",
    ]


def _severity(entry: Entry) -> str:
    return "Unverified" if entry.unverified else severity_name(entry.finding.severity)


def _at_fault(reason: Reason) -> set[Term]:
    """The nodes that the failing lines are about, or that a SPARQL constraint found."""
    lines = [line for line in reason.walk() if not line.holds]
    bound = (term for line in lines for _, term in line.bindings)
    return {*bound, *(line.value or line.node for line in lines)}
