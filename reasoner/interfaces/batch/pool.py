"""Worker processes on this machine. Only a process can be stopped in the middle of a building."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from pathlib import Path

from reasoner.base.child import Child
from reasoner.errors import EngineError
from reasoner.interfaces.batch.messages import Failed, OntologyRequest, PackedOntology, Reply, Task
from reasoner.interfaces.batch.ontologies import PreparedOntology

# How often a building is begun, if its process dies under it.
ATTEMPTS = 2


class ProcessPool:
    """A process for each thread that is asking, started when first needed and then kept."""

    def __init__(self, size: int = 1, *, cache: Path | None = None) -> None:
        self._size, self._env = size, {"REASONER_CACHE": str(cache)} if cache else {}
        self._idle: list[Child] = []
        self._all: set[Child] = set()
        self._closed = False
        self._lock = threading.Lock()

    def size(self) -> int:
        return self._size

    def ask(self, task: Task, ontologies: Mapping[str, PreparedOntology]) -> Reply:
        return self.answer(task, {one.packed.key: one.packed for one in ontologies.values()})

    def answer(self, task: Task, packed: Mapping[str, PackedOntology]) -> Reply:
        for _ in range(ATTEMPTS):
            process = self._take()
            try:
                reply: Reply | OntologyRequest = process.ask(task, task.timeout)
                while isinstance(reply, OntologyRequest):
                    reply = process.ask(packed[reply.key]) or process.ask(task, task.timeout)
            except TimeoutError:
                self._drop(process)
                return Failed(f"it was stopped at the --timeout of {task.timeout:g} s")
            except EOFError:
                ending = self._drop(process)
            else:
                self._idle.append(process)
                return reply
        if not process.has_started:
            raise EngineError(f"a worker process {ending} as it started")
        return Failed(f"its worker process {ending}, {ATTEMPTS} times; it may need more memory")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._all:
                process.end()

    def _take(self) -> Child:
        with self._lock:
            if self._closed:
                raise EngineError("the batch has ended")
            if self._idle:
                return self._idle.pop()
            process = Child("reasoner.interfaces.batch.worker", env=self._env)
            self._all.add(process)
            return process

    def _drop(self, process: Child) -> str:
        with self._lock:
            self._all.discard(process)
        return process.end()
