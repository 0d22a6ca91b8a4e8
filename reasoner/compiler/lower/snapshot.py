"""A `Builder` as JSON, before any pass, so that a later run can lower more shapes into it."""

from __future__ import annotations

import json

from reasoner.compiler.lower.builder import Builder, Role
from reasoner.compiler.lower.catalog import Catalog
from reasoner.compiler.lower.monotonicity import Read
from reasoner.compiler.lower.rule_order import RuleFlow
from reasoner.engines.logic.codec import decode, encode
from reasoner.engines.logic.ir import Program
from reasoner.rdf.numbering import Numbering


def snapshot(builder: Builder) -> bytes:
    """Two lines. The second has the flows of the rules, which only new rules need."""
    data = {
        "program": encode(Program(builder.relations, builder.clauses)),
        "facts": {name: list(rows) for name, rows in builder.facts.items()},
        "roles": builder.roles,
        "catalog": builder.catalog.encode(),
        "state": [builder.serials, builder.included, builder.levels],
    }
    lines = (json.dumps(part, check_circular=False) for part in (data, builder.flows))
    return "\n".join(lines).encode()


def resumed(saved: bytes, terms: Numbering, *, for_rules: bool) -> Builder:
    """The builder of a `snapshot`. `terms` must begin with those that it had."""
    first, _, flows = saved.partition(b"\n")
    data, builder = json.loads(first), Builder(terms)
    program = decode(data["program"])
    builder.relations, builder.clauses = dict(program.relations), list(program.clauses)
    builder.facts = {name: dict.fromkeys(map(tuple, rows)) for name, rows in data["facts"].items()}
    builder.roles = {name: Role(*role) for name, role in data["roles"].items()}
    builder.catalog = Catalog.decode(data["catalog"])
    builder.serials, builder.included, builder.levels = data["state"]
    for orders, plain, *kinds in json.loads(flows) if for_rules else ():
        builder.flows.append(RuleFlow(orders, plain, *([*map(Read._make, k)] for k in kinds)))
    return builder
