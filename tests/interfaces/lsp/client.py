"""An editor, made of pygls's client, that talks to `reasoner lsp` in a process of its own."""

import asyncio
import os
import sys
from contextlib import asynccontextmanager
from pathlib import Path

from lsprotocol import types
from pygls.lsp.client import LanguageClient

ROOT = Path(__file__).parents[3]
PATIENCE = 120


class Editor:
    def __init__(self):
        self.client = LanguageClient("test", "1")
        self.texts, self.versions, self._published = {}, {}, {}

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self._queue(params.uri).put_nowait(params)

    def _queue(self, uri):
        return self._published.setdefault(uri, asyncio.Queue())

    async def diagnostics(self, file, version=None):
        """The next that are published for the file, or those for that version of it."""
        while True:
            params = await asyncio.wait_for(self._queue(uri_of(file)).get(), PATIENCE)
            if version in (None, params.version):
                return list(params.diagnostics)

    async def open(self, file, text=None):
        self.texts[file], self.versions[file] = text or Path(file).read_text(), 1
        item = types.TextDocumentItem(uri_of(file), "turtle", 1, self.texts[file])
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return await self.diagnostics(file, 1)

    def send(self, file, text):
        self.texts[file], self.versions[file] = text, self.versions[file] + 1
        named = types.VersionedTextDocumentIdentifier(self.versions[file], uri_of(file))
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(named, [change]))

    async def type(self, file, text):
        self.send(file, text)
        return await self.diagnostics(file, self.versions[file])

    def after(self, file, piece):
        """The document and the position at the end of the last `piece`, in UTF-16 units."""
        lines = self.texts[file][: self.texts[file].rindex(piece) + len(piece)].split("\n")
        position = types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)
        return types.TextDocumentIdentifier(uri_of(file)), position

    def offset(self, file, position):
        lines = self.texts[file].split("\n")
        units = lines[position.line].encode("utf-16-le")[: 2 * position.character]
        return sum(len(line) + 1 for line in lines[: position.line]) + len(units.decode("utf-16"))

    def text_in(self, file, span):
        return self.texts[file][self.offset(file, span.start) : self.offset(file, span.end)]

    def edited(self, file, edits):
        text = self.texts[file]
        for edit in sorted(edits, key=lambda edit: -self.offset(file, edit.range.start)):
            start, end = (self.offset(file, at) for at in (edit.range.start, edit.range.end))
            text = text[:start] + edit.new_text + text[end:]
        return text


def uri_of(file):
    return Path(file).absolute().as_uri()


@asynccontextmanager
async def editor(*flags):
    made, environment = Editor(), {**os.environ, "PYTHONPATH": str(ROOT)}
    await made.client.start_io(sys.executable, "-m", "reasoner", "lsp", *flags, env=environment)
    try:
        await made.client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        made.client.initialized(types.InitializedParams())
        yield made
    finally:
        await made.client.shutdown_async(None)
        made.client.exit(None)
        await made.client.stop()
