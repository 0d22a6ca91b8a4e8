"""The Soufflé engine: a compiled executable, run as a subprocess. `host.cpp` has the protocol."""

from __future__ import annotations

import os
import struct
import subprocess
import tempfile
from array import array
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import IntEnum
from pathlib import Path

from reasoner.engines.base import Answerer, Columns
from reasoner.engines.by_stratum import StratumEngine
from reasoner.engines.logic.ir import Clause, Program
from reasoner.engines.logic.stratify import Stratum
from reasoner.engines.souffle_program import support_of, without_keys
from reasoner.errors import EngineError

EXECUTABLE = "program"
STRATA = "strata.txt"


class _Verb(IntEnum):
    LOAD, CLEAR, RUN, SIZE, FETCH, PICK, DERIVED, THREADS = range(8)


def why_no_start(folder: Path) -> str | None:
    """What keeps the executable from running here. One that is given no request exits with 0."""
    try:
        done = subprocess.run(
            [folder / EXECUTABLE], stdin=subprocess.DEVNULL, capture_output=True, timeout=30
        )
    except OSError as error:
        return f"cannot be started: {error.strerror}"
    except subprocess.TimeoutExpired:
        return "does not answer"
    return _ending(done.returncode, done.stderr) if done.returncode else None


def _ending(status: int, errors: bytes) -> str:
    ending = f"was ended by signal {-status}" if status < 0 else f"exited with {status}"
    said = errors[:2000].decode(errors="replace").strip()
    return f"{ending}: {said}" if said else ending


class SouffleEngine(StratumEngine):
    """An engine that starts a compiled executable, and sends it rows and requests through pipes."""

    def __init__(
        self,
        program: Program,
        answer: Answerer,
        folder: Path,
        *,
        threads: int,
        meanwhile: Callable[[], object] | None = None,
    ) -> None:
        """`folder` has the executable, and the names of its strata in their order. `meanwhile` is
        called once, while the executable is at its first piece of work.
        """
        super().__init__(without_keys(program), answer)
        self._keyed = {name: len(r.columns) for name, r in program.relations.items() if r.key}
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._folder, self._meanwhile = folder, meanwhile
        try:
            self._order = {name: i for i, name in enumerate((folder / STRATA).read_text().split())}
            self._process = subprocess.Popen(
                [folder / EXECUTABLE],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                # OpenMP's threads spin between strata, which is ruinous if the cores are busy.
                env={"GOMP_SPINCOUNT": "20000", **os.environ},
            )
        except OSError as error:
            self._errors.close()
            raise self._broken(f"cannot be started: {error.strerror}") from None
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._send(_Verb.THREADS, "", threads)

    def derived(self, name: str) -> Columns:
        self.evaluate([name])
        self._send(_Verb.DERIVED, name)
        return self._columns(self._keyed[name])

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._requests.close()
        self._replies.close()
        self._errors.close()
        self._process.wait()

    def _load(self, rows: Mapping[str, Columns]) -> None:
        for name, columns in rows.items():
            self._send(_Verb.LOAD, name, len(columns[0]), *columns)
            self.extents[name].grew(self.tick(), len(columns[0]))

    def _clear(self, name: str) -> None:
        self._send(_Verb.CLEAR, name)

    def _fetch(self, name: str) -> Columns:
        self._send(_Verb.FETCH, name)
        return self._columns(len(self.program.relations[name].columns))

    def _compute(self, stratum: Stratum, clauses: list[Clause], since: int) -> None:
        if since:
            # Soufflé takes every row for new in its first round, and would join each clause from
            # each of its atoms. Derived again, the focus nodes come in a later round, once.
            for name in stratum.relations:
                if not self.program.relations[name].input:
                    self._empty(name)
        # Soufflé names a stratum after one of its relations, and may have split this one.
        for name in sorted(self._order.keys() & stratum.relations, key=self._order.__getitem__):
            self._send(_Verb.RUN, name)
        for name in stratum.relations:
            self._send(_Verb.SIZE, name)
        for name, size in zip(
            stratum.relations, self._receive(len(stratum.relations)), strict=True
        ):
            extent = self.extents[name]
            # An input's size is an upper bound, since some of its rows may have been given twice.
            grown = size - extent.size
            extent.grew(self.tick(), grown or int(self.program.relations[name].input))
            extent.size = size
        for support in map(support_of, self._keyed.keys() & stratum.relations):
            self._send(_Verb.PICK, support)
            if support in stratum.relations:
                self._empty(support)

    def _columns(self, width: int) -> Columns:
        rows = self._receive(1)[0]
        return [self._receive(rows) for _ in range(width)]

    def _send(self, verb: _Verb, name: str, count: int = 0, *data: array[int]) -> None:
        try:
            self._requests.write(struct.pack("3i", verb, len(name), count) + name.encode())
            for column in data:
                self._requests.write(column)
        except OSError:
            raise self._died() from None

    def _receive(self, count: int) -> array[int]:
        try:
            self._requests.flush()
        except OSError:
            raise self._died() from None
        if self._meanwhile:
            task, self._meanwhile = self._meanwhile, None
            task()
        data = self._replies.read(4 * count)
        if len(data) < 4 * count:
            raise self._died()
        return array("i", data)

    def _died(self) -> EngineError:
        status = self._process.wait()
        self._errors.seek(0)
        return self._broken(_ending(status, self._errors.read(2000)))

    def _broken(self, what: str) -> EngineError:
        return EngineError(
            f"the compiled executable {what}",
            where=str(self._folder),
            hint="Leave out --engine, or run `reasoner compile` again.",
        )
