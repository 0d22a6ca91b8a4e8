"""The explainer of a stored model."""

from __future__ import annotations

import os
from pathlib import Path

from reasoner.explain.explainer import Explainer
from reasoner.saved import explainer_in
from reasoner.store.file import reading


def stored_explainer(db: str | os.PathLike[str], name: str | None = None) -> Explainer:
    """All that it needs is read now, so the store is not held."""
    with reading(Path(db)) as store:
        return explainer_in(store, store.choose(name))
