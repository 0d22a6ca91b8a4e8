"""Trying edits on the live model, so that only those that are sound and that work are offered."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, product

from reasoner.advice.explain.graph_index import ONTOLOGY, GraphIndex
from reasoner.advice.explain.term_text import TermText
from reasoner.advice.repair.candidates import Draft
from reasoner.advice.repair.repairs import Hole, RepairEdit
from reasoner.advice.terms.adviser import Adviser, adviser_of
from reasoner.base.text import counted
from reasoner.compiler.imports.identity import is_w3c, namespace_of
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import OWL, TYPE, Term, is_iri, sh
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.results.entries import severity_name
from reasoner.reasoning.results.outcome import Change, Finding, Outcome, Support
from reasoner.shapes.algebra import TOP, And, Formula, InstanceOf, Schema

MAX_EDITS = 6
MAX_TRIALS = 24
# How often an edit that was not enough is extended, for one result.
MAX_EXTENSIONS = 4
_MOST_RESULTS_SHOWN = 3
_MOST_CANDIDATES = 3
_MOST_RENAMES = 3
_MOST_RENAMED_SHOWN = 3

Drafting = Callable[[Outcome, Finding], list[Draft]]
_DISJOINT = f"<{OWL}disjointWith>"


class Trials:
    """Tries drafts on a live model. `drafting` gives new ones for an edited model."""

    def __init__(
        self,
        live: LiveModel,
        facts: GraphIndex,
        schema: Schema,
        words: TermText,
        drafting: Drafting,
    ) -> None:
        self._live, self._facts, self._schema, self._words = live, facts, schema, words
        self._drafting = drafting
        self._tried: dict[tuple[object, ...], Change | None] = {}

    def renames(self, finding: Finding, drafts: Sequence[Draft]) -> list[RepairEdit]:
        """Those of the renames that resolve the finding, best first."""
        tried = ((draft, self._try(draft)) for draft in drafts if self._is_sound(draft))
        edits = [self._edit(d, c) for d, c in tried if c and finding in c.resolved_findings]
        return sorted(edits, key=lambda e: (len(e.breaks), -len(e.resolves)))[:_MOST_RENAMES]

    def edits(self, finding: Finding, drafts: Sequence[Draft]) -> list[RepairEdit]:
        """The drafts that resolve the finding, best first. One that leaves it standing, as when
        a triple follows in several ways, is extended by the drafts for the edited model.
        """
        queue = [draft for draft in drafts if draft.add or draft.remove]
        good: list[tuple[Draft, Change | None]] = []
        trials = extensions = 0
        for draft in queue:
            if any(other.within(draft) for other, _ in good) or not self._is_sound(draft):
                continue
            if draft.holes:
                good.append((draft, None))
            elif (trials := trials + 1) <= MAX_TRIALS and (change := self._try(draft)):
                if finding in change.resolved_findings:
                    good = [pair for pair in good if not draft.within(pair[0])]
                    good.append((self._trimmed(draft, finding, drafts), change))
                elif (extensions := extensions + 1) <= MAX_EXTENSIONS:
                    more = self._drafting(_applied(self._facts.outcome, change), finding)
                    joined = (draft.joined(other) for other in more if not other.within(draft))
                    queue += (d for d in joined if d.add.isdisjoint(d.remove))
        edits = [self._edit(d, change and self._try(d)) for d, change in good]
        distinct = {(edit.add, edit.remove, edit.holes): edit for edit in edits}
        ranked = sorted(
            distinct.values(),
            # To delete what the modeller said is the last resort.
            key=lambda e: (not e.add, len(e.breaks), len(e.add) + len(e.remove), -len(e.resolves)),
        )
        return ranked[:MAX_EDITS]

    def _is_sound(self, draft: Draft) -> bool:
        """Whether the draft describes no term of the ontology, and gives no node disjoint classes.

        No repair may do either, though it would silence a result.
        """
        facts, adviser = self._facts, adviser_of(self._live.ontology)
        for node in {subject for subject, _, _ in draft.add}:
            if not draft.rename and _is_ontologys(node, facts, adviser):
                return False
            new = [cls for s, p, cls in draft.add if (s, p) == (node, TYPE)]
            stated = [] if node.startswith("?") or not new else facts.asserted_of(node)
            kept = [t[2] for t in stated if t[:2] == (node, TYPE) and t not in draft.remove]
            if any(_are_disjoint(a, b, adviser) for a, b in product(new, [*new, *kept])):
                return False
        return True

    def _trimmed(self, draft: Draft, finding: Finding, first: Sequence[Draft]) -> Draft:
        """An extended edit, without the removals that its later part has made needless."""
        for triple in () if draft in first or draft.swap else sorted(draft.remove)[:MAX_EDITS]:
            less = draft._replace(remove=draft.remove - {triple})
            if (change := self._try(less)) and finding in change.resolved_findings:
                draft = less
        return draft

    def _try(self, draft: Draft) -> Change | None:
        key = draft.add, draft.remove
        if key not in self._tried:
            try:
                self._tried[key] = self._live.update(draft.add, draft.remove, keep=False)
            except (ShapeError, LimitError):
                # With this edit the model could not be run at all, so it is no repair.
                self._tried[key] = None
        return self._tried[key]

    def _edit(self, draft: Draft, change: Change | None) -> RepairEdit:
        several = len(draft.holes) > 1
        names = {
            old: f"?value{i if several else ''}" for i, (old, _) in enumerate(draft.holes, start=1)
        }
        add = tuple(sorted((names.get(s, s), p, names.get(o, o)) for s, p, o in draft.add))
        remove = tuple(sorted(draft.remove))
        holes = tuple(self._hole(names[old], formula) for old, formula in draft.holes)
        causes = tuple(sorted(pair for pair in draft.causes if pair[1] in draft.remove))
        resolves = tuple(change.resolved_findings) if change else ()
        breaks = tuple(change.new_findings) if change else ()
        about_rename = draft.rename, draft.safe and not breaks, draft.note
        edit = RepairEdit(add, remove, holes, causes, resolves, breaks, (), *about_rename)
        return replace(edit, lines=tuple(self._lines(edit)))

    def _hole(self, name: str, formula: Formula) -> Hole:
        if formula == TOP:
            return Hole(name, "be given by the modeller")
        parts = formula.formulas if isinstance(formula, And) else (formula,)
        classes = [part.cls for part in parts if isinstance(part, InstanceOf)]
        facts = self._facts
        known = [
            node
            for node in (facts.instances(classes[0]) if classes else ())
            if is_iri(node) and all(facts.typings(node, cls) for cls in classes[1:])
        ]
        own = [n for n in known if facts.origin(facts.typings(n, classes[0])[0][0]) != ONTOLOGY]
        wanted = self._words.phrase(formula, self._schema)
        return Hole(name, wanted, tuple((own or known)[:_MOST_CANDIDATES]))

    def _lines(self, edit: RepairEdit) -> Iterator[str]:
        words, title = self._words, edit.kind.capitalize()
        most = _MOST_RENAMED_SHOWN if edit.rename else None
        if edit.rename:
            title = "Rename {} to {}".format(*map(words.short, edit.rename))
        if edit.holes:
            yield f"{title}, with {counted(len(edit.holes), 'hole')} to fill; not tried"
        else:
            resolves = counted(len(edit.resolves), "result")
            yield f"{title}: resolves {resolves}, breaks {len(edit.breaks) or 'nothing'}"
        if edit.rename and not edit.safe:
            said = f' The ontology says: "{edit.note}"' * bool(edit.note)
            yield f"This is your choice: `reasoner fix` would not make it unasked.{said}"
        for triple in edit.remove[:most]:
            yield f"- {words.triple(triple)}"
            for inferred in (pair[0] for pair in edit.causes if pair[1] == triple):
                yield f"  from which is inferred {words.triple(inferred)}"
        yield from (f"+ {words.triple(triple)}" for triple in edit.add[:most])
        if most and edit.remove[most:]:
            yield f"  and {counted(len(edit.remove) - most, 'more use')}"
        for hole in edit.holes:
            yield f"  {hole.name} must {hole.wanted}"
            if hole.candidates:
                yield f"  nodes of that class include {words.listed(hole.candidates)}"
        others = edit.resolves if len(edit.resolves) > 1 and not edit.rename else ()
        for verb, findings in (("resolves", others), ("breaks", edit.breaks)):
            for found in findings[:_MOST_RESULTS_SHOWN]:
                severity, message = severity_name(found.severity), words.message(found.message)
                yield f"{verb} {words.short(found.focus)}, {severity}: {message}"
            if findings[_MOST_RESULTS_SHOWN:]:
                yield f"{verb} {len(findings) - _MOST_RESULTS_SHOWN:,} more"


def _applied(outcome: Outcome, change: Change) -> Outcome:
    """The graphs after the change. The findings are left as they were."""

    def rows(graph: Graph) -> Iterator[tuple[int, int, int]]:
        return zip(*graph.columns, strict=True)

    def merged(
        old: Sequence[array[int]], keep: list[bool], new: Sequence[array[int]]
    ) -> list[array[int]]:
        return [array("i", compress(a, keep)) + b for a, b in zip(old, new, strict=True)]

    def graph(old: Graph, keep: list[bool], new: Graph) -> Graph:
        s, p, o = merged(old.columns, keep, new.columns)
        return Graph(new.terms, s, p, o, old.prefixes)

    gone = set(rows(change.deleted))
    stated, derived = (
        [r not in gone for r in rows(g)] for g in (outcome.asserted, outcome.inferred)
    )
    return replace(
        outcome,
        asserted=graph(outcome.asserted, stated, change.asserted),
        inferred=graph(outcome.inferred, derived, change.inferred),
        support=Support(*merged(outcome.support, derived, change.support)),
        steps=change.steps,
    )


def _is_ontologys(node: Term, facts: GraphIndex, adviser: Adviser) -> bool:
    """Whether the node is a term in a namespace of the ontology, unless the model describes it."""
    if not is_iri(node):
        return False
    is_reserved = namespace_of(node) in adviser.lexicon.namespaces or is_w3c(node[1:-1])
    is_foreign = is_reserved or bool(adviser.stray(node))
    return is_foreign and not any(triple[0] == node for triple in facts.asserted_of(node))


def _are_disjoint(a: Term, b: Term, adviser: Adviser) -> bool:
    lexicon = adviser.lexicon

    def excluded(cls: Term) -> Iterator[Term]:
        for upper in lexicon.above(cls):
            yield from lexicon.objects(upper, _DISJOINT)
            for shape in lexicon.objects(upper, sh("not")):
                if len(lexicon.about(shape)) == 1:
                    yield from lexicon.objects(shape, sh("class"))

    return any(not lexicon.above(x).isdisjoint(excluded(y)) for x, y in ((a, b), (b, a)))
