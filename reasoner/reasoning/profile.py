"""Time and rows for each rule and shape.

A SPARQL constraint, and a rule that fires on a snapshot, have strata of their own, which are timed.
Core constraints and the rules of a fixpoint are evaluated together, so their time is shared out:
by the constraints checked at focus nodes, and by the triples derived.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from reasoner.compiler.lower.catalog import Stage
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.results.outcome import Cost


def costs_by_source(
    session: Session, rules: Iterable[int], label: Callable[[Term], str]
) -> list[Cost]:
    """The profile. `rules` has each inferred triple's rule; a rule's rows are those it added."""
    catalog = session.catalog
    seconds: dict[tuple[str, str], float] = {}
    rows: Counter[tuple[str, str]] = Counter()
    shared = {"rule": 0.0, "shape": 0.0}
    for origin, (spent, derived) in (session.engine.costs or {}).items():
        if origin.lowered:
            key = ("shape" if origin.kind == "shape" else "rule", origin.name)
            seconds[key] = seconds.get(key, 0.0) + spent
            rows[key] += int(derived) * (origin.kind == "shape")
        else:
            shared["shape" if origin.name.startswith(Stage.VALIDATION) else "rule"] += spent
    work = Counter(("rule", catalog.units[rule].name) for rule in rules)
    visits = Counter(session.engine.held("v_checked")[0])
    for site in catalog.sites.values():
        if site.parameters is None and visits[site.visited]:
            work["shape", label(site.shape)] += visits[site.visited]
    for kind, spent in shared.items():
        own = {key: count for key, count in work.items() if key[0] == kind}
        total = sum(own.values())
        for key, count in (own or {(kind, "(finding no work)"): 0}).items():
            seconds[key] = seconds.get(key, 0.0) + (spent * count / total if total else spent)
    rows.update(work)
    return [Cost(*key, spent, rows[key]) for key, spent in seconds.items() if spent or rows[key]]
