"""One page's session: requests come as JSON, and so do their answers.

The model is the language server's `OpenModel`, so a keystroke takes the same incremental route.
"""

from __future__ import annotations

import json
import re
import shutil
from base64 import b64decode
from collections.abc import Collection, Sequence
from pathlib import Path, PurePath
from typing import Any, get_args

from reasoner.advice.terms.spelling import local_name
from reasoner.base.cache import cache_root
from reasoner.errors import InputError, ReasonerError
from reasoner.interfaces.lsp.workspace import OpenModel
from reasoner.interfaces.project import finder_of
from reasoner.interfaces.workbench.files import ONTOLOGY_FOLDER, OpenFiles, SentFile, text_of_file
from reasoner.interfaces.workbench.views import StateViews
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.place import Place
from reasoner.reasoning.ontology.finder import Progress
from reasoner.reasoning.results.causes import TermKind
from reasoner.reasoning.results.verdict import verdict_of
from reasoner.reports.annotations import Annotation
from reasoner.reports.page.document import facts_of

_FAILURES = ("syntax", "not-checked")
# What needs each library that a browser lacks.
_NEEDS = {
    "pyoxigraph": "a SPARQL query that cannot be compiled to Datalog",
    "pyarrow": "Parquet",
    "duckdb": "DuckDB",
}


class WorkbenchSession:
    """It keeps the page's files in the current folder. `folders` have the site's ontologies."""

    def __init__(self, folders: Sequence[str], progress: Progress) -> None:
        self._folders, self._progress = list(folders), progress
        self._files = OpenFiles()
        self._options: dict[str, Any] = {"ontology_dir": self._folders}
        self._model = OpenModel(finder_of(self._options))
        self._views: StateViews | None = None
        self._precompiled = set(cache_root().glob("ontologies/*"))

    def answer(self, request: str) -> str:
        """Call the method that the request names, of this class or else of `StateViews`.

        The answer has its `value`, or the text of an `error` that the user can act on.
        """
        name, arguments = json.loads(request)
        try:
            target = self if hasattr(self, name) else self._current()
            return json.dumps({"value": getattr(target, name)(*arguments)})
        except ReasonerError as error:
            return json.dumps({"error": str(error)})
        except ModuleNotFoundError as error:
            if error.name not in _NEEDS:
                raise
            what = f"This needs {_NEEDS[error.name]}, which only the reasoner command can do."
            return json.dumps({"error": what})

    def check(self, files: Sequence[SentFile]) -> dict[str, Any]:
        """Run the model. If it cannot be run there is a `failure`, and no verdict."""
        self._views = None
        self._files.update(files)
        self._take_options()
        found = self._files.faults("shapes", "ontology")
        if not found:
            found = self._model.check(self._files.model(), strict=False, progress=self._progress)
        failed = next((each for each in found if each.rule in _FAILURES), None)
        found += self._files.faults("apps")
        state = self._model.state
        causes = state.record.summary.causes if state and not failed else ()
        at_fault = {local_name(f"<{c.term}>") for c in causes if c.replacement or c.candidates}
        answer: dict[str, Any] = {"diagnostics": [_diagnostic(a, at_fault) for a in found]}
        if failed or not state:
            return answer | {"failure": failed and _diagnostic(failed, ())}
        self._views, summary = (
            StateViews(state, self._model.finder, self._files.paths("apps")),
            state.record.summary,
        )
        verdict = verdict_of(summary)
        counts = {"causes": len(summary.causes), "results": summary.results}
        return answer | {
            "verdict": verdict.text,
            "colour": verdict.colour,
            "facts": facts_of(summary),
            "counts": counts | {"inferred": summary.inferred},
        }

    def start_over(self) -> None:
        """Forget the last run, so that another model is not taken for an edit of it."""
        self._model.state = self._views = None
        self._model.tracker.restart(None)

    def prepare(self) -> None:
        """Use a pause: build the indexes that the next edit needs, and free the cache's memory."""
        if state := self._model.state:
            self._model.tracker.editing().prepare()
            for entry in set(cache_root().glob("ontologies/*")) - self._precompiled:
                if entry.name != state.ontology.key:
                    shutil.rmtree(entry)

    def completions(self, text: str) -> dict[str, Any]:
        """The names that may follow at the end of a text, and how much of one is typed."""
        from reasoner.interfaces.lsp.completion import completions

        start, found = completions(self._model, Document(text), len(text))
        return {"typed": text[start:], "names": found}

    def decoded(self, name: str, base64: str) -> str:
        return text_of_file(name, b64decode(base64))

    def _current(self) -> StateViews:
        if self._views is None:
            raise InputError("the model has not been checked, so there is nothing to show")
        return self._views

    def _take_options(self) -> None:
        own = [str(ONTOLOGY_FOLDER)] * Path.is_dir(ONTOLOGY_FOLDER)
        options = {"ontology_dir": [*own, *self._folders]}
        if shapes := self._files.paths("shapes"):
            options["add_shapes"] = shapes
        if options != self._options:
            self._options, self._model.finder = options, finder_of(options)


def _diagnostic(annotation: Annotation, at_fault: Collection[str]) -> dict[str, Any]:
    """A remark about a whole file has no line. `at_fault` are local names that have a rename."""
    place = annotation.place or Place("")
    start = (place.column or 1) - 1
    written = re.split("[:#/]", place.source[start : start + place.length].rstrip(">"))[-1]
    return {
        "file": PurePath(place.file).name,
        "line": place.line,
        "column": place.column,
        "length": place.length,
        "level": annotation.level,
        "rule": annotation.rule,
        "message": annotation.message,
        "mayHaveFix": annotation.rule in get_args(TermKind)
        or bool(written and written in at_fault),
    }
