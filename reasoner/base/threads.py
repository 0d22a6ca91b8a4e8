"""How many threads this process may use for one piece of work.

The number is kept in the environment, so that child processes have it too.
"""

import os

from reasoner.errors import InputError

VARIABLE = "REASONER_THREADS"


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def most_threads() -> int:
    return threads_set() or cores()


def threads_set() -> int | None:
    """The number that the user has chosen, if any."""
    text = os.environ.get(VARIABLE, "").strip()
    if not text:
        return None
    return _checked(int(text) if text.isdecimal() and len(text) < 10 else text, VARIABLE)


def set_threads(count: int | None) -> None:
    """Let each engine in this process use at most `count` threads, or with None one for each core.

    The results do not depend on it. It sets `REASONER_THREADS` in the environment.
    """
    if count is None:
        os.environ.pop(VARIABLE, None)
    else:
        os.environ[VARIABLE] = str(_checked(count, "the number of threads"))


def _checked(count: object, name: str) -> int:
    if type(count) is not int or not 1 <= count <= 1024:
        raise InputError(f"{name} must be a whole number from 1 to 1024, not {count!r}")
    return count
