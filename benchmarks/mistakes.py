"""Ordinary mistakes, each seeded alone into a sound building: is it told of, and on its line?

A mistake is *told of* if the run has a result or a gap that the sound building's run lacks. It is
*on its line* if the first place that the summary prints is the edited line. Where a whole line was
left out, that is the line on which its node begins. A mistake that is told of without a place is
not on its line. Errors of syntax are not seeded, since the parser places those.
"""

import argparse
import json
import re
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import CORPUS, REASONER, against_option, in_checkout, measure, table

SEEDS = Path(__file__).with_name("mistakes_seeds")
CLOSURES = {"brick": "Brick-closure.ttl", "s223": "223p-closure.ttl"}


class Mistake(NamedTuple):
    """A building's text with one mistake in it, and the line of that."""

    name: str
    text: str
    line: int


class Score(NamedTuple):
    """What a run made of a mistake. `first` is the line of the first place in its `summary`."""

    mistake: Mistake
    is_told: bool
    first: int | None
    summary: str

    @property
    def is_on_its_line(self) -> bool:
        return self.is_told and self.first == self.mistake.line


def mistakes_of(building: str) -> Iterator[Mistake]:
    sound = (SEEDS / f"{building}.ttl").read_text("utf-8")
    edits = tomllib.loads((SEEDS / f"{building}.toml").read_text("utf-8"))
    for name, (statement, old, new) in edits.items():
        start = sound.index(f"\n{statement} ") + 1
        at = sound.index(old, start, sound.index(" .\n", start) + 3)
        line = sound.count("\n", 0, at) + 1
        if old.startswith("    "):
            # The line is gone. The nearest one above it that is indented less begins its node.
            indent = len(old) - len(old.lstrip())
            above = sound.splitlines()[: line - 1]
            line = max(n for n, text in enumerate(above, 1) if text[:indent].strip())
        yield Mistake(name, sound[:at] + new + sound[at + len(old) :], line)


def scores_of(building: str, flags: Sequence[str], environment: Mapping[str, str]) -> list[Score]:
    """One `validate` checks the sound building and each mistaken one, as a model of its own."""
    mistakes = list(mistakes_of(building))
    texts = [(SEEDS / f"{building}.ttl").read_text("utf-8"), *(m.text for m in mistakes)]
    files = [f"m{number}.ttl" for number in range(len(texts))]
    with tempfile.TemporaryDirectory() as scratch:
        folder, closure = Path(scratch), CORPUS / "closures" / CLOSURES[building]
        for file, text in zip(files, texts, strict=True):
            (folder / file).write_text(text, "utf-8")
        command = [*REASONER, "validate", *files, "-s", str(closure), "-o", "all.json", *flags]
        printed = measure(command, folder=folder, environment=environment).output
        sound, *runs = json.loads((folder / "all.json").read_text("utf-8"))["models"]
    if sound["results"]:
        sys.exit(f"{building}.ttl is not sound:\n{printed[:3000]}")
    summaries = re.findall(
        r"(?ms)^Model {5}.*?^(?:Conforms|Passes|Does not conform)[^\n]*", printed
    )
    usual = [gap["message"] for gap in sound["gaps"]]
    scores = []
    for mistake, run, summary in zip(mistakes, runs, summaries[1:], strict=True):
        is_told = bool(run["results"]) or any(gap["message"] not in usual for gap in run["gaps"])
        place = re.search(r"\bm\d+\.ttl:(\d+)", summary)
        scores.append(Score(mistake, is_told, int(place[1]) if place else None, summary))
    return scores


def row(name: str, scores: Sequence[Score]) -> list[object]:
    told, placed = sum(s.is_told for s in scores), sum(s.is_on_its_line for s in scores)
    shares = f"{placed / max(told, 1):.0%}", f"{placed / len(scores):.0%}"
    return [name, len(scores), f"{told} ({told / len(scores):.0%})", placed, *shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    against_option(parser)
    parser.add_argument("--show", choices=["misses", "all"], help="print these summaries too")
    parser.add_argument("--lint", action="store_true", help="run `validate` with --lint")
    parser.add_argument("flags", nargs="*", help="more options for `validate`, after --")
    arguments = parser.parse_args()
    flags = [*arguments.flags, *["--lint"] * arguments.lint]
    if not CORPUS.is_dir():
        sys.exit(f"The corpus is not at {CORPUS}.")
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        versions: dict[str, Mapping[str, str]] = {"": {}}
        if arguments.against:
            versions[", other version"] = in_checkout(arguments.against, cache)
        for version, environment in versions.items():
            scores = {name: scores_of(name, flags, environment) for name in CLOSURES}
            scores["both"] = [score for own in scores.values() for score in own]
            rows += [row(name + version, own) for name, own in scores.items()]
            for score in scores["both"] if arguments.show and not version else ():
                if arguments.show == "all" or not score.is_on_its_line:
                    name, text, line = score.mistake
                    print(f"## {name}\n{line} | {text.splitlines()[line - 1].strip()}")
                    print(score.summary.partition("\n\n")[2] if score.is_told else "No word.", "\n")
    header = ["building", "mistakes", "told of", "on its line", "of those told of", "of all"]
    print(table(header, rows))


if __name__ == "__main__":
    main()
