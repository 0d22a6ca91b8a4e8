"""Whether following an edit costs less than a full run, judged before it and again along the way.

Costs are estimated from counts and never timed, so an edit takes the same route on any machine.
The figures are microseconds, fitted to the corpus on the native engine; only their ratios matter.
`python -m benchmarks.routes` shows how well they choose.
"""

from __future__ import annotations

_ANY_FULL_RUN, _ASSERTED_TRIPLE, _INFERRED_TRIPLE = 16_000, 3.3, 1.4
# A store makes both routes slower by a checkpoint, and a full run by replacing its rows.
_REPLACING_STORED_ROWS = 24_000
_EDITED_TRIPLE = 2_000
CHANGED_ROW = 100
EVALUATION = 45
"""The cost of evaluating a rule or a shape at one focus node."""


class NotFollowed(Exception):
    """Raised to give up an incremental update in favour of a full run. The text says why."""


class Budget:
    """What one edit may cost: about as much as a full run of the model."""

    def __init__(self, asserted: int, inferred: int, *, is_stored: bool) -> None:
        self._full_run = _ANY_FULL_RUN + _ASSERTED_TRIPLE * asserted + _INFERRED_TRIPLE * inferred
        self._full_run += _REPLACING_STORED_ROWS * is_stored
        # Giving up wastes the work that was done, so an edit that has begun gets some more.
        self._left = self._full_run + _ANY_FULL_RUN

    def allows(self, edited_triples: int) -> bool:
        """Whether an ordinary edit of this size is within the budget."""
        return edited_triples * _EDITED_TRIPLE <= self._full_run

    def spend(self, cost: float) -> None:
        """Count work before it is done, and raise `NotFollowed` if there is too much."""
        self._left -= cost
        if self._left < 0:
            raise NotFollowed("the edit reaches so much of the model that this is cheaper")
