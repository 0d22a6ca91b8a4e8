"""The one constraint that BuildingMOTIF's manifests add to SHACL: how many of a class there are.

    :one-ahu sh:targetNode : ; constraint:exactCount 1 ; constraint:class brick:AHU .

BuildingMOTIF defines it with a query that is not valid SPARQL, so this definition replaces that.
As there, it counts the nodes that have the class as an `rdf:type`, asserted or inferred.
"""

from __future__ import annotations

from collections.abc import Sequence

from reasoner.advice.survey.applications import MOTIF_CONSTRAINTS
from reasoner.rdf.terms import TYPE, Triple, literal, sh

_NAMESPACE = f"<{MOTIF_CONSTRAINTS}#"
_COMPONENT, _VALIDATOR = f"{_NAMESPACE}countConstraintComponent>", "_:count-validator"
_QUERY = """ASK {
    { SELECT $class (COUNT(?node) AS ?found) { OPTIONAL { ?node a $class } } GROUP BY $class }
    FILTER (?found = $exactCount)
}"""
_DEFINITION = [
    (_COMPONENT, TYPE, sh("ConstraintComponent")),
    (_COMPONENT, sh("validator"), _VALIDATOR),
    (_VALIDATOR, sh("ask"), literal(_QUERY)),
    (_VALIDATOR, sh("message"), literal("the model must have exactly {$exactCount} of {$class}")),
    *(
        triple
        for name in ("class", "exactCount")
        for triple in (
            (_COMPONENT, sh("parameter"), f"_:count-{name}"),
            (f"_:count-{name}", sh("path"), f"{_NAMESPACE}{name}>"),
        )
    ),
]


def with_counting(triples: Sequence[Triple]) -> list[Triple]:
    """The triples, with the constraint defined as it is here if any shape uses it."""
    kept = [triple for triple in triples if not triple[0].startswith(_NAMESPACE)]
    return kept + _DEFINITION * any(p.startswith(_NAMESPACE) for _, p, _ in kept)
