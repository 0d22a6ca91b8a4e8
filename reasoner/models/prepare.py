"""Work on a large model's own triples, done in a thread while an engine leaves Python idle."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from reasoner.models import stored
from reasoner.models.record import RunRecord
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import TYPE, Term
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.results.digests import term_hashes

if TYPE_CHECKING:
    from reasoner.advice.causes.causes import Lookups
    from reasoner.models.edit_counts import ModelCounts


class Prepared(NamedTuple):
    """What the index, the causes and the hash sums need. Each makes its own if it is not here."""

    counts: ModelCounts | None = None
    lookups: Lookups | None = None
    hashes: Mapping[Term, bytes] = {}


@contextmanager
def preparing(
    model: Graph, found: Found, record: RunRecord, *, wanted: bool
) -> Iterator[Callable[[], Prepared]]:
    """Run the engine within this, and call what it gives afterwards."""
    if len(model) < stored.INDEXED_FROM or not wanted:
        yield Prepared
        return
    from concurrent.futures import ThreadPoolExecutor

    from reasoner.advice.causes.causes import Lookups
    from reasoner.models.edit_counts import ModelCounts

    def prepare() -> Prepared:
        lookups = Lookups.of(model)
        # The first question about a predicate indexes it.
        lookups.values("", TYPE)
        return Prepared(ModelCounts(model, found, record), lookups, term_hashes(model.terms))

    with ThreadPoolExecutor(1) as helper:
        yield helper.submit(prepare).result
