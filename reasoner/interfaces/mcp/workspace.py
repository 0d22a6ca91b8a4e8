"""What the tools and resources answer, from models that stay loaded."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from reasoner import receipts
from reasoner.advice.fix.effects import terms_at_risk
from reasoner.advice.repair.repairs import RepairEdit
from reasoner.base.files import Stamp, stamp_of
from reasoner.base.text import clip
from reasoner.errors import InputError
from reasoner.interfaces.mcp import glossary, matching, sql
from reasoner.interfaces.mcp.replies import Reply, capped
from reasoner.models.loaded import LoadedModel
from reasoner.models.model import Model
from reasoner.models.record import RunRecord
from reasoner.models.state import ModelState
from reasoner.models.stored import open_state
from reasoner.rdf.names import Names, unknown_name
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, Triple, is_blank, text_of
from reasoner.reasoning.results.causes import Cause
from reasoner.reasoning.results.entries import Entry, gravest_first, is_predicate, severity_name
from reasoner.reasoning.results.summary import Summary
from reasoner.reasoning.results.verdict import verdict_of
from reasoner.store.file import reading

MODELS_LOADED = 4
PAGE = 500
CAUSES = 10
RECEIPTS = 20
DEFINITION_LENGTH = 400


class _State:
    """One state of a model, with what the tools make from it when first needed."""

    def __init__(self, model: LoadedModel, state: ModelState) -> None:
        self.model, self.now = model, state
        self.names = Names(state.record.prefixes)

    @cached_property
    def entries(self) -> list[Entry]:
        return gravest_first(self.now.entries)

    @cached_property
    def causes(self) -> list[Reply]:
        """The first causes. A client may put a `replacement` in by itself, with nothing to judge
        it, so there is none where that could end the check of another result.
        """
        causes = self.now.record.summary.causes[:CAUSES]
        old = {f"<{c.term}>" for c in causes if c.replacement and c.kind == "deprecated-term"}
        risky = terms_at_risk(self.now.rows.asserted, self.now.entries, old) if old else set()
        return [_cause(cause, is_risky=f"<{cause.term}>" in risky) for cause in causes]

    @cached_property
    def definitions(self) -> list[glossary.Definition]:
        return glossary.definitions(chain(self.now.ontology.graph(), self.now.rows.asserted))


class ServedModels:
    """A store's models, with a method for each tool and resource."""

    def __init__(self, db: Path, name: str | None) -> None:
        self._db, self._name = db, name
        self.loaded: Callable[[], None] = lambda: None
        """Called when a request has its model, and the work that the timeout covers begins."""
        self._states: dict[str, _State] = {}
        self._current: dict[str | None, str] = {}
        self._stamp: Stamp = ()

    def prepare(self) -> Reply:
        self._state(None, timed=False)
        return {}

    def sparql_query(self, *, model: str | None, query: str, asserted: bool, limit: int) -> Reply:
        state = self._state(model, timed=False)
        state.now.querier.load(asserted=asserted)
        self.loaded()
        answer = state.now.querier.answer(query, asserted=asserted, limit=limit + 1)
        if answer.form == "ask":
            return capped({"boolean": bool(answer)})
        rows = list(answer.shown(state.names.short))
        return capped({"columns": list(answer.columns), "rows": rows}, limit)

    def sql_query(self, *, model: str | None, query: str, limit: int) -> Reply:
        self.loaded()
        return capped(sql.select(self._db, query, model, limit + 1), limit)

    def validate(
        self,
        *,
        model: str | None,
        node: str | None = None,
        shape: str | None = None,
        severity: str | None = None,
        offset: int,
        limit: int = PAGE,
    ) -> Reply:
        state = self._state(model)
        entries, names, outcome = state.entries, state.names, state.now.outcome
        if node is not None:
            term = names.expand(node)
            if term not in outcome.asserted.terms:
                used = [outcome.asserted.terms[n] for n in set(outcome.asserted.subjects)]
                raise unknown_name(term, "in the model", used, names)
            entries = [e for e in entries if term in (e.finding.focus, e.finding.root_focus)]
        if shape is not None:
            term, shapes = names.expand(shape), state.now.ontology.shape_nodes
            if term not in shapes:
                raise unknown_name(term, "a shape of the ontology", list(shapes), names)
            entries = [e for e in entries if term in (e.finding.shape, e.finding.root_shape)]
        if severity is not None:
            entries = [e for e in entries if severity_name(e.finding.severity) == severity]
        summary = state.now.record.summary
        reply = {
            **_verdict(summary),
            "causes": state.causes,
            "matching": len(entries),
            "results": _results(entries[offset : offset + limit + 1], names),
            "warnings": list(summary.warnings[:limit]),
        }
        return capped(reply, limit)

    def explain(
        self,
        *,
        model: str | None,
        node: str,
        shape: str | None,
        predicate: str | None,
        object: str | None,
        rule: str | None,
    ) -> Reply:
        now = self._state(model).now
        explainer, gaps = now.explainer, _gaps(now.record.summary)
        if predicate is None and object is None:
            explanation = explainer.explain(node, shape, rule)
            return capped({"conforms": explanation.conforms, "text": str(explanation), **gaps})
        if predicate is None or object is None or (shape, rule) != (None, None):
            raise InputError("for a triple, give node, predicate and object, and no shape or rule")
        return capped({"text": str(explainer.derive(node, predicate, object))})

    def repair(self, *, model: str | None, node: str, shape: str | None) -> Reply:
        state = self._state(model)
        repairs = [
            {
                "result": repair.title,
                "edits": [_edit(edit, state.names) for edit in repair.edits],
                "note": repair.note,
            }
            for repair in state.now.explainer.repair(node, shape).repairs
        ]
        return capped({"repairs": repairs, **_gaps(state.now.record.summary)})

    def match(
        self,
        *,
        model: str | None,
        apps: str,
        app: str | None,
        node: str | None,
        ready: bool | None,
        offset: int,
        limit: int,
    ) -> Reply:
        state = self._state(model)
        focus = node and text_of(state.names.expand(node))
        text = _turtle(apps, "apps", state.names)
        return matching.reply(state.now, text, app, focus, ready, offset, limit)

    def try_update(self, *, model: str | None, add: str, remove: str, limit: int) -> Reply:
        return capped(self._update(model, add, remove, keep=False), limit)

    def apply_update(self, *, model: str | None, add: str, remove: str, limit: int) -> Reply:
        return capped(self._update(model, add, remove, keep=True), limit)

    def find_terms(self, *, model: str | None, words: str, kind: str | None, limit: int) -> Reply:
        state = self._state(model)
        found = glossary.search((e for e in state.definitions if kind in (None, e.kind)), words)
        terms = [
            {
                **_term(entry, state.names),
                "kind": entry.kind,
                "definition": entry.definition and clip(entry.definition, DEFINITION_LENGTH),
            }
            for entry in found[: limit + 1]
        ]
        return capped({"matching": len(found), "terms": terms}, limit)

    def model_names(self) -> Reply:
        with reading(self._db) as store:
            return {"names": store.names()}

    def models(self, *, offset: int) -> Reply:
        with reading(self._db) as store:
            names = store.names()
            chosen = [store.choose(name) for name in names[offset : offset + PAGE // 5 + 1]]
        summaries = [RunRecord.from_json(model.record).summary for model in chosen]
        listed = [{**_verdict(s), "ontology": list(s.ontology)} for s in summaries]
        return capped({"total": len(names), "models": listed}, PAGE // 5)

    def classes(self, *, model: str, offset: int) -> Reply:
        state = self._state(model)
        found = [entry for entry in state.definitions if entry.kind == "class"]
        listed = [_term(entry, state.names) for entry in found[offset : offset + PAGE + 1]]
        return capped({"total": len(found), "classes": listed}, PAGE)

    def shapes(self, *, model: str, offset: int) -> Reply:
        """The named shapes first."""
        state = self._state(model)
        ontology = state.now.ontology
        found = sorted(ontology.shape_nodes, key=lambda node: (is_blank(node), node))
        listed = [
            {"shape": state.names.short(node), "label": ontology.shape_label(node)}
            for node in found[offset : offset + PAGE + 1]
        ]
        return capped({"total": len(found), "shapes": listed}, PAGE)

    def receipts(self) -> Reply:
        newest = reversed(receipts.latest(self._db, RECEIPTS))
        return capped({"receipts": [receipt.as_json() for receipt in newest]})

    def receipt(self, *, hash: str) -> Reply:
        found = receipts.by_hash(self._db, hash)
        if found is None:
            raise InputError(f"no receipt has the hash {hash}")
        return found.as_json()

    def _state(self, name: str | None, *, timed: bool = True) -> _State:
        """A model as it is now, with what other processes stored and its ontology's changes."""
        name = self._name if name is None else name
        if (stamp := stamp_of(self._db)) != self._stamp:
            self._stamp, self._current = stamp, {}
        known = self._states.get(self._current.get(name, ""))
        if known is None:
            opened = open_state(self._db, name)
            self._current[name] = opened.record.summary.model
            known = self._states.get(self._current[name])
        model = known.model if known else LoadedModel(opened, self._db)
        now, chosen = model.state(), model.name
        state = known if known and known.now is now else _State(model, now)
        self._states.pop(chosen, None)
        self._states[chosen] = state
        if len(self._states) > MODELS_LOADED:
            self._states.pop(next(iter(self._states))).model.close()
        if timed:
            self.loaded()
        return state

    def _update(self, name: str | None, add: str, remove: str, *, keep: bool) -> Reply:
        if not add.strip() and not remove.strip():
            raise InputError("there is no edit", hint="Give Turtle in add, remove or both.")
        state = self._state(name, timed=False)
        state.model.prepare()
        self.loaded()
        documents = _turtle(add, "add", state.names), _turtle(remove, "remove", state.names)
        model = Model(state.model)
        update = (model.update if keep else model.try_update)(*documents)
        names, asserted = Names(update.prefixes), set(update.added)
        inferred = [triple for triple in update.gained if triple not in asserted]
        return {
            **_verdict(update.summary),
            "stored": keep,
            "totals": {
                "added": len(update.added),
                "removed": len(update.removed),
                "inferred": len(inferred),
                "lost": len(update.lost),
                "broken": len(update.changes.new),
                "mended": len(update.changes.resolved),
            },
            "broken": _results(update.changes.new, names),
            "mended": _results(update.changes.resolved, names),
            "inferred": _statements(inferred, names),
            "lost": _statements(update.lost, names),
            "warnings": list(update.warnings),
        }


def _turtle(text: str, name: str, names: Names) -> bytes | None:
    """An edit's Turtle, with the model's prefixes declared before it.

    Bytes are never taken for a path, nor after a directive for another format. The directives
    share the text's first line, so that an error has the line that the client wrote.
    """
    if not text.strip():
        return None
    used = (item for item in names.prefixes.items() if item[0] == "rdf" or f"{item[0]}:" in text)
    source = Source.text("".join(f"@prefix {p}: <{s}> . " for p, s in used) + text, name=name)
    try:
        triples = read([source])
    except InputError as error:
        if (error.where or "").startswith(f"{name}:1:"):
            # The column, and the line that the hint quotes, would count the directives.
            raise InputError(error.what, where=f"{name}:1") from None
        raise
    if f"<{OWL}imports>" in (predicate for _, predicate, _ in triples):
        raise InputError(
            "owl:imports cannot be given here, because an import may name a file",
            where=name,
            hint="Use `reasoner update`, or for applications `reasoner match`.",
        )
    return source.content()


def _verdict(summary: Summary) -> Reply:
    verdict = verdict_of(summary)
    return {
        "model": summary.model,
        "conforms": not summary.results,
        "verdict": verdict.outcome,
        "verdict_text": verdict.text,
        **_gaps(summary),
        "counts": {"Violation": 0, "Warning": 0, "Info": 0, **summary.counts},
        "unverified": summary.unverified,
        **summary.accepted_json(),
        "asserted_triples": summary.triples,
        "inferred_triples": summary.inferred,
    }


def _cause(cause: Cause, *, is_risky: bool) -> Reply:
    if is_risky:
        fix = f"{cause.fix}, unless that hides another result; `repair` tries it"
        cause = cause._replace(fix=fix, replacement=None, candidates=[cause.replacement or ""])
    fields = "number", "kind", "severity", "message", "results", "fix", "term", "replacement"
    return {name: getattr(cause, name) for name in (*fields, "candidates")}


def _gaps(summary: Summary) -> Reply:
    return {"gaps": [gap._asdict() for gap in summary.gaps]}


def _results(entries: Sequence[Entry], names: Names) -> list[Any]:
    return [
        {
            "focus": names.short(found.focus),
            "severity": severity_name(found.severity),
            "message": found.message,
            "shape": names.short(found.shape),
            "shape_label": label,
            "path": names.short(found.path)
            if found.path and is_predicate(found.path)
            else found.path,
            "value": found.value and names.short(found.value),
            "unverified": unverified,
        }
        for found, label, unverified in entries
    ]


def _statements(triples: Iterable[Triple], names: Names) -> list[str]:
    return [" ".join(map(names.short, triple)) + " ." for triple in triples]


def _edit(edit: RepairEdit, names: Names) -> Reply:
    return {
        "text": str(edit),
        "safe": edit.safe,
        "add": "\n".join(_statements(edit.add, names)),
        "remove": "\n".join(_statements(edit.remove, names)),
        "holes": [
            {**hole._asdict(), "candidates": list(map(names.short, hole.candidates))}
            for hole in edit.holes
        ],
    }


def _term(entry: glossary.Definition, names: Names) -> Reply:
    parents = list(map(names.short, entry.parents))
    listed = {"term": names.short(entry.term), "label": entry.label, "parents": parents}
    return {**listed, "deprecated": True} if entry.deprecated else listed
