"""The Python API. It writes no store unless `db` is given."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from reasoner.base.display import Displayed
from reasoner.errors import InputError, check_choice
from reasoner.models.job import Job, run_job
from reasoner.models.judged import PassMark
from reasoner.models.result import Result
from reasoner.models.stored import open_state
from reasoner.models.tracker import Tracker
from reasoner.rdf.graph import Graph
from reasoner.rdf.inputs import Inputs, name_of, path_of, sources_of
from reasoner.rdf.names import Names
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder
from reasoner.reasoning.results.outcome import EngineName
from reasoner.shapes.algebra import Schema
from reasoner.shapes.entailment import Regime

if TYPE_CHECKING:
    import rdflib

    from reasoner.models.model import Model

GraphMode = Literal["union", "data"]
PathName = str | os.PathLike[str]


class Reasoner:
    """An ontology, compiled once for any number of models.

    Without `shapes`, each model's ontology is found from its imports or its namespaces.
    `add_shapes` go on top of either.
    """

    def __init__(
        self,
        shapes: Inputs | None = None,
        *,
        add_shapes: Inputs | None = None,
        ontology_dirs: PathName | Iterable[PathName] = (),
        fetch: bool = False,
        strict_imports: bool = False,
        graph_mode: GraphMode = "union",
        entail: Regime | None = None,
        lint: bool = False,
        engine: EngineName = "auto",
    ) -> None:
        check_choice("graph_mode", graph_mode, get_args(GraphMode))
        check_choice("engine", engine, get_args(EngineName))
        if entail is not None:
            check_choice("entail", entail, get_args(Regime))
        self._engine = engine
        self._finder = Finder(
            shapes=sources_of(shapes, "shapes"),
            added=sources_of(add_shapes, "added shapes"),
            folders=[Path(path_of("ontology_dirs", f)).absolute() for f in _each(ontology_dirs)],
            fetch=fetch,
            strict=strict_imports,
            graph_mode=graph_mode,
            entail=entail,
            lint=lint,
        )
        if self._finder.shapes:
            self._finder.load(self._finder.closure(Graph.of(())))

    def validate(
        self,
        model: Inputs,
        *,
        infer: bool = True,
        focus: str | Iterable[str] = (),
        use_shapes: str | Iterable[str] = (),
        db: PathName | None = None,
        name: str | None = None,
        full: bool = False,
        details: bool = False,
        strict: bool = False,
        apps: Inputs | None = None,
        coverage: bool = False,
    ) -> Result:
        """Run the rules, unless `infer` is false, and validate.

        `focus` and `use_shapes` limit the validation: prefixed names, IRIs or rdflib terms.
        With `strict`, the result does not pass if it has a gap that was not asked for.
        `apps` and `coverage` add to the summary, and fill the store's views of them.
        """
        job = self._job(model, infer, focus, use_shapes, db, name, full, apps)
        return _result_of(replace(job, details=details, coverage=coverage), strict)

    def load(
        self,
        model: Inputs,
        *,
        infer: bool = True,
        focus: str | Iterable[str] = (),
        use_shapes: str | Iterable[str] = (),
        db: PathName | None = None,
        name: str | None = None,
        full: bool = False,
        details: bool = False,
        strict: bool = False,
        apps: Inputs | None = None,
        coverage: bool = False,
    ) -> Model:
        """As `validate`, but the model stays loaded and takes edits."""
        from reasoner.models.loaded import LoadedModel
        from reasoner.models.model import Model

        job = self._job(model, infer, focus, use_shapes, db, name, full, apps)
        run_job(replace(job, details=details, coverage=coverage), tracker := Tracker())
        assert tracker.state
        loaded = LoadedModel(tracker.state.loaded(), job.db, self._finder, self._engine)
        loaded.prepare()
        return Model(loaded, keep_labels=job.db is None, strict=strict)

    def infer(self, model: Inputs) -> Result:
        """Run the rules, and validate nothing."""
        sources = sources_of(model, "model", keep_labels=True)
        return _result_of(
            Job(model=sources, finder=self._finder, engine=self._engine, validate=False)
        )

    def _job(
        self,
        model: Inputs,
        infer: bool,
        focus: str | Iterable[str],
        use_shapes: str | Iterable[str],
        db: PathName | None,
        name: str | None,
        full: bool,
        apps: Inputs | None,
    ) -> Job:
        applications = None
        if apps is not None:
            from reasoner.advice.survey.applications import Applications

            applications = Applications.of(sources_of(apps, "applications"), self._finder.folders)
        return Job(
            model=sources_of(model, "model", keep_labels=_store_path(db) is None),
            finder=self._finder,
            name=name,
            db=_store_path(db),
            engine=self._engine,
            infer=infer,
            focus=list(map(name_of, _each(focus))),
            shapes=list(map(name_of, _each(use_shapes))),
            full=full,
            apps=applications,
        )


def open_model(db: PathName, name: str | None = None) -> Model:
    """The stored model called `name`, or the only one, with the ontology and options of its run."""
    from reasoner.models.loaded import LoadedModel
    from reasoner.models.model import Model

    if db == ":memory:":
        raise InputError(":memory: keeps nothing, so there is nothing to open")
    path = Path(path_of("db", db))
    return Model(LoadedModel(open_state(path, name), path))


def validate(
    model: Inputs,
    shapes: Inputs | None = None,
    *,
    infer: bool = True,
    focus: str | Iterable[str] = (),
    use_shapes: str | Iterable[str] = (),
    add_shapes: Inputs | None = None,
    ontology_dirs: PathName | Iterable[PathName] = (),
    fetch: bool = False,
    strict_imports: bool = False,
    graph_mode: GraphMode = "union",
    entail: Regime | None = None,
    lint: bool = False,
    engine: EngineName = "auto",
    db: PathName | None = None,
    name: str | None = None,
    full: bool = False,
    details: bool = False,
    strict: bool = False,
    apps: Inputs | None = None,
    coverage: bool = False,
) -> Result:
    """Infer and validate one model, as `reasoner run` does."""
    reasoner = Reasoner(
        shapes,
        add_shapes=add_shapes,
        ontology_dirs=ontology_dirs,
        fetch=fetch,
        strict_imports=strict_imports,
        graph_mode=graph_mode,
        entail=entail,
        lint=lint,
        engine=engine,
    )
    return reasoner.validate(
        model,
        infer=infer,
        focus=focus,
        use_shapes=use_shapes,
        db=db,
        name=name,
        full=full,
        details=details,
        strict=strict,
        apps=apps,
        coverage=coverage,
    )


def infer(
    model: Inputs,
    shapes: Inputs | None = None,
    *,
    add_shapes: Inputs | None = None,
    ontology_dirs: PathName | Iterable[PathName] = (),
    fetch: bool = False,
    strict_imports: bool = False,
    graph_mode: GraphMode = "union",
    entail: Regime | None = None,
    lint: bool = False,
    engine: EngineName = "auto",
) -> Result:
    """Run the rules on one model, and validate nothing."""
    reasoner = Reasoner(
        shapes,
        add_shapes=add_shapes,
        ontology_dirs=ontology_dirs,
        fetch=fetch,
        strict_imports=strict_imports,
        graph_mode=graph_mode,
        entail=entail,
        lint=lint,
        engine=engine,
    )
    return reasoner.infer(model)


def to_algebra(shapes: Inputs) -> Algebra:
    """The shapes as logic. Imports are not followed."""

    return Algebra.of_sources(sources_of(shapes, "shapes"))


def _result_of(job: Job, strict: bool = False) -> Result:
    """A result outlives its call, so it must not depend on what the store holds later."""
    return run_job(replace(job, mark=PassMark(strict=strict), needs="triples"))


def _store_path(db: PathName | None) -> Path | None:
    return None if db is None or db == ":memory:" else Path(path_of("db", db))


def _each(given: object) -> list[object]:
    """An argument that may be one thing or several."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@dataclass(frozen=True)
class Algebra(Displayed):
    """A shapes graph as formulas. `str(algebra)` is their logical syntax.

    `schema` is built from the classes of `reasoner.shapes.algebra`, and may be made by hand.
    """

    schema: Schema = field(repr=False)
    prefixes: dict[str, str] = field(default_factory=dict, repr=False)

    @staticmethod
    def of_sources(sources: Sequence[Source]) -> Algebra:
        from reasoner.reasoning.ontology.model_shapes import within_their_rights
        from reasoner.shapes.parse import parse_schema

        graph = read(within_their_rights(sources)[0], blank_prefix="o")
        return Algebra(parse_schema(graph), graph.prefixes)

    @property
    def warnings(self) -> list[str]:
        schema = self.schema
        own = (t for s in schema.shapes.values() for t in (*s.faults, *s.doubts, *s.notes))
        return [*schema.warnings, *schema.doubts, *own]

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
