"""An ontology, ready to run."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import compress
from operator import lt
from typing import TYPE_CHECKING, Literal

from reasoner.compiler.lower.catalog import Compiled
from reasoner.engines.base import Columns
from reasoner.rdf.graph import Graph
from reasoner.rdf.numbering import IRI, Numbering, positions
from reasoner.rdf.terms import Term

if TYPE_CHECKING:
    from reasoner.reasoning.footprint.excerpt import OntologyFootprint
    from reasoner.reasoning.footprint.triple_index import TripleIndex
    from reasoner.shapes.algebra import Schema

GraphMode = Literal["union", "data"]


@dataclass(frozen=True)
class Ontology:
    """The compiled program of a shapes graph, with its terms and triples.

    `triples` are the codes of the `written` triples, then of the inferences that hold with every
    model. `codes[i]` is the code of `terms[i]`, and `index` is that of a `TripleIndex`. `labels`
    has a name for each shape, and `fingerprint` is the key of the program's executable.

    Each run derives the ontology's other inferences again. Those in `left_out` do not count as the
    model's; a 1 in the fourth column says that one does if the model describes its subject.
    If the rules read the clock or fail on the ontology alone, it is `uncertain`: each run finds
    out for itself what to leave out.

    `warnings` are about the user's own shapes and `defects` about published ones. `doubts` are the
    gaps of every run, and so are the texts in `undefined`, about terms that the user's shapes use
    and the ontology lacks. Each is given with its term and its role, which is empty for a stray.
    `lines` places such texts: by the hash of a file, and a line or 0.
    `own_shapes` are the shapes with targets that the user has written, or has added to.
    `overruled` are the shapes that the model tried to change. If it `goes_by_class`, it has class
    targets, and the user's shapes pick no nodes by name or by a query. `leads` is what
    `leads_to_imports` gave, with each term as its position in `terms`, in ascending order.
    `foundation` is what a project's shapes are compiled on top of, or empty: see `layers.py`.
    """

    key: str
    compiled: Compiled
    terms: list[Term]
    codes: array[int]
    triples: Columns
    index: tuple[Columns, Columns]
    left_out: Columns
    foundation: bytes
    _: KW_ONLY
    graph_mode: GraphMode
    written: int
    prefixes: dict[str, str]
    warnings: Sequence[str]
    namespaces: list[str]
    labels: dict[Term, str]
    fingerprint: str
    defects: Sequence[str]
    doubts: Sequence[str]
    undefined: Sequence[tuple[str, Term, str]]
    lines: Mapping[str, tuple[str, int]]
    own_shapes: Sequence[Term]
    overruled: Sequence[Term]
    goes_by_class: bool
    known_namespaces: Sequence[str]
    leads: Mapping[str, Sequence[int]]
    reads_clock: bool
    uncertain: bool
    cached: bool = False

    @property
    def shape_nodes(self) -> Collection[Term]:
        return self.labels

    @property
    def leaves_out(self) -> bool:
        """Whether a run may derive triples that do not count as the model's."""
        return self.uncertain or bool(self.left_out[0])

    @property
    def shape_count(self) -> int:
        return len(self.labels)

    @cached_property
    def defined(self) -> Collection[Term]:
        """The IRIs that the ontology says something about."""
        return _Subjects(self._numbering, self.index[1][0])

    @property
    def mentioned(self) -> Mapping[Term, int]:
        """All terms that occur in it, with their codes."""
        return self._numbering.codes

    def about(self, node: Term) -> list[tuple[Term, Term]]:
        """The predicate and object of each of its triples with this subject."""
        if (code := self._numbering.codes.get(node)) is None:
            return []
        (orders, starts), (_, p, o), at = self.index, self.triples, code >> 2
        rows = orders[0][starts[0][at] : starts[0][at + 1]]
        return [(self.terms[p[row] >> 2], self.terms[o[row] >> 2]) for row in rows]

    def led_to(self, term: Term) -> list[str]:
        """The imports among `leads` to whose terms this one leads."""
        if (code := self._numbering.codes.get(term)) is None:
            return []
        at, leads = code >> 2, self.leads.items()
        return [iri for iri, led in leads if bisect_left(led, at) < bisect_right(led, at)]

    def shape_label(self, shape: Term) -> str:
        return self.labels.get(shape, shape)

    def numbering(self) -> Numbering:
        """A copy, for a model to add its terms to."""
        return self._numbering.copy()

    def graph(self, *, inferred: bool = True) -> Graph:
        stop = None if inferred else self.written
        s, p, o = (positions(column[:stop]) for column in self.triples)
        return Graph(self.terms, s, p, o, self.prefixes)

    def schema(self, *, normalised: bool = True) -> Schema:
        from reasoner.shapes.normalise import normalise
        from reasoner.shapes.parse import parse_schema

        schema = parse_schema(self.graph(inferred=False))
        return normalise(schema) if normalised else schema

    @cached_property
    def triple_index(self) -> TripleIndex:
        """Look-ups in `triples`. All models share it, so nothing may be added to it."""
        from reasoner.reasoning.footprint.triple_index import TripleIndex

        return TripleIndex(self.triples, *self.index)

    @cached_property
    def reach(self) -> OntologyFootprint:
        from reasoner.reasoning.footprint.excerpt import OntologyFootprint

        return OntologyFootprint(self.compiled, self._numbering, self.triple_index)

    @cached_property
    def _numbering(self) -> Numbering:
        return Numbering(self.terms, self.codes)


class _Subjects(Collection[Term]):
    def __init__(self, numbering: Numbering, starts: array[int]) -> None:
        self._numbering, self._starts = numbering, starts

    def __contains__(self, term: object) -> bool:
        code = self._numbering.codes.get(str(term), 0)
        return code % 4 == IRI and self._starts[code >> 2] < self._starts[(code >> 2) + 1]

    def __iter__(self) -> Iterator[Term]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)

    @cached_property
    def _listed(self) -> list[Term]:
        subjects = compress(self._numbering.terms, map(lt, self._starts, self._starts[1:]))
        return [term for term in subjects if term[0] == "<"]
