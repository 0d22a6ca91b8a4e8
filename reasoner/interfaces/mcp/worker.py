"""The process that holds the models. Ending it is the one sure way to stop a query."""

from __future__ import annotations

import faulthandler
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from reasoner.base.child import serve
from reasoner.errors import ReasonerError
from reasoner.interfaces.mcp.replies import MAX_STRING, Reply
from reasoner.interfaces.mcp.workspace import ServedModels

# A query may hold the interpreter's lock, and then only a watchdog in C can end it once the
# server has been killed.
GRACE_SECONDS = 5
LEAST_MEMORY = 4 << 30


def main(db: str, name: str | None = None) -> None:
    _limit_memory()
    workspace, nowhere = ServedModels(Path(db), name), os.open(os.devnull, os.O_WRONLY)

    def answer(request: tuple[str, Reply, float | None], begin: Callable[[], None]) -> Reply:
        """The reply or the error. `spent` asks the server to replace this process."""
        method, arguments, timeout = request

        def loaded() -> None:
            if timeout:
                faulthandler.dump_traceback_later(timeout + GRACE_SECONDS, file=nowhere, exit=True)
            begin()

        workspace.loaded = loaded
        try:
            return {"reply": getattr(workspace, method)(**arguments)}
        except ReasonerError as error:
            return {"error": str(error).replace("--name", "`model`")[:MAX_STRING]}
        except MemoryError:
            return {"error": "this needs more memory than the server may use", "spent": True}
        except Exception as error:
            text = f"internal error: {type(error).__name__}: {error}"
            return {"error": text[:MAX_STRING], "spent": True}
        finally:
            faulthandler.cancel_dump_traceback_later()

    serve(answer)


def _limit_memory() -> None:
    """A runaway query ends this process, and leaves half of a large machine to the others."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        most = max(LEAST_MEMORY, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2)
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (most, hard))
