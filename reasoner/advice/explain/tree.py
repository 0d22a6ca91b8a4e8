"""From the graph of checks to a tree that a person can read.

Layers that only group are left out, what has been shown is not shown again, and the tree is
bounded in width and depth. Below the bound it goes straight to the nearest leaves.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from reasoner.advice.explain.check_text import bindings_text, described
from reasoner.advice.explain.explanation import Reason
from reasoner.advice.explain.term_text import TermText
from reasoner.advice.explain.verdict_graph import Check, below
from reasoner.base.text import counted
from reasoner.rdf.path_text import path_text
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term, is_blank, is_literal, language_of, text_of
from reasoner.shapes.algebra import And, Conforms, Count, ForAll, Sparql

MAX_DEPTH = 60
MAX_VALUES = 25
_LEAVES_AFTER_A_GAP = 3
_LOOKAHEAD = 4


class _Topic(NamedTuple):
    node: Term
    path: Path | None = None
    value: Term | None = None


def unfold(check: Check, words: TermText, *, said: str | None = None) -> Reason:
    """The tree of a check. `said` is a message that the caller shows, and the tree leaves out."""
    return _Unfolder(words, said).reason(check, _Topic(check.node), None, 0)


class _Unfolder:
    def __init__(self, words: TermText, said: str | None) -> None:
        self._words = words
        self._said = {said}
        self._open: set[object] = set()
        self._shown: set[object] = set()

    def reason(self, check: Check, via: _Topic, above: _Topic | None, depth: int) -> Reason:
        """The check's tree. `via` led to its node, and the line above is about `above`."""
        topic = via if check.path is None else _Topic(check.node, check.path)
        key = check.key
        if check.is_leaf:
            return self._line(check, topic, above)
        if key in self._open or key in self._shown:
            return self._repeated(check, topic, above)
        if depth > MAX_DEPTH:
            return self._gap(check, topic, above)
        parts = self._parts(check)
        self._open.add(key)
        if len(parts) == 1 and _only_groups(check) and self._can_skip(parts[0], check, via, above):
            reason = self._part(check, parts[0], via, above, depth)
        else:
            reason = self._line(check, topic, above)
            lines = [
                line
                for part in parts[: MAX_VALUES if check.path else None]
                for line in self._lines(check, part, via, topic, depth)
            ]
            if check.holds and isinstance(check.formula, Conforms | And):
                lines = list({str(line): line for line in lines}.values())
            if check.is_short:
                lines.insert(0, self._shortage(check, reason))
            if check.path and parts[MAX_VALUES:]:
                lines.append(_note(reason, f"and {len(parts) - MAX_VALUES:,} more values"))
            reason = replace(reason, parts=tuple(lines))
        self._open.remove(key)
        if reason.parts:
            self._shown.add(key)
        return reason

    def _parts(self, check: Check) -> list[Check]:
        """The parts to show. A shape that holds leaves out the constraints without values."""
        if check.holds and isinstance(check.formula, Conforms):
            return [part for part in check.parts if not _is_idle(part, _LOOKAHEAD)]
        return check.parts

    def _can_skip(self, part: Check, check: Check, via: _Topic, above: _Topic | None) -> bool:
        """Whether the check's line can go without hiding the path that led to its node."""
        hidden = via.path is not None and via != above
        return not hidden or (check.path is None and _stays(part, _LOOKAHEAD))

    def _part(
        self, check: Check, part: Check, via: _Topic, above: _Topic | None, depth: int
    ) -> Reason:
        if check.path is None:
            return self.reason(part, via, above, depth + 1)
        reason = self.reason(part, _Topic(check.node, check.path, part.node), above, depth + 1)
        return replace(reason, triples=(*check.route(part.node), *reason.triples))

    def _lines(
        self, check: Check, part: Check, via: _Topic, at: _Topic, depth: int
    ) -> list[Reason]:
        """The lines for a part. A conjunction inside another is flattened into it."""
        if (
            isinstance(check.formula, Conforms | And)
            and _only_groups(part)
            and not part.is_leaf
            and depth < MAX_DEPTH
            and part.key not in self._open
            and part.key not in self._shown
            and not (part.path and part.parts[MAX_VALUES:])
        ):
            self._open.add(part.key)
            lines = [
                line for p in self._parts(part) for line in self._lines(part, p, via, at, depth + 1)
            ]
            self._open.remove(part.key)
            if any(line.parts for line in lines):
                self._shown.add(part.key)
            if lines:
                return lines
        return [self._part(check, part, via, at, depth)]

    def _line(self, check: Check, topic: _Topic, above: _Topic | None) -> Reason:
        kind, wanted, found = described(check, self._words)
        reason = Reason(
            kind,
            check.holds,
            topic.node,
            path_text(topic.path) if topic.path else None,
            topic.value,
            self._subject(topic, above),
            wanted,
            found,
            check.shape,
            check.constraint.component if check.constraint else None,
            self._message(check),
            tuple(check.values) if check.path else (),
            triples=check.triples if check.is_leaf else (),
        )
        if not isinstance(check.formula, Sparql) or not (solutions := check.solutions):
            return reason
        if len(solutions) == 1:
            return replace(reason, bindings=solutions[0])
        lines = [
            replace(_note(reason, bindings_text(row, self._words)), kind="solution", bindings=row)
            for row in solutions[:MAX_VALUES]
        ]
        if solutions[MAX_VALUES:]:
            lines.append(_note(reason, f"and {len(solutions) - MAX_VALUES:,} more matches"))
        return replace(reason, parts=tuple(lines))

    def _shortage(self, check: Check, reason: Reason) -> Reason:
        assert isinstance(check.formula, Count)
        wanted = f"at least {counted(check.formula.least, 'value')} to begin with"
        found = self._words.values(check.values)
        return replace(reason, kind="count", subject="", wanted=wanted, found=found, message=None)

    def _repeated(self, check: Check, topic: _Topic, above: _Topic | None) -> Reason:
        reason = self._line(check, topic, above)
        if check.key in self._shown:
            return replace(reason, kind="repeat", found=f"{reason.found}, as shown above")
        found = "a cycle back to this same question" + ", with no failure on it" * check.holds
        return replace(reason, kind="cycle", found=found)

    def _gap(self, check: Check, topic: _Topic, above: _Topic | None) -> Reason:
        reason = self._line(check, topic, above)
        leaves = islice((s for s in below([check]) if s.is_leaf or s.is_short), _LEAVES_AFTER_A_GAP)
        parts = tuple(self._line(s, _Topic(s.node, s.path), None) for s in leaves)
        return replace(reason, found=f"{reason.found}; many steps further down", parts=parts)

    def _subject(self, topic: _Topic, above: _Topic | None) -> str:
        words = self._words
        if topic == above:
            return ""
        if above and topic.value and topic[:2] == above[:2] and not above.value:
            return words.named(topic.value)
        known = above and topic.path and topic.node == (above.value or above.node)
        texts = [] if known else [words.named(topic.node)]
        if topic.path:
            texts.append(words.path(topic.path))
        if topic.value:
            texts += "→", words.named(topic.value)
        return " ".join(texts)

    def _message(self, check: Check) -> str | None:
        """The shape's own message for a failure, unless it has been shown."""
        if check.holds or not check.constraint:
            return None
        given = check.constraint.messages or check.verdicts.schema.shapes[check.shape].messages
        ranked = sorted(
            (bool(tag := language_of(m) or ""), not tag.startswith("en"), text_of(m))
            for m in given
            if is_literal(m)
        )
        if not ranked or (text := ranked[0][2]) in self._said or (check.only and "{" in text):
            return None
        self._said.add(text)
        if isinstance(check.formula, Sparql) and check.solutions:
            for name, term in check.solutions[0]:
                spelled = text_of(term) if is_literal(term) else self._words.short(term)
                text = text.replace(f"{{?{name}}}", spelled).replace(f"{{${name}}}", spelled)
        return text


def _only_groups(check: Check) -> bool:
    formula = check.formula
    if isinstance(formula, Conforms):
        return is_blank(formula.shape) or bool(check.verdicts.schema.shapes[formula.shape].path)
    return isinstance(formula, And | ForAll)


def _stays(check: Check, depth: int) -> bool:
    """Whether the check's first line is about its own node."""
    if check.path is not None:
        return False
    if len(check.parts) == 1 and _only_groups(check):
        return depth > 0 and _stays(check.parts[0], depth - 1)
    return True


def _is_idle(check: Check, depth: int) -> bool:
    """Whether the check holds only because its path has no values."""
    formula = check.formula
    if isinstance(formula, ForAll) or (isinstance(formula, Count) and not formula.least):
        return not check.values
    if isinstance(formula, Conforms | And) and depth:
        return all(_is_idle(part, depth - 1) for part in check.parts)
    return False


def _note(reason: Reason, text: str) -> Reason:
    return replace(
        reason, kind="more", subject="", wanted="", found=text, message=None, values=(), triples=()
    )
