"""The native engine: the C kernel (`runtime/kernel/`), in this process.

The kernel plans and evaluates by itself. It comes back here only for the answers to a function.
"""

from __future__ import annotations

import os
import sys
import weakref
from array import array
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, wraps
from typing import NamedTuple, ParamSpec, TypeVar

from reasoner.base.threads import most_threads
from reasoner.engines import _kernel
from reasoner.engines._kernel import PATIENCE, SPARE_BYTES, STRETCH
from reasoner.engines.base import Answerer, Columns, Engine
from reasoner.engines.native_code import Code
from reasoner.errors import EngineError, LimitError

_P = ParamSpec("_P")
_T = TypeVar("_T")


class _Shared(NamedTuple):
    """A kernel in which an input begins with `rows` rows from some shared columns."""

    code: Code
    relation: int
    rows: int
    kernel: _kernel.Kernel


# What the last engine left, by the identity of its first shared column, for as long as that lives.
# Indexing an ontology takes longer than all the rest of a small run.
_left: dict[int, list[_Shared]] = {}


@cache
def most_bytes() -> int:
    """Four fifths of the machine's memory, so that a runaway join is an error and not a kill."""
    try:
        pages, size = os.sysconf("SC_PHYS_PAGES"), os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return sys.maxsize
    memory = pages * size if pages > 0 else sys.maxsize
    # A container may be allowed less than the machine has.
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max", "rb") as limit:
        memory = min(memory, int(limit.read()))
    return min(memory // 5 * 4, sys.maxsize)


def _allocating(method: Callable[_P, _T]) -> Callable[_P, _T]:
    @wraps(method)
    def guarded(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        try:
            return method(*arguments, **keywords)
        except MemoryError:
            raise EngineError(
                "the native engine has run out of memory",
                hint="Pass --memory-limit: DuckDB then does the work, and can spill to disk.",
            ) from None

    return guarded


class NativeEngine(Engine):
    is_native = True

    @_allocating
    def __init__(self, code: Code, answer: Answerer, *, most_rows: int) -> None:
        """A fixpoint is left unfinished once a relation with a key has more than `most_rows`.
        A long join uses several threads, which changes neither its rows nor their order.
        """
        super().__init__(answer)
        self._code, self._most_rows = code, most_rows
        self._numbers = dict(zip(code.names, range(len(code.names)), strict=True))
        self._kernel = self._new_kernel()
        self._shared: tuple[list[_Shared], _Shared] | None = None

    @_allocating
    def begin_with(self, name: str, shared: Columns, own: Columns) -> None:
        if name not in self._numbers:
            return
        number, kernel, key = self._numbers[name], self._kernel, id(shared[0])
        if key not in _left:
            weakref.finalize(shared[0], _left.pop, key, None)
        left = _left.setdefault(key, [])
        earlier = None
        with suppress(IndexError):
            earlier = left.pop()
        if earlier and earlier.code is self._code and earlier.relation == number:
            kernel.adopt(number, earlier.kernel, earlier.rows)
            self.load({name: [column[earlier.rows :] for column in shared]})
        else:
            self.replace(name, shared)
        self._shared = left, _Shared(self._code, number, kernel.size(number), kernel)
        self.load({name: own})

    @_allocating
    def load(self, rows: Mapping[str, Columns]) -> None:
        for name, columns in rows.items():
            if name in self._numbers and len(columns[0]):
                self._kernel.load(self._numbers[name], columns)

    def replace(self, name: str, columns: Columns) -> None:
        if name in self._numbers:
            if self._shared and self._shared[1].relation == self._numbers[name]:
                self._shared = None
            self._kernel.clear(self._numbers[name])
            self.load({name: columns})

    def evaluate(self, names: Iterable[str]) -> None:
        if not self._finishes(names):
            raise LimitError(
                f"the rules do not come to an end within the limit of {self._most_rows:,} triples",
                hint="A rule that feeds on its own results needs a condition that stops it.",
            )

    def held(self, name: str, width: int = 1) -> Columns:
        if name not in self._numbers:
            return [array("i") for _ in range(width)]
        return self._fetch(name, derived=False)

    def size(self, name: str) -> int:
        self.evaluate([name])
        return self._kernel.size(self._numbers[name]) if name in self._numbers else 0

    def derived(self, name: str) -> Columns:
        # Past the limit, these rows tell the driver which rule to blame. Any other call raises.
        self._finishes([name])
        return self._fetch(name, derived=True)

    def close(self) -> None:
        if self._shared:
            (left, shared), self._shared = self._shared, None
            with suppress(MemoryError):
                # The room that a large model took would stay with the table.
                if (size := self._kernel.size(shared.relation)) <= 2 * shared.rows:
                    keeper = self._new_kernel()
                    keeper.adopt(shared.relation, self._kernel, size)
                    left[:] = [shared._replace(kernel=keeper)]
        self._kernel.close()

    def _new_kernel(self) -> _kernel.Kernel:
        limits = self._most_rows, most_bytes(), SPARE_BYTES, PATIENCE
        return _kernel.Kernel(self._code.integers, *limits, most_threads(), STRETCH)

    @_allocating
    def _fetch(self, name: str, *, derived: bool) -> Columns:
        return [array("i", data) for data in self._kernel.fetch(self._numbers[name], derived)]

    @_allocating
    def _finishes(self, names: Iterable[str]) -> bool:
        """Evaluate, and say whether that stayed within the limit on rows."""
        code, kernel, timed = self._code, self._kernel, self.costs is not None
        goals = tuple(self._numbers[name] for name in names if name in self._numbers)
        while (number := kernel.evaluate(goals, timed)) >= 0:
            name = code.names[number]
            columns = self._answer(name, self.held(code.questions[name]))
            kernel.answer(number, columns if columns[0] else [array("i")] * code.widths[number])
        if timed:
            for stratum, seconds, rows in kernel.take_costs():
                self._charge(code.owners[stratum], seconds, rows)
        return number == _kernel.DONE
