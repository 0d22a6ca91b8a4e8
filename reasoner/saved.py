"""A stored model as later commands need it: its result, its ontology and its whole outcome."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from reasoner.errors import StoreError
from reasoner.finder import Finder
from reasoner.reasoning.outcome import Options, Outcome
from reasoner.report.summary import Summary
from reasoner.result import Result
from reasoner.store.file import reading
from reasoner.store.tables import Store, StoredModel

if TYPE_CHECKING:
    from reasoner.ontology.compiled import Ontology

T = TypeVar("T")


class Details(NamedTuple):
    """What the store keeps of a model besides its rows.

    `inputs` is a digest of all that the run was given, and `files` are the ontology's, each with
    the hash of its content: while both hold, a run would give what is stored. `engine_warnings`
    are the outcome's own.
    """

    inputs: str
    files: dict[str, str]
    ontology: str
    finder: dict[str, Any]
    options: Options
    prefixes: dict[str, str]
    steps: list[tuple[int, ...]]
    engine_warnings: tuple[str, ...]
    summary: Summary

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "options": vars(self.options)}

    @staticmethod
    def of(model: StoredModel) -> Details:
        fields = model.details
        options: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in fields["options"].items()
        }
        return Details(**fields)._replace(
            options=Options(**options),
            steps=list(map(tuple, fields["steps"])),
            engine_warnings=tuple(fields["engine_warnings"]),
            summary=Summary.from_json(fields["summary"]),
        )


def stored_result(db: Path, name: str | None = None) -> Result:
    with reading(db) as store:
        return result_of(db, store.choose(name))


def result_of(db: Path, model: StoredModel) -> Result:
    """Its rows are read when first asked for, and need neither the ontology nor the cache."""
    details = Details.of(model)
    return Result(
        summary=details.summary,
        prefixes=details.prefixes,
        load_entries=lambda: read_again(db, model, lambda store: store.entries(model)),
        load_graphs=lambda: read_again(db, model, lambda store: store.graphs(model)[:2]),
        mode="unchanged",
    )


def read_again(db: Path, model: StoredModel, read: Callable[[Store], T]) -> T:
    """Read more of a model that was looked up earlier, with the lock given up in between."""
    with reading(db) as store:
        require_current(store, model)
        return read(store)


def require_current(store: Store, model: StoredModel) -> None:
    if not store.is_current(model):
        raise StoreError(
            f"another process changed the model {model.name!r} meanwhile",
            where=str(store.path),
            hint="Run the command again.",
        )


def stored_outcome(store: Store, model: StoredModel, ontology: Ontology) -> Outcome:
    """The outcome with the term numbers that it had. `ontology` is the one it was made with."""
    details = Details.of(model)
    assert ontology.key == details.ontology
    asserted, inferred, support = store.graphs(model, ontology.terms)
    return Outcome(
        asserted,
        inferred,
        support,
        details.steps,
        [entry.finding for entry in store.entries(model)],
        details.summary.focus_nodes,
        details.summary.engine,
        details.engine_warnings,
    )


def stored_ontology(store: Store, model: StoredModel) -> Ontology:
    """The ontology of the model's last run: from the cache, or compiled again from its files."""
    from reasoner.ontology.load import cached_ontology
    from reasoner.rdf.graph import Graph

    details = Details.of(model)
    ontology = cached_ontology(details.ontology)
    given = details.finder
    if ontology is None and None not in given["shapes"]:
        finder = Finder.of_files(
            given["shapes"],
            given["folders"],
            fetch=False,
            strict=False,
            graph_mode=given["graph_mode"],
        )
        asserted = Graph.of(store.graphs(model)[0], details.prefixes)
        ontology = finder.load(finder.closure(asserted)).ontology
    if ontology is None or ontology.key != details.ontology:
        raise StoreError(
            f"the ontology that {model.name!r} was last run with is no longer at hand",
            where=str(store.path),
            hint="Run the model again with `reasoner run`.",
        )
    return ontology
