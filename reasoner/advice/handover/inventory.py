"""A reasoned model as its users think of it: equipment, spaces and points, with their names.

It reads Brick, REC and 223P, whichever way round a relation is written.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import chain

from reasoner.advice.handover.columns import NO_EQUIPMENT, SEVERAL, PointRow
from reasoner.advice.handover.sheet_file import tidy
from reasoner.advice.handover.vocabulary import Vocabulary
from reasoner.advice.survey.point_details import OF_REFERENCES, OF_VALUES, details_of, label_among
from reasoner.advice.terms.spelling import local_name
from reasoner.base.digraph import closure
from reasoner.base.text import clip
from reasoner.compiler.imports.header import pairs, values_by_subject
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN, Names
from reasoner.rdf.paths import Alternative, Path, Predicate, ZeroOrOne
from reasoner.rdf.paths import Sequence as Steps
from reasoner.rdf.terms import LABEL, SUBCLASS_OF, TYPE, Term, is_blank, is_iri, is_literal, text_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.summary import short_message

# Each relation as the predicates that say it. One after ^ says it the other way round.
_RELATIONS = {
    "owner": "brick:isPointOf ^brick:hasPoint rec:isPointOf ^rec:hasPoint ^s223:hasProperty",
    "sensor": "^s223:observes ^s223:actuatedByProperty",
    "location": "brick:hasLocation ^brick:isLocationOf rec:locatedIn s223:hasPhysicalLocation",
    "fed_by": "brick:isFedBy ^brick:feeds rec:isFedBy ^rec:feeds s223:connectedFrom",
    "part_of": "brick:isPartOf ^brick:hasPart rec:isPartOf ^rec:hasPart ^s223:contains",
}
_S223 = WELL_KNOWN["s223"]
_EQUIPMENT_IN_223P = {
    f"<{_S223}{name}>" for name in ("Equipment", "DomainSpace", "PhysicalSpace", "Zone", "System")
}


class Inventory:
    """The equipment and the points of one model. Each table is built when it is first needed."""

    def __init__(self, asserted: Graph, inferred: Graph, ontology: Ontology) -> None:
        self._asserted, self._graphs = asserted, (asserted, inferred)
        self.vocabulary = Vocabulary(ontology)
        self.values, self._written = values_by_subject(*self._graphs), values_by_subject(asserted)
        self.above, self._relation = cache(self._above), cache(self._ends)

    def related(self, node: Term, relation: str) -> list[Term]:
        """The nodes at the other end of one of `_RELATIONS`."""
        return sorted(self._relation(relation).get(node, ()))

    def owners(self, point: Term) -> list[Term]:
        return self.related(point, "owner") or self.related(point, "sensor")

    def is_point(self, node: Term) -> bool:
        """A node whose classes the ontology lacks is one if it is said to belong to something."""
        above = self._all_classes(node)
        if self.vocabulary.term("Point") in above or f"<{_S223}Property>" in above:
            return True
        return bool(self.related(node, "owner")) and not self.is_equipment(node)

    def is_equipment(self, node: Term) -> bool:
        """Whether it is equipment, a space or a system."""
        above = self._all_classes(node)
        in_223p = not _EQUIPMENT_IN_223P.isdisjoint(above)
        return in_223p or any(map(self.vocabulary.can_own_points, above))

    def classes(self, node: Term) -> list[Term]:
        """The classes that the model gives the node, less those that another of them implies."""
        kept: list[Term] = []
        for each in self._given_classes(node):
            if not any(each in self.above(other) for other in kept):
                kept = [other for other in kept if other not in self.above(each)] + [each]
        return kept

    def name(self, node: Term) -> str:
        """Its label, or else the end of its IRI."""
        if is_literal(node):
            return text_of(node)
        labelled = tidy(label_among(self.values(node, LABEL)) or "")
        return labelled or (_own_name(node) if is_iri(node) else "an unnamed node")

    def details(self, node: Term) -> list[str | None]:
        """Its label, unit, timeseries id and BACnet address."""
        paths = {**OF_VALUES, **OF_REFERENCES}
        return details_of(node, lambda name, start: sorted(self._follow(paths[name], [start])))

    def rows(self) -> Iterator[PointRow]:
        """A row for each piece of equipment and for each point, as `import` reads them."""
        typed = {node for graph in self._graphs for node, _ in pairs(graph, TYPE)}
        described = typed & {self._asserted.terms[n] for n in set(self._asserted.subjects)}
        points = set(filter(self.is_point, described.union(self._relation("owner"))))
        owned: dict[tuple[Term, ...], list[Term]] = defaultdict(list)
        for point in points:
            owned[tuple(self.owners(point))].append(point)
        things = {*filter(self.is_equipment, described - points), *chain(*owned)}
        links = ("location", "fed_by", "part_of")
        # A part whose class the ontology lacks is equipment all the same.
        things |= {node for link in links for node in self._relation(link)} & (described - points)
        things = set(
            closure(things, lambda n: [o for link in links for o in self.related(n, link)])
        )
        names = self._distinct_names(node for node in things if not is_literal(node))

        def listed(nodes: Iterable[Term]) -> str:
            return SEVERAL.join(sorted(names[node] for node in nodes if node in names))

        for owners in sorted({*owned, *((node,) for node in names)}, key=listed):
            row = PointRow(listed(owners) or NO_EQUIPMENT)
            if len(owners) == 1:
                row = row._replace(equipment_class=self._class_cell(owners[0], False))
                yield row._replace(**{k: listed(self.related(owners[0], k)) for k in links})
            own = self._distinct_names(owned.get(owners, ()))
            for point in sorted(own, key=own.__getitem__):
                units = sorted(self._follow(OF_VALUES["unit"], [point]))
                timeseries, address = self.details(point)[2:]
                yield row._replace(
                    point=own[point],
                    point_class=self._class_cell(point, True),
                    unit=SEVERAL.join(map(self.vocabulary.unit_text, units)),
                    timeseries_id=timeseries or "",
                    bacnet_address=address or "",
                )

    def holder(self, node: Term) -> Term:
        """The node itself, or for one without a name, the nearest named one that refers to it."""
        above = closure([node], lambda n: self._holders.get(n, ()) if is_blank(n) else ())
        return next(filter(is_iri, above), node)

    def in_words(self, message: str, names: Names) -> str:
        """A message with the names of the model's nodes in the place of their IRIs."""

        def name(iri: re.Match[str]) -> str:
            is_own = self.values(iri[0], TYPE) and iri[0] not in self.vocabulary.lexicon
            return self.name(iri[0]) if is_own else iri[0]

        return short_message(re.sub(r"<[^<>\s]+>", name, message), names)

    def result_text(self, entry: Entry, names: Names) -> str:
        """A result's message, with the property and the value if it does not name them."""
        found, text = entry.finding, self.in_words(entry.finding.message, names)
        path = self.in_words(found.path or "", names)
        value = "" if not found.value or is_blank(found.value) else self.name(found.value)
        if found.value == found.focus or value in text:
            value = ""
        about = " ".join(filter(None, [path * (path not in text), clip(value, 80)]))
        return f"{text} ({about})" if about else text

    def class_words(self, node: Term) -> str:
        """Its classes for a sentence, such as "Supply Fan and Exhaust Fan"."""
        return " and ".join(local_name(kind).replace("_", " ") for kind in self.classes(node))

    def _class_cell(self, node: Term, of_point: bool) -> str:
        given = self._given_classes(node)
        return SEVERAL.join(self.vocabulary.class_text(c, of_point) for c in given)

    def _distinct_names(self, nodes: Iterable[Term]) -> dict[Term, str]:
        """Nodes that share a name are told apart by their IRIs, or else by a number."""
        groups: dict[str, list[Term]] = defaultdict(list)
        for node in sorted(nodes):
            groups[self.name(node).casefold().replace(" ", "").replace("_", "")].append(node)
        names = {}
        for group in groups.values():
            ends = [_own_name(node) if is_iri(node) else "" for node in group]
            if len(set(map(str.casefold, ends))) < len(ends):
                ends = [str(number + 1) for number in range(len(group))]
            for node, end in zip(group, ends, strict=True):
                names[node] = self.name(node).replace("|", "/") + f" ({end})" * (len(group) > 1)
        return names

    def _given_classes(self, node: Term) -> list[Term]:
        return sorted(filter(is_iri, self._written(node, TYPE) or self.values(node, TYPE)))

    def _all_classes(self, node: Term) -> set[Term]:
        return {upper for kind in self.values(node, TYPE) for upper in self.above(kind)}

    def _above(self, kind: Term) -> frozenset[Term]:
        """The class and all above it, by the model's own classes too."""
        own = closure([kind], lambda lower: self.values(lower, SUBCLASS_OF))
        return frozenset(chain.from_iterable(map(self.vocabulary.lexicon.above, own)))

    @cached_property
    def _holders(self) -> dict[Term, list[Term]]:
        found: dict[Term, list[Term]] = defaultdict(list)
        for subject, _, value in self._asserted:
            if is_blank(value):
                found[value].append(subject)
        return {node: sorted(holders) for node, holders in found.items()}

    @cached_property
    def _namespaces(self) -> dict[str, str]:
        return {**WELL_KNOWN, "brick": self.vocabulary.brick}

    def _ends(self, relation: str) -> dict[Term, set[Term]]:
        found: dict[Term, set[Term]] = defaultdict(set)
        for name in _RELATIONS[relation].split():
            prefix, local = name.removeprefix("^").split(":")
            for graph in self._graphs:
                for s, o in pairs(graph, f"<{self._namespaces[prefix]}{local}>"):
                    found[o if name[0] == "^" else s].add(s if name[0] == "^" else o)
        return found

    def _follow(self, path: Path, nodes: Sequence[Term]) -> set[Term]:
        match path:
            case Predicate(predicate):
                return {value for node in nodes for value in self.values(node, predicate)}
            case Alternative(ways):
                return {value for way in ways for value in self._follow(way, nodes)}
            case ZeroOrOne(inner):
                return self._follow(inner, nodes).union(nodes)
            case Steps(steps):
                for step in steps:
                    nodes = list(self._follow(step, nodes))
                return set(nodes)
        raise AssertionError(path)


def _own_name(node: Term) -> str:
    """What follows the # of an IRI, which may have a slash, or else its last part."""
    return node[1:-1].partition("#")[2] or local_name(node) or node[1:-1]
