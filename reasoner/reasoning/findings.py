"""Validation results, from the rows of `datalog/results.dl`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from typing import Any

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.digraph import components
from reasoner.base.gaps import Gap
from reasoner.compiler.lower.catalog import Site, Stage
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.names import Names
from reasoner.rdf.terms import (
    TRUE,
    Term,
    is_iri,
    is_literal,
    language_of,
    literal,
    text_of,
)
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Finding

Visit = tuple[int, int]
MAX_WAYS = 100_000
_PLACEHOLDER = re.compile(r"(\{[?$]\w+\})")


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    ordered = list(findings)
    # A key costs more than the sort, and is needed only where None meets a term.
    with suppress(TypeError):
        return sorted(ordered)
    return sorted(ordered, key=lambda f: ["" if field is None else field for field in f])


def gaps_and_notes(
    ontology: Ontology, remarks: Iterable[int]
) -> tuple[tuple[Gap, ...], tuple[str, ...]]:
    """Of a model that reaches these remarks of the catalog."""
    reached = [ontology.compiled.catalog.remarks[number] for number in remarks]
    doubts = {*ontology.doubts, *(remark.message for remark in reached if remark.is_doubt)}
    notes = sorted(remark.message for remark in reached if not remark.is_doubt)
    return tuple(Gap("unchecked-shape", message) for message in sorted(doubts)), tuple(notes)


class Findings:
    """Reads the validation results out of a session."""

    def __init__(self, session: Session, ontology: Ontology) -> None:
        self._session, self._ontology = session, ontology
        self._catalog, self._terms = session.catalog, session.terms.terms

    def collect(self) -> list[Finding]:
        session = self._session
        outputs = ["v_result", "v_offence", "v_stray", "v_entered", "v_checked"]
        session.engine.evaluate(
            [*outputs, *self._catalog.solutions, *session.faults(Stage.VALIDATION)]
        )
        session.refuse_faults(Stage.VALIDATION, self._ontology.shape_label)
        terms, shapes = self._terms, self._catalog.shapes
        # Made nearly in their order, many results are much quicker to sort and to go through.
        results = sorted(self._results(), key=lambda result: terms[result[1] >> 2])
        return in_order(
            [
                Finding._make((terms[focus >> 2], *fields, shapes[root], terms[node >> 2]))
                for visited, focus, fields in results
                for root, node in self._roots((visited, focus))
            ]
        )

    def _results(self) -> Iterator[tuple[int, int, Any]]:
        session, term = self._session, self._session.terms.term
        sites = self._catalog.sites
        plain = cache(
            lambda number, value, path=None: self._fields(sites[number], term(value), path)
        )
        for number, focus, value in session.rows("v_result"):
            yield sites[number].visited, focus, plain(number, value)
        for number, focus, value, _ in session.rows("v_offence"):
            if site := sites.get(number):
                bound = (
                    None if site.parameters is None else {"this": term(focus), "value": term(value)}
                )
                yield site.visited, focus, self._fields(site, term(value), None, bound)
        for number, focus, _, predicate, value in session.rows("v_stray"):
            if number in sites:
                yield sites[number].visited, focus, plain(number, value, term(predicate))
        for relation, names in self._catalog.solutions.items():
            for number, focus, *row in session.rows(relation):
                if site := sites.get(number):
                    bound = dict(zip(["this", *names], map(term, [focus, *row]), strict=False))
                    yield site.visited, focus, self._solution(site, bound)

    def _solution(self, site: Site, bound: Mapping[str, Term | None]) -> tuple[Any, ...]:
        if bound.get("failure") == TRUE:
            raise ShapeError(
                f"its SPARQL constraint reports a failure at {bound['this']}",
                where=f"shape {self._ontology.shape_label(site.shape)}",
            )
        path = bound.get("path")
        value = bound.get("value") or (None if site.path else bound["this"])
        return self._fields(site, value, path if path and is_iri(path) else None, bound)

    def _fields(
        self,
        site: Site,
        value: Term | None,
        path: Term | None,
        bound: Mapping[str, Term | None] | None = None,
    ) -> tuple[Any, ...]:
        _, shape, component, severity, own_path, messages, default, source, parameters = site
        if bound is not None:
            given = bound.get("message")
            values = {**(parameters or {}), **{name: term for name, term in bound.items() if term}}
            messages = (
                [given]
                if given and is_literal(given)
                else [self._filled(m, values) for m in messages]
            )
        messages = tuple(messages)
        message = _preferred(messages) if messages else default
        return shape, component, severity, path or own_path, value, message, messages, source

    def _filled(self, template: Term, values: Mapping[str, Term]) -> Term:
        if "{" not in template or not is_literal(template):
            return template
        # A placeholder has nothing that needs an escape, so it can be filled in the quoted text.
        parts = _pieces(template).copy()
        for i in range(1, len(parts) - 1, 2):
            if term := values.get(parts[i][2:-1]):
                parts[i] = self._quoted(term)
        return "".join(parts)

    @cached_property
    def _quoted(self) -> Callable[[Term], str]:
        """By the ontology's prefixes alone, so that a message is the same in any model file."""
        short = Names(self._ontology.prefixes).short
        return cache(lambda t: t[1 : t.rindex('"')] if is_literal(t) else literal(short(t))[1:-1])

    def _roots(self, visit: Visit) -> list[Visit]:
        """The targeted shape and node of each way in which validation comes to this visit."""
        if visit not in self._entered:
            return [visit]
        # Visits on a cycle count as one, or there would be no end to the ways.
        ways, found = {visit: 1}, list[Visit]()
        for cycle in reversed(list(components([visit], lambda v: self._entered.get(v, ())))):
            count, inside = sum(ways.get(member, 0) for member in cycle), set(cycle)
            if count > MAX_WAYS:
                shape = self._catalog.shapes[visit[0]]
                raise LimitError(
                    f"nested property shapes reach one node in more than {MAX_WAYS:,} ways, "
                    "and each would repeat its results",
                    where=f"shape {self._ontology.shape_label(shape)}",
                )
            for member in cycle:
                found += [member] * count * (member in self._checked)
                for parent in self._entered.get(member, ()):
                    if parent not in inside:
                        ways[parent] = ways.get(parent, 0) + count
        return found

    @cached_property
    def _entered(self) -> dict[Visit, list[Visit]]:
        parents: dict[Visit, list[Visit]] = {}
        for shape, node, _, inner, value in self._session.rows("v_entered"):
            parents.setdefault((inner, value), []).append((shape, node))
        return parents

    @cached_property
    def _checked(self) -> set[tuple[int, ...]]:
        """The visits that a target asks for, of the shapes that enter others or are entered."""
        entered, checked = map(self._session.engine.rows, ("v_entered", "v_checked"))
        rows = rows_among(checked[0], values_in(entered[0], entered[3]))
        return set(zip(*(take(column, rows) for column in checked), strict=True))


@lru_cache(maxsize=4096)
def _pieces(template: Term) -> list[str]:
    """Its text with each placeholder between two pieces; the last piece has its tag or type."""
    end = template.rindex('"')
    *pieces, last = _PLACEHOLDER.split(template[:end])
    return [*pieces, last + template[end:]]


def _preferred(messages: tuple[Term, ...]) -> str:
    """The message without a language, or else an English one."""
    if len(messages) == 1:
        return text_of(messages[0])
    return text_of(
        min(
            messages,
            key=lambda m: (bool(tag := language_of(m)), not (tag or "").startswith("en"), m),
        )
    )
