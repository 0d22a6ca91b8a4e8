"""Random stratified programs, and a naive evaluator to compare the engines with."""

import operator
from array import array
from math import fmod

from reasoner.engines.logic.ir import (
    ANY,
    ROUND,
    Atom,
    Clause,
    Comparison,
    Count,
    Negation,
    Operation,
    Program,
    Relation,
)
from reasoner.engines.logic.stratify import stratify

OPERATORS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "%": lambda a, b: int(fmod(a, b)),
    "min": min,
}
# The input with a key. Its further columns are the clause, one of its values, and the round.
KEYED = "edge"
VALUES = 6


def columns(rows, width):
    return [array("i", [row[i] for row in rows]) for i in range(width)]


def rows_of(found):
    return list(zip(*found, strict=True))


def answer(_, asked):
    """A function that fails for some arguments."""
    return columns([(a, (a * a + 1) % VALUES) for a in asked[0] if a % 3], 2)


def random_rows(random, width):
    count = random.choice([0, 1, 3, 8, 40])
    return {tuple(random.randrange(VALUES) for _ in range(width)) for _ in range(count)}


def random_program(random):
    """Layer by layer. A clause may join its own layer, and negate or count the earlier ones."""
    relations = {f"in{i}": _relation(random.randint(1, 3), input=True) for i in range(3)}
    clauses = []
    for layer in range(random.randint(1, 4)):
        earlier = dict(relations)
        own = {
            f"r{layer}_{i}": _relation(random.randint(1, 3)) for i in range(random.randint(1, 3))
        }
        if not layer:
            own[KEYED] = _relation(5, input=True, output=True, key=2)
        relations |= own
        for name in [*own, *random.choices(list(own), k=random.randint(0, 4))]:
            clauses.append(_clause(random, name, relations, earlier, len(clauses) + 1))
        if random.random() < 0.4:
            asked = random.choice([name for name in own if name != KEYED])
            relations[f"ask{layer}"] = _relation(1)
            relations[f"answer{layer}"] = _relation(2, input=True, answers=f"ask{layer}")
            rest = (ANY,) * (len(own[asked].columns) - 1)
            clauses.append(Clause(Atom(f"ask{layer}", ("a",)), (Atom(asked, ("a", *rest)),)))
    return Program(relations, tuple(clauses))


def _relation(width, **options):
    return Relation(tuple(f"c{i}" for i in range(width)), **options)


def _clause(random, name, relations, earlier, number):
    def atom(among, names, constants=0.15):
        relation = random.choice(list(among))
        width = among[relation].key or len(among[relation].columns)
        arguments = [
            random.randrange(VALUES) if random.random() < constants else random.choice(names)
            for _ in range(width)
        ]
        return Atom(relation, (*arguments, *[ANY] * (len(among[relation].columns) - width)))

    body = [
        atom(random.choice([relations, earlier]), [*"abcde"[: random.randint(2, 5)], ANY])
        for _ in range(random.choice([1, 1, 2, 2, 3, 4]))
    ]
    bound = sorted({a for each in body for a in each.arguments if isinstance(a, str)} - {ANY})
    known = [*bound, *bound, random.randrange(VALUES)]
    if random.random() < 0.3:
        body.append(Negation(atom(earlier, [*known, ANY])))
    if random.random() < 0.2:
        body.append(Count("n", atom(earlier, [*known, ANY, ANY])))
        body.append(Comparison("=", "m", Operation("min", "n", VALUES)))
        known += ["m"] * 3
    if random.random() < 0.2:
        total = Operation(random.choice("+-"), random.choice(known), random.choice(known))
        body.append(Comparison("=", "x", Operation("%", Operation("+", total, VALUES), VALUES)))
        known += ["x"] * 3
    if random.random() < 0.3:
        test = random.choice(["=", "!=", "<", "<=", ">", ">="])
        body.append(Comparison(test, random.choice(known), random.choice(known)))
    head = [
        random.choice(known) for _ in range(relations[name].key or len(relations[name].columns))
    ]
    if name == KEYED:
        head += number, random.choice(known), ROUND
    return Clause(Atom(name, tuple(head)), tuple(body))


def heads(clause, rows):
    """What the clause derives from `rows`, by relation. The round is 0."""

    def value(node, given):
        if isinstance(node, Operation):
            return OPERATORS[node.operator](value(node.left, given), value(node.right, given))
        return given[node] if isinstance(node, str) else node

    def matches(atom, given):
        for row in rows[atom.relation]:
            more = dict(given)
            if all(
                a == ANY or v == (more.setdefault(a, v) if isinstance(a, str) else a)
                for a, v in zip(atom.arguments, row, strict=True)
            ):
                yield more

    def extended(literal, given):
        match literal:
            case Atom():
                return matches(literal, given)
            case Negation(atom):
                return [] if list(matches(atom, given)) else [given]
            case Count(variable, atom):
                return [given | {variable: len(list(matches(atom, given)))}]
            case Comparison("=", str(left), right) if left not in given:
                return [given | {left: value(right, given)}]
            case Comparison(test, left, right):
                return [given] if OPERATORS[test](value(left, given), value(right, given)) else []

    found = [{ROUND: 0}]
    for literal in clause.body:
        distinct = {tuple(more.items()) for given in found for more in extended(literal, given)}
        found = list(map(dict, distinct))
    return {tuple(value(a, given) for a in clause.head.arguments) for given in found}


def naive(program, inputs, *, growing=True):
    """Every relation, from nothing. The keyed one has zeros after its key."""
    rows = {name: set(inputs.get(name, ())) for name in program.relations}
    for stratum in stratify(program):
        name = stratum.relations[0]
        if asked := program.relations[name].answers:
            rows[name] = set(rows_of(answer(name, columns(rows[asked], 1))))
        size = None
        while size != (size := sum(len(rows[name]) for name in stratum.relations)):
            for clause in stratum.clauses:
                if clause.head.relation != KEYED:
                    rows[clause.head.relation] |= heads(clause, rows)
                elif growing:
                    rows[KEYED] |= {(*row[:2], 0, 0, 0) for row in heads(clause, rows)}
    return rows
