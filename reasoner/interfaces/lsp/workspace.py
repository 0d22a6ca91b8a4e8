"""The models that an editor has open. Nothing here knows the protocol, and nothing is stored."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reasoner.errors import ReasonerError
from reasoner.interfaces.project import Project, finder_of
from reasoner.models.annotate import annotations_of
from reasoner.models.job import Job, run_job
from reasoner.models.placed import Placed
from reasoner.models.state import ModelState
from reasoner.models.tracker import Tracker
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder, Progress
from reasoner.reasoning.results.accepted import Acceptance
from reasoner.reports.annotations import Annotation, failure

Settings = Callable[[str], tuple[Project | None, Mapping[str, Any]]]
"""A file's project, and the options that hold for it."""


class OpenModel:
    """A model as it is being typed. `state` is the last that could be run."""

    def __init__(self, finder: Finder) -> None:
        self.finder = finder
        self.tracker = Tracker()
        self.state: ModelState | None = None
        self.failure: Annotation | None = None
        """Why the newest text could not be run."""

    def check(
        self,
        sources: list[Source],
        *,
        strict: bool,
        accept: Sequence[Acceptance] = (),
        progress: Progress | None = None,
    ) -> list[Annotation]:
        """Run and annotate the text. If that fails, the last results are placed in this text."""
        found = []
        try:
            run_job(Job(model=sources, finder=self.finder, accept=accept), self.tracker, progress)
        except ReasonerError as error:
            found.append(failure(error, [source.name for source in sources]))
        self.failure = found[0] if found else None
        self.state = self.tracker.state and self.tracker.state.read_from(sources)
        if self.state:
            results = Placed(self.state).violations(self.state.entries, causes=False)
            found += annotations_of(self.state, results, strict=strict)
        return found

    def close(self) -> None:
        self.tracker.close()


class Workspace:
    """An editor's models, and its open files' `texts` by absolute path. Use from one thread."""

    def __init__(self, settings: Settings) -> None:
        self.texts: dict[str, str] = {}
        self._settings = settings
        self._finders: dict[str, Finder] = {}
        self._models: dict[str, OpenModel] = {}

    def model_of(self, file: str) -> OpenModel | None:
        return self._models.get(file)

    def check(self, file: str) -> dict[str, list[Annotation]]:
        """The annotations of each file of the model that `file` is a part of."""
        files = [file]
        try:
            project, options = self._settings(file)
            if whole := project and project.model_of(file):
                files = [self._as_opened(part) for part in whole[1]]
            sources = list(map(self._source, files))
            if project and not whole and project.is_ontology(file):
                read(sources)
                found = []
            else:
                model = self._model(files, options)
                strict, accept = options.get("strict", False), project.accept if project else ()
                found = model.check(sources, strict=strict, accept=accept)
        except ReasonerError as error:
            found = [failure(error, files)]
        by_file: dict[str, list[Annotation]] = {name: [] for name in files}
        for annotation in found:
            home = annotation.place.file if annotation.place else file
            by_file[home if home in by_file else files[0]].append(annotation)
        return by_file

    def prepare(self, file: str) -> None:
        """Build the indexes that the next edit would otherwise wait for."""
        if (model := self.model_of(file)) and model.state:
            model.tracker.editing().prepare()

    def forget(self, file: str) -> None:
        """Have the model start from nothing at its next check."""
        if model := self.model_of(file):
            model.state = None
            model.tracker.restart(None)

    def close(self, file: str) -> list[str]:
        """Forget the file's text. Gives the files of its model, if none of them is open now."""
        self.texts.pop(file, None)
        model = self.model_of(file)
        files = [name for name, other in self._models.items() if other is model] or [file]
        if any(name in self.texts for name in files):
            return []
        for name in files:
            self._models.pop(name, None)
        if model:
            model.close()
        return files

    def _model(self, files: list[str], options: Mapping[str, Any]) -> OpenModel:
        key = repr(sorted(options.items()))
        if key not in self._finders:
            self._finders[key] = finder_of(options)
        model = self._models.get(files[0]) or OpenModel(self._finders[key])
        model.finder = self._finders[key]
        self._models |= dict.fromkeys(files, model)
        return model

    def _as_opened(self, file: str) -> str:
        real = os.path.realpath(file)
        opened = (name for name in self.texts if os.path.realpath(name) == real)
        return next(opened, os.path.abspath(file))

    def _source(self, file: str) -> Source:
        if file not in self.texts:
            return Source.file(file)
        data = Source.text(self.texts[file], name=file).data
        return replace(Source.file(file), data=data)
