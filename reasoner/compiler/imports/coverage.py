"""What the documents of an ontology declare and define, and where a model goes beyond that."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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
from reasoner.compiler.imports.strays import stray_of
from reasoner.compiler.imports.usage import Usage

IMPORTS_NAMED = 6

_STANDARDS = {"brick": ("Brick", BRICK), "223p": ("223P", S223)}
_ADD_SHAPES = "To check it against both, replace --shapes with --add-shapes"


class Coverage(NamedTuple):
    """The ontologies and namespaces that were loaded. It outlives them in a store."""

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
