"""Reading the run records of a format 1 store, whose gaps must be recovered from its warnings."""

import re
from typing import Any

from reasoner.base.gaps import Gap, GapKind
from reasoner.reasoning.results.limits import limits
from reasoner.reasoning.results.outcome import Options
from reasoner.reasoning.results.summary import Summary

# Format 1 has its gaps among the warnings, in these words.
_GAP_WORDS: dict[GapKind, str] = {
    "nothing-checked": "there are no shapes, so nothing|no shape matched any node",
    "undefined-term": "the ontology does not define ",
    "missing-import": r"(an import was|\d+ imports were) not found: ",
    "other-edition": "<.*> is imported; another version, ",
}


def with_gaps(record: dict[str, Any]) -> dict[str, Any]:
    """A record of format 1, with the gaps that can be told from it."""
    summary, options = Summary(*record["summary"]), Options(**record["options"])
    gaps = list(limits(options, record["prefixes"]))
    if summary.validated and summary.shapes and not summary.triples:
        gaps.append(Gap("nothing-checked", "the model is empty"))
    for kind, words in _GAP_WORDS.items():
        gaps += [Gap(kind, warning) for warning in summary.warnings if re.match(words, warning)]
    return {**record, "summary": [*record["summary"], gaps]}
