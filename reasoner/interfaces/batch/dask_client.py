"""The client's side of a Dask cluster."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from distributed import Client, KilledWorker, SchedulerPlugin, WorkerPlugin

from reasoner.errors import EngineError, ReasonerError
from reasoner.interfaces.batch import dask_worker
from reasoner.interfaces.batch.messages import Failed, Reply, Task
from reasoner.interfaces.batch.ontologies import PreparedOntology

CONNECT_SECONDS = 10
NO_WORKERS_SECONDS = 120
_LOOK_SECONDS = 1.0


class Cluster:
    """A Dask cluster's workers, which threads may share. Dask retries a lost worker's tasks."""

    def __init__(self, address: str, most: int | None) -> None:
        self._address, self._most = address, most
        self._name = f"reasoner-{os.urandom(8).hex()}"
        self._plugins: list[str] = []
        self._lock = threading.Lock()
        self._closed = False
        self._threads, self._looked, self._staffed = 0, float("-inf"), time.monotonic()
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, RuntimeError) as error:
            raise EngineError(
                f"cannot reach the scheduler: {error}",
                where=address,
                hint="Give the address that `dask scheduler` printed, as tcp://HOST:8786.",
            ) from None
        try:
            self._register(self._name, dask_worker.CleanupPlugin(self._name, self._client.id))
            self._register(self._name, dask_worker.PoolPlugin(self._name))
        except BaseException:
            self.close()
            raise

    def size(self) -> int:
        """How many buildings to have under way: two for a thread, so that none waits for us."""
        now = time.monotonic()
        if now - self._looked >= _LOOK_SECONDS:
            try:
                self._threads, self._looked = sum(self._client.nthreads().values()), now
            except Exception as error:
                raise self._broken(error) from error
            if self._threads:
                self._staffed = now
            elif now - self._staffed > NO_WORKERS_SECONDS:
                raise EngineError(
                    f"the scheduler has had no worker for {NO_WORKERS_SECONDS} s",
                    where=self._address,
                )
        wanted = max(1, 2 * self._threads)
        return min(wanted, self._most or wanted)

    def ask(self, task: Task, ontologies: Mapping[str, PreparedOntology]) -> Reply:
        plugins = tuple(dict.fromkeys(map(self._plugin_of, ontologies.values())))
        try:
            # Bound to the function, the task is not searched by Dask for its own keys.
            future = self._client.submit(
                partial(dask_worker.answer, self._name, task, plugins),
                key=f"building-{os.urandom(16).hex()}",
            )
            while not self._closed:
                with suppress(TimeoutError):
                    reply: Reply = future.result(_LOOK_SECONDS if not future.done() else None)
                    future.release()
                    return reply
        except KilledWorker:
            return Failed("each worker that took it died; it may need more memory")
        except ReasonerError:
            raise
        except (Exception, CancelledError) as error:
            raise self._broken(error) from error
        raise EngineError("the batch has ended")

    def close(self) -> None:
        self._closed = True
        with suppress(Exception):
            if self._client.status == "running":
                for name in self._plugins:
                    self._client.unregister_worker_plugin(name)
        with suppress(Exception):
            self._client.close()

    def _plugin_of(self, prepared: PreparedOntology) -> dask_worker.OntologyPlugin | str:
        """The name of the ontology's plugin, or the plugin itself if just one building uses it."""
        name = f"{self._name}-{prepared.packed.key}"
        with self._lock:
            if name not in self._plugins:
                executable = (
                    dask_worker.Executable(prepared.executable) if prepared.executable else None
                )
                plugin = dask_worker.OntologyPlugin(prepared.packed, executable)
                if prepared.private:
                    return plugin
                self._register(name, plugin)
        return name

    def _register(self, name: str, plugin: SchedulerPlugin | WorkerPlugin) -> None:
        if isinstance(plugin, WorkerPlugin):
            self._plugins.append(name)
        try:
            # A worker that is lost just now cannot answer. The scheduler has the plugin by then.
            with suppress(OSError):
                self._client.register_plugin(plugin, name=name)
                return
            self._client.register_plugin(plugin, name=name)
        except Exception as error:
            raise self._broken(error) from error

    def _broken(self, error: BaseException) -> EngineError:
        return EngineError(
            f"the cluster failed: {type(error).__name__}: {error}",
            where=self._address,
            hint="Is it running, with this version of reasoner on the scheduler and each worker?",
        )
