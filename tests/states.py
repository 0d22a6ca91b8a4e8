"""The parts of a result that the API keeps to itself."""

from pathlib import Path

from reasoner.models.result import Result
from reasoner.models.state import Transition
from reasoner.models.stored import open_state


def stored_result(db, name=None):
    return Result(Transition(open_state(Path(db), name), "unchanged"))


def graphs_of(result):
    """The asserted triples and the inferred ones."""
    return result._state.rows.asserted, result._state.rows.inferred


def entries_of(result):
    return result._state.entries
