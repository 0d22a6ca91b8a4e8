"""What the store keeps about a model besides its triples and results."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from reasoner.base.gaps import Gap
from reasoner.base.text import as_text
from reasoner.rdf.source import Source
from reasoner.reasoning.results.accepted import Acceptance
from reasoner.reasoning.results.digests import Sums, hash_of
from reasoner.reasoning.results.outcome import Options
from reasoner.reasoning.results.summary import Summary

if TYPE_CHECKING:
    from reasoner.compiler.imports.closure import Closure
    from reasoner.rdf.graph import Graph
    from reasoner.reasoning.ontology.finder import Finder, Found

# The fields of a record that say what a run was given, and have no bearing on its results.
_GIVEN = (
    "sources",
    "inputs",
    "edited",
    "files",
    "ontology_hash",
    "finder",
    "imports",
    "settings_file",
    "apps",
    "coverage",
)


class RunRecord(NamedTuple):
    """How a model was last run, and what came of it. It is stored as JSON."""

    summary: Summary
    options: Options
    prefixes: dict[str, str]
    input_warnings: tuple[str, ...]
    """The parser's warnings about the model."""
    inputs: str
    """A digest of all that the run was given. Empty if no input gives this state."""
    edited: bool = False
    files: Mapping[str, str] = {}
    """The ontology's files, each with the hash of its content."""
    ontology: str = ""
    """The key of the compiled ontology."""
    ontology_hash: str = ""
    finder: Mapping[str, Any] = {}
    """The options of the search for the ontology."""
    imports: Mapping[str, Any] = {}
    """The imports that the search found and missed."""
    steps: Sequence[tuple[int, ...]] = ()
    sums: Sums = Sums(0, 0, 0)
    shape_gaps: tuple[Gap, ...] = ()
    """The `gaps` of the outcome, and next its `notes`."""
    shape_notes: tuple[str, ...] = ()
    moment: str | None = None
    """What `NOW()` gave, if the ontology calls it."""
    settings_file: str = ""
    """The absolute path of the `reasoner.toml` that the run used."""
    sources: Sequence[Sequence[Any]] = ()
    """Each of the model's files: its name, path, content hash, format and `keep_labels`."""
    apps: Sequence[Mapping[str, Any]] = ()
    """The applications that each state is matched with, as `Applications.as_json` gives them."""
    coverage: bool = False
    """Whether the coverage of the user's shapes is worked out for each state."""
    accept: Sequence[Acceptance] = ()
    """The entries of the settings by which each state's results are accepted."""

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "options": vars(self.options)}

    @staticmethod
    def from_json(fields: dict[str, Any]) -> RunRecord:
        options: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in fields["options"].items()
        }
        return RunRecord(**{k: v for k, v in fields.items() if k in RunRecord._fields})._replace(
            options=Options(**options),
            steps=list(map(tuple, fields["steps"])),
            input_warnings=tuple(fields["input_warnings"]),
            summary=Summary.from_json(fields["summary"]),
            accept=[Acceptance(*entry) for entry in fields.get("accept", ())],
            sums=Sums(*fields["sums"]),
            shape_gaps=tuple(Gap(*gap) for gap in fields.get("shape_gaps", ())),
            shape_notes=tuple(fields.get("shape_notes", ())),
        )

    @staticmethod
    def begun(name: str, inputs: str, model: Graph, options: Options) -> RunRecord:
        """The record of a run that has read its model, and done no more."""
        summary = Summary(name, [], 0, "", 0, 0, options.validate, 0)
        return RunRecord(summary, options, model.prefixes, model.warnings, inputs)

    def with_ontology(self, found: Found, finder: Finder) -> RunRecord:
        closure, ontology = found
        return self._replace(
            # The clock moves on, and a download that failed may work, though no input changes.
            inputs=""
            if ontology.reads_clock or (finder.fetch and closure.not_found)
            else self.inputs,
            files={str(s.path): s.content_hash() for s in closure.sources if s.path},
            ontology=ontology.key,
            ontology_hash=hash_of(sorted(source.content_hash() for source in closure.sources)),
            finder=finder.as_json(),
            imports=closure.as_json(),
            prefixes={**ontology.prefixes, **self.prefixes},
            summary=self.summary._replace(
                ontology=list(map(_shown, closure.sources)),
                titles=list(closure.titles),
                shapes=ontology.shape_count,
            ),
        )

    def with_settings(self, file: str) -> RunRecord:
        summary = self.summary._replace(settings=as_text(file))
        return self._replace(settings_file=file and os.path.abspath(file), summary=summary)

    def with_sources(self, sources: Sequence[Source]) -> RunRecord:
        files = [
            [as_text(s.name), as_text(str(s.path)), s.content_hash(), s.format, s.keep_labels]
            for s in sources
            if s.path
        ]
        return self._replace(sources=files)

    def model_sources(self) -> list[Source]:
        """The model's files as they were. Reading one that has changed is an error."""
        sources = []
        for name, path, content_hash, format, keep_labels in self.sources:
            is_here = os.path.abspath(name) == path
            source = Source.file(name if is_here else path, format=format, keep_labels=keep_labels)
            source.memo.content_hash = content_hash
            sources.append(source)
        return sources

    def with_sizes(self, engine: str, triples: int, inferred: int) -> RunRecord:
        sized = self.summary._replace(engine=engine, triples=triples, inferred=inferred)
        return self._replace(summary=sized)

    def reads_alike(self, other: RunRecord) -> bool:
        """Whether the prefixes and imports agree, so that a result is shown the same in both."""
        if self.prefixes is other.prefixes and self.imports is other.imports:
            return True
        a, b = ([r.prefixes, {**r.imports, "stamp": "", "files": ""}] for r in (self, other))
        return hash_of(a) == hash_of(b)

    def given_as(self, new: RunRecord) -> RunRecord:
        """This record with the name and inputs of `new`, a run that read the same triples."""
        named = {name: getattr(new.summary, name) for name in ("model", "ontology", "settings")}
        given = {name: getattr(new, name) for name in _GIVEN}
        return self._replace(summary=self.summary._replace(**named), **given)

    def rest_of_start(self) -> tuple[Any, ...]:
        """The fields of a live model's `Start` that an index lacks: from `focus_nodes` on."""
        said = [*self.shape_notes, *(gap.message for gap in self.shape_gaps)]
        return self.summary.focus_nodes, self.moment, said, self.prefixes

    def after_edit(self) -> RunRecord:
        return self._replace(inputs="", edited=True, input_warnings=())

    def seal(self, receipt: str) -> str:
        """A digest of all that an index depends on. `receipt` is of the run that wrote the rows."""
        imports = [self.imports.get(name) for name in ("missing", "provided")]
        return hash_of([receipt, self.ontology, self.sums, imports, bool(self.finder["shapes"])])

    def closure(self) -> Closure:
        """The imports that were found and missed. It has no sources."""
        from reasoner.compiler.imports.closure import Closure

        return Closure.from_json(dict(self.imports))

    def is_current(self, inputs: str, finder: Finder) -> bool:
        """Whether a run on `inputs` would give what is stored, so that nothing need be parsed."""
        return bool(inputs) and inputs == self.inputs and finder.is_current(self.closure())


def _shown(source: Source) -> str:
    if source.path is None or "://" in source.name:
        return as_text(source.name)
    parts = source.path.parts
    # The package keeps a file of one name for each version.
    return as_text(
        "/".join(parts[parts.index("brickschema") :] if "brickschema" in parts else parts[-1:])
    )
