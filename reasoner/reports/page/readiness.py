"""The applications' part of the report page, as the JSON that `readiness.js` shows."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from typing import Any

from reasoner.advice.survey.match_text import LACKS_SHOWN, unlocks
from reasoner.advice.survey.matches import Matches
from reasoner.rdf.terms import text_of

_SHOWN = ("input", "status", "value", "label", "alternative")


def readiness_json(matches: Matches) -> dict[str, Any]:
    """Each application with its nodes, those that are not ready first, and what would unlock most.

    A node is its name, its label, whether it is ready, what it lacks, and a row for each value.
    """
    short = cache(matches.names.short)
    supplies = (node.supply for matched in matches.applications for node in matched.nodes)
    values = {text_of(term): short(term) for supply in supplies for term in supply.values()}
    rows = defaultdict[object, list[list[object]]](list)
    for cells in matches.binding_rows():
        row = dict(zip(matches.columns, cells, strict=True))
        if row["input"]:
            row["value"] = values.get(str(row["value"])) if row["value"] is not None else None
            rows[row["app"], row["focus"]].append([row[name] for name in _SHOWN])
    applications = [
        {
            "name": matched.name,
            "ready": matched.ready,
            "nodes": [
                [short(focus), label, ready, supply.missing, rows[matched.app, text_of(focus)]]
                for focus, label, ready, supply in sorted(matched.nodes, key=lambda n: n.ready)
            ],
        }
        for matched in matches.applications
    ]
    lacks = [one.as_json() for one in unlocks([matches])[:LACKS_SHOWN]]
    return {"applications": applications, "unlocks": lacks, "gaps": list(matches.gaps)}
