"""The algebra evaluated by its definitions, slowly: an oracle for small graphs.

A pre-bound variable is bound everywhere, in subqueries too. EXISTS sees the variables of the
solution around it, but a subquery inside sees only those that it projects. Either kind is shared
by the sides of a MINUS only if the right side has it in scope.
"""

from itertools import count

from reasoner.rdf import paths
from reasoner.rdf.terms import FALSE, TRUE, literal
from reasoner.sparql import algebra
from reasoner.sparql.expressions import Call, Exists, Var
from reasoner.sparql.values.aggregate import aggregate, sort_key
from reasoner.sparql.values.evaluate import compile_expression
from reasoner.sparql.walk import in_scope


def evaluate(query, triples, bindings=None, *, graphs=None):
    """A bool for ASK, a list of {name: term} for SELECT, and a set of triples for CONSTRUCT."""
    bindings = dict(bindings or {})
    rows = _Evaluator(triples, graphs or {}, bindings, count()).solve(query.pattern, bindings)
    if query.form == "ask":
        return bool(rows)
    if query.form == "select":
        return [{v.name: row[v.name] for v in query.variables if v.name in row} for row in rows]
    made = set()
    for number, row in enumerate(rows):
        for triple in query.template:
            s, p, o = (
                row.get(n.name) if isinstance(n, Var) else f"{n}r{number}" if n[0] == "_" else n
                for n in triple
            )
            if s and p and o and s[0] != '"' and p[0] == "<":
                made.add((s, p, o))
    return made


def _compatible(left, right):
    return all(left.get(name, term) == term for name, term in right.items())


def _bind(row, nodes, terms):
    """The row with each node matched to its term: a list of one solution, or none."""
    row = dict(row)
    for node, term in zip(nodes, terms, strict=True):
        if term and (row.setdefault(node.name, term) if isinstance(node, Var) else node) != term:
            return []
    return [row]


