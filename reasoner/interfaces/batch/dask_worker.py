"""What runs on a Dask cluster. A worker hands each building to a process that a timeout can end."""

from __future__ import annotations

import asyncio
import platform
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from distributed import SchedulerPlugin, WorkerPlugin, get_worker

from reasoner.base.cache import publishing
from reasoner.base.installation import code_hash
from reasoner.engines.souffle import EXECUTABLE, STRATA
from reasoner.errors import EngineError
from reasoner.interfaces.batch.messages import Files, PackedOntology, Reply, Task
from reasoner.interfaces.batch.pool import ProcessPool

_PROBE_SECONDS = 30
_installing = threading.Lock()


class Executable:
    """A Soufflé executable on its way to another machine."""

    def __init__(self, folder: Path) -> None:
        self.name, self.platform = folder.name, _platform()
        self.files: Files = {name: (folder / name).read_bytes() for name in (EXECUTABLE, STRATA)}

    def install(self, cache: Path) -> bool:
        """Put it in the cache if it starts here, and say whether it is there. It is tried once."""
        entry = cache / "executables" / self.name
        files, self.files = self.files, {}
        if self.platform != _platform() or entry.exists() or not files:
            return entry.exists()
        with suppress(OSError, subprocess.SubprocessError), publishing(entry) as draft:
            for name, content in files.items():
                (draft / name).write_bytes(content)
            (draft / EXECUTABLE).chmod(0o755)
            subprocess.run(
                [draft / EXECUTABLE],
                input=b"",
                capture_output=True,
                check=True,
                timeout=_PROBE_SECONDS,
            )
        return entry.exists()


class PoolPlugin(WorkerPlugin):
    """One batch's processes and cache on a worker. Dask gives it to workers that join later too."""

    def __init__(self, name: str) -> None:
        self.name, self.version = name, code_hash()

    def setup(self, worker: Any) -> None:
        self.cache = Path(worker.local_directory, self.name)
        self.processes = ProcessPool(cache=self.cache)

    def teardown(self, worker: Any) -> None:
        self.processes.close()
        shutil.rmtree(self.cache, ignore_errors=True)


class CleanupPlugin(SchedulerPlugin):
    """Removes a batch's plugins, and so its processes, when its client leaves or is killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            self._removal = asyncio.ensure_future(self._remove(scheduler))

    async def _remove(self, scheduler: Any) -> None:
        for name in [name for name in scheduler.worker_plugins if name.startswith(self.name)]:
            with suppress(ValueError, OSError):
                await scheduler.unregister_worker_plugin(None, name)
        scheduler.remove_plugin(self.name)


class OntologyPlugin(WorkerPlugin):
    """An ontology. As a plugin it reaches each worker once, and outlives the loss of any."""

    def __init__(self, packed: PackedOntology, executable: Executable | None) -> None:
        self.packed, self.executable = packed, executable


def answer(pool_name: str, task: Task, ontologies: tuple[OntologyPlugin | str, ...]) -> Reply:
    """Reason one building. Each ontology is a plugin, or the name of one that the worker has."""
    worker = get_worker()
    plugins: dict[str, Any] = worker.plugins
    pool = plugins[pool_name]
    if pool.version != code_hash():
        raise EngineError(
            "this worker has another version of reasoner",
            where=worker.address,
            hint="Install the same one on the client and on every worker.",
        )
    given = [plugins[one] if isinstance(one, str) else one for one in ontologies]
    packed = {plugin.packed.key: plugin.packed for plugin in given}
    with _installing:
        installed = [one.executable and one.executable.install(pool.cache) for one in given]
    # A worker cannot compile an executable, and may be unable to run the client's.
    if task.engine == "souffle" and not all(installed):
        task = task._replace(engine="auto")
    reply: Reply = pool.processes.answer(task, packed)
    return reply


def _platform() -> tuple[str, str]:
    return sys.platform, platform.machine()
