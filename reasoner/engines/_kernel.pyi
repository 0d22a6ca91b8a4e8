"""The C extension. A relation is its number in the program that `native_code.py` encodes."""

from array import array
from collections.abc import Callable, Sequence

FORMAT: int
DONE: int
OVERFLOWED: int
SPARE_BYTES: int
PATIENCE: int
STRETCH: int

def answer_table(
    code: array[int],
    asked: Sequence[array[int]],
    width: int,
    terms: Sequence[str],
    code_of: Callable[[str], int],
    /,
) -> tuple[list[bytes], list[bytes]] | None:
    """Answer a function table, whose `code` is that of `lower/table_code.py`. Gives the `width`
    columns of the answers, and the columns of the asked rows that it has left for Python. With None
    it has left them all. `code_of` numbers each term that a function makes.
    """

def sort_rows(
    keys: array[int], rows: array[int] | None, shift: int, buckets: int, /
) -> tuple[bytes, bytes]:
    """The rows sorted stably by `keys[row] >> shift`, and where each bucket starts and the last
    ends. There are at least `buckets`.
    """

class Kernel:
    """A malformed program or column raises ValueError or TypeError, and a failed allocation
    MemoryError. After those, and after Ctrl-C, the kernel can still be used.
    """

    def __init__(
        self,
        code: array[int],
        most_rows: int,
        most_bytes: int,
        spare_bytes: int,
        patience: int,
        threads: int = 1,
        stretch: int = ...,
    ) -> None:
        """`most_rows` is for a relation with a key. `kernel.h` explains the last four."""
    def load(self, relation: int, columns: Sequence[array[int]]) -> None:
        """Add rows to an input: all its columns, or those of its key."""
    def clear(self, relation: int) -> None:
        """Empty an input."""
    def adopt(self, relation: int, other: Kernel, rows: int, /) -> None:
        """Replace an input by the first `rows` of the other's, with their indexes."""
    def evaluate(self, goals: tuple[int, ...], timed: bool) -> int:
        """DONE, OVERFLOWED, or a relation to `answer` before calling this again."""
    def answer(self, relation: int, columns: Sequence[array[int]]) -> None: ...
    def fetch(self, relation: int, derived: bool) -> list[bytes]:
        """Each column. With `derived`, of the rows that clauses have added since the last time."""
    def size(self, relation: int) -> int: ...
    def take_costs(self) -> list[tuple[int, float, int]]:
        """The stratum, seconds and rows of the work since the last call."""
    def bytes_held(self) -> int: ...
    def helped(self) -> int:
        """How many stretches of its joins other threads have done for it."""
    def close(self) -> None: ...
