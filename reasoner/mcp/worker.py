"""The process that holds the models. Ending it is the one sure way to stop a query.

It reads a request from each line of its input, and writes the line `{}` when the request's time
begins, and then one with the reply or the error.
"""

from __future__ import annotations

import faulthandler
import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from reasoner.errors import ReasonerError
from reasoner.mcp.replies import MAX_STRING, Reply
from reasoner.mcp.workspace import Workspace

# If the server is killed, nobody is left to end a query that runs on; so this process does.
GRACE_SECONDS = 5
LEAST_MEMORY = 4 << 30


def main(db: str, name: str | None = None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _limit_memory()
    request: Reply = {}
    with os.fdopen(os.dup(1), "w") as replies, open(os.devnull, "w") as nowhere:
        os.dup2(2, 1)

        def send(message: Reply) -> None:
            replies.write(json.dumps(message) + "\n")
            replies.flush()

        def loaded() -> None:
            if seconds := request["timeout"]:
                faulthandler.dump_traceback_later(seconds + GRACE_SECONDS, file=nowhere, exit=True)
            send({})

        workspace = Workspace(Path(db), name, loaded)
        for line in sys.stdin.buffer:
            request = json.loads(line)
            try:
                message = {"reply": getattr(workspace, request["method"])(**request["arguments"])}
            except ReasonerError as error:
                message = {"error": str(error).replace("--name", "`model`")[:MAX_STRING]}
            except MemoryError:
                message = {"error": "this needs more memory than the server may use", "spent": True}
            except Exception as error:
                text = f"internal error: {type(error).__name__}: {error}"
                message = {"error": text[:MAX_STRING], "spent": True}
            faulthandler.cancel_dump_traceback_later()
            send(message)


def _limit_memory() -> None:
    """A runaway query ends this process, and leaves half of a large machine to the others."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        most = max(LEAST_MEMORY, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2)
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (most, hard))


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main(*sys.argv[1:])
