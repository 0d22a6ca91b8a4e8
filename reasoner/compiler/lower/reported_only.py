"""Find validation's focus nodes only among the nodes that are reported on.

    focus(g, n) :- target_type(g, t), triple(n, TYPE, t).
->  focus(g, n) :- reported(n), triple(n, TYPE, t), target_type(g, t).

In union mode, most of the targets are the ontology's own nodes, whatever the size of the model. In
data mode the reported nodes are taken from `focus`, so this must not be done.
"""

from __future__ import annotations

from dataclasses import replace

from reasoner.engines.logic.ir import Atom, Clause, Program


def reported_only(program: Program) -> Program:
    return Program(program.relations, tuple(map(_restricted, program.clauses)))


def _restricted(clause: Clause) -> Clause:
    if clause.head.relation != "v_focus":
        return clause
    reported = Atom("v_reported", clause.head.arguments[1:])
    match clause.body:
        case (Atom("v_target_type") as targeted, Atom("triple") as typed):
            return replace(clause, body=(reported, typed, targeted))
    return replace(clause, body=(*clause.body, reported))
