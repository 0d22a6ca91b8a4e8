"""The server's end of the worker process."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import anyio

from reasoner.base.child import Child
from reasoner.errors import EngineError, LimitError, ReasonerError
from reasoner.interfaces.mcp.replies import Reply


class WorkerClient:
    """Sends requests in turn. A worker that is late, cancelled or broken is ended and replaced."""

    def __init__(self, db: Path, name: str | None, timeout: float) -> None:
        self._arguments = [str(db), *([] if name is None else [name])]
        self._timeout = timeout
        self._turn = anyio.Lock()
        self._child: Child | None = None

    async def call(
        self, method: str, arguments: Mapping[str, object], *, writes: bool = False
    ) -> Reply:
        """A write is never stopped: the client could not tell whether it had been stored."""
        timeout = None if writes else self._timeout
        async with self._turn:
            if not (self._child and self._child.is_alive()):
                self.close()
                self._child = Child("reasoner.interfaces.mcp.worker", *self._arguments)
            message: Reply = {"spent": True}
            try:
                message = await anyio.to_thread.run_sync(
                    self._child.ask,
                    (method, arguments, timeout),
                    timeout,
                    abandon_on_cancel=not writes,
                )
            except TimeoutError:
                raise LimitError(
                    f"the call timed out after {timeout:g} s, and was stopped",
                    hint="Ask for less, or start the server with a longer --timeout.",
                ) from None
            except EOFError as error:
                raise EngineError(
                    "the process that does the work ended, most likely for lack of memory",
                    hint="The next call starts another.",
                ) from error
            finally:
                if message.get("spent"):
                    self.close()
        if "error" in message:
            raise ReasonerError(message["error"])
        reply: Reply = message["reply"]
        return reply

    def close(self) -> None:
        if self._child:
            self._child.end()
        self._child = None
