"""The footprint of a program: which triples a rule or shape can read, starting from a focus node.

It is an automaton over the graph, derived from the clauses and their facts. Each variable is given
the states in which a walk from the focus node can arrive at its values, and each atom on `triple`
is a move from a variable that is bound to those that it binds. Filters are ignored, so a footprint
holds at least what an evaluation reads. Walked backward from an edit, it gives the evaluations that
may change; walked forward from those, the triples that they need.

    owner(stage, number, state)                   a rule or shape at a focus node
    target(stage, number, column, predicate, term)
                                                  it targets what is in that column of the triples
                                                  with that predicate. A term is a class that their
                                                  object must be below; with predicate 0, the node
    selects(stage, number, from, state)           its SPARQL target: started at `from`, it may give
                                                  the nodes of `state`, or any node if that is 0
    stay(state, next)                             the same node
    jump(state, term, next)                       from any node to a fixed term
    move(state, column, predicate, column, next)  along a triple; predicate 0 is any, and next 0
                                                  ends the walk. Column 3 of every triple is term 0
    guard(number, column, predicate, object)      a move whose predicate is minus that number takes
                                                  only predicates that are in such a triple
    head(state, column, predicate)                a triple that the rule may derive
    yields(state, predicate)                      the object of such a triple
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from reasoner.base.digraph import closure
from reasoner.compiler.lower.builder import Builder, core
from reasoner.compiler.lower.catalog import GroupedTable, SliceTable, Stage
from reasoner.engines.logic.ir import (
    ANY,
    Argument,
    Atom,
    Clause,
    Program,
    atom_of,
    body_atoms,
    is_variable,
)
from reasoner.engines.logic.stratify import stratify

STAGES = list(map(str, Stage))
EVERY_TRIPLE = 3
# The state of a value that no walk leads to, such as a computed one.
_UNKNOWN = 0
States = frozenset[int]
_NOWHERE: States = frozenset({_UNKNOWN})


def footprint(program: Program, builder: Builder) -> dict[str, list[tuple[int, ...]]]:
    analysis = _Analysis(program, builder)
    analysis.read_targets()
    analysis.read_facts()
    analysis.read_clauses()
    return _trimmed({name: list(rows) for name, rows in analysis.rows.items()})


def _trimmed(tables: dict[str, list[tuple[int, ...]]]) -> dict[str, list[tuple[int, ...]]]:
    """Without the states from which nothing is read."""
    stays, jumps, moves = (tables.get(name, []) for name in ("stay", "jump", "move"))
    before: dict[int, list[int]] = {}
    for row in (*stays, *jumps):
        before.setdefault(row[-1], []).append(row[0])
    pending = [row[0] for row in (*moves, *tables.get("head", ()), *tables.get("yields", ()))]
    pending += (row[-1] for row in tables.get("selects", ()))
    useful = set(closure(pending, before.get))
    tables["stay"] = [row for row in stays if row[-1] in useful]
    tables["jump"] = [row for row in jumps if row[-1] in useful]
    tables["move"] = [row if row[-1] in useful else (*row[:3], 0, 0) for row in moves]
    return tables


class _Analysis:
    """Works out the tables of a footprint from a program's facts and clauses."""

    def __init__(self, program: Program, builder: Builder) -> None:
        self.program, self.builder = program, builder
        self.type, self.subclass = builder.constants["TYPE"], builder.constants["SUBCLASS_OF"]
        self.rows: dict[str, dict[tuple[int, ...], None]] = {}
        self.states: dict[Hashable, int] = {}
        self.columns: dict[tuple[str, int], States] = {}
        self.demand: dict[str, States] = {}
        roles = (builder.roles[name] for name in program.relations)
        self.evaluators = [prefix for name, prefix in roles if name == "need"]

    def state(self, *key: Hashable) -> int:
        return self.states.setdefault(key, len(self.states) + 1)

    def add(self, table: str, *row: int) -> None:
        self.rows.setdefault(table, {})[row] = None

    def facts(self, name: str) -> Iterable[tuple[int, ...]]:
        return self.builder.facts.get(name, ()) if name in self.program.relations else ()

    def owner(self, stage: str, number: int) -> int:
        state = self.state(stage if stage == Stage.VALIDATION else "rule", number)
        self.add("owner", STAGES.index(stage), number, state)
        return state

    def read_targets(self) -> None:
        """What each kind of target selects, from the clause of `targets.dl` that defines it."""
        for clause in core("targets").clauses:
            if clause.head.relation != "focus":
                continue
            atoms = {atom.relation: atom.arguments for atom in body_atoms(clause)}
            table = next(name for name in atoms if name.startswith("target_"))
            # `target_type` is `target_class`, with each class's subclasses.
            facts = "target_class" if table == "target_type" else table
            triple, given = atoms.get("triple"), atoms[table][1]
            column = triple.index(clause.head.arguments[1]) if triple else 0
            fixed = self.builder.constants.get(str(triple[1]), 0) if triple else 0
            for i, stage in enumerate(STAGES):
                for number, term in self.facts(stage + facts):
                    self.owner(stage, number)
                    rest = (term, 0) if triple and triple[1] == given else (fixed, term)
                    self.add("target", i, number, column, *rest)

    def read_facts(self) -> None:
        """The core files interpret rows, so their footprint is read from the rows."""
        for stage in STAGES:
            for rule, p, _ in self.facts(stage + "gives"):
                self.add("head", self.owner(stage, rule), 0, p)
            for rule, q, p in self.facts(stage + "copies"):
                self.add("head", self.owner(stage, rule), 0, p)
                self.add("move", self.owner(stage, rule), 0, q, 0, 0)
        for rule, f in self.facts(Stage.SNAPSHOT.relation("condition")):
            self.add("stay", self.owner(Stage.SNAPSHOT, rule), self.state(Stage.SNAPSHOT, f))
        kind = self.state("kind")
        self.add("move", kind, 0, self.subclass, 2, kind)
        for prefix in self.evaluators:
            self._read_evaluator(prefix, kind)

    def _read_evaluator(self, prefix: str, kind: int) -> None:
        def at(*key: Hashable) -> int:
            return self.state(prefix, *key)

        def rows(name: str) -> Iterable[tuple[int, ...]]:
            return self.facts(prefix + name)

        for f, g in rows("stays"):
            self.add("stay", at(f), at(g))
        for f, q in rows("reads"):
            self.add("stay", at(f), at("path", q))
        for (q,) in rows("itself"):
            self.add("stay", at("path", q), at("value", q))
        for q, s in rows("start"):
            self.add("stay", at("path", q), at(s))
        for s, q in rows("accepts"):
            self.add("stay", at(s), at("value", q))
        for names, start, end in (
            (("follows", "move", "forward"), 0, 2),
            (("follows_back", "move_back", "backward"), 2, 0),
        ):
            for f, p, g in (*rows(names[0]), *rows(names[1])):
                self.add("move", at(f), start, p, end, at(g))
            for q, p in rows(names[2]):
                self.add("move", at("path", q), start, p, end, at("value", q))
        for side, start in (("object", 0), ("subject", 2)):
            for f, p, *_ in (*rows(f"has_{side}"), *rows(f"few_{side}s")):
                self.add("move", at(f), start, p, 0, 0)
        for f, _ in (*rows("instance_of"), *rows("apart_from")):
            self.add("move", at(f), 0, self.type, 2, kind)
        for f, _, p in (*rows("equals"), *rows("disjoint"), *rows("ordered")):
            self.add("move", at(f), 0, p, 0, 0)
        for _, q in rows("closed"):
            self.add("move", at("value", q), 0, 0, 0, 0)

    def read_clauses(self) -> None:
        """Each stratum's lowered clauses, until the states of its columns stop growing."""
        number = {id(clause): i for i, clause in enumerate(self.program.clauses)}
        for stratum in stratify(self.program):
            name = stratum.relations[0]
            if "triple" in self.program.relations[name].reads:
                for source in self.demand.get(self.program.relations[name].answers or "", ()):
                    self.add("jump", source, 0, self.state("everything"))
                    self.add("move", self.state("everything"), EVERY_TRIPLE, 0, 0, 0)
            lowered = [clause for clause in stratum.clauses if clause.origin.lowered]
            size = -1
            while lowered and size != (size := self._size(stratum.recursive)):
                for clause in lowered:
                    _Reading(self, clause, number[id(clause)]).read()

    def _size(self, recursive: bool) -> int:
        return sum(map(len, (*self.columns.values(), *self.demand.values()))) if recursive else 0

    def column(self, relation: str, i: int) -> States:
        table, role = self.builder.catalog.tables.get(relation), self.builder.roles[relation].name
        if isinstance(table, GroupedTable):
            passed = table.keys + (table.kept if isinstance(table, SliceTable) else 0)
            return self.column(self.builder.asked(relation), i) if i < passed else _NOWHERE
        if role == "values":
            return frozenset({self.state(relation, i)})
        if self.program.relations[relation].input or role == "shapes_node":
            return _NOWHERE
        return self.columns.get((relation, i), frozenset())


