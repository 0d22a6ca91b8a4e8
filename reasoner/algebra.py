"""Shapes as logic, and back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from reasoner.rdf.names import Names
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.shapes.algebra import Schema

if TYPE_CHECKING:
    import rdflib


@dataclass(frozen=True)
class Algebra:
    """A shapes graph as formulas. `str(algebra)` is their logical syntax.

    `schema` is built from the classes of `reasoner.shapes.algebra`, and may be made by hand.
    """

    schema: Schema = field(repr=False)
    prefixes: dict[str, str] = field(default_factory=dict, repr=False)

    @staticmethod
    def of_sources(sources: Sequence[Source]) -> Algebra:
        from reasoner.shapes.parse import parse_schema

        graph = read(sources, blank_prefix="o")
        return Algebra(parse_schema(graph), graph.prefixes)

    @property
    def warnings(self) -> list[str]:
        faults = [fault for shape in self.schema.shapes.values() for fault in shape.faults]
        return [*self.schema.warnings, *faults]

    def normalized(self) -> Algebra:
        """The same shapes with their formulas simplified. They give the same results."""
        from reasoner.shapes.normalise import normalise

        return Algebra(normalise(self.schema), self.prefixes)

    def to_graph(self) -> rdflib.Graph:
        """A SHACL graph that means the same."""
        from reasoner.rdf.convert import to_rdflib
        from reasoner.shapes.write import write_schema

        return to_rdflib(write_schema(self.schema), prefixes=self.prefixes)

    def to_turtle(self) -> str:
        from reasoner.rdf.write import serialize
        from reasoner.shapes.write import write_schema

        return serialize(write_schema(self.schema), "turtle", prefixes=self.prefixes).decode()

    def __str__(self) -> str:
        from reasoner.shapes.show import show_schema

        return show_schema(self.schema, Names(self.prefixes).short)
