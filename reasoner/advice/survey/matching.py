"""Matching applications to a model: one run of the side program, read out along their needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from reasoner.advice.survey.applications import Applications
from reasoner.advice.survey.matches import BINDING_COLUMNS, Matches
from reasoner.advice.survey.needs import Application, Input, Needs, OptionList
from reasoner.advice.survey.point_details import DETAILS, details_of, joined
from reasoner.advice.survey.side_program import FinishedRun, Lowered, side_program
from reasoner.advice.survey.supply import Bound, Filled, Lack, Matched, Readiness, Supply
from reasoner.base.gaps import Gap
from reasoner.compiler.lower.catalog import Stage
from reasoner.errors import InputError, ReasonerError
from reasoner.rdf.names import Names
from reasoner.rdf.path_text import path_text
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.session import Session

# The keys that a value has in JSON, besides its details.
_RESERVED = (*BINDING_COLUMNS, "inputs", "alternatives", "missing")


def match(
    run: FinishedRun,
    apps: Applications,
    *,
    model: str,
    prefixes: Mapping[str, str],
    gaps: Sequence[Gap] = (),
    columns: Mapping[str, str] | None = None,
) -> Matches:
    """Match the applications. `gaps` are the run's; `columns` has each extra one's SPARQL path."""
    ontology, paths = run.ontology, _paths(columns or {}, apps, prefixes)

    def lower() -> Lowered:
        from reasoner.advice.survey.lower_applications import lower_applications

        return lower_applications(ontology, apps, paths)

    given = [apps.digests(), [[name, path_text(path)] for name, path in paths.items()]]
    program = side_program(ontology, given, lower)
    listed, numbers, own_gaps, warnings, own_prefixes, labels = program.legend
    applications = list(map(Application.from_json, listed))
    names = Names({**prefixes, **own_prefixes})
    with program.evaluated(run) as session:
        session.refuse_faults(Stage.VALIDATION, lambda shape: labels.get(shape, shape))
        reader = _Reader(session, numbers, list(paths))
    matched = [reader.matched(app) for app in applications]
    gaps = [*map(Gap._make, own_gaps), *gaps]
    return Matches(model, matched, gaps, (*DETAILS, *paths), warnings, names)


def _paths(
    columns: Mapping[str, str], apps: Applications, prefixes: Mapping[str, str]
) -> dict[str, Path]:
    if not columns:
        return {}
    from reasoner.rdf.read import read
    from reasoner.sparql.parse_triples import TripleReader
    from reasoner.sparql.tokens import Cursor

    known, paths = Names({**read(apps.own).prefixes, **prefixes}).prefixes, {}
    for name, text in columns.items():
        if not isinstance(name, str) or not name or name in _RESERVED:
            raise InputError(f"{name!r} cannot name a column", hint="Choose a name of your own.")
        try:
            cursor = Cursor(str(text), known, None)
            paths[name] = TripleReader(cursor).path()
            cursor.expect("<end>")
        except ReasonerError as error:
            hint = "Write it as in SPARQL, such as brick:isPointOf/rdfs:label."
            what = f"the column {name} has no property path in {text!r}: {error.what}"
            raise InputError(what, hint=hint) from None
        if "!(" in path_text(paths[name], lambda _: "p"):
            raise InputError(f"the path of the column {name} has a negation, which SHACL's cannot")
    return paths


class _Reader:
    """Puts the rows of an evaluation together. It looks verdicts up, and decides none."""

    def __init__(self, session: Session, paths: Mapping[str, int], columns: Sequence[str]) -> None:
        terms = session.terms.terms
        self._paths, self._columns = paths, columns
        self._unmet = {(formula, terms[n >> 2]) for formula, n in session.rows("v_unmet")}
        self._checked = defaultdict[int, list[Term]](list)
        for owner, node in session.rows("v_checked"):
            self._checked[owner].append(terms[node >> 2])
        self._bound, self._followed = (_grouped(session, name) for name in ("v_bound", "d_value"))
        described = {node for _, node in self._followed}
        self._details = {node: self._details_of(node) for node in described}
        self._no_details = (None,) * (len(DETAILS) + len(columns))

    def matched(self, app: Application) -> Matched:
        nodes = [
            Readiness(
                node,
                self._details.get(node, self._no_details)[0],
                self._holds(app.formula, node),
                self._supply(app.needs, node),
            )
            for node in sorted(self._checked[app.owner])
        ]
        return Matched(app.shape, app.name, nodes, app.in_doubt)

    def _holds(self, formula: int, node: Term) -> bool:
        return (formula, node) not in self._unmet

    def _supply(self, needs: Needs, node: Term, under: tuple[str, ...] = ()) -> Supply:
        """What the node has of the needs. `under` names the alternatives that these belong to."""
        supply = Supply([], [], [])
        for one in needs.inputs:
            supply.inputs.append(filled := self._filled(one, node, under))
            if not self._holds(one.formula, node):
                supply.lacks.extend(_lacks(one, filled))
        for choice in needs.choices:
            self._choose(choice, node, under, supply)
        supply.lacks.extend(Lack(text) for f, text in needs.conditions if not self._holds(f, node))
        return supply

    def _choose(
        self, choice: OptionList, node: Term, under: tuple[str, ...], supply: Supply
    ) -> None:
        """Add the inputs of the alternatives that hold, or of them all if none does."""
        held = [option for option in choice.options if self._holds(option.formula, node)]
        supply.alternatives.extend(option.name for option in held)
        shown = [self._supply(o.needs, node, (*under, o.name)) for o in held or choice.options]
        for each in shown:
            supply.inputs.extend(each.inputs)
            supply.alternatives.extend(each.alternatives if held else ())
        if not self._holds(choice.formula, node):
            lacks = (each.lacks for each in shown if each.inputs and not held)
            nearest = min(lacks, key=_distance, default=[])
            supply.lacks.extend(nearest or [Lack(choice.text)])

    def _filled(self, one: Input, node: Term, under: tuple[str, ...]) -> Filled:
        values = self._bound.get((one.slot, node), [])
        if self._holds(one.formula, node):
            is_open = len(values) > 1 and not one.takes_several
            status = "ambiguous" if is_open else "bound" if values else "optional"
        elif len(values) < one.least or not all(self._holds(f, node) for f in one.lower):
            status = "missing"
        else:
            status = "invalid" if all(self._holds(f, node) for f in one.upper) else "ambiguous"
        near = self._bound.get((one.near_slot, node), ()) if status == "missing" else ()

        def bound(value: Term) -> Bound:
            supply = self._supply(one.of_values, value) if one.of_values else None
            return Bound(value, self._details.get(value, self._no_details), supply)

        candidates = [bound(value) for value in near if value not in values]
        return Filled(one.name, status, under, list(map(bound, values)), candidates)

    def _details_of(self, node: Term) -> tuple[str | None, ...]:
        more = (joined(self._follow(f"={name}", node)) for name in self._columns)
        return *details_of(node, self._follow), *more

    def _follow(self, path: str, node: Term) -> Sequence[Term]:
        return self._followed.get((self._paths[path], node), ())


def _lacks(one: Input, filled: Filled) -> list[Lack]:
    """What an input that is not met lacks. If one more part would do and there is one of the right
    kind, that is what the nearest such part lacks.
    """
    near = [part.supply.lacks for part in filled.candidates if part.supply and part.supply.lacks]
    if near and len(filled.values) + 1 >= one.least:
        return [lack._replace(name=f"{one.name}.{lack.name}") for lack in min(near, key=len)]
    several = f"at least {one.least:,} of " * (one.least > 1)
    said = {"missing": several, "ambiguous": "fewer values of ", "invalid": "only valid values of "}
    return [Lack(one.name, said[filled.status] + one.wants)]


def _distance(lacks: Sequence[Lack]) -> tuple[int, int]:
    """An input can be added, but a condition that fails seldom can be met, so it counts first."""
    return sum(not lack.wants for lack in lacks), len(lacks)


def _grouped(session: Session, relation: str) -> dict[tuple[int, Term], list[Term]]:
    """The sorted values of a relation of numbers, nodes and values."""
    terms, groups = session.terms.terms, defaultdict[tuple[int, Term], list[Term]](list)
    for number, node, value in session.rows(relation):
        groups[number, terms[node >> 2]].append(terms[value >> 2])
    for values in groups.values():
        values.sort()
    return groups
