"""Annotations as a log in SARIF 2.1.0, with all that GitHub's code scanning requires of one."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any
from urllib.parse import quote

from reasoner.base.installation import version
from reasoner.base.text import clip, counted
from reasoner.rdf.places.place import Place
from reasoner.reasoning.results.digests import hash_of
from reasoner.reports.annotations import FAILURES, LEVELS, Annotation, Fix, repository_path
from reasoner.reports.rule_help import help_of

SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
# GitHub rejects a log that has more.
MOST_RESULTS = 25_000

Artifacts = Callable[[str], dict[str, str]]


def sarif_text(
    annotations: Sequence[Annotation], warn: Callable[[str], object] | None = None
) -> str:
    """The log. If results had to be left out it says how many, and so does a call of `warn`."""
    kept, artifact = _gravest(annotations), cache(_artifact)
    rules = {rule: at for at, rule in enumerate(sorted({each.rule for each in kept}))}
    seen: Counter[str] = Counter()

    def numbered(*parts: object) -> str:
        digest = hash_of(list(parts))[:32]
        seen[digest] += 1
        return f"{digest}:{seen[digest]}"

    results = []
    for annotation in kept:
        model, *identity = annotation.identity
        place = annotation.place or Place(str(model))
        result: dict[str, Any] = {
            "ruleId": annotation.rule,
            "ruleIndex": rules[annotation.rule],
            "level": annotation.level,
            "message": _message(annotation.message),
            "locations": [_location(place, artifact)],
            "partialFingerprints": {
                "reasoner/v1": numbered(annotation.rule, model, *identity),
                # GitHub reads only this one. A hash of the line would join the results on it, and
                # a model's name may depend on the folder in which the command ran.
                "primaryLocationLineHash": numbered(
                    artifact(place.file), annotation.rule, *identity
                ),
            },
        }
        if annotation.fixes:
            result["fixes"] = [_fix(fix, artifact) for fix in annotation.fixes]
        if annotation.accepted:
            how = {"kind": "external", "status": "accepted", "justification": annotation.accepted}
            result["suppressions"] = [how]
        if annotation.is_new is not None:
            result["baselineState"] = "new" if annotation.is_new else "unchanged"
        results.append(result)
    invocation: dict[str, Any] = {"executionSuccessful": rules.keys().isdisjoint(FAILURES)}
    if left_out := len(annotations) - len(kept):
        text = (
            f"the SARIF log leaves out {counted(left_out, 'result')}: "
            f"it has the gravest {MOST_RESULTS:,}, which is the most that GitHub takes"
        )
        invocation["toolExecutionNotifications"] = [{"level": "warning", "message": _message(text)}]
        if warn:
            warn(text)
    driver = {"name": "reasoner", "version": version(), "rules": list(map(_rule, rules))}
    run = {
        "tool": {"driver": driver},
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "results": results,
    }
    return json.dumps({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}, indent=1) + "\n"


def _gravest(annotations: Sequence[Annotation]) -> Sequence[Annotation]:
    """As many as GitHub takes, in their order. Failures go first, and within a level the new."""

    def rank(at: int) -> tuple[bool, int, bool]:
        each = annotations[at]
        return each.rule not in FAILURES, LEVELS.index(each.level), each.is_new is False

    chosen = sorted(range(len(annotations)), key=rank)[:MOST_RESULTS]
    return [annotations[at] for at in sorted(chosen)]


def _rule(name: str) -> dict[str, Any]:
    title, meaning, remedy = help_of(name)
    return {
        "id": name,
        "shortDescription": _message(clip(title, 500)),
        "fullDescription": _message(clip(meaning, 500)),
        "help": _message(remedy),
    }


def _message(text: str) -> dict[str, str]:
    """A viewer would take braces for placeholders, and `[a](b)` for a link."""
    return {"text": text.replace("{", "{{").replace("}", "}}").replace("](", "\\](")}


def _artifact(file: str) -> dict[str, str]:
    path = repository_path(file)
    return {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))}


def _region(start: Place, end: Place) -> dict[str, int | None]:
    return {
        "startLine": start.line,
        "startColumn": start.column,
        "endLine": end.line,
        "endColumn": end.column,
    }


def _location(place: Place, artifact: Artifacts) -> dict[str, Any]:
    """GitHub shows no result without a line, so one about a whole file is at its start."""
    start = place._replace(line=place.line or 1, column=place.column or 1)
    region = _region(start, start.end)
    return {"physicalLocation": {"artifactLocation": artifact(place.file), "region": region}}


def _fix(fix: Fix, artifact: Artifacts) -> dict[str, Any]:
    by_file: dict[str, list[dict[str, Any]]] = {}
    for start, end, text in fix.replacements:
        replacement = {"deletedRegion": _region(start, end), "insertedContent": {"text": text}}
        by_file.setdefault(start.file, []).append(replacement)
    return {
        "description": _message(fix.title),
        "artifactChanges": [
            {"artifactLocation": artifact(file), "replacements": replacements}
            for file, replacements in by_file.items()
        ],
    }
