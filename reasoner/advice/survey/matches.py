"""Which applications can run at which nodes of a model, and the values that their inputs take."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from reasoner.advice.survey.match_text import matches_text
from reasoner.advice.survey.point_details import DETAILS, SEPARATOR
from reasoner.advice.survey.supply import Bound, Matched, MatchedModel, Supply
from reasoner.base.display import Displayed
from reasoner.errors import InputError
from reasoner.rdf.names import Names
from reasoner.rdf.terms import text_of

if TYPE_CHECKING:
    import pyarrow as pa

READINESS_COLUMNS = ("model", "app", "focus", "ready", "missing")
BINDING_COLUMNS = (
    *("model", "app", "focus", "ready", "input", "value", "status"),
    *(*DETAILS, "part", "alternative"),
)
Cells = tuple[str | bool | None, ...]


@dataclass(frozen=True, repr=False)
class Matches(MatchedModel, Displayed):
    """Applications, matched to one model. `str(matches)` is the summary that `match` prints.

    `to_arrow()` has a row for each value of each input, and `as_json()` the same, nested.
    `gaps` are what was not checked, of the applications and of the model.
    """

    details: Sequence[str]
    """The names of each value's details: the usual four, then any that the caller added."""
    warnings: Sequence[str]
    names: Names = field(compare=False)

    def ready(self, app: str) -> list[str]:
        """The nodes at which an application can run. `app` is its IRI, or its name with or
        without the prefix.
        """
        return [text_of(node.focus) for node in self.named(app).nodes if node.ready]

    def named(self, app: str) -> Matched:
        found = [m for m in self.applications if app in (m.app, m.name, m.shape)]
        found = found or [m for m in self.applications if _local(m.app) == app]
        if len(found) == 1:
            return found[0]
        from difflib import get_close_matches

        known = [matched.name for matched in found or self.applications]
        near = ", ".join(get_close_matches(app, known, 4, 0.5) or known[:8])
        what = "names several applications" if found else "is not one of the applications"
        raise InputError(f"{app} {what}", hint=f"Choose from {near}.")

    @property
    def columns(self) -> tuple[str, ...]:
        return *BINDING_COLUMNS, *self.details[len(DETAILS) :]

    def binding_rows(self) -> Iterator[Cells]:
        """The rows of `columns`. A node of an application without inputs has one too."""
        nothing = (None,) * (len(self.columns) - 4)
        for matched in self.applications:
            for node in matched.nodes:
                head = self.model, matched.app, text_of(node.focus), node.ready
                rows = list(self._rows(node.supply, "", None, ())) or [nothing]
                yield from ((*head, *row) for row in rows)

    def readiness_rows(self) -> Iterator[Cells]:
        """The rows of the view `readiness`."""
        for matched in self.applications:
            for focus, _, ready, supply in matched.nodes:
                missing = SEPARATOR.join(supply.missing) or None
                yield self.model, matched.app, text_of(focus), ready, missing

    def to_arrow(self) -> pa.Table:
        """The columns of the view `bindings`, then those that the caller added."""
        return _table(self.columns, list(self.binding_rows()))

    @property
    def readiness_table(self) -> pa.Table:
        """The columns of the view `readiness`."""
        return _table(READINESS_COLUMNS, list(self.readiness_rows()))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def as_json(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "applications": list(map(self._application_json, self.applications)),
            "gaps": [gap._asdict() for gap in self.gaps],
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        return matches_text([self])

    def __repr__(self) -> str:
        runnable = sum(bool(matched.ready) for matched in self.applications)
        return f"<Matches {self.model!r}: {runnable} of {len(self.applications)} can run>"

    def _rows(
        self, supply: Supply, prefix: str, part: str | None, under: tuple[str, ...]
    ) -> Iterator[Cells]:
        """From `input` on. A part's inputs follow the part, and have its name before theirs."""
        usual = len(DETAILS)
        for one in supply.inputs:
            name, above = prefix + one.name, (*under, *one.under)
            values: Sequence[Bound | None] = one.values or [None]
            for bound in values:
                details = bound.details if bound else (None,) * len(self.details)
                met = bound.supply.alternatives if bound and bound.supply else ()
                where = part, SEPARATOR.join([*above, *met]) or None
                value = bound and text_of(bound.value)
                yield name, value, one.status, *details[:usual], *where, *details[usual:]
                if bound and bound.supply:
                    yield from self._rows(bound.supply, f"{name}.", value, above)
            for near in one.candidates:
                if near.supply:
                    yield from self._rows(near.supply, f"{name}.", text_of(near.value), above)

    def _application_json(self, matched: Matched) -> dict[str, Any]:
        nodes = [
            {"focus": text_of(focus), "label": label, "ready": ready, **self._supply_json(supply)}
            for focus, label, ready, supply in matched.nodes
        ]
        counts = {"targeted": len(nodes), "ready": matched.ready}
        return {"app": matched.app, "name": matched.name, **counts, "nodes": nodes}

    def _supply_json(self, supply: Supply) -> dict[str, Any]:
        """Of alternatives that give one input, the first is taken."""
        inputs: dict[str, Any] = {}
        for one in supply.inputs:
            entry = {"status": one.status, "values": list(map(self._value_json, one.values))}
            if one.under:
                entry["alternative"] = SEPARATOR.join(one.under)
            if one.candidates:
                entry["candidates"] = list(map(self._value_json, one.candidates))
            inputs.setdefault(one.name, entry)
        return {"missing": supply.missing, "alternatives": supply.alternatives, "inputs": inputs}

    def _value_json(self, bound: Bound) -> dict[str, Any]:
        details = dict(zip(self.details, bound.details, strict=True))
        own = self._supply_json(bound.supply) if bound.supply else {}
        return {"value": text_of(bound.value), **details, **own}


def _local(iri: str) -> str:
    return iri[max(map(iri.rfind, "#/:")) + 1 :]


def _table(columns: Sequence[str], rows: Sequence[Cells]) -> pa.Table:
    import pyarrow as pa

    kinds = [pa.bool_() if name == "ready" else pa.string() for name in columns]
    arrays = [pa.array([row[at] for row in rows], kind) for at, kind in enumerate(kinds)]
    return pa.table(arrays, names=list(columns))
