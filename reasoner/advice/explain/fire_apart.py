"""Rewriting lowered rules so that they show what they would derive, and change nothing."""

from __future__ import annotations

from dataclasses import replace

from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.rules import FIXPOINT, SNAPSHOT
from reasoner.engines.logic.ir import Atom, body_atoms

_HEADS = ("derived", SNAPSHOT.relation("proposed"))
_FOCUS = (FIXPOINT.relation("focus"), SNAPSHOT.relation("focus"))


def fire_apart(builder: Builder, made: str, only: str | None = None) -> None:
    """Have the rules put their rule, focus node and triple in `made`, and not into the graph.

    With `only`, they fire just at the pairs of rule and node in that relation.
    """
    clauses = []
    for clause in builder.clauses:
        head = clause.head
        if only and head.relation in _FOCUS:
            clause = replace(clause, body=(*clause.body, Atom(only, head.arguments)))
        elif head.relation in _HEADS:
            clause = replace(clause, head=Atom(made, head.arguments))
        if not any(atom.relation in _HEADS for atom in body_atoms(clause)):
            clauses.append(clause)
    builder.clauses[:] = clauses
