"""The receipts of a store: reading them, and checking them against each other and its rows."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from reasoner.base.duck import quoted
from reasoner.errors import InputError
from reasoner.models.record import RunRecord
from reasoner.rdf.names import Names
from reasoner.rdf.terms import TYPE, Triple, literal, text_of, xsd
from reasoner.reasoning.results.digests import Sums, changes_hash
from reasoner.reasoning.results.entries import Changes
from reasoner.reasoning.results.summary import members_of, with_results
from reasoner.store.columns import ENTRY_OUT, entry_of
from reasoner.store.file import reading
from reasoner.store.receipts import REMOVED, Receipt, gap_fields
from reasoner.store.schema import VIEWS
from reasoner.store.store import Store, StoredModel

__all__ = ["Receipt", "Verdict", "by_hash", "latest", "triples_of", "verify"]

PREFIXES = {"prov": "http://www.w3.org/ns/prov#", "receipt": "urn:reasoner:receipt:"}
SHORTEST_HASH = 8

_COLUMNS = ", ".join(
    "strftime(started, '%Y-%m-%dT%H:%M:%S.%fZ')" if name == "started" else name
    for name in Receipt._fields
)
PathName = str | os.PathLike[str]


class Verdict(NamedTuple):
    """How many receipts and models were checked, the newest hash, and all that is wrong."""

    receipts: int
    models: int
    newest: str
    faults: list[str]


def latest(db: PathName, n: int | None = None, *, model: str | None = None) -> list[Receipt]:
    """The last `n` receipts, or all, with the newest last."""
    if n is not None and n < 0:
        raise InputError(f"the number of receipts cannot be {n}")
    with reading(Path(db)) as store:
        if model is not None and not _receipts(store, f"model = {quoted(model)}", 1):
            store.choose(model)
        return _receipts(store, "true" if model is None else f"model = {quoted(model)}", n)


def by_hash(db: PathName, hash: str) -> Receipt | None:
    """The receipt whose hash is `hash` or starts with it, if there is one."""
    start = _hash_start(hash)
    with reading(Path(db)) as store:
        found = _receipts(store, f"starts_with(hash, '{start}')", 2)
    if len(found) > 1:
        raise InputError(f"several receipts' hashes start with {start}", hint="Give more of it.")
    return found[0] if found else None


def verify(db: PathName, *, expect: str | None = None, model: str | None = None) -> Verdict:
    """Check the whole chain, and the rows of `model` or of all. `expect` is a hash that was kept
    elsewhere: some receipt must have it.
    """
    with reading(Path(db), views=True) as store:
        receipts = _receipts(store, "true", None)
        faults = [*_chain_faults(store, receipts), *_history_faults(store, receipts)]
        if expect is not None:
            start = _hash_start(expect)
            if not any((receipt.hash or "").startswith(start) for receipt in receipts):
                faults.append(f"no receipt has the hash {start}")
        last = {r.model: r for r in receipts if r.model_hash or r.mode == REMOVED}
        held = {name for name, receipt in last.items() if name and receipt.mode != REMOVED}
        names = sorted(held.union(store.names()))
        if model is not None:
            names = [model if model in names else store.choose(model).name]
        for name in names:
            fault = _model_fault(store, name, last[name] if name in held else None)
            faults += [f"model {name!r}: {fault}"] if fault else []
    return Verdict(len(receipts), len(names), receipts[-1].hash if receipts else "", faults)


def gap_kinds(db: PathName) -> dict[int, str | None]:
    """The kinds of gap of each run. Of a run of format 1 it is known only if it was limited."""
    with reading(Path(db)) as store:
        return dict(store.rows(f"SELECT run, gap_kinds FROM ({VIEWS['runs']})"))


def triples_of(receipts: Sequence[Receipt]) -> Iterator[Triple]:
    """Each receipt as a PROV activity, named by its hash."""
    prov, own = PREFIXES.values()
    kinds = {bool: "boolean", int: "integer", float: "double"}
    for receipt in receipts:
        node = f"<urn:blake3:{receipt.hash}>"
        fields = receipt.as_json()
        yield node, TYPE, f"<{prov}Activity>"
        yield node, f"<{prov}startedAtTime>", literal(fields.pop("started"), xsd("dateTime"))
        if previous := fields.pop("previous"):
            yield node, f"<{prov}wasInformedBy>", f"<urn:blake3:{previous}>"
        for name, value in fields.items():
            if type(value) in kinds:
                yield node, f"<{own}{name}>", literal(str(value).lower(), xsd(kinds[type(value)]))
            elif value:
                yield node, f"<{own}{name}>", literal(value)


def _hash_start(text: str) -> str:
    if not re.fullmatch(f"[0-9a-fA-F]{{{SHORTEST_HASH},64}}", text):
        raise InputError(
            f"{text!r} is not a receipt's hash", hint=f"Give {SHORTEST_HASH} to 64 hex digits."
        )
    return text.lower()


def _receipts(store: Store, condition: str, most: int | None) -> list[Receipt]:
    limit = "" if most is None else f"LIMIT {min(most, 2**31):d}"
    query = f"SELECT {_COLUMNS} FROM stored_runs WHERE {condition} ORDER BY run DESC, hash {limit}"
    return list(map(Receipt._make, reversed(store.rows(query))))


def _chain_faults(store: Store, receipts: list[Receipt]) -> Iterator[str]:
    def missing(first: int, last: int) -> str:
        which = f"receipt {first} is" if first == last else f"receipts {first} to {last} are"
        return f"{which} missing"

    number, previous = 0, ""
    for receipt in receipts:
        if receipt != receipt.sealed():
            yield f"receipt {receipt.run} was altered or moved: it does not have its hash"
        if (receipt.run or 0) > number + 1:
            yield missing(number + 1, receipt.run - 1)
        elif receipt.previous != previous:
            yield f"receipt {receipt.run} does not follow the one before it"
        number, previous = receipt.run or 0, receipt.hash
    [(runs, newest)] = store.rows("SELECT coalesce(runs, 0), newest FROM reasoner_store LIMIT 1")
    if runs > number:
        yield missing(number + 1, runs)
    elif (runs, newest) != (number, previous):
        yield f"receipt {number} is not the one that the store wrote last"


def _history_faults(store: Store, receipts: list[Receipt]) -> Iterator[str]:
    cursor = store.connection.execute(
        f"SELECT run, change, focus_text, value_text, {ENTRY_OUT} FROM stored_changes ORDER BY run"
    )
    rows = (row for batch in iter(lambda: cursor.fetchmany(4096), []) for row in batch)
    hashes: dict[int, str] = {}
    for run, group in groupby(rows, lambda row: row[0]):
        kinds: dict[str, list[Any]] = {"new": [], "resolved": []}
        try:
            for _, change, focus_text, value_text, *row in group:
                entry = entry_of(row)
                _check_text(entry.finding.focus, focus_text)
                _check_text(entry.finding.value, value_text)
                kinds[change].append(entry)
            hashes[run] = changes_hash(Changes(**kinds))
        except _DAMAGE:
            hashes[run] = ""
    nothing = changes_hash(None)
    for receipt in receipts:
        if hashes.pop(receipt.run, nothing) != receipt.changes_hash:
            yield f"the new and resolved results of run {receipt.run} do not match its receipt"
    for run in hashes:
        yield f"there are new or resolved results of run {run}, which has no receipt"


# What reading rows raises if they were edited into something that no run writes.
_DAMAGE = (LookupError, TypeError, ValueError)


def _model_fault(store: Store, name: str, receipt: Receipt | None) -> str | None:
    if receipt is None:
        return "no receipt accounts for it"
    try:
        model = store.find(name)
        if model is None:
            return f"it is not in the store, as receipt {receipt.run} says"
        wrong = _mismatch(store, model, receipt)
    except _DAMAGE:
        wrong = "stored rows"
    return wrong and f"its {wrong} do not match receipt {receipt.run}"


def _mismatch(store: Store, model: StoredModel, receipt: Receipt) -> str | None:
    mine = f"WHERE state = {model.state}"
    # The views join on these numbers, and show these texts in the place of terms with escapes.
    [(heads, twice)] = store.rows(
        f"SELECT (SELECT count(*) FROM stored_models {mine} OR name = {quoted(model.name)}),"
        f" count(*) - count(DISTINCT id) FROM stored_terms {mine}",
    )
    if heads != 1 or twice:
        return "stored rows"
    for table, term, text in (
        ("terms", "term", "text"),
        ("findings", "focus", "focus_text"),
        ("findings", "value", "value_text"),
    ):
        for row in store.rows(
            f"SELECT {term}, {text} FROM stored_{table} {mine}"
            f" AND ({text} IS NOT NULL OR contains({term}, '\\'))",
        ):
            _check_text(*row)
    asserted, inferred, _ = store.graphs(model)
    entries = store.entries(model)
    sums = Sums.of(asserted, inferred, entries)
    if sums.model_hash != receipt.model_hash:
        return "asserted triples"
    if sums.results_hash != receipt.results_hash:
        return "inferred triples or results"
    # An unchanged run takes its verdict from the summary, and an update goes on from the sums.
    record = RunRecord.from_json(model.record)
    gaps = gap_fields(store.rows(f"SELECT kind, message FROM stored_gaps WHERE run = {model.run}"))
    sealed = gaps if receipt.gaps_hash is None else (receipt.gap_kinds, receipt.gaps_hash)
    if not gaps == sealed == gap_fields(record.summary.gaps):
        return "gaps"
    causes = store.rows(f"FROM stored_causes WHERE run = {model.run} ORDER BY cause")
    if causes != [(model.run, cause.number, *cause.row()) for cause in record.summary.causes]:
        return "causes"
    summary = with_results(record.summary, members_of(entries), Names(record.prefixes))
    return None if (summary, sums) == (record.summary, record.sums) else "summary and hashes"


def _check_text(term: str | None, text: str | None) -> None:
    if text != (text_of(term) if term and "\\" in term else None):
        raise ValueError(term)
