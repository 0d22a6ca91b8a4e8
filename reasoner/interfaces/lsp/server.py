"""The protocol, on pygls. All reasoning is done on one other thread, so typing never waits."""

from __future__ import annotations

import asyncio
import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from reasoner.base.installation import version
from reasoner.errors import ReasonerError
from reasoner.interfaces.lsp import nodes, terms
from reasoner.interfaces.lsp.actions import Action, Actions
from reasoner.interfaces.lsp.completion import completions
from reasoner.interfaces.lsp.positions import Lines
from reasoner.interfaces.lsp.workspace import Settings, Workspace
from reasoner.models.state import ModelState
from reasoner.rdf.places.document import Document
from reasoner.rdf.terms import Term, is_literal
from reasoner.reports.annotations import Annotation, Fix, failure

T = TypeVar("T")

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_QUICK_FIX = types.CodeActionKind.QuickFix
_KINDS = {
    "class": types.CompletionItemKind.Class,
    "property": types.CompletionItemKind.Property,
    "value": types.CompletionItemKind.Value,
}


class EditorSession:
    """One editor's open files. Only the worker thread touches `_workspace`."""

    def __init__(self, server: LanguageServer, settings: Settings) -> None:
        self._server, self._workspace = server, Workspace(settings)
        self._worker = ThreadPoolExecutor(1)
        self._uris: dict[str, str] = {}
        self._typed: dict[str, tuple[str, int]] = {}
        """The newest text and version of each file. Those that it overtakes are never run."""
        self._versions: dict[str, int] = {}
        self._actions: Actions | None = None

    async def on_worker(self, work: Callable[[], T]) -> T:
        """An error of ours becomes the request's, which the editor shows."""
        try:
            return await asyncio.wrap_future(self._worker.submit(work))
        except ReasonerError as error:
            raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value) from None

    async def changed(self, uri: str, text: str, number: int) -> None:
        file = _file_of(uri)
        # The protocol counts a lone CR as a line end, and the readers do not.
        self._uris[file], self._typed[file] = uri, (re.sub(r"\r(?!\n)", "\n", text), number)
        self._publish(await self.on_worker(lambda: self._catch_up(file)))
        await self.on_worker(lambda: self._workspace.prepare(file))

    async def saved(self) -> None:
        """The file may hold shapes or settings of any open model."""
        for file in list(self._typed):
            self._publish(await self.on_worker(lambda file=file: self._checked(file)))  # type: ignore[misc]

    async def closed(self, uri: str) -> None:
        file = _file_of(uri)
        self._typed.pop(file, None)

        def close() -> list[types.PublishDiagnosticsParams]:
            self._versions.pop(file, None)
            cleared = self._workspace.close(file)
            params = [types.PublishDiagnosticsParams(self._uri(name), []) for name in cleared]
            return params or self._checked(file)

        self._publish(await self.on_worker(close))

    def completion(self, asked: types.CompletionParams) -> types.CompletionList:
        file = _file_of(asked.text_document.uri)
        model, lines = self._workspace.model_of(file), self._lines(file)
        offset = lines.offset(asked.position)
        start, found = completions(model, Document(lines.text), offset) if model else (0, [])
        span = types.Range(lines.position_at(start), lines.position_at(offset))
        items = [
            types.CompletionItem(
                label=each.name,
                kind=_KINDS[each.role],
                detail=each.label or None,
                documentation=each.definition or None,
                tags=[types.CompletionItemTag.Deprecated] if each.is_deprecated else None,
                sort_text=f"{each.is_deprecated:d}{rank:04}",
                # An editor drops an item unless this is like what was typed.
                filter_text=lines.text[start:offset] if each.is_by_label else None,
                text_edit=types.TextEdit(span, each.name),
            )
            for rank, each in enumerate(found)
        ]
        # The next letter may match labels, which the editor does not search.
        return types.CompletionList(bool(items), items)

    def references(self, asked: types.ReferenceParams) -> list[types.Location] | None:
        if not (found := self._term_at(asked.text_document.uri, asked.position)):
            return None
        lines = self._lines_of(found[0].files.documents)
        places = nodes.references(*found, with_declaration=asked.context.include_declaration)
        return [types.Location(self._uri(p.file), lines[p.file].span(p)) for p in places]

    def prepare_rename(self, asked: types.PrepareRenameParams) -> types.Range | None:
        file = _file_of(asked.text_document.uri)
        model, lines = self._workspace.model_of(file), self._lines(file)
        document = Document(lines.text, file, Path(file).as_uri())
        if not model or not (found := document.token_at(lines.offset(asked.position))):
            return None
        nodes.check_renamable(model, found[0].term)
        return lines.span(document.place(found[0]))

    def rename(self, asked: types.RenameParams) -> types.WorkspaceEdit | None:
        file = _file_of(asked.text_document.uri)
        # Another file of the model may have changed on disk, and the edit must fit it as it is.
        self._workspace.check(file)
        model, lines = self._workspace.model_of(file), self._lines(file)
        if not model or not (found := self._term_at(asked.text_document.uri, asked.position)):
            return None
        prefixes = Document(lines.text).scope_at(lines.offset(asked.position)).prefixes
        fix = nodes.renaming(model, found[1], asked.new_name, prefixes)
        return self._edit(fix, found[0].files.documents)

    def hover(self, asked: types.HoverParams) -> types.Hover | None:
        found = self._term_at(asked.text_document.uri, asked.position)
        if found and (text := terms.description(*found)):
            return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text))
        return None

    def definition(self, asked: types.DefinitionParams) -> types.Location | None:
        found = self._term_at(asked.text_document.uri, asked.position)
        if found and (place := terms.definition(*found)):
            return types.Location(self._uri(place.file), self._lines(place.file).span(place))
        return None

    def code_actions(self, asked: types.CodeActionParams) -> list[types.CodeAction]:
        """The fixes for the lines asked about: of a prefix, a term at fault or a mistyped node."""
        file = _file_of(asked.text_document.uri)
        model = self._workspace.model_of(file)
        # A kind covers those below it, and the empty kind is above them all.
        only = asked.context.only
        if not model or (only and {"", _QUICK_FIX}.isdisjoint(only)):
            return []
        first, last = asked.range.start.line + 1, asked.range.end.line + 1
        documents, actions = [], []
        if model.failure:
            documents.append(Document(self._lines(file).text, file))
            actions += nodes.undeclared_prefix(model, documents[0], first, last)
        if state := model.state:
            if not self._actions or self._actions.state is not state:
                self._actions = Actions(state, model.finder)
            documents += state.files.documents
            actions += self._actions.in_lines(file, first, last)
            actions += () if model.failure else nodes.mistyped_nodes(state, file, first, last)
        return [self._code_action(action, documents) for action in actions]

    def _code_action(self, action: Action, documents: Sequence[Document]) -> types.CodeAction:
        """Only a safe one is preferred, which is what an editor may apply unasked."""
        fix, kind = action.fix, _QUICK_FIX
        if action.refused:
            why = types.CodeActionDisabled(action.refused)
            return types.CodeAction(fix.title, kind, is_preferred=False, disabled=why)
        edit = self._edit(fix, documents)
        return types.CodeAction(fix.title, kind, is_preferred=fix.safe, edit=edit)

    def _edit(self, fix: Fix, documents: Sequence[Document]) -> types.WorkspaceEdit:
        lines = self._lines_of(documents)
        changes: dict[str, list[types.TextEdit]] = {}
        for start, end, text in fix.replacements:
            span = types.Range(*map(lines[start.file].position, (start, end)))
            changes.setdefault(self._uri(start.file), []).append(types.TextEdit(span, text))
        return types.WorkspaceEdit(changes=changes)

    def _lines_of(self, documents: Sequence[Document]) -> dict[str, Lines]:
        encoding = self._server.workspace.position_encoding or "utf-16"
        return {each.name: Lines(each.text, encoding) for each in documents}

    def _catch_up(self, file: str) -> list[types.PublishDiagnosticsParams]:
        text, number = self._typed.get(file, (None, 0))
        if text is None or (self._versions.get(file), self._workspace.texts.get(file)) == (
            number,
            text,
        ):
            return []
        self._workspace.texts[file], self._versions[file] = text, number
        self._actions = None
        return self._checked(file)

    def _checked(self, file: str) -> list[types.PublishDiagnosticsParams]:
        try:
            found = self._workspace.check(file)
        except Exception as error:
            # Or the diagnostics of an earlier text would stand, and there may have been none.
            self._workspace.forget(file)
            found = {file: [failure(ReasonerError(f"internal error: {error!r}"), [file])]}
        return [
            types.PublishDiagnosticsParams(
                self._uri(name), _diagnostics(own, self._lines(name)), self._versions.get(name)
            )
            for name, own in found.items()
        ]

    def _publish(self, found: list[types.PublishDiagnosticsParams]) -> None:
        for params in found:
            self._server.text_document_publish_diagnostics(params)

    def _state(self, file: str) -> ModelState | None:
        model = self._workspace.model_of(file)
        return model.state if model else None

    def _term_at(self, uri: str, position: types.Position) -> tuple[ModelState, Term] | None:
        file = _file_of(uri)
        state, offset = self._state(file), self._lines(file).offset(position)
        for document in state.files.documents if state else ():
            if state and document.name == file and (found := document.token_at(offset)):
                term = state.files.term(document, found[0])
                return None if is_literal(term) else (state, term)
        return None

    def _lines(self, file: str) -> Lines:
        encoding = self._server.workspace.position_encoding or "utf-16"
        return Lines(self._workspace.texts.get(file, ""), encoding)

    def _uri(self, file: str) -> str:
        return self._uris.get(file) or Path(file).as_uri()


