"""From the rows of a points list to a Brick model. It never guesses.

A node's name depends only on its own cells, so that two revisions of a list can be compared.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import get_close_matches
from hashlib import sha256
from typing import NamedTuple

from reasoner.advice.handover.bacnet import bacnet_address
from reasoner.advice.handover.columns import HEADINGS, NO_EQUIPMENT, PointRow, PointsTable
from reasoner.advice.handover.sheet_file import Unreadable
from reasoner.advice.handover.vocabulary import REC, Reading, Vocabulary
from reasoner.advice.terms.spelling import letters_of
from reasoner.base.text import clip
from reasoner.rdf.graph import Graph, GraphBuilder
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import LABEL, TYPE, Term, literal

_REF = WELL_KNOWN["ref"]
_REFERENCE = f"<{_REF}hasExternalReference>"
_NOTHING = {"", "-", "--", "\u2013", "\u2014", "n/a", "none", "null", NO_EQUIPMENT}
_NO_UNIT = {"no units", "no-units", "no unit"}
_LINKS = {"location": "hasLocation", "fed_by": "isFedBy", "part_of": "isPartOf"}
_OF_A_POINT = ("point_class", "unit", "timeseries_id", "bacnet_address")
_ERROR_VALUE = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)|[0-9][.,][0-9]+E\+[0-9]+")
# Finding the nearest name compares it with all, so it is done only for the first few.
_MOST_SEARCHES = 20


class Misfit(NamedTuple):
    """A cell that cannot be placed. `field` is that of a `PointRow`, or empty for the whole row."""

    row: int
    field: str
    fault: str
    candidates: Sequence[str] = ()


class Imported(NamedTuple):
    """A model, which is whole only if there are no `misfits`.

    `origins` has the row and the field that made each node, and `links` the row of each link
    between two pieces of equipment, by its ends.
    """

    model: Graph
    misfits: list[Misfit]
    origins: dict[Term, tuple[int, str]]
    links: dict[tuple[Term, Term], tuple[int, str]]
    equipment: int
    points: int


def imported(table: PointsTable, vocabulary: Vocabulary, namespace: str) -> Imported:
    return _Importer(table, vocabulary, namespace).run()


def _slug(name: str) -> str:
    """A name as part of an IRI. One that loses characters gets a digest of them."""
    plain = re.sub(r"(?a)[^\w.-]+|^[.-]|\.$", "_", name)
    if plain == name.replace(" ", "_"):
        return plain
    return f"{plain}-{sha256(name.encode(errors='replace')).hexdigest()[:6]}"


def _is_blank(text: str) -> bool:
    return len(text) <= len(NO_EQUIPMENT) and text.lower() in _NOTHING


def _split(text: str, signs: str = "|;") -> list[str]:
    return [part for part in map(str.strip, re.split(f"[{signs}]", text)) if not _is_blank(part)]


class _Importer:
    def __init__(self, table: PointsTable, vocabulary: Vocabulary, namespace: str) -> None:
        self._table, self._vocabulary, self._namespace = table, vocabulary, namespace
        self._graph = GraphBuilder()
        self._misfits = [
            Misfit(row, "", "it has more cells than headings; a comma may need quotation marks")
            for row in table.overlong
        ]
        self._origins: dict[Term, tuple[int, str]] = {}
        self._links: dict[tuple[Term, Term], tuple[int, str]] = {}
        self._equipment: dict[str, Term] = {}
        self._places: dict[str, Term] = {}
        self._devices: dict[int, Term] = {}
        self._alike: dict[str, list[str]] = {}
        """The names of the equipment, by their letters."""
        self._said: dict[tuple[Term, str], tuple[int, set[Term]]] = {}
        """The first row that gives some equipment a class, a location or a whole, and which."""
        self._points: dict[tuple[str, str], int] = {}
        self._searches = 0

    def run(self) -> Imported:
        rows = {n: row for n, row in self._table.rows.items() if self._is_readable(n, row)}
        for number, row in rows.items():
            if row.equipment_class or "|" not in row.equipment:
                self._declare(number, row.equipment)
        for number, row in rows.items():
            owners = self._owners(number, row)
            for owner in owners:
                self._describe(number, row, owner)
            if row.point:
                self._point(number, row, owners)
            elif any(not _is_blank(getattr(row, f)) for f in _OF_A_POINT):
                self._refuse(number, "point", "it is empty, though the row describes a point")
        for name, node in self._equipment.items():
            if (node, "equipment_class") not in self._said:
                fault = f"no row gives the class of {clip(name, 80)!r}"
                self._refuse(self._origins[node][0], "equipment_class", fault)
        prefixes = {"": self._namespace, "brick": self._vocabulary.brick}
        misfits = sorted(self._misfits, key=lambda m: (m.row, self._table.positions.get(m[1], -1)))
        sizes = len(self._equipment), len(self._points)
        return Imported(self._graph.graph(prefixes), misfits, self._origins, self._links, *sizes)

    def _is_readable(self, number: int, row: PointRow) -> bool:
        before = len(self._misfits)
        for field, text in zip(row._fields, row, strict=True):
            if isinstance(text, Unreadable):
                self._refuse(number, field, str(text))
            elif _ERROR_VALUE.fullmatch(text):
                self._refuse(number, field, f"{text!r} is what a spreadsheet left of a lost value")
            elif text.endswith(".0") and field == "timeseries_id" and text[:-2].isdigit():
                fault = f"{text!r} may be a whole number that a program wrote with a point"
                self._refuse(number, field, fault, [text[:-2]])
        return len(self._misfits) == before

    def _declare(self, number: int, name: str) -> None:
        if _is_blank(name) or name in self._equipment:
            return
        alike = self._alike.setdefault(letters_of(name), [])
        key = name.casefold().replace(" ", "")
        if twins := [other for other in alike[:50] if other.casefold().replace(" ", "") == key]:
            self._equipment[name] = node = self._equipment[twins[0]]
            fault = f"differs only in case or spacing from a name in row {self._origins[node][0]}"
            self._refuse(number, "equipment", f"{clip(name, 80)!r} {fault}", twins)
            return
        alike.append(name)
        self._equipment[name] = self._node(_slug(name), number, "equipment", name)

    def _owners(self, number: int, row: PointRow) -> list[Term]:
        if row.equipment in self._equipment:
            return [self._equipment[row.equipment]]
        if not _is_blank(row.equipment):
            return self._referred(number, "equipment", row.equipment)
        # An empty cell may as well mean "as above".
        if not row.equipment or not row.point or not _is_blank(row.equipment_class):
            fault = f"it is empty; name the equipment in each row, or write {NO_EQUIPMENT}"
            self._refuse(number, "equipment", fault)
        elif not (_is_blank(row.fed_by) and _is_blank(row.part_of)):
            self._refuse(number, "equipment", "only equipment can be fed by or part of something")
        return []

    def _describe(self, number: int, row: PointRow, node: Term) -> None:
        if not _is_blank(row.equipment_class):
            classes = self._classes(number, "equipment_class", row.equipment_class)
            self._state(number, "equipment_class", node, TYPE, classes)
        for field, name in _LINKS.items():
            if not _is_blank(text := getattr(row, field)):
                values = self._referred(number, field, text)
                self._state(number, field, node, self._vocabulary.term(name), values)
                for value in values:
                    self._links.setdefault((node, value), (number, field))

    def _state(self, number: int, field: str, node: Term, verb: Term, values: list[Term]) -> None:
        """Rows that repeat what they say of some equipment must agree, but for what feeds it."""
        first, known = self._said.setdefault((node, field), (number, set(values)))
        if first == number or field == "fed_by":
            self._add(node, verb, values)
        elif known and values and known != set(values):
            fault = f"row {first} gives this equipment another {HEADINGS[field]}"
            self._refuse(number, field, f"{fault}; if it has both, write both, with | between")

    def _referred(self, number: int, field: str, text: str) -> list[Term]:
        """The equipment or the places that a cell names."""
        if text in self._equipment:
            return [self._equipment[text]]
        found = []
        for name in _split(text, "|" if field == "location" else "|;"):
            alike = [name] if name in self._equipment else self._alike.get(letters_of(name), [])
            listed = _split(name, ",")
            if len(alike) == 1:
                found.append(self._equipment[alike[0]])
            elif field == "location" and not alike:
                found.append(self._place(number, name))
            elif listed and all(part in self._equipment for part in listed):
                found += (self._equipment[part] for part in listed)
            else:
                self._searches += 1
                if not alike and self._searches <= _MOST_SEARCHES:
                    alike = get_close_matches(name[:200], self._equipment, 3, 0.7)
                fault = "has no row of its own, which would give its class"
                self._refuse(number, field, f"{clip(name, 80)!r} {fault}", alike[:5])
        return found

    def _place(self, number: int, name: str) -> Term:
        """A location without a row of its own. All that is known is that it is a space."""
        key = name.casefold().replace(" ", "")
        if key not in self._places:
            self._places[key] = node = self._node(_slug(name), number, "location", name)
            space = f"<{REC}Space>"
            is_known = space in self._vocabulary.lexicon
            self._add(node, TYPE, [space if is_known else self._vocabulary.term("Location")])
        return self._places[key]

    def _point(self, number: int, row: PointRow, owners: list[Term]) -> None:
        first = self._points.setdefault((row.equipment, row.point), number)
        if first != number:
            if any(getattr(row, f) != getattr(self._table.rows[first], f) for f in _OF_A_POINT):
                self._refuse(number, "point", f"row {first} has this point too, with other values")
            return
        name, term = _slug(row.point), self._vocabulary.term
        if owners:
            # FLOW may be the name of a point in every box, and VAV-1 FLOW needs no more.
            owner = min(owners)[len(self._namespace) + 1 : -1]
            is_named = name.startswith(owner) and not name[len(owner) :][:1].isalnum()
            name = name if is_named and name != owner else f"{owner}.{name}"
        elif not _is_blank(row.location):
            owners = self._referred(number, "location", row.location)
        node = self._node(name, number, "point", row.point)
        self._add(node, term("isPointOf"), owners)
        if _is_blank(row.point_class):
            self._refuse(number, "point_class", "it is empty, and a point needs a class")
        else:
            self._add(node, TYPE, self._classes(number, "point_class", row.point_class))
        if not _is_blank(row.unit) and row.unit.lower() not in _NO_UNIT:
            units = self._terms(number, "unit", row.unit, self._vocabulary.unit_of)
            self._add(node, term("hasUnit"), units)
        for part, text in self._references(name, "timeseries", row.timeseries_id):
            reference = self._reference(node, part, number, "timeseries_id", "TimeseriesReference")
            self._add(reference, f"<{_REF}hasTimeseriesId>", [literal(text)])
        for part, text in self._references(name, "bacnet", row.bacnet_address):
            self._bacnet(node, part, number, text)

    @staticmethod
    def _references(name: str, kind: str, cell: str) -> Iterator[tuple[str, str]]:
        """A name for each reference in the cell, and its text."""
        texts = [] if _is_blank(cell) else cell.split(" | ")
        return ((f"{name}.{kind}{at or ''}", text) for at, text in enumerate(texts))

    def _reference(self, point: Term, name: str, number: int, field: str, kind: str) -> Term:
        node = self._node(name, number, field)
        self._graph.add((point, _REFERENCE, node, node, TYPE, f"<{_REF}{kind}>"))
        return node

    def _bacnet(self, point: Term, name: str, number: int, text: str) -> None:
        if not (address := bacnet_address(text)):
            fault = "is not a device, an object type and a number, as in 1001,analog-input,1"
            self._refuse(number, "bacnet_address", f"{clip(text, 80)!r} {fault}")
            return
        node = self._reference(point, name, number, "bacnet_address", "BACnetReference")
        self._add(node, f"<{_REF}BACnetURI>", [literal(address.uri)])
        links = self._vocabulary.device_links
        if links and address.device not in self._devices:
            label = f"BACnet device {address.device}"
            device = self._node(_slug(label), number, "bacnet_address", label)
            self._add(device, TYPE, links.values())
            self._devices[address.device] = device
        for link in links:
            self._add(node, link, [self._devices[address.device]])

    def _classes(self, number: int, field: str, text: str) -> list[Term]:
        class_of, of_point = self._vocabulary.class_of, field == "point_class"
        return self._terms(number, field, text, lambda name: class_of(name, of_point))

    def _terms(
        self, number: int, field: str, text: str, read: Callable[[str], Reading]
    ) -> list[Term]:
        found = []
        for name in _split(text, "|" if "<" in text else "|;") or [text]:
            term, fault, candidates = read(name[:200])
            if term:
                found.append(term)
            else:
                self._refuse(number, field, f"{clip(name, 80)!r} {fault}", candidates)
        return found

    def _node(self, name: str, number: int, field: str, label: str = "") -> Term:
        node = f"<{self._namespace}{name}>"
        first, other = self._origins.setdefault(node, (number, field))
        if (first, other) != (number, field):
            fault = (
                f"its name in the model, {name}, is that of the {HEADINGS[other]} in row {first}"
            )
            self._refuse(number, field, fault)
        self._add(node, LABEL, [literal(label)] if label else [])
        return node

    def _add(self, node: Term, verb: Term, values: Iterable[Term]) -> None:
        for value in values:
            self._graph.add((node, verb, value))

    def _refuse(self, number: int, field: str, fault: str, candidates: Sequence[str] = ()) -> None:
        self._misfits.append(Misfit(number, field, fault, candidates))
