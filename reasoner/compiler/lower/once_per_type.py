"""Look up once for each type what its superclasses say, and not for each of its instances.

    h(n, x) :- triple(n, TYPE, t), kind_of(t, c), triple(c, P, x).
->  h(n, x) :- triple(n, TYPE, t), inherited(t, x).
    inherited(t, x) :- kind_of(t, c), triple(c, P, x).

Nothing else in the clause may use `c`, so this comes after `narrow`.
"""

from __future__ import annotations

from collections import Counter

from reasoner.engines.logic.ir import Atom, Clause, Program, Relation, is_variable, variables


def once_per_type(program: Program) -> Program:
    relations, clauses = dict(program.relations), []
    for clause in program.clauses:
        if found := _inheriting(clause):
            kind, fact = found
            name = f"inherited{len(relations)}"
            used = dict.fromkeys((*variables(kind), *variables(fact)))
            values = [variable for variable in used if variable != kind.arguments[1]]
            head = Atom(name, tuple(values))
            relations[name] = Relation(tuple(f"c{i}" for i in range(len(values))))
            clauses.append(Clause(head, found, clause.origin))
            body = (head if part is kind else part for part in clause.body if part is not fact)
            clause = Clause(clause.head, tuple(body), clause.origin)
        clauses.append(clause)
    return Program(relations, tuple(clauses))


def _inheriting(clause: Clause) -> tuple[Atom, Atom] | None:
    uses = Counter(name for part in (clause.head, *clause.body) for name in variables(part))
    atoms = [part for part in clause.body if isinstance(part, Atom)]
    triples = [atom for atom in atoms if atom.relation == "triple"]
    for kind in (atom for atom in atoms if atom.relation == "kind_of"):
        own, above = kind.arguments
        is_of_a_node = is_variable(own) and any(t.arguments[2] == own for t in triples)
        for fact in triples if is_of_a_node and uses[str(above)] == 2 else ():
            if fact.arguments[0] == above and isinstance(fact.arguments[1], int):
                return kind, fact
    return None