def _file_of(uri: str) -> str:
    """A text that has no file yet counts as one in the current folder."""
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return os.path.abspath(path or re.sub(r"\W", "-", uri))


def _diagnostics(annotations: list[Annotation], lines: Lines) -> list[types.Diagnostic]:
    return [
        types.Diagnostic(
            lines.span(annotation.place),
            annotation.message,
            _SEVERITIES[annotation.level],
            annotation.rule,
            source="reasoner",
        )
        for annotation in annotations
    ]


def serve(settings: Settings) -> int:
    """Speak on standard input and output until the editor says to exit, and give the exit code.

    As the protocol demands, that is 0 only if the editor asked for a shutdown first.
    """
    server = LanguageServer("reasoner", version(), types.TextDocumentSyncKind.Full)
    session = EditorSession(server, settings)

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    async def opened(params: types.DidOpenTextDocumentParams) -> None:
        document = params.text_document
        await session.changed(document.uri, document.text, document.version)

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    async def changed(params: types.DidChangeTextDocumentParams) -> None:
        document = params.text_document
        if params.content_changes:
            await session.changed(document.uri, params.content_changes[-1].text, document.version)

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    async def saved(params: types.DidSaveTextDocumentParams) -> None:
        await session.saved()

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    async def closed(params: types.DidCloseTextDocumentParams) -> None:
        await session.closed(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions([":"]))
    async def completion(params: types.CompletionParams) -> types.CompletionList:
        return await session.on_worker(lambda: session.completion(params))

    @server.feature(types.TEXT_DOCUMENT_HOVER)
    async def hover(params: types.HoverParams) -> types.Hover | None:
        return await session.on_worker(lambda: session.hover(params))

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    async def definition(params: types.DefinitionParams) -> types.Location | None:
        return await session.on_worker(lambda: session.definition(params))

    @server.feature(types.TEXT_DOCUMENT_REFERENCES)
    async def references(params: types.ReferenceParams) -> list[types.Location] | None:
        return await session.on_worker(lambda: session.references(params))

    @server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
    async def prepare_rename(params: types.PrepareRenameParams) -> types.Range | None:
        return await session.on_worker(lambda: session.prepare_rename(params))

    @server.feature(types.TEXT_DOCUMENT_RENAME)
    async def rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
        return await session.on_worker(lambda: session.rename(params))

    @server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([_QUICK_FIX]))
    async def code_actions(params: types.CodeActionParams) -> list[types.CodeAction]:
        return await session.on_worker(lambda: session.code_actions(params))

    code = 1

    @server.feature(types.SHUTDOWN)
    def shutdown(*_: object) -> None:
        nonlocal code
        code = 0

    server.start_io()
    return code
