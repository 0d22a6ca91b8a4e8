"""The summary of a match: applications by buildings, and the inputs that would unlock the most."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.advice.survey.supply import Lack, MatchedModel
from reasoner.base.text import WIDTH, counted, first_few, printable

LACKS_SHOWN, GAPS_SHOWN = 10, 6
_IDLE_NAMED = 20


class Unlock(NamedTuple):
    """An application's missing input: `lacking` nodes lack it, `unlocks` of them nothing else."""

    app: str
    lack: Lack
    unlocks: int
    lacking: int

    def as_json(self) -> dict[str, object]:
        counts = {"unlocks": self.unlocks, "lacking": self.lacking}
        return {"app": self.app, "input": self.lack.name, "wants": self.lack.wants, **counts}


def unlocks(models: Sequence[MatchedModel]) -> list[Unlock]:
    """What the nodes that are not ready lack, with what would make most of them ready first."""
    alone, lacking = Counter[tuple[str, Lack]](), Counter[tuple[str, Lack]]()
    for matched in (matched for matches in models for matched in matches.applications):
        for node in matched.nodes:
            keys = {(matched.name, lack) for lack in node.supply.lacks}
            lacking.update(keys)
            alone.update(keys if len(keys) == 1 else ())
    found = [Unlock(*key, alone[key], count) for key, count in lacking.items()]
    return sorted(found, key=lambda one: (-one.unlocks, -one.lacking, one))


def matches_text(models: Sequence[MatchedModel]) -> str:
    lines = list(_readiness_lines(models))
    if found := unlocks(models):
        lines += ["", "Missing, and how many nodes each would make ready:"]
        rows = [["ready", "lack it", "application", "input"]]
        for app, (name, wants), ready, lacking in found[:LACKS_SHOWN]:
            said = name if wants in ("", name) else f"{name}: {wants}"
            rows.append([f"+{ready:,}", f"{lacking:,}", app, said])
        lines += _aligned(rows, right=range(2))
        if len(found) > LACKS_SHOWN:
            lines.append(f"  and {len(found) - LACKS_SHOWN:,} more")
    lines += _gap_lines(models)
    return "".join(f"{printable(line)}\n" for line in lines)


def _readiness_lines(models: Sequence[MatchedModel]) -> Iterator[str]:
    cells: dict[str, list[str]] = {}
    for at, matches in enumerate(models):
        for matched in matches.applications:
            row = cells.setdefault(matched.name, ["-"] * len(models))
            row[at] = f"{matched.ready:,} of {len(matched.nodes):,}" if matched.nodes else "-"
    idle = [name for name, row in cells.items() if set(row) == {"-"}]
    rows = [[name, *row] for name, row in cells.items() if name not in idle]
    if rows:
        yield "Nodes that are ready, of those targeted:"
        yield from _in_blocks([["application", *(matches.model for matches in models)], *rows])
    if idle:
        yield f"Targets nothing: {first_few(idle, _IDLE_NAMED)}"


def _in_blocks(rows: list[list[str]]) -> Iterator[str]:
    """A table with its first column repeated for each block of others that fits the width."""
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    start = 1
    while start < len(widths):
        stop = start + 1
        while stop < len(widths) and widths[0] + sum(widths[start : stop + 1]) <= WIDTH:
            stop += 1
        block = [[row[0], *row[start:stop]] for row in rows]
        block = [row for row in block if set(row[1:]) != {"-"}]
        yield from [""] * (start > 1)
        yield from _aligned(block, right=range(1, len(widths)))
        start = stop


def _aligned(rows: list[list[str]], right: range) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        padded = (text.rjust(n) if at in right else text.ljust(n) for at, (text, n) in cells)
        yield f"  {'  '.join(padded)}".rstrip()


def _gap_lines(models: Sequence[MatchedModel]) -> Iterator[str]:
    """Each gap once, with the models that have it unless all do."""
    having: dict[str, list[str]] = {}
    for matches in models:
        for gap in matches.gaps:
            having.setdefault(gap.message, []).append(matches.model)
    if having:
        yield from ("", f"{counted(len(having), 'gap')}, which may bear on what is ready:")
    for message, names in list(having.items())[:GAPS_SHOWN]:
        first, *advice = message.split("\n")
        yield f"  {first}" + f" (in {first_few(names, 3)})" * (len(names) < len(models))
        yield from (f"    {line}" for line in advice)
    if len(having) > GAPS_SHOWN:
        yield f"  and {len(having) - GAPS_SHOWN:,} more; --format json lists them all"