class _Evaluator:
    def __init__(self, triples, graphs, prebound, counter):
        self.triples = sorted(set(triples))
        self.nodes = sorted({node for s, _, o in self.triples for node in (s, o)})
        self.graphs = graphs
        self.prebound = prebound
        self.counter = counter

    def solve(self, pattern, fixed):
        """The solutions of a pattern. Each includes `fixed`."""
        match pattern:
            case algebra.Match(s, Var() as p, o):
                return [row for t in self.triples for row in _bind(fixed, (s, p, o), t)]
            case algebra.Match(s, paths.Alternative(options), o):
                return [row for p in options for row in self.solve(algebra.Match(s, p, o), fixed)]
            case algebra.Match(s, paths.Inverse(path), o):
                return self.solve(algebra.Match(o, path, s), fixed)
            case algebra.Match(s, paths.Sequence(steps), o):
                nodes = [s, *(Var(f"_:step{next(self.counter)}") for _ in steps[1:]), o]
                parts = tuple(map(algebra.Match, nodes, steps, nodes[1:]))
                return self.solve(algebra.Join(parts), fixed)
            case algebra.Match(s, path, o):
                start, end = (fixed.get(n.name) if isinstance(n, Var) else n for n in (s, o))
                if end and not start:
                    pairs = [(node, end) for node in self.follow(path, end, False)]
                else:
                    starts = [start] if start else self.nodes
                    pairs = [(a, b) for a in starts for b in self.follow(path, a, True)]
                return [row for pair in pairs for row in _bind(fixed, (s, o), pair)]
            case algebra.Join(parts):
                rows = [dict(fixed)]
                for part in parts:
                    others = self.solve(part, fixed)
                    rows = [a | b for a in rows for b in others if _compatible(a, b)]
                return rows
            case algebra.Union(branches):
                return [row for branch in branches for row in self.solve(branch, fixed)]
            case algebra.LeftJoin(left, right, condition):
                others, rows = self.solve(right, fixed), []
                for row in self.solve(left, fixed):
                    joined = [row | other for other in others if _compatible(row, other)]
                    rows += [j for j in joined if self.holds(condition or TRUE, j)] or [row]
                return rows
            case algebra.Minus(left, right):
                names, others = {v.name for v in in_scope(right)}, self.solve(right, fixed)
                return [
                    row
                    for row in self.solve(left, fixed)
                    if not any(names & set(row) & set(o) and _compatible(row, o) for o in others)
                ]
            case algebra.Filter(inner, condition):
                return [row for row in self.solve(inner, fixed) if self.holds(condition, row)]
            case algebra.Extend(inner, variable, expression):
                rows = self.solve(inner, fixed)
                return [b for r in rows for b in _bind(r, [variable], [self.value(expression, r)])]
            case algebra.Values(variables, rows):
                return [row for terms in rows for row in _bind(fixed, variables, terms)]
            case algebra.InGraph(node, inner):
                rows = []
                for name, triples in self.graphs.items():
                    inside = _Evaluator(triples, self.graphs, self.prebound, self.counter)
                    rows += [
                        b for r in inside.solve(inner, fixed) for b in _bind(r, [node], [name])
                    ]
                return rows
            case algebra.GroupBy():
                return self.group(pattern, fixed)
            case algebra.OrderBy(inner, keys):
                rows = self.solve(inner, fixed)
                for key in reversed(keys):
                    rows.sort(
                        key=lambda row, key=key: self.rank(self.value(key.expression, row)),
                        reverse=key.descending,
                    )
                return rows
            case algebra.Project(inner, variables):
                names = {v.name for v in variables}
                rows = self.solve(inner, self.prebound | {n: fixed[n] for n in names & set(fixed)})
                return [fixed | {n: row[n] for n in names & set(row)} for row in rows]
            case algebra.Distinct(inner):
                return list({frozenset(r.items()): r for r in self.solve(inner, fixed)}.values())
            case algebra.Slice(inner, offset, limit):
                return self.solve(inner, fixed)[offset:][:limit]
        raise TypeError(pattern)

    @staticmethod
    def rank(term):
        return sort_key(term)[:-1]

    def group(self, pattern, fixed):
        groups = {} if pattern.keys else {(): []}
        for row in self.solve(pattern.pattern, fixed):
            groups.setdefault(tuple(row.get(key.name) for key in pattern.keys), []).append(row)
        variables = (*pattern.keys, *(a.variable for a in pattern.aggregates))
        solutions = []
        for key, rows in groups.items():
            results = []
            for a in pattern.aggregates:
                values = [
                    self.value(a.argument, row)
                    if a.argument
                    else repr(sorted(item for item in row.items() if item[0][:2] != "_:"))
                    for row in rows
                ]
                results.append(
                    aggregate(a.function, values, distinct=a.distinct, separator=a.separator)
                )
            solutions += _bind(fixed, variables, (*key, *results))
        return solutions

    def follow(self, path, node, forward):
        """The bag of nodes at the other end of the path."""
        steps = [
            (p, o if forward else s) for s, p, o in self.triples if node == (s if forward else o)
        ]
        match path:
            case paths.Predicate(name):
                return [end for p, end in steps if p == name]
            case paths.AnyBut(names):
                return [end for p, end in steps if p not in names]
            case paths.Inverse(inner):
                return self.follow(inner, node, not forward)
            case paths.Alternative(options):
                return [end for option in options for end in self.follow(option, node, forward)]
            case paths.Sequence(parts):
                ends = [node]
                for part in parts if forward else reversed(parts):
                    ends = [end for middle in ends for end in self.follow(part, middle, forward)]
                return ends
        ends = list(dict.fromkeys(self.follow(path.path, node, forward)))
        if not isinstance(path, paths.ZeroOrOne):
            for middle in ends:
                further = dict.fromkeys(self.follow(path.path, middle, forward))
                ends += [end for end in further if end not in ends]
        return ends if isinstance(path, paths.OneOrMore) or node in ends else [node, *ends]

    def holds(self, condition, row):
        return self.value(Call("EBV", (condition,)), row) == TRUE

    def value(self, expression, row):
        def close(part):
            match part:
                case Exists(pattern):
                    return TRUE if self.solve(pattern, row) else FALSE
                case Call("BNODE" | "UUID" | "STRUUID" | "RAND" as name, ()):
                    return Call(name, (literal(str(next(self.counter))),))
                case Call("BNODE", (label,)):
                    given = (term for _, term in sorted(row.items()) if term[:3] != "_:r")
                    return Call("BNODE", (close(label), *given))
                case Call(name, arguments):
                    return Call(name, tuple(map(close, arguments)))
            return part

        return compile_expression(close(expression), list(row))(list(row.values()))
