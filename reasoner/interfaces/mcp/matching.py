"""The reply of the tool `match`."""

from __future__ import annotations

from reasoner.advice.survey.applications import Applications
from reasoner.advice.survey.match_text import LACKS_SHOWN, unlocks
from reasoner.errors import InputError
from reasoner.interfaces.mcp.replies import Reply, capped
from reasoner.models.state import ModelState
from reasoner.models.survey import folders_of, matches_of
from reasoner.rdf.source import Source


def reply(
    state: ModelState,
    turtle: bytes | None,
    app: str | None,
    focus: str | None,
    ready: bool | None,
    offset: int,
    limit: int,
) -> Reply:
    """The counts are of all nodes. `app`, `focus` and `ready` select the nodes that are listed."""
    if turtle:
        apps = Applications.of([Source.text(turtle, name="apps")])
    elif state.record.apps:
        apps = Applications.from_json(state.record.apps, folders_of(state))
    else:
        raise InputError("the model was run without applications", hint="Give Turtle in apps.")
    matches = matches_of(state, apps, gaps=state.record.summary.gaps)
    document, only = matches.as_json(), app and matches.named(app).app
    nodes = [
        {"app": each["name"], **node}
        for each in document["applications"]
        for node in each.pop("nodes")
        if only in (None, each["app"])
        and focus in (None, node["focus"])
        and ready in (None, node["ready"])
    ]
    lacks = [one.as_json() for one in unlocks([matches])[:LACKS_SHOWN]]
    listed = {"unlocks": lacks, "matching": len(nodes), "nodes": nodes[offset : offset + limit + 1]}
    return capped({**document, **listed}, limit)
