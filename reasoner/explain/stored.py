"""The explainer of a stored model."""

from __future__ import annotations

import os
from pathlib import Path

from reasoner.explain.explainer import Explainer
from reasoner.saved import Details, stored_ontology, stored_outcome
from reasoner.store.file import reading


def stored_explainer(db: str | os.PathLike[str], name: str | None = None) -> Explainer:
    """All that it needs is read now, so the store is not held."""
    with reading(Path(db)) as store:
        model = store.choose(name)
        ontology = stored_ontology(store, model)
        outcome = stored_outcome(store, model, ontology)
        doubted = {entry.finding for entry in store.entries(model) if entry.unverified}
    details = Details.of(model)
    return Explainer(ontology, outcome, details.options, details.prefixes, unverified=doubted)
