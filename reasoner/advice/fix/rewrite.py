"""Patching a model's files: the patched text is read again, and replaces the file only if right."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from reasoner.advice.fix.renames import renamed
from reasoner.base.files import check_replaceable, replacing
from reasoner.errors import InputError, ReasonerError
from reasoner.rdf.graph import Graph
from reasoner.rdf.places.diff import diff_lines
from reasoner.rdf.places.encoding import Encoding
from reasoner.rdf.places.files import ModelFiles, Written, open_document
from reasoner.rdf.places.patch import Patch
from reasoner.rdf.read import read
from reasoner.rdf.source import Memo, Source
from reasoner.rdf.terms import Term, Triple


class _File(NamedTuple):
    source: Source
    patch: Patch
    encoding: Encoding


class Rewrite:
    """Gathers, checks and writes changes to one model's files. `sources` must be `held`."""

    def __init__(self, sources: Sequence[Source], prefixes: Mapping[str, str]) -> None:
        opened = {source: open_document(source) for source in sources}
        self._files = [_File(s, Patch(o[0], prefixes), o[1]) for s, o in opened.items() if o]
        self._others = [source for source, found in opened.items() if not found]
        self._model = ModelFiles(sources, [file.patch.document for file in self._files])
        self.unpatchable: list[str] = []
        """The files that would have to change, and are in a format that has no patches."""

    def rename(
        self, renames: Mapping[Term, Term], namespaces: Mapping[str, str] | None = None
    ) -> None:
        """As `Patch.rename`, in every file."""
        for file in self._files if renames else ():
            file.patch.rename(renames, namespaces)
        for source in self._others:
            if any(renamed(term, renames) != term for term in read([source]).terms):
                self.unpatchable.append(source.name)

    def edit(self, add: Collection[Triple], remove: Collection[Triple]) -> None:
        """Add and remove triples. A new value replaces an old one; others go by their subject."""
        patches = {file.patch.document: file.patch for file in self._files}
        gone: list[Written] = []
        new = list(add)
        for subject, predicate, value in remove:
            about = self._model.about(subject, predicate)
            written = [w for w in about if self._model.is_at(w, 2, value)]
            if not written:
                self.unpatchable += (source.name for source in self._others)
            successor = next((t for t in new if t[:2] == (subject, predicate)), None)
            if successor and written and value[0] != "_":
                new.remove(successor)
                document, statement = written.pop(0)
                patches[document].replace(statement.object, successor[2])
            gone += written
        for document, patch in patches.items():
            patch.remove([written.statement for written in gone if written.document is document])
        for subject, predicate, value in new:
            about = self._model.about(subject)
            # A statement beside one that goes might be left without its subject.
            shaken = {(w.document, w.statement.subject) for w in gone}
            about = [w for w in about if (w.document, w.statement.subject) not in shaken]
            if about:
                alike = [w for w in about if w.statement.predicate.term == predicate]
                first = [w for w in about if w.statement.subject == about[0].statement.subject]
                document, beside = (alike or first)[-1]
                patches[document].add(predicate, value, beside=beside)
            elif patches:
                next(iter(patches.values())).append(subject, predicate, value)
            else:
                self.unpatchable += (source.name for source in self._others)

    @property
    def changed(self) -> list[str]:
        return [file.source.name for file in self._files if file.patch.splices()]

    def diff(self) -> Iterator[str]:
        return (line for file in self._files for line in diff_lines(file.patch))

    def checked(self, intended: Iterable[Triple]) -> dict[Source, bytes]:
        """The new content of each patched file, once it has been read as the intended graph."""
        if self.unpatchable:
            raise InputError(
                "only Turtle, TriG, N-Triples and N-Quads can be patched in place",
                where=self.unpatchable[0],
                hint="`reasoner fix --output FILE` and `reasoner update` take any format.",
            )
        contents = {f.source: f.encoding.encode(f.patch.text()) for f in self._files}
        after = [replace(source, data=data, memo=Memo()) for source, data in contents.items()]
        # Blank nodes are labelled by what is said of them, so both sides get new labels.
        wanted = set(read([Source.graph(Graph.of(intended))]))
        try:
            is_right = set(read([*after, *self._others])) == wanted
        except ReasonerError:
            is_right = False
        if not is_right:
            raise InputError(
                "the patched text would not read as the intended graph, so nothing was changed",
                where=", ".join(self.changed) or None,
                hint="Make this change by hand.",
            )
        return contents

    def write(self, intended: Iterable[Triple]) -> list[str]:
        """Replace each patched file whole, and list them. If one cannot be, none is."""
        contents = self.checked(intended)
        files = [file for file in self._files if file.patch.splices()]
        with ExitStack() as drafts:
            for source, _, encoding in files:
                if source.path is None:
                    raise InputError("only a file can be patched", where=source.name)
                check_replaceable(str(source.path))
                data = contents[source]
                if encoding.gzipped:
                    from gzip import compress

                    data = compress(data, mtime=0)
                stream = drafts.enter_context(replacing(source.path, amends=True))
                stream.write(data)
                stream.flush()
            for source in self._model.sources:
                if source.path and Source.file(source.path).content() != source.data:
                    raise InputError(
                        "the file has changed since it was read, so nothing was written",
                        where=source.name,
                        hint="Run the command again.",
                    )
        return [file.source.name for file in files]
