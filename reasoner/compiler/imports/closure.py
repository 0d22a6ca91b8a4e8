"""The outcome of a search for an ontology: its documents, what they cover, and its gaps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from reasoner.base.gaps import Gap
from reasoner.base.text import first_few
from reasoner.compiler.imports.header import Edition
from reasoner.compiler.imports.identity import (
    BRICK,
    S223,
    family_of,
    is_w3c,
    key_of,
    standard_around,
    standard_of,
)
from reasoner.compiler.imports.missing import MissingTerms
from reasoner.compiler.imports.strays import stray_of
from reasoner.compiler.imports.usage import Usage
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term

IMPORTS_NAMED = 6

_STANDARDS = {"brick": ("Brick", BRICK), "223p": ("223P", S223)}
_ADD_SHAPES = "To check it against both, replace --shapes with --add-shapes"
_LISTS = ("titles", "notes", "not_found", "skipped", "broken", "files")


class Coverage(NamedTuple):
    """The ontologies and namespaces that were loaded, against which a model's usage is compared.

    A store keeps it, so that the gaps of an edited model are known without the documents.
    """

    editions: tuple[Edition, ...] = ()
    namespaces: tuple[str, ...] = ()
    touched: tuple[str, ...] = ()
    """Other namespaces that matter, in which it defines or looks for some terms."""
    given: bool = False
    """Whether they were given as the shapes, so that the model's imports were not followed."""

    def as_json(self) -> list[Any]:
        editions = [[list(edition.names), *edition[1:]] for edition in self.editions]
        return [editions, list(self.namespaces), list(self.touched), self.given]

    @staticmethod
    def from_json(data: list[Any]) -> Coverage:
        editions, *lists, given = data
        return Coverage._make([tuple(map(Edition.from_json, editions)), *map(tuple, lists), given])

    def has(self, iri: str) -> bool:
        """Whether some version of the ontology is here, declared or merged into another."""
        if any(edition.is_version_of(iri) for edition in self.editions):
            return True
        standard = standard_of(iri)
        return any(
            family_of(name) == family_of(iri) or (standard and standard_of(name) == standard)
            for name in self.namespaces
        )

    def stand_in(self, iri: str) -> Edition | None:
        """The other version that is here in place of `iri`."""
        versions = [edition for edition in self.editions if edition.is_version_of(iri)]
        return None if any(e.is_exactly(iri) for e in versions) else next(iter(versions), None)

    def skipped(self, usage: Usage) -> tuple[str, ...]:
        """The model's imports that were not followed, and that the shapes do not provide."""
        return tuple(iri for iri in self._not_followed(usage) if not self.has(iri))

    def knows_nothing_of(self, iri: str) -> bool:
        """Whether no namespace here is named like the ontology, which may be here undeclared."""
        names = (family_of(n).rpartition("/")[2] for n in (*self.namespaces, *self.touched))
        return family_of(iri).rpartition("/")[2] not in (name.removesuffix(":") for name in names)

    def gaps(self, usage: Usage, skipped: Sequence[str], told: Sequence[str]) -> tuple[Gap, ...]:
        """The gaps between the model and the ontology. The imports in `told` have a gap already."""
        gaps = []
        if skipped:
            message = (
                f"the model imports {listed(skipped)}, which --shapes does not provide\n"
                "Its shapes were not checked, and its terms may be unknown.\n"
            )
            gaps.append(Gap("skipped-import", message + _ADD_SHAPES))
        for iri in self._not_followed(usage):
            if edition := self.stand_in(iri):
                message = (
                    f"the model imports <{iri}>, and --shapes gives {edition.shown()} in its place"
                    f"\nLeave out --shapes, or change the import to <{edition.names[-1]}>"
                )
                gaps.append(Gap("other-edition", message))
        known = set(map(standard_of, (*skipped, *told)))
        for standard in sorted(set(filter(None, map(standard_of, usage.classes))) - known):
            if not self.has(_STANDARDS[standard][1]):
                gaps.append(self._left_out(*_STANDARDS[standard]))
        return (*gaps, *self._absent_parts(usage))

    def _not_followed(self, usage: Usage) -> list[str]:
        own = set(map(key_of, usage.declares))
        named = dict.fromkeys((*usage.imports, *usage.shapes_graphs))
        return [i for i in named if self.given and not is_w3c(i) and key_of(i) not in own]

    def _left_out(self, title: str, iri: str) -> Gap:
        what = f"the model uses classes of {title}, which"
        if self.given:
            return Gap("skipped-import", f"{what} --shapes does not provide\n{_ADD_SHAPES}")
        advice = f"To check them, give the model: owl:imports <{iri}>"
        return Gap("missing-import", f"{what} it does not import\n{advice}")

    def _absent_parts(self, usage: Usage) -> Iterator[Gap]:
        """A gap for each namespace of the model that is a part of a standard which is not here."""
        known = (*self.namespaces, *self.touched)
        for namespace in usage.namespaces:
            standard = standard_around(namespace)
            edition = next((e for e in self.editions if standard and e.standard == standard), None)
            # A mistyped namespace has a gap of its own, which names the right one.
            if edition and namespace not in known and not stray_of(f"<{namespace}A>", known):
                what = f"the model uses terms in <{namespace}>"
                yield Gap("undefined-term", f"{what}, of which {edition.shown()} defines none")


def listed(iris: Sequence[str]) -> str:
    return first_few([f"<{iri}>" for iri in iris], IMPORTS_NAMED)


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
    """A digest of all that the search depended on, which `Finder.is_current` checks."""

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
        """The closure as a store keeps it: without its sources and its model."""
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
        """A stored closure, which has no sources. Call `for_model` before `unverified`."""
        missing = tuple(data["missing"])
        coverage = data.get("coverage") and Coverage.from_json(data["coverage"])
        loaded = coverage.namespaces if coverage else ()
        terms = MissingTerms(missing, frozenset(data["provided"]), loaded)
        if "coverage" not in data:  # An earlier release stored it.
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
