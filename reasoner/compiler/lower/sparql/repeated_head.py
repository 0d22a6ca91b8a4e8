"""Drop a `NOT EXISTS` that only repeats the rule's head. It makes a monotone rule look guarded.

    CONSTRUCT { $this a ?c } WHERE { ... FILTER NOT EXISTS { $this a ?c } }
->  CONSTRUCT { $this a ?c } WHERE { ... }
"""

from __future__ import annotations

from dataclasses import replace

from reasoner.compiler.lower.sparql.scopes import names_in
from reasoner.rdf.paths import Predicate
from reasoner.sparql.algebra import Filter, Join, Match, Pattern, Query
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.walk import certain


def without_repeated_head(query: Query) -> Query:
    head = {Match(s, p if isinstance(p, Var) else Predicate(p), o) for s, p, o in query.template}

    def repeats(condition: Expression) -> bool:
        match condition:
            case Call("!", (Exists(pattern),)):
                return set(pattern.parts if isinstance(pattern, Join) else [pattern]) == head
            case _:
                return False

    def stripped(pattern: Pattern) -> Pattern:
        if not isinstance(pattern, Filter):
            return pattern
        condition, inner = pattern.condition, stripped(pattern.pattern)
        both = isinstance(condition, Call) and condition.function == "&&"
        for part in condition.arguments if isinstance(condition, Call) and both else [condition]:
            if not repeats(part):
                inner = Filter(inner, part)
        return inner

    # With several triples, one whose variable is unbound would make the test mean something else.
    bound = certain(query.pattern) | {"this"}
    if len(head) > 1 and not bound.issuperset(names_in(Join(tuple(head)))):
        return query
    return replace(query, pattern=stripped(query.pattern))
