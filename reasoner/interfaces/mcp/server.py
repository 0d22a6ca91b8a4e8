"""The protocol, on standard input and output."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import anyio
from mcp import MCPError, types
from mcp.server.context import ServerRequestContext
from mcp.server.lowlevel.server import NotificationOptions, Server
from mcp.server.session import ServerSession
from mcp.server.stdio import stdio_server
from mcp.server.subscriptions import (
    InMemorySubscriptionBus,
    ListenHandler,
    ResourcesListChanged,
    ResourceUpdated,
)
from pydantic import ValidationError

from reasoner.base.files import stamp_of
from reasoner.base.installation import version
from reasoner.errors import InputError, ReasonerError, StoreError
from reasoner.interfaces.mcp import resources, tools
from reasoner.interfaces.mcp.replies import MAX_STRING, as_text
from reasoner.interfaces.mcp.worker_client import WorkerClient
from reasoner.store.file import check_writable, reading

POLL_SECONDS = 0.25

INSTRUCTIONS = """Building models, with their ontology, inferences and SHACL results.
To mend a model: validate, explain a node, ask repair for edits, and check one with try_update.
Use find_terms for the names of classes and properties. Nodes are prefixed names or IRIs.
`gaps` are what was not checked: a model with gaps may be wrong though it has no results.
A reply with "cut": true is not the whole answer."""

Context = ServerRequestContext[Any]


def serve(
    db: Path, *, name: str | None, allow_write: bool, timeout: float, commands: Callable[[], str]
) -> None:
    """Serve one client until it leaves. `commands` gives the commands as Turtle."""
    with reading(db) as store:
        if name is not None:
            store.choose(name)
    if allow_write:
        check_writable(db)

    async def run() -> None:
        await _Service(db, WorkerClient(db, name, timeout), allow_write, commands).run()

    anyio.run(run)


class _Service:
    def __init__(
        self, db: Path, worker: WorkerClient, allow_write: bool, commands: Callable[[], str]
    ) -> None:
        self._db, self._worker, self._commands = db, worker, commands
        self._tools = {**tools.READING, **(tools.WRITING if allow_write else {})}
        self._stamp, self._runs = stamp_of(db), _last_runs(db)
        self._bus = InMemorySubscriptionBus()
        # Clients of the protocol's earlier versions subscribe to each resource, and have no stream.
        self._subscribed: dict[str, ServerSession] = {}

    async def run(self) -> None:
        server = Server[Any](
            "reasoner",
            version=version(),
            instructions=INSTRUCTIONS,
            on_list_tools=self._list_tools,
            on_call_tool=self._call_tool,
            on_list_resources=self._list_resources,
            on_list_resource_templates=self._list_templates,
            on_read_resource=self._read,
            on_subscribe_resource=self._subscribe,
            on_unsubscribe_resource=self._unsubscribe,
            on_subscriptions_listen=ListenHandler(self._bus),
        )
        options = server.create_initialization_options(NotificationOptions(resources_changed=True))
        try:
            async with stdio_server() as streams, anyio.create_task_group() as tasks:
                tasks.start_soon(self._prepare)
                tasks.start_soon(self._watch)
                await server.run(streams[0], streams[1], options)
                tasks.cancel_scope.cancel()
        finally:
            self._worker.close()

    async def _prepare(self) -> None:
        """Load the default model early. If that fails, the first call that needs it says why."""
        with suppress(ReasonerError):
            await self._worker.call("prepare", {})

    async def _list_tools(self, context: Context, params: object) -> types.ListToolsResult:
        listed = []
        for name, arguments in self._tools.items():
            schema = arguments.model_json_schema()
            del schema["description"], schema["title"]
            writes = name in tools.WRITING
            hints = types.ToolAnnotations(
                read_only_hint=not writes, destructive_hint=writes, open_world_hint=False
            )
            text = " ".join((inspect.getdoc(arguments) or "").split())
            listed.append(
                types.Tool(name=name, description=text, input_schema=schema, annotations=hints)
            )
        return types.ListToolsResult(tools=listed)

    async def _call_tool(
        self, context: Context, params: types.CallToolRequestParams
    ) -> types.CallToolResult:
        self._check_tool(params.name)
        try:
            arguments = self._arguments(params.name, params.arguments or {})
            writes = params.name in tools.WRITING
            reply = await self._worker.call(params.name, arguments, writes=writes)
        except ReasonerError as error:
            text = str(error)[:MAX_STRING].encode(errors="replace").decode()
            return types.CallToolResult(content=[types.TextContent(text=text)], is_error=True)
        content = types.TextContent(text=as_text(reply))
        return types.CallToolResult(content=[content], structured_content=reply)

    def _check_tool(self, name: str) -> None:
        """An unknown tool is an error of the protocol, and not of the call."""
        if name not in self._tools:
            near = get_close_matches(name[:100], self._tools, 1)
            hint = f"Did you mean {near[0]}?" if near else f"There are {', '.join(self._tools)}."
            if name in tools.WRITING:
                hint = "The server was started without --allow-write."
            shown = name[:100].encode(errors="replace").decode()
            raise MCPError(types.INVALID_PARAMS, f"there is no tool {shown}\n{hint}")

    def _arguments(self, name: str, given: dict[str, Any]) -> dict[str, Any]:
        try:
            return self._tools[name].model_validate(given).model_dump()
        except ValidationError as error:
            faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
            known = ", ".join(self._tools[name].model_fields)
            raise InputError("; ".join(faults), hint=f"The arguments are {known}.") from None

    async def _list_resources(self, context: Context, params: object) -> types.ListResourcesResult:
        if context.protocol_version < "2026":
            self._subscribed[""] = context.session
        try:
            names = (await self._worker.call("model_names", {}))["names"]
        except ReasonerError as error:
            raise MCPError(types.INTERNAL_ERROR, str(error)) from None
        return types.ListResourcesResult(resources=resources.listed(names))

    async def _list_templates(
        self, context: Context, params: object
    ) -> types.ListResourceTemplatesResult:
        return types.ListResourceTemplatesResult(resource_templates=resources.templates())

    async def _read(
        self, context: Context, params: types.ReadResourceRequestParams
    ) -> types.ReadResourceResult:
        uri = params.uri
        if uri == resources.COMMANDS:
            text, kind = self._commands(), resources.TURTLE
        else:
            try:
                reply = await self._worker.call(*resources.request_for(uri))
            except ReasonerError as error:
                raise MCPError(types.INVALID_PARAMS, str(error)) from None
            text, kind = as_text(reply), resources.JSON
        content = types.TextResourceContents(uri=uri, text=text, mime_type=kind)
        return types.ReadResourceResult(contents=[content])

    async def _subscribe(
        self, context: Context, params: types.SubscribeRequestParams
    ) -> types.EmptyResult:
        self._subscribed[params.uri] = context.session
        return types.EmptyResult()

    async def _unsubscribe(
        self, context: Context, params: types.UnsubscribeRequestParams
    ) -> types.EmptyResult:
        self._subscribed.pop(params.uri, None)
        return types.EmptyResult()

    async def _watch(self) -> None:
        """Announce new receipts. The store is opened once its file has changed and settled."""
        seen = self._stamp
        while True:
            await anyio.sleep(POLL_SECONDS)
            stamp, earlier = stamp_of(self._db), seen
            seen = stamp
            if stamp == self._stamp or stamp != earlier:
                continue
            try:
                runs = await anyio.to_thread.run_sync(_last_runs, self._db)
            except StoreError:
                continue
            before, self._stamp, self._runs = self._runs, stamp, runs
            if runs != before:
                await self._announce(before, runs)

    async def _announce(self, before: dict[str, str], after: dict[str, str]) -> None:
        changed = sorted(name for name in {*before, *after} if before.get(name) != after.get(name))
        uris = [resources.RECEIPTS, resources.MODELS]
        uris += (resources.address(name, part) for name in changed for part in resources.PARTS)
        for uri in uris:
            await self._bus.publish(ResourceUpdated(uri))
            if session := self._subscribed.get(uri):
                await session.send_resource_updated(uri)
        # A new receipt is a new resource, even if the models are the same.
        await self._bus.publish(ResourcesListChanged())
        if session := next(iter(self._subscribed.values()), None):
            await session.send_resource_list_changed()


def _last_runs(db: Path) -> dict[str, str]:
    """The hash of each model's newest receipt."""
    with reading(db) as store:
        return dict(store.rows("SELECT model, arg_max(hash, run) FROM stored_runs GROUP BY model"))
