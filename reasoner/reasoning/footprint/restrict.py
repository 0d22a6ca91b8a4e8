"""Rewrites a program so that it evaluates each rule or shape only at the nodes that it is given.

    focus(g, n) :- chosen(g), BODY.     ->     focus(g, n) :- chosen(g), BODY, candidate(g, n).
                                               chosen(g) :- candidate(g, _).

Everything else follows demand from `focus`, so nothing more need change.
"""

from __future__ import annotations

from dataclasses import replace

from reasoner.compiler.lower.catalog import Stage
from reasoner.engines.logic.ir import ANY, Atom, Clause, Program, Relation


def restrict(program: Program) -> Program:
    relations, clauses = dict(program.relations), []
    stages = {s.relation("focus"): s for s in Stage if s.relation("focus") in relations}
    for stage in stages.values():
        relations[stage.relation("candidate")] = Relation(("owner", "n"), input=True)
        relations[stage.relation("chosen")] = replace(
            relations[stage.relation("chosen")], input=False
        )
        named = Atom(stage.relation("candidate"), ("g", ANY))
        clauses.append(Clause(Atom(stage.relation("chosen"), ("g",)), (named,)))
    for clause in program.clauses:
        if clause.head.relation in stages:
            named = Atom(stages[clause.head.relation].relation("candidate"), clause.head.arguments)
            clause = replace(clause, body=(*clause.body, named))
        clauses.append(clause)
    return Program(relations, tuple(clauses))
