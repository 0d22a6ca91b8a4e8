"""Doing some work in a second thread, while the first waits for an engine or for DuckDB."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def overlapped(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Do `work` while the block runs. Afterwards, call what this gives for the work's result."""
    if sys.platform == "emscripten":
        # Python has no threads in a browser.
        done = work()
        yield lambda: done
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as helper:
        yield helper.submit(work).result
