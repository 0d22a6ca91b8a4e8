"""Refusing a run that checks less than the last because the model or its ontology went missing.

Stored, such a run would show every result as resolved. So a batch fails the building instead.
"""

from __future__ import annotations

from reasoner.base.files import stamp_of
from reasoner.base.text import first_few
from reasoner.compiler.imports.identity import family_of
from reasoner.compiler.imports.usage import Usage
from reasoner.errors import InputError
from reasoner.models.record import RunRecord
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source

_NAMED = 3
_HINT = "It keeps its last good state. If the change is meant, pass --allow-loss once."


def check_model(before: RunRecord, model: Graph, usage: Usage) -> None:
    """Refuse a building that has become empty, but perhaps for its ontology header."""
    if len(model) < before.summary.triples:
        subjects = {model.terms[number] for number in set(model.subjects)}
        if subjects.issubset(f"<{iri}>" for iri in usage.declares):
            had = f"{before.summary.triples:,} triples"
            raise InputError(f"the building is empty, and had {had}", hint=_HINT)


def check_ontology(before: RunRecord, after: RunRecord) -> None:
    """Refuse a run whose ontology no longer loads as it did. This reads the client's files."""
    if before.ontology != after.ontology and (lost := _loss(before, after)):
        raise InputError(f"its ontology no longer loads as it did: {lost}", hint=_HINT)


def _loss(before: RunRecord, after: RunRecord) -> str | None:
    old, new = before.closure(), after.closure()
    if broken := [path for path in new.broken if path in before.files]:
        return f"{first_few(broken, _NAMED)} cannot be read"
    # A building that imports something new, and is not given it, has only a gap.
    provided = old.missing_terms.provided
    missed = [i for i in new.not_found if i not in old.missing and family_of(i) in provided]
    if missed:
        return f"{first_few([f'<{iri}>' for iri in missed], _NAMED)} cannot be found"
    nothing = Source.text(b"").content_hash()
    emptied = [p for p, was in before.files.items() if was != nothing == after.files.get(p)]
    if emptied:
        return f"there is nothing in {first_few(emptied, _NAMED)}"
    if before.summary.shapes and not after.summary.shapes:
        return "there are no shapes"
    kept = set(after.files.values())
    dropped = [p for p, was in before.files.items() if p not in after.files and was not in kept]
    gone = [path for path in dropped if not any(stamp_of(path)[:1])]
    if gone and _stand_ins(after) > _stand_ins(before):
        return f"another edition stands in for {first_few(gone, _NAMED)}"
    return None


def _stand_ins(record: RunRecord) -> int:
    return sum(gap.kind == "other-edition" for gap in record.summary.gaps)
