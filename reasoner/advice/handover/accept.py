"""Reads the `[[accept]]` tables of the settings, and matches them with a run's results and gaps."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from fnmatch import translate
from functools import cache
from pathlib import PurePath
from typing import Any, get_args

from reasoner.base.gaps import Gap, GapKind
from reasoner.compiler.imports.term_gaps import subject_of
from reasoner.errors import InputError
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, is_iri
from reasoner.reasoning.results.accepted import MATCHED_BY, Acceptance, AcceptanceUse, AcceptedPart
from reasoner.reasoning.results.entries import Entry, severity_name
from reasoner.reasoning.results.summary import Summary

_KEYS = ("reason", "until", *MATCHED_BY)


def read_acceptances(tables: object, where: str) -> list[Acceptance]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("accept must be written [[accept]], once for each entry", where=where)
    return [_acceptance(table, f"{where}, [[accept]] {n}") for n, table in enumerate(tables, 1)]


def _acceptance(table: Mapping[str, Any], where: str) -> Acceptance:
    def refuse(what: str, hint: str | None = None) -> InputError:
        return InputError(what, where=where, hint=hint)

    for key in sorted(table.keys() - set(_KEYS)):
        hint = f"The keys are {', '.join(_KEYS)}. Other settings go above the first table."
        raise refuse(f"{key!r} is not a key of an entry", hint)
    reason, until = table.get("reason"), table.get("until", "")
    if not isinstance(reason, str) or not reason.strip():
        raise refuse("it gives no reason", 'Add: reason = "why this is accepted"')
    with suppress(TypeError, ValueError):
        until = date.fromisoformat(until)
    if "until" in table and (not isinstance(until, date) or isinstance(until, datetime)):
        raise refuse(f"until is {table['until']!s}, not a date", "Write it as: until = 2030-06-30")
    patterns = {}
    for key in filter(table.__contains__, MATCHED_BY):
        given = table[key] if isinstance(table[key], list) else [table[key]]
        if not given or not all(isinstance(text, str) and text.strip() for text in given):
            raise refuse(f"{key} must be a text or a list of texts")
        patterns[key] = [text.strip() for text in given]
    if not patterns:
        raise refuse("it does not say what it accepts", f"Add one of {', '.join(MATCHED_BY)}.")
    for kind in sorted(set(patterns.get("gap", ())) - set(get_args(GapKind))):
        raise refuse(f"gap is {kind!r}, not one of {', '.join(get_args(GapKind))}")
    if "gap" in patterns and patterns.keys() & {"focus", "shape"}:
        raise refuse("a gap has no focus and no shape", "Give the results an entry of their own.")
    fields: list[Any] = [patterns.get(key, ()) for key in MATCHED_BY]
    return Acceptance(" ".join(reason.split()), str(until), *fields)


def accepted_of(
    acceptances: Sequence[Acceptance],
    summary: Summary,
    entries: Sequence[Entry],
    model: Callable[[], Graph],
    names: Names,
    files: Iterable[str],
) -> tuple[AcceptedPart, dict[Entry, Acceptance]]:
    """The accepted part of a run, and the first entry in force that matches each of its results.

    `files` are those of the model, by which an entry may name it.
    """
    from reasoner.advice.causes.causes import positions_of

    positions: Sequence[int | None] = [None] * len(entries)
    if entries and summary.causes:
        positions = positions_of(entries, model, summary.causes)
    terms = [None if at is None else summary.causes[at].term for at in positions]
    by_focus: dict[Term, list[int]] = {}
    for number, entry in enumerate(entries):
        by_focus.setdefault(entry.finding.focus, []).append(number)
    called, short = set(_ways_to_name([summary.model, *files])), cache(names.short)
    uses, results, gaps = [], dict[Entry, Acceptance](), dict[str, str]()
    for number, each in enumerate(acceptances, 1):
        if each.model and not any(map(_pattern(each.model), called)):
            continue
        test = _Test(each, names, short)
        rows = () if each.gap else (n for node in test.among(by_focus) for n in by_focus[node])
        own = [entries[n] for n in rows if test.accepts(entries[n], terms[n])]
        own_gaps = [gap.message for gap in summary.gaps if test.accepts_gap(gap)]
        uses.append(AcceptanceUse(number, each, len(own), len(own_gaps)))
        if not each.has_expired:
            for entry in own:
                results.setdefault(entry, each)
            gaps = dict.fromkeys(own_gaps, each.explanation) | gaps
    counts, causes = Counter[str](), [0] * len(summary.causes)
    for entry, at in zip(entries, positions, strict=True):
        if entry in results:
            counts["Unverified" if entry.unverified else severity_name(entry.finding.severity)] += 1
            if at is not None:
                causes[at] += 1
    ordered = {name: counts[name] for name in (*summary.counts, "Unverified") if counts[name]}
    return AcceptedPart(uses, ordered, causes, gaps), results


class _Test:
    """The patterns of one entry, for the names of one model."""

    def __init__(self, entry: Acceptance, names: Names, short: Callable[[Term], str]) -> None:
        self._entry, self._names, self._short = entry, names, short
        self._focus, self._shape, self._term = map(
            self._matcher, (entry.focus, entry.shape, entry.term)
        )
        is_label = _pattern(entry.shape)
        # A label such as `ex:Pump > ex:feeds` is within the shapes that it starts with.
        self._label = cache(lambda label: any(map(is_label, _beginnings(label))))

    def among(self, nodes: Mapping[Term, object]) -> Iterable[Term]:
        """The nodes that it is for. Plain names are looked up, as there may be many entries."""
        patterns = self._entry.focus
        if patterns and not any("*" in text for text in patterns):
            return sorted(nodes.keys() & self._expanded(patterns))
        return filter(self._focus, nodes) if patterns else nodes

    def accepts(self, entry: Entry, at_fault: str | None) -> bool:
        """`at_fault` is the IRI or the namespace that the result's cause is about."""
        found = entry.finding
        if self._entry.shape and not (
            self._label(entry.shape_label) or any(map(self._shape, (found.shape, found.root_shape)))
        ):
            return False
        terms = filter(None, [at_fault and f"<{at_fault}>", found.path, found.value])
        return not self._entry.term or any(map(self._term, terms))

    def accepts_gap(self, gap: Gap) -> bool:
        entry = self._entry
        if entry.focus or entry.shape or (entry.gap and gap.kind not in entry.gap):
            return False
        if not entry.term:
            return bool(entry.gap)
        term, namespace = subject_of(gap, self._names)[:2]
        if subject := term or (namespace and f"<{namespace}>"):
            return self._term(subject)
        # One gap tells of all the missing imports, and a new one must not pass with the old.
        first = gap.message.partition("\n")[0]
        named = re.findall(r"<[^<>\s]+>", first) if gap.kind.endswith("-import") else []
        return bool(named) and all(map(self._term, named)) and not re.search(r"\d more", first)

    def _matcher(self, patterns: Sequence[str]) -> Callable[[Term], bool]:
        terms, matches = self._expanded(patterns), _pattern([p for p in patterns if "*" in p])

        @cache
        def test(term: Term) -> bool:
            return term in terms or (
                is_iri(term) and any(map(matches, (term, term[1:-1], self._short(term))))
            )

        return test

    def _expanded(self, patterns: Sequence[str]) -> set[Term]:
        """A name whose prefix this model lacks may be meant for another."""
        terms = set()
        for text in patterns:
            with suppress(InputError):
                terms.add(self._names.expand(text))
        return terms


def _pattern(patterns: Sequence[str]) -> Callable[[str], bool]:
    """A test for any of the texts, in which only * is special: it stands for any characters."""
    plain = (re.sub(r"[\[?]", r"[\g<0>]", text) for text in patterns)
    tests = [re.compile(translate(text)).match for text in plain]
    return lambda text: any(test(text) for test in tests)


def _beginnings(label: str) -> Iterator[str]:
    steps = label.split(" > ")
    return (" > ".join(steps[:end]) for end in range(1, len(steps) + 1))


def _ways_to_name(names: Iterable[str]) -> Iterator[str]:
    """Each name, and for a path also each of its ends, with and without the extension."""
    for name in names:
        parts = PurePath(name).parts
        for end in (name, *("/".join(parts[start:]) for start in range(len(parts)))):
            yield from (end, re.sub(r"\.[A-Za-z][\w-]*(\.gz)?$", "", end))
