"""The SHACL files that come with the package: RDFS and OWL 2 RL entailment, and the lint.

The parser adds their shapes to any shapes graph that asks with `sh:entailment`. So they are
compiled, updated and explained as any others are, and their own triples are never data.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from reasoner.errors import InputError, ShapeError
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term, sh

Regime = Literal["rdfs", "owl-rl"]

REGIMES: dict[str, Term] = {
    "rdfs": "<http://www.w3.org/ns/entailment/RDFS>",
    "owl-rl": "<http://www.w3.org/ns/owl-profile/RL>",
}
LINT = "urn:reasoner:lint:"
"""The namespace of the lint's shapes, and the name by which a shapes graph asks for them."""

_FILES: dict[Term, tuple[str, ...]] = {
    REGIMES["rdfs"]: ("entail_schema", "entail_rdfs"),
    REGIMES["owl-rl"]: ("entail_schema", "entail_owl", "entail_consistency"),
    f"<{LINT}>": ("lint",),
    "<http://www.w3.org/ns/entailment/Simple>": (),
    sh("Rules"): (),
    sh("RulesEntailment"): (),
}


def regime_source(name: str) -> Source:
    """A shapes graph that only asks for the regime with this short name."""
    if name not in REGIMES:
        raise InputError(f"{name!r} is not an entailment regime", hint="Use rdfs or owl-rl.")
    text = f"<urn:entailment:> {sh('entailment')} {REGIMES[name]} ."
    return Source.text(text, format="ntriples", name=f"{name} entailment")


def lint_source() -> Source:
    """A shapes graph that only asks for the lint, and declares the prefix of its shapes."""
    text = f"@prefix lint: <{LINT}> . lint: {sh('entailment')} lint: ."
    return Source.text(text, format="turtle", name="the lint", base=LINT)


def rule_sources(regimes: Iterable[Term]) -> list[Source]:
    """The rules for these values of `sh:entailment`. SHACL demands a failure for any other."""
    names: set[str] = set()
    for regime in sorted(regimes):
        if regime not in _FILES:
            raise ShapeError(
                f"the shapes ask for sh:entailment {regime}, a regime that is not supported",
                hint=f"The supported ones are {' and '.join(REGIMES.values())}.",
            )
        names.update(_FILES[regime])
    return [Source.file(Path(__file__).with_name(f"{name}.ttl")) for name in sorted(names)]
