"""The outcome of a search for an ontology: its documents, its name and its gaps."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from reasoner.base.gaps import Gap
from reasoner.compiler.imports.coverage import Coverage, listed
from reasoner.compiler.imports.identity import family_of
from reasoner.compiler.imports.missing import MissingTerms
from reasoner.compiler.imports.usage import Usage
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term

_LISTS = ("titles", "notes", "not_found", "skipped", "broken", "files")


@dataclass(frozen=True, kw_only=True)
class Closure:
    """The documents of a model's ontology, and what is missing from them."""

    sources: tuple[Source, ...] = ()
    titles: tuple[str, ...] = ()
    """Each ontology that was asked for, by the title and version that its file declares."""
    notes: tuple[str, ...] = ()
    """Warnings that are no gaps."""
    not_found: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    """The model's imports that were not followed because shapes were given."""
    broken: tuple[str, ...] = ()
    """The paths of the files that were left out because they cannot be read."""
    search_gaps: tuple[Gap, ...] = ()
    gap_imports: tuple[tuple[str, ...], ...] = ()
    """For each of `search_gaps`, the imports that it is about, if only documents ask for them."""
    model_gaps: tuple[Gap, ...] = ()
    coverage: Coverage | None = field(default=None, repr=False)
    """None if it was read from a store that did not keep one."""
    missing_terms: MissingTerms = field(default_factory=MissingTerms, repr=False, compare=False)
    model: Graph | None = field(default=None, repr=False, compare=False)
    """The model that `unverified` answers for."""
    files: tuple[str, ...] = field(default=(), repr=False)
    """The files that the search depends on, besides those that `Finder.stamp` covers."""
    stamp: str = field(default="", repr=False)
    """For `Finder.is_current`."""

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return (*self.search_gaps, *self.model_gaps)

    @property
    def missing(self) -> tuple[str, ...]:
        """The imports that are not loaded. Results about their terms may be unverified."""
        return (*self.not_found, *self.skipped)

    def unverified(self, term: Term) -> bool:
        """Whether `term` belongs to an import that is not loaded."""
        return term in self._missing_in_model

    @cached_property
    def _missing_in_model(self) -> MissingTerms:
        return self.missing_terms.of(self.model or Graph.of(()))

    def for_usage(self, usage: Usage) -> Closure:
        """The same ontology, with the gaps that it leaves in a model of this usage."""
        if self.coverage is None:
            return self
        skipped = tuple(iri for iri in self.coverage.skipped(usage) if iri not in self.not_found)
        # A result that is wrongly unverified lets a model pass. So a skipped import casts doubt
        # only on a namespace that is named like it, and that the shapes know nothing of.
        unknown = [i for i in skipped if i in usage.imports and self.coverage.knows_nothing_of(i)]
        doubted = (*self.not_found, *map(family_of, unknown))
        return replace(
            self,
            skipped=skipped,
            model_gaps=self.coverage.gaps(usage, skipped, self.not_found),
            missing_terms=MissingTerms(
                doubted, self.missing_terms.provided, self.coverage.namespaces
            ),
        )

    def with_nodes_of(self, model: Graph) -> Closure:
        """The same closure, in which no node that the model describes is unverified."""
        return replace(self, model=model)

    def for_model(self, model: Graph) -> Closure:
        """The same ontology for another model."""
        return self.for_usage(Usage.of(model)).with_nodes_of(model)

    def as_json(self) -> dict[str, Any]:
        """All but the sources, for a store to keep."""
        return {
            **{name: list(getattr(self, name)) for name in _LISTS},
            "missing": list(self.missing_terms.missing),
            "provided": sorted(self.missing_terms.provided),
            "search_gaps": list(map(list, self.search_gaps)),
            "gap_imports": list(map(list, self.gap_imports)),
            "model_gaps": list(map(list, self.model_gaps)),
            "coverage": self.coverage and self.coverage.as_json(),
            "stamp": self.stamp,
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> Closure:
        """It has no sources. Call `for_model` before asking which terms are unverified."""
        missing = tuple(data["missing"])
        coverage = data.get("coverage") and Coverage.from_json(data["coverage"])
        loaded = coverage.namespaces if coverage else ()
        terms = MissingTerms(missing, frozenset(data["provided"]), loaded)
        if "coverage" not in data:
            message = f"imports were not found: {listed(missing)}\n{data['advice']}"
            gaps = (Gap("missing-import", message),) if missing else ()
            notes = tuple(data["notes"])
            return Closure(notes=notes, not_found=missing, search_gaps=gaps, missing_terms=terms)
        lists: dict[str, Any] = {name: tuple(data[name]) for name in _LISTS}
        return Closure(
            **lists,
            search_gaps=tuple(map(Gap._make, data["search_gaps"])),
            model_gaps=tuple(map(Gap._make, data["model_gaps"])),
            coverage=coverage,
            gap_imports=tuple(map(tuple, data.get("gap_imports", ()))),
            missing_terms=terms,
            stamp=data["stamp"],
        )
