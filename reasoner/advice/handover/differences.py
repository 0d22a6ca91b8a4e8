"""What changed between two revisions of a model, in sentences about its equipment and points."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from reasoner.advice.handover.revisions import Revision
from reasoner.advice.terms.spelling import local_name, words_of
from reasoner.base.text import clip, counted, first_few
from reasoner.rdf.names import Names
from reasoner.rdf.terms import LABEL, TYPE, Term, Triple, is_blank, is_literal
from reasoner.reasoning.results.entries import Entry, gravest_first
from reasoner.reasoning.results.outcome import EngineName

DifferenceKind = Literal["added", "removed", "moved", "class", "link", "value", "inferences"]

# By a relation's name: the words for it, and whether they read from the object to the subject.
_PHRASES = {
    "feeds": ("feeds", False),
    "isFedBy": ("feeds", True),
    "hasPart": ("has the part", False),
    "isPartOf": ("has the part", True),
    "hasLocation": ("is located in", False),
    "locatedIn": ("is located in", False),
    "hasPhysicalLocation": ("is located in", False),
    "isLocationOf": ("is located in", True),
    "isMeteredBy": ("meters", True),
    "isControlledBy": ("controls", True),
    "isHostedBy": ("hosts", True),
    "isSubMeterOf": ("has the submeter", True),
    "hasSubMeter": ("has the submeter", False),
    "isConnectionPointOf": ("has the connection point", True),
    "cnx": ("is joined to", False),
    "connectedTo": ("is connected to", False),
    "connectedFrom": ("is connected to", True),
    "connected": ("is connected with", False),
}
# The relations by which a point belongs to something, and the position of the point in each.
_OWNING = {"hasPoint": 2, "hasProperty": 2, "isPointOf": 0}
_WHOLE = ("added", "removed")
_LONGEST_VALUE = 160


class Difference(NamedTuple):
    """One change. `about` names the equipment or space, and `node` is the term that changed.

    `added` and `removed` are the asserted triples that make it.
    """

    about: str
    kind: DifferenceKind
    text: str
    node: Term
    added: list[Triple]
    removed: list[Triple]


class Differences:
    """The changes from an `old` revision to a `new` one, and the results that came and went."""

    def __init__(self, old: Revision, new: Revision, names: Names, engine: EngineName) -> None:
        self.old, self.new, self.names = old, new, names
        self._slots: dict[tuple[Term, str], tuple[list[Triple], list[Triple]]] = defaultdict(
            lambda: ([], [])
        )
        for side, (own, other) in enumerate(((new, old), (old, new))):
            for triple in own.causes_against(other, engine):
                self._slots[self._slot_of(triple, own, other)][side].append(triple)
        found = [each for key, sides in self._slots.items() for each in self._told(*key, *sides)]
        if not found and (count := len(old.facts ^ new.facts)):
            text = f"No statement changed, but the ontologies differ on {counted(count, 'fact')}"
            found.append(Difference("", "inferences", text, "", [], []))
        self.changes = sorted(found, key=lambda d: (d.about, d.kind not in _WHOLE, d.text))
        before, after = old.results(), new.results()
        self.new_results, self.resolved = _only_in(after, before), _only_in(before, after)

    def _slot_of(self, triple: Triple, own: Revision, other: Revision) -> tuple[Term, str]:
        """The node that a triple is about, and which aspect of it: the node as a whole, its owner,
        its class, or else a predicate.
        """
        subject, verb, value = triple
        if (at := _OWNING.get(local_name(verb))) is not None and not is_literal(value):
            point = triple[at]
            if own.inventory.is_point(point):
                return point, "owner" if point in other.nodes else "whole"
        if subject not in other.nodes and not self._is_link(triple, own):
            return subject, "whole"
        return subject, "class" if verb == TYPE else verb

    def _is_link(self, triple: Triple, own: Revision) -> bool:
        _, verb, value = triple
        return (
            verb != TYPE
            and value in own.nodes
            and value not in own.ontology.defined
            and (value in own.about or local_name(verb) in _PHRASES)
        )

    def _told(
        self, node: Term, aspect: str, added: list[Triple], removed: list[Triple]
    ) -> Iterator[Difference]:
        side = self.new if node in self.new.nodes else self.old
        about, title = self._about(node, side), self.title(node, side)
        if aspect == "whole":
            kind: DifferenceKind = "added" if added else "removed"
            yield Difference(about, kind, self._whole(node, side), node, added, removed)
        elif aspect == "owner":
            yield Difference(about, "moved", self._moved(node), node, added, removed)
        elif aspect == "class":
            was, now = (r.inventory.class_words(node) for r in (self.old, self.new))
            if was == now:
                # Two ontologies may have a class of one name.
                was, now = (
                    " and ".join(map(self.names.short, r.inventory.classes(node)))
                    for r in (self.old, self.new)
                )
            text = f"changed its class from {was} to {now}" if was and now else ""
            text = text or (f"gained the class {now}" if now else f"lost its class, {was}")
            yield Difference(about, "class", f"{title} {text}", node, added, removed)
        else:
            values: list[list[Triple]] = [[], []]
            for at, (own, triples) in enumerate(((self.new, added), (self.old, removed))):
                for triple in triples:
                    if self._is_link(triple, own):
                        yield self._link(triple, own)
                    else:
                        values[at].append(triple)
            if any(values):
                text = self._value(node, aspect, *values)
                yield Difference(about, "value", text, node, values[0], values[1])

    def _whole(self, node: Term, side: Revision) -> str:
        """The sentence for a node that only one revision has."""
        inventory, is_new = side.inventory, side is self.new
        owners = inventory.owners(node) if inventory.is_point(node) else []
        classes = inventory.class_words(node) or "no class"
        if not owners and is_blank(node) and not inventory.classes(node):
            said = self._description(node, side, 0)
            return f"{said} {'now stands' if is_new else 'no longer stands'} alone, without a name"
        if not owners:
            return f"{inventory.name(node)} ({classes}) was {'added' if is_new else 'removed'}"
        verb, name = "gained" if is_new else "lost", self._point_name(node, side)
        return f"{self._listed(owners, side)} {verb} the point {name} ({classes})"

    def _moved(self, point: Term) -> str:
        was, now = (set(r.inventory.related(point, "owner")) for r in (self.old, self.new))
        left, came = self._listed(was - now, self.old), self._listed(now - was, self.new)
        inventory = self.new.inventory
        name = inventory.name(point) if left and came else self._point_name(point, self.new)
        what = f"{name} ({inventory.class_words(point) or 'no class'})"
        if left and came:
            return f"The point {what} moved from {left} to {came}"
        return f"{came} gained the point {what}" if came else f"{left} lost the point {what}"

    def _link(self, triple: Triple, own: Revision) -> Difference:
        subject, verb, value = triple
        plain = " ".join(words_of(local_name(verb))).replace("has ", "has the ", 1)
        phrase, is_turned = _PHRASES.get(local_name(verb), (plain, False))
        if is_turned:
            subject, value = value, subject
        when = "now" if own is self.new else "no longer"
        words = f"is {when} {phrase[3:]}" if phrase.startswith("is ") else f"{when} {phrase}"
        is_its_own = own.inventory.owners(value) == [subject]
        other = self._point_name(value, own) if is_its_own else self.title(value, own)
        text = f"{self.title(subject, own)} {words} {other}"
        sides = ([triple], []) if own is self.new else ([], [triple])
        return Difference(self._about(subject, own), "link", text, subject, *sides)

    def _value(self, node: Term, verb: Term, added: list[Triple], removed: list[Triple]) -> str:
        noun = " ".join(words_of(local_name(verb))).removeprefix("has ")
        now, was = (
            first_few(sorted(self._value_text(o, own) for _, _, o in triples), 5)
            for own, triples in ((self.new, added), (self.old, removed))
        )
        if noun.endswith("reference"):
            before, after = (r.inventory.details(node)[2:] for r in (self.old, self.new))
            kinds = zip(("timeseries id", "BACnet address"), before, after, strict=True)
            if changed := [_changed(name, a, b) for name, a, b in kinds if a != b]:
                return f"{self.title(node, self.new)} {', and '.join(changed)}"
        side = self.old if verb == LABEL and node in self.old.nodes else self.new
        return f"{self.title(node, side)} {_changed(noun, was, now)}"

    def _value_text(self, value: Term, own: Revision, depth: int = 0) -> str:
        if value in own.nested and depth < 3:
            return self._description(value, own, depth)
        if own.inventory.vocabulary.lexicon.is_unit(value):
            return own.inventory.vocabulary.unit_text(value)
        is_own = value in own.about and not is_literal(value)
        return clip(
            own.inventory.name(value) if is_own else self.names.short(value), _LONGEST_VALUE
        )

    def _description(self, value: Term, own: Revision, depth: int) -> str:
        said = sorted(
            f"{' '.join(words_of(local_name(p))).removeprefix('has ')} "
            + self._value_text(o, own, depth + 1)
            for p, o in own.about.get(value, ())
        )
        return f"({clip(', '.join(said), _LONGEST_VALUE)})"

    def _about(self, node: Term, side: Revision) -> str:
        owners = side.inventory.owners(node) if side.inventory.is_point(node) else []
        return self._listed(owners or [node], side)

    def title(self, node: Term, side: Revision) -> str:
        if side.inventory.is_point(node) and (owners := side.inventory.owners(node)):
            return f"{self._listed(owners, side)}'s point {self._point_name(node, side)}"
        return side.inventory.name(node)

    def _point_name(self, point: Term, side: Revision) -> str:
        """Its name, without that of its equipment before it."""
        name = side.inventory.name(point)
        for owner in map(side.inventory.name, side.inventory.owners(point)):
            rest = name.removeprefix(owner)
            if rest != name and rest[1:] and not rest[0].isalnum():
                return rest.lstrip(" .:_-/") or name
        return name

    def _listed(self, nodes: Iterable[Term], side: Revision) -> str:
        return first_few(sorted(map(side.inventory.name, nodes)), 3)


def _changed(noun: str, was: str | None, now: str | None) -> str:
    if was and now:
        return f"changed its {noun} from {was} to {now}"
    return f"gained the {noun} {now}" if now else f"lost the {noun} {was}"


def _only_in(these: dict[object, list[Entry]], others: dict[object, list[Entry]]) -> list[Entry]:
    return gravest_first(e for key, own in these.items() for e in own[len(others.get(key, ())) :])
