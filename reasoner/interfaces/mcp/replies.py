"""Replies of a bounded size, which say what was left out."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

MAX_REPLY = 50_000
MAX_STRING = 20_000
# The lists that a tool's `limit` is not about.
_UNLIMITED = ("columns", "gaps", "causes", "applications", "unlocks")

Reply = dict[str, Any]


def as_text(reply: Reply) -> str:
    text = json.dumps(reply, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="replace").decode()


def capped(reply: Reply, limit: int | None = None) -> Reply:
    """The reply with at most `limit` items in each of its own lists, and `MAX_REPLY` characters.

    `cut` says whether anything is missing, and `cut_note` what.
    """
    notes: dict[str, str] = {}
    sizes = {key: len(value) for key, value in reply.items() if isinstance(value, list)}
    counted = {key for key in sizes if key not in _UNLIMITED}
    reply = {key: value[:limit] if key in counted else value for key, value in reply.items()}
    longest = MAX_STRING
    while True:
        clipped: Reply = _clipped(reply, longest)
        if len(as_text(clipped)) <= MAX_REPLY - 1000:
            break
        lists = [items for items in _lists(reply) if len(items) > 1]
        if lists:
            largest = max(lists, key=lambda items: len(json.dumps(_clipped(items, longest))))
            del largest[len(largest) * 2 // 3 :]
            if not any(largest is value for value in reply.values()):
                notes["inner"] = "inner lists are shortened"
        elif longest > 10:
            longest //= 2
        else:
            return {"cut": True, "cut_note": "The whole reply is too large. Ask for less."}
    if clipped != reply:
        notes["texts"] = f"texts end after {longest:,} characters"
    for key, size in sizes.items():
        if len(reply[key]) < size:
            notes[key] = f"`{key}` has only its first {len(reply[key]):,}"
    if notes:
        note = f"This reply was cut: {'; '.join(notes.values())}. Ask for less, or for the rest."
        return {**clipped, "cut": True, "cut_note": note}
    return {**clipped, "cut": False}


def _clipped(value: Any, longest: int) -> Any:
    match value:
        case str() if len(value) > longest:
            return value[:longest] + "..."
        case list():
            return [_clipped(item, longest) for item in value]
        case dict():
            return {key: _clipped(item, longest) for key, item in value.items()}
    return value


def _lists(value: Any) -> Iterator[list[Any]]:
    """The outermost lists that can still be shortened."""
    if isinstance(value, list) and len(value) > 1:
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _lists(item)