class _Reading:
    """One pass over a lowered clause, whose atoms are in order from its demand outward."""

    def __init__(self, analysis: _Analysis, clause: Clause, number: int) -> None:
        self.analysis, self.clause, self.number = analysis, clause, number
        self.values: dict[Argument, States] = {}
        self.demand: States = frozenset()

    def read(self) -> None:
        literals = [(atom, atom is x) for x in self.clause.body if (atom := atom_of(x))]
        for i, (atom, positive) in enumerate(literals):
            # What a negated atom matches is no value of the clause, so it binds nothing.
            before = None if positive else dict(self.values)
            if atom.relation == "triple":
                if not (positive and self._flag(atom.arguments, i)):
                    guard = self._guard(atom) if positive else 0
                    self._triple(atom.arguments, i, guard=guard)
            elif atom.relation in ("kind_of", "below"):
                self._hierarchy(atom.arguments, i)
            elif atom.relation == "node":
                self._triple((atom.arguments[0], ANY, ANY), (i, 0), binds=False)
                self._triple((ANY, ANY, atom.arguments[0]), (i, 2), binds=False)
                self.values.setdefault(atom.arguments[0], _NOWHERE)
            else:
                self._other(atom, first=not i)
            if before is not None:
                self.values = before
        self._head(self.clause.head)

    def _other(self, atom: Atom, *, first: bool) -> None:
        analysis, (key, *rest) = self.analysis, atom.arguments
        role, prefix = analysis.builder.roles[atom.relation]
        if prefix and role in ("focus", "admitted", "need", "chosen"):
            numbers = [key] if isinstance(key, int) else self._uses()
            if role == "chosen":
                self.demand = frozenset(analysis.state("target", prefix, n) for n in numbers)
            elif role == "need":
                self.demand = frozenset(analysis.state(prefix, n) for n in numbers)
            else:
                self.demand = frozenset(analysis.owner(prefix, n) for n in numbers)
            for argument in rest:
                self.values.setdefault(argument, self.demand)
        elif prefix and role == "value":
            self.values.setdefault(rest[1], frozenset({analysis.state(prefix, "value", key)}))
        else:
            if first:
                self.demand = analysis.demand.get(atom.relation, frozenset())
            for i, argument in enumerate(atom.arguments):
                self.values.setdefault(argument, analysis.column(atom.relation, i))
            for row in analysis.facts(atom.relation) if role == "values" else ():
                for i, term in enumerate(row):
                    for source in self.demand:
                        analysis.add("jump", source, term, analysis.state(atom.relation, i))

    def _uses(self) -> list[int]:
        """The formulas that share this clause, as the rows of its table of parameters."""
        analysis = self.analysis
        names = (atom.relation for atom in body_atoms(self.clause))
        table = next(name for name in names if analysis.builder.roles[name].name == "uses")
        return [row[0] for row in analysis.facts(table)]

    def _linked(self, argument: Argument) -> States | None:
        states = self.values.get(argument) if is_variable(argument) else None
        return None if states is None or _UNKNOWN in states else states

    def _start(self, triple: tuple[Argument, ...], key: Hashable) -> tuple[States, int]:
        """The states that a walk comes to the triple from, and the column that it comes by."""
        for column in (0, 2, 1):
            if (states := self._linked(triple[column])) is not None:
                return states, column
        column = next((c for c in (0, 2, 1) if isinstance(triple[c], int)), EVERY_TRIPLE)
        term = 0 if column == EVERY_TRIPLE else int(triple[column])
        fixed = self.analysis.state("term", self.number, key, column)
        for source in self.demand:
            self.analysis.add("jump", source, term, fixed)
        return frozenset({fixed}), column

    def _triple(
        self, triple: tuple[Argument, ...], key: Hashable, *, binds: bool = True, guard: int = 0
    ) -> None:
        sources, start = self._start(triple, key)
        p = triple[1] if isinstance(triple[1], int) else guard
        onward = [(0, 0)]
        for column, argument in enumerate(triple):
            if binds and is_variable(argument) and self._linked(argument) is None:
                state = self.analysis.state(self.number, key, column)
                self.values[argument] = frozenset({state})
                onward.append((column, state))
        for source in sources:
            for end, state in onward[1:] or onward:
                self.analysis.add("move", source, start, p, end, state)

    def _guard(self, atom: Atom) -> int:
        """In `?s ?p ?o . ?p :inverseOf ?q`, the first atom need follow only a few predicates."""
        verb = atom.arguments[1]
        for other in self.clause.body if is_variable(verb) else ():
            if isinstance(other, Atom) and other.relation == "triple":
                s, p, o = other.arguments
                if isinstance(p, int) and verb in (s, o):
                    row = (0, p, o if isinstance(o, int) else 0) if s == verb else (2, p, 0)
                    number = self.analysis.state("guard", row)
                    self.analysis.add("guard", number, *row)
                    return -number
        return 0

    def _flag(self, triple: tuple[Argument, ...], key: Hashable) -> bool:
        """After `?x :deprecated true`, walks go on only from an `?x` that has the predicate.

        What follows such a test may be every use of a property or of a unit. Nearly every node
        has a type, so nothing would be gained there.
        """
        node, p, value = triple[:3]
        sources = self._linked(node)
        if sources is None or not (isinstance(p, int) and isinstance(value, int)):
            return False
        if p == self.analysis.type:
            return False
        flagged = self.analysis.state("flagged", self.number, key)
        for source in sources:
            self.analysis.add("move", source, 0, p, 0, flagged)
        self.values[node] = frozenset({flagged})
        return True

    def _hierarchy(self, pair: tuple[Argument, ...], key: Hashable) -> None:
        """The class hierarchy is computed whole, but only the part on one side matters."""
        analysis, subclass = self.analysis, self.analysis.subclass
        sources, start = self._start((pair[0], subclass, pair[1]), key)
        if start == 1:
            for source in sources:
                analysis.add("move", source, 1, subclass, 0, 0)
            self.values |= {end: _NOWHERE for end in pair if end not in self.values}
            return
        loop = analysis.state(self.number, key, start)
        for source in sources:
            analysis.add("stay", source, loop)
        analysis.add("move", loop, start, subclass, 2 - start, loop)
        if self._linked(other := pair[1 - start // 2]) is None:
            self.values[other] = frozenset({loop})

    def _head(self, head: Atom) -> None:
        analysis, (key, *rest) = self.analysis, head.arguments
        role, prefix = analysis.builder.roles[head.relation]
        if role in ("derived", "proposed"):
            triple = head.arguments[2:]
            sources, column = self._start(triple, "head")
            for source in sources:
                analysis.add("head", source, column, triple[1] if isinstance(triple[1], int) else 0)
            if isinstance(triple[1], int):
                for state in self._linked(triple[2]) or ():
                    analysis.add("yields", state, triple[1])
        elif prefix and role == "focus":
            analysis.owner(prefix, int(key))
            for state in self._values_of(rest[0], 1):
                start = analysis.state("target", prefix, key)
                analysis.add("selects", STAGES.index(prefix), int(key), start, state)
        elif prefix and role == "need":
            linked = self._linked(rest[0])
            if linked is None:
                # A filter shape at a node that no walk leads to may read anything.
                self._triple((ANY, ANY, ANY), "need")
            for source in linked or ():
                analysis.add("stay", source, analysis.state(prefix, key))
        else:
            analysis.demand[head.relation] = (
                analysis.demand.get(head.relation, frozenset()) | self.demand
            )
            for i, argument in enumerate(head.arguments):
                states = frozenset() if argument == 0 else self._values_of(argument, i)
                analysis.columns[head.relation, i] = analysis.column(head.relation, i) | states

    def _values_of(self, argument: Argument, column: int) -> States:
        if not isinstance(argument, int):
            return self.values.get(argument, _NOWHERE)
        fixed = self.analysis.state("constant", self.number, column)
        for source in self.demand:
            self.analysis.add("jump", source, argument, fixed)
        return frozenset({fixed})
