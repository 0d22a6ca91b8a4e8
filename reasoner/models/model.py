"""The API's model that takes edits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from reasoner.models.judged import PassMark
from reasoner.models.loaded import LoadedModel
from reasoner.models.result import Result
from reasoner.models.state import Transition
from reasoner.models.update import Update
from reasoner.rdf.inputs import Inputs, sources_of
from reasoner.reasoning.incremental.read_edit import read_edit

if TYPE_CHECKING:
    import pyarrow as pa


class Model:
    """A loaded model. `Reasoner.load` and `reasoner.open_model` make one.

    Use it from one thread at a time. With a store, each call goes on from the newest state that
    any process has stored, and no lock is held between calls.
    """

    def __init__(
        self, loaded: LoadedModel, *, keep_labels: bool = False, strict: bool = False
    ) -> None:
        self._loaded, self._keep_labels, self._mark = loaded, keep_labels, PassMark(strict=strict)
        self.name = loaded.name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Model {self.name!r}>"

    def close(self) -> None:
        """Release the engine."""
        self._loaded.close()

    def update(self, add: Inputs | None = None, remove: Inputs | None = None) -> Update:
        """Retract `remove`, then assert `add`. If it raises, nothing has changed."""
        return self._edit(add, remove, keep=True)

    def try_update(self, add: Inputs | None = None, remove: Inputs | None = None) -> Update:
        """What `update` would give. Nothing is kept or stored."""
        return self._edit(add, remove, keep=False)

    def result(self) -> Result:
        """The whole model as it is now. Later edits leave the result as it is."""
        return Result(Transition(self._loaded.state()), self._mark)

    def query(self, text: str, *, asserted: bool = False, terms: bool = False) -> pa.Table:
        """`Result.query` of the model as it is now. The first query after an edit indexes anew."""
        return self.result().query(text, asserted=asserted, terms=terms)

    def _edit(self, add: Inputs | None, remove: Inputs | None, *, keep: bool) -> Update:
        adding = sources_of(add, "triples to add", keep_labels=self._keep_labels)
        removing = sources_of(remove, "triples to remove")
        return self._loaded.edit(read_edit(adding, removing), keep=keep, mark=self._mark)
