"""What a run gives its caller, whether it was reasoned just now or read from the store."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple

from reasoner.base.text import printable
from reasoner.errors import InputError, check_choice
from reasoner.models.judged import Judged, PassMark
from reasoner.models.placed import Placed
from reasoner.models.state import Transition
from reasoner.rdf.inputs import Inputs, name_of, path_of, sources_of
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Triple
from reasoner.reasoning.results.causes import Cause
from reasoner.reasoning.results.entries import Changes, Violation, violation_of
from reasoner.reasoning.results.outcome import Finding
from reasoner.reports.text import summary_text

if TYPE_CHECKING:
    import pyarrow as pa
    import rdflib

    from reasoner.advice.explain.derivation import Derivation
    from reasoner.advice.explain.explanation import Explanation
    from reasoner.advice.repair.repairs import Repairs
    from reasoner.advice.survey.coverage import ShapeCoverage
    from reasoner.advice.survey.matches import Matches
    from reasoner.advice.survey.survey import Survey
    from reasoner.reasoning.results.verdict import SinceBaseline
    from reasoner.reports.annotations import Annotation
    from reasoner.reports.baseline import BaselineMatch


class ViolationChanges(NamedTuple):
    """The results that are new since the last run, and those that are resolved."""

    new: list[Violation]
    resolved: list[Violation]


class Result(Judged):
    """A model after inference and validation. `str(result)` is the summary that `run` prints.

    `mode` is `full`, `incremental` or `unchanged`, and `why` says why, if the store held the model
    already. `changes` are since that earlier run.
    """

    def __init__(
        self,
        transition: Transition,
        mark: PassMark | None = None,
        *,
        details: bool = False,
        survey: Survey | None = None,
    ) -> None:
        record = transition.state.record
        super().__init__(record.summary, transition.mode, mark or PassMark())
        self._state, self._changes = transition.state, transition.changes
        self.prefixes, self.why, self.profile = record.prefixes, transition.why, transition.profile
        self._placed, self.details = Placed(transition.state), details
        self._output_warnings: list[str] = []
        self._surveyed = survey

    @property
    def warnings(self) -> Sequence[str]:
        return [*self.summary.warnings, *self._output_warnings]

    @cached_property
    def results(self) -> list[Violation]:
        return self._placed.violations(self._state.entries)

    @property
    def causes(self) -> list[Cause]:
        """The mistakes behind the results, gravest and largest first. Each result has one."""
        return self._placed.causes

    @cached_property
    def changes(self) -> ViolationChanges | None:
        changes = self._changes
        return changes and ViolationChanges(
            self._placed.violations(changes.new), list(map(violation_of, changes.resolved))
        )

    @cached_property
    def inferred_triples(self) -> list[Triple]:
        return sorted(self._state.rows.inferred)

    @cached_property
    def inferred_graph(self) -> rdflib.Graph:
        return self._rdflib("inferred")

    @cached_property
    def graph(self) -> rdflib.Graph:
        """The model with its inferred triples."""
        return self._rdflib("graph")

    @cached_property
    def report_graph(self) -> rdflib.Graph:
        return self._rdflib("report")

    @cached_property
    def results_table(self) -> pa.Table:
        """The columns of the `violations` view."""
        from reasoner.reports.files import violations_table

        return violations_table(self.summary.model, self.results)

    @cached_property
    def triples_table(self) -> pa.Table:
        """The columns of the `triples` view, less `model`."""
        import pyarrow as pa

        from reasoner.rdf.convert import to_arrow

        tables = [to_arrow(self._state.part(name)) for name in ("asserted", "inferred")]
        return pa.concat_tables(
            table.append_column("inferred", pa.repeat(flag, len(table)))
            for table, flag in zip(tables, (False, True), strict=True)
        )

    def explain(
        self, node: str | Violation, shape: str | None = None, *, rule: str | None = None
    ) -> Explanation:
        """Why the node fails or, if it conforms, a witness. Given a result, why that arose.

        With `rule`, which is a rule or a shape that has some, why that does not fire at the node.
        """
        named = shape and name_of(shape), rule and name_of(rule)
        return self._state.explainer.explain(self._topic(node), *named)

    def derive(self, subject: str, predicate: str, object: str) -> Derivation:
        """How a triple was inferred, down to asserted ones."""
        return self._state.explainer.derive(*map(name_of, (subject, predicate, object)))

    def repair(self, node: str | Violation, shape: str | None = None) -> Repairs:
        """The alternative edits that would mend each of the node's results, or the one given."""
        return self._state.explainer.repair(self._topic(node), shape and name_of(shape))

    def match(self, apps: Inputs, *, columns: Mapping[str, str] | None = None) -> Matches:
        """Which of the applications can run where, and the values that their inputs take.

        `columns` adds details to each value: by name, a SPARQL property path that starts there.
        """
        from reasoner.advice.survey.applications import Applications
        from reasoner.models.survey import folders_of, matches_of

        given = Applications.of(sources_of(apps, "applications"), folders_of(self._state))
        return matches_of(self._state, given, columns, self.gaps)

    @cached_property
    def coverage(self) -> ShapeCoverage:
        """The nodes that each of the user's own shapes and rules met, and the triples derived."""
        from reasoner.models.survey import covered

        return covered(self._state)

    def query(self, text: str, *, asserted: bool = False, terms: bool = False) -> pa.Table:
        """SPARQL over the model, its ontology and, unless `asserted`, its inferences.

        With `terms`, the cells are N-Triples terms, so a literal has its datatype or language.
        """
        if not isinstance(text, str):
            raise InputError(f"the query is a {type(text).__name__}, and not a text")
        return self._state.querier.query(text, asserted=asserted, terms=terms)

    def write(self, path: str | os.PathLike[str], part: str = "graph") -> None:
        """Write a `part` in the format of the extension.

        A report may also be .csv, .html, .sarif or .xlsx.
        """
        from reasoner.rdf.formats import extension_of
        from reasoner.rdf.write import write

        check_choice("part", part, ("graph", "asserted", "inferred", "report"))
        extension = extension_of(path_of("path", path)) if part == "report" else None
        if extension == ".sarif":
            from reasoner.reports.files import write_lines
            from reasoner.reports.sarif import sarif_text

            write_lines(
                path, [sarif_text(self._annotations(with_fixes=True), self._output_warnings.append)]
            )
        elif extension == ".csv":
            from reasoner.reports.files import write_violations_csv

            write_violations_csv(path, self.summary, self.results)
        elif extension == ".xlsx":
            from reasoner.reports.workbook import write_workbook

            found = self.summary, self.causes, self.results
            write_workbook(path, self._state.outcome, self._state.ontology, self.prefixes, *found)
        elif extension == ".html":
            from reasoner.reports.page.page import write_html

            changes = self._changes or (None if self.mode == "full" else Changes([], []))
            explainer, finder = self._state.explainer, self._state.record.finder
            judged, survey = (self.summary, self._verdict, self.results), self._survey
            matches = survey.matches if survey else None
            write_html(path, explainer, *judged, changes, finder, matches)
        else:
            write(self._state.part(part, details=self.details), path_of("path", path))

    def as_json(self) -> dict[str, Any]:
        summary, changes = self.summary, self._changes
        document = {
            **self._head_json(),
            "gaps": self._placed.gaps_json(),
            "changes": changes and {"new": len(changes.new), "resolved": len(changes.resolved)},
            "warnings": summary.warnings,
            "causes": [cause.as_json() for cause in self.causes],
            "results": [result.as_json() for result in self.results],
        }
        for row, is_new in zip(document["results"], self._are_new or (), strict=False):
            row["new"] = is_new
        if self._survey:
            document |= self._survey.as_json()
        if self.profile:
            document["profile"] = [cost._asdict() for cost in self.profile]
        return document

    def text(self, *, colour: bool = False) -> str:
        listed = None
        if self._are_new is not None:
            new, accepted = compress(self._state.entries, self._are_new), self._state.accepted
            listed = [entry for entry in new if entry not in accepted], Names(self.prefixes)
        locator = self._placed.locator
        text = summary_text(
            self.summary,
            self._verdict,
            self._changes,
            listed=listed,
            locator=locator,
            colour=colour,
        )
        return text + self._survey.text() if self._survey else text

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Result {self.summary.model!r}: {self._verdict.text}>"

    @property
    def _survey(self) -> Survey | None:
        """The applications and the coverage, if the run asked for either."""
        if not self._surveyed and (self._state.record.apps or self._state.record.coverage):
            from reasoner.models.survey import survey_of

            self._surveyed = survey_of(self._state)
        return self._surveyed

    @cached_property
    def _matched(self) -> BaselineMatch | None:
        return self._baseline.match(self.summary.model, self.results) if self._baseline else None

    @property
    def _are_new(self) -> list[bool] | None:
        """For each result, whether the baseline lacks it."""
        return self._matched and self._matched.are_new

    def _since_baseline(self) -> SinceBaseline | None:
        return self._matched and self._matched.since

    def _annotations(self, *, with_fixes: bool = False) -> list[Annotation]:
        from reasoner.models.annotate import annotations_of

        state, strict = self._state, self._strict
        return list(
            annotations_of(
                state, self.results, are_new=self._are_new, strict=strict, with_fixes=with_fixes
            )
        )

    def _github(self) -> str:
        from reasoner.reports.annotations import github_lines

        verdict = printable(f"Model {self.summary.model}: {self._verdict.text}")
        return "".join([*github_lines(self._annotations()), verdict, "\n"])

    def _topic(self, node: str | Violation) -> str | Finding:
        if not isinstance(node, Violation):
            return name_of(node)
        if node not in self.results:
            raise InputError(f"this run has no such result about {node.focus}")
        return self.results[self.results.index(node)]._entry.finding

    def _rdflib(self, part: str) -> rdflib.Graph:
        from reasoner.rdf.convert import to_rdflib

        return to_rdflib(self._state.part(part, details=self.details))
