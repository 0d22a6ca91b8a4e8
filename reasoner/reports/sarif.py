"""Annotations as a log in SARIF 2.1.0."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from reasoner.base.installation import version
from reasoner.rdf.places.place import Place
from reasoner.reasoning.results.digests import hash_of
from reasoner.reports.annotations import Annotation, Fix

SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)


def sarif_text(annotations: Sequence[Annotation]) -> str:
    rules = sorted({annotation.rule for annotation in annotations})
    seen: Counter[str] = Counter()
    results = []
    for annotation in annotations:
        digest = hash_of([annotation.rule, *annotation.identity])[:32]
        seen[digest] += 1
        result: dict[str, Any] = {
            "ruleId": annotation.rule,
            "ruleIndex": rules.index(annotation.rule),
            "level": annotation.level,
            "message": _message(annotation.message),
            "locations": [_location(annotation.place)] if annotation.place else [],
            "partialFingerprints": {"reasoner/v1": f"{digest}:{seen[digest]}"},
        }
        if annotation.fixes:
            result["fixes"] = list(map(_fix, annotation.fixes))
        if annotation.is_new is not None:
            result["baselineState"] = "new" if annotation.is_new else "unchanged"
        results.append(result)
    driver = {"name": "reasoner", "version": version(), "rules": [{"id": rule} for rule in rules]}
    run = {"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}
    return json.dumps({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}, indent=1) + "\n"


def _message(text: str) -> dict[str, str]:
    """A viewer would take braces for placeholders, and `[a](b)` for a link."""
    return {"text": text.replace("{", "{{").replace("}", "}}").replace("](", "\\](")}


def _artifact(file: str) -> dict[str, str]:
    path, here = Path(file), Path.cwd()
    if path.is_relative_to(here):
        path = path.relative_to(here)
    return {"uri": path.as_uri() if path.is_absolute() else quote(path.as_posix())}


def _region(start: Place, end: Place) -> dict[str, int | None]:
    return {
        "startLine": start.line,
        "startColumn": start.column,
        "endLine": end.line,
        "endColumn": end.column,
    }


def _location(place: Place) -> dict[str, Any]:
    """GitHub shows no result without a line, so one about a whole file is at its first."""
    region = _region(place, place.end) if place.line else {"startLine": 1}
    return {"physicalLocation": {"artifactLocation": _artifact(place.file), "region": region}}


def _fix(fix: Fix) -> dict[str, Any]:
    by_file: dict[str, list[dict[str, Any]]] = {}
    for start, end, text in fix.replacements:
        replacement = {"deletedRegion": _region(start, end), "insertedContent": {"text": text}}
        by_file.setdefault(start.file, []).append(replacement)
    return {
        "description": _message(fix.title),
        "artifactChanges": [
            {"artifactLocation": _artifact(file), "replacements": replacements}
            for file, replacements in by_file.items()
        ],
    }
