"""The resources' addresses, and the `ServedModels` method behind each."""

from __future__ import annotations

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

from mcp import types

from reasoner.errors import InputError

MODELS = "reasoner://models"
RECEIPTS = "reasoner://receipts"
COMMANDS = "reasoner://commands"
JSON, TURTLE = "application/json", "text/turtle"

# Any others are reached through the templates.
MODELS_LISTED = 30

PARTS = {
    "violations": "The model's validation results, the gravest first.",
    "classes": "The classes of the model's ontology, with their labels and parents.",
    "shapes": "The shapes of the model's ontology. DESCRIBE in sparql_query gives one in full.",
}


def address(model: str, part: str) -> str:
    return f"{MODELS}/{quote(model, safe='')}/{part}"


def listed(models: Iterable[str]) -> list[types.Resource]:
    rows = [
        (MODELS, "models", "The stored models, with their sizes and verdicts.", JSON),
        (RECEIPTS, "receipts", "The receipts of the latest runs, the newest first.", JSON),
        (
            COMMANDS,
            "commands",
            "The commands, with a SHACL shape for each one's arguments.",
            TURTLE,
        ),
    ]
    for model in list(models)[:MODELS_LISTED]:
        rows += ((address(model, p), f"{model} {p}", text, JSON) for p, text in PARTS.items())
    return [
        types.Resource(uri=uri, name=name, description=text, mime_type=kind)
        for uri, name, text, kind in rows
    ]


def templates() -> list[types.ResourceTemplate]:
    rows = [(f"{MODELS}/{{model}}/{p}{{?offset}}", p, text) for p, text in PARTS.items()]
    rows.append((MODELS + "{?offset}", "models", "The stored models."))
    rows.append((RECEIPTS + "/{hash}", "receipt", "A receipt, by its hash or the start of it."))
    return [
        types.ResourceTemplate(uri_template=uri, name=name, description=text, mime_type=JSON)
        for uri, name, text in rows
    ]


def request_for(uri: str) -> tuple[str, dict[str, object]]:
    if uri == RECEIPTS:
        return "receipts", {}
    if uri.startswith(RECEIPTS + "/"):
        return "receipt", {"hash": uri.removeprefix(RECEIPTS + "/")}
    found = re.fullmatch(
        rf"{MODELS}(?:/([^/]+)/({'|'.join(PARTS)}))?(?:\?offset=(\d{{1,9}}))?", uri
    )
    if not found:
        raise InputError(f"there is no resource {uri[:200]}")
    model, part, offset = found[1], found[2], int(found[3] or 0)
    if model is None:
        return "models", {"offset": offset}
    return "validate" if part == "violations" else part, {"model": unquote(model), "offset": offset}
