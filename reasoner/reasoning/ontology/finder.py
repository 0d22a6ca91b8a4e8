"""Finding a model's ontology as the options ask, and loading it."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from reasoner.errors import InputError
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source

if TYPE_CHECKING:
    from reasoner.compiler.imports.closure import Closure
    from reasoner.compiler.imports.places import Places
    from reasoner.compiler.imports.usage import Usage
    from reasoner.reasoning.ontology.ontology import GraphMode, Ontology

Progress = Callable[[str], None]

ONTOLOGIES_KEPT = 4


class Found(NamedTuple):
    closure: Closure
    ontology: Ontology

    @property
    def warnings(self) -> list[str]:
        return [*closure_warnings(self.closure), *self.ontology.warnings]


@dataclass(kw_only=True, eq=False)
class Finder:
    """Finds each model's ontology from the files as they are now, and keeps the last few loaded.

    `shapes` replace the ontology that a model asks for, and `added` go on top of it. Either may
    name folders. `entail` names an entailment regime, whose rules then join the ontology, as
    the checks of `shapes/lint.ttl` do with `lint`.
    """

    shapes: Sequence[Source] = ()
    added: Sequence[Source] = ()
    folders: Sequence[Path] = ()
    fetch: bool = False
    strict: bool = False
    graph_mode: GraphMode = "union"
    entail: str | None = None
    lint: bool = False
    _of_shapes: Closure | None = field(default=None, init=False, repr=False)
    _seen: tuple[str, Places] | None = field(default=None, init=False, repr=False)
    _loaded: dict[tuple[str, ...], Ontology] = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def of_files(
        shapes: Sequence[str] | None,
        folders: Sequence[str] | None,
        *,
        added: Sequence[str] | None = None,
        fetch: bool,
        strict: bool,
        graph_mode: GraphMode,
        entail: str | None = None,
        lint: bool = False,
    ) -> Finder:
        return Finder(
            shapes=[Source.file(file) for file in dict.fromkeys(shapes or ())],
            added=[Source.file(file) for file in dict.fromkeys(added or ())],
            folders=[Path(folder) for folder in folders or ()],
            fetch=fetch,
            strict=strict,
            graph_mode=graph_mode,
            entail=entail,
            lint=lint,
        )

    def closure(self, model: Graph) -> Closure:
        from reasoner.compiler.imports.inline_shapes import own_shapes
        from reasoner.compiler.imports.usage import Usage

        usage = Usage.of(model)
        closure = self.closure_for(usage, None if self.shapes else own_shapes(model))
        return closure.with_nodes_of(model)

    def closure_for(self, usage: Usage, own_shapes: Graph | None) -> Closure:
        """The closure of any model with this usage and these shapes of its own."""
        from reasoner.compiler.imports.places import search_stamp
        from reasoner.compiler.imports.resolve import resolve

        if self._of_shapes and self.is_current(self._of_shapes):
            return self._of_shapes.for_usage(usage)
        # Taken first, so that a file that changes during the search is noticed next time.
        stamp, places = self._look()
        self._seen = None
        closure = resolve(
            usage,
            own_shapes,
            places,
            shapes=self.shapes,
            added=self.added,
            fetch=self.fetch,
            strict=self.strict,
        )
        closure = replace(closure, stamp=search_stamp(stamp, closure.files))
        if self.entail is not None:
            from reasoner.shapes.entailment import regime_source

            closure = replace(closure, sources=(*closure.sources, regime_source(self.entail)))
        if self.lint:
            from reasoner.shapes.entailment import lint_source

            closure = replace(closure, sources=(*closure.sources, lint_source()))
        if self.shapes:
            self._of_shapes = closure
        return closure

    def closure_without_run(self, model_files: Sequence[str] | None) -> Closure:
        """The ontology of a command that is about the ontology alone."""
        from reasoner.rdf.read import read

        if not self.shapes and not self.added and not model_files:
            raise InputError("no ontology was named", hint="Pass --shapes FILE, or --model FILE.")
        files = [Source.file(file) for file in model_files or ()]
        closure = self.closure(read(files) if files else Graph.of(()))
        if not closure.titles:
            hint = "\n".join(gap.message for gap in closure.gaps) or "Pass --shapes FILE."
            raise InputError("no ontology was found for the model", hint=hint)
        return closure

    def load(self, closure: Closure, progress: Progress | None = None) -> Found:
        from reasoner.reasoning.ontology.load import load_ontology

        key = tuple(source.digest() for source in closure.sources)
        if key not in self._loaded:
            if progress:
                progress("loading the ontology")
            if len(self._loaded) >= ONTOLOGIES_KEPT:
                del self._loaded[next(iter(self._loaded))]
            self._loaded[key] = load_ontology(closure.sources, graph_mode=self.graph_mode)
        return Found(closure, self._loaded[key])

    def is_current(self, closure: Closure) -> bool:
        """Whether a search for the same model would find `closure` again, downloads aside.

        The closure may come from a store. A file that has not changed is not read.
        """
        from reasoner.compiler.imports.places import search_stamp

        if self._of_shapes and self._has_lost_its_files():
            return closure.stamp == self._of_shapes.stamp
        return closure.stamp == search_stamp(self._look()[0], closure.files)

    def stamp(self) -> str:
        """A digest of the options, and of every place that a search looks in."""
        if self._of_shapes and self._has_lost_its_files():
            return self._of_shapes.stamp
        return self._look()[0]

    def _has_lost_its_files(self) -> bool:
        """A program may delete its shapes once they are loaded, and go on using them."""
        paths = [source.path for source in (*self.shapes, *self.added) if source.path]
        return not all(map(os.path.exists, (*paths, *self.folders)))

    def _look(self) -> tuple[str, Places]:
        """The stamp now, and the places, with the documents that were parsed to take it."""
        from reasoner.compiler.imports.places import Places, places_stamp

        places, seen = Places(self.folders), self._seen
        options = [self.fetch, self.strict, self.graph_mode, self.entail, self.lint]
        stamp = places_stamp([self.shapes, self.added], places, options)
        if seen is None or seen[0] != stamp:
            seen = self._seen = stamp, places
        return seen

    def as_json(self) -> dict[str, Any]:
        """Enough to search again, but without `fetch`. Shapes that are not in a file are None."""
        return {
            "shapes": [source.path and str(source.path) for source in self.shapes],
            "added": [source.path and str(source.path) for source in self.added],
            "folders": [str(folder.absolute()) for folder in self.folders],
            "strict": self.strict,
            "graph_mode": self.graph_mode,
            "entail": self.entail,
            "lint": self.lint,
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> Finder | None:
        """The finder that `as_json` describes. None if some shapes were not in files."""
        shapes, added = data["shapes"], data.get("added", [])
        if None in shapes or None in added:
            return None
        return Finder.of_files(
            shapes,
            data["folders"],
            added=added,
            fetch=False,
            strict=data.get("strict", False),
            graph_mode=data["graph_mode"],
            entail=data.get("entail"),
            lint=data.get("lint", False),
        )


def closure_warnings(closure: Closure) -> list[str]:
    """The gaps and the notes, for a command that gives no verdict."""
    return [*(gap.message for gap in closure.gaps), *closure.notes]
