"""Looking up an ontology's classes, properties and units by name, label and symbol."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from unicodedata import normalize

from reasoner.advice.terms.spelling import FAR, distance, letters_of, local_name, words_of
from reasoner.advice.terms.trade_units import trade_unit
from reasoner.base.columns import quartered, rows_among, take, values_in
from reasoner.base.digraph import closure
from reasoner.compiler.imports.identity import namespace_of
from reasoner.rdf.terms import (
    LABEL,
    OWL,
    RDFS,
    SUBCLASS_OF,
    TYPE,
    Term,
    is_literal,
    language_of,
    sh,
    text_of,
)
from reasoner.reasoning.footprint.triple_index import O, P, S, TripleIndex
from reasoner.reasoning.ontology.ontology import Ontology

_SKOS, _QUDT = "http://www.w3.org/2004/02/skos/core#", "http://qudt.org/schema/qudt/"
_LABELS = (LABEL, f"<{_SKOS}prefLabel>", f"<{_SKOS}altLabel>")
_SYMBOLS = tuple(f"<{_QUDT}{name}>" for name in ("symbol", "ucumCode", "udunitsCode", "altSymbol"))
_EQUIVALENT = f"<{OWL}equivalentClass>"
_ABOVE = (SUBCLASS_OF, _EQUIVALENT, f"<{RDFS}subPropertyOf>")


class Lexicon:
    """What an ontology says about its terms, and which terms a piece of text names.

    Each table is built when it is first needed. It holds parts of the ontology and not the whole,
    so a cache that is keyed weakly by the ontology may keep it.

        lexicon.named("air handling unit", "class")  # [brick:Air_Handling_Unit]
        lexicon.units("gpm")                         # [unit:GAL_US-PER-MIN]
    """

    def __init__(self, ontology: Ontology) -> None:
        self._terms, self._codes = ontology.terms, ontology.mentioned
        self._index = TripleIndex(ontology.triples, *ontology.index)
        self._starts = ontology.index[1][0]
        self.namespaces = tuple(ontology.namespaces)
        self.about = cache(self._about)
        self.above = cache(self._above)
        self._terms_in = cache(self._described)
        self.names_in = cache(self._names_in)
        self.near_names = cache(self._near_names)
        self.words_in = cache(self._words_in)
        self._labels_in = cache(self._labelled)

    def mentions(self, term: Term) -> bool:
        """Whether the term occurs anywhere in the ontology, if only in a shape."""
        return term in self._codes

    def __contains__(self, term: object) -> bool:
        """Whether the ontology says something about the term."""
        number = self._codes.get(str(term), 0) >> 2
        return bool(number) and self._starts[number] < self._starts[number + 1]

    def objects(self, subject: Term, predicate: Term) -> list[Term]:
        return [self._terms[self._index.o[row] >> 2] for row in self._rows(S, subject, predicate)]

    def subjects(self, predicate: Term, value: Term) -> list[Term]:
        return [self._terms[self._index.s[row] >> 2] for row in self._rows(O, value, predicate)]

    def pairs(self, predicate: Term) -> Iterator[tuple[Term, Term]]:
        """The subject and the object of each triple with the predicate."""
        rows, (s, _, o) = self._rows(P, predicate, predicate), self._index.columns
        subjects, values = (map(self._terms.__getitem__, quartered(take(c, rows))) for c in (s, o))
        return zip(subjects, values, strict=True)

    def roles_of(self, term: Term) -> list[str]:
        """Those of `class` and `property` that the ontology declares the term to be."""
        kinds = self.objects(term, TYPE)
        is_class = bool(self.objects(term, SUBCLASS_OF)) or any("Class>" in k for k in kinds)
        is_property = any(k.endswith("Property>") for kind in kinds for k in self.above(kind))
        return ["class"] * is_class + ["property"] * (is_property and not is_class)

    def fits(self, term: Term, role: str) -> bool:
        """Whether the term can stand where a `class`, a `property` or any `value` is wanted."""
        roles = self.roles_of(term)
        if role not in ("class", "property"):
            return role != "value" or "property" not in roles
        if roles or self.objects(term, TYPE):
            return role in roles
        # Of a term without a type only the custom tells, by which a class has a capital.
        return local_name(term)[:1].isupper() == (role == "class")

    def is_unit(self, term: Term) -> bool:
        kinds = self.objects(term, TYPE)
        return "class" not in self.roles_of(term) and any(k.endswith("Unit>") for k in kinds)

    def is_a(self, term: Term, wanted: Term) -> bool:
        """Whether the term is an instance or a subclass of the class."""
        return any(wanted in self.above(kind) for kind in (term, *self.objects(term, TYPE)))

    def below(self, term: Term) -> list[Term]:
        """The class, and all its subclasses."""
        return closure([term], lambda upper: self.subjects(SUBCLASS_OF, upper))

    def wanted_by(self, predicate: Term) -> set[Term]:
        """The classes that a shape or a range asks of the predicate's values."""
        shapes = self.subjects(sh("path"), predicate)
        classes = {cls for shape in shapes for cls in self.objects(shape, sh("class"))}
        return classes.union(self.objects(predicate, f"<{RDFS}range>"))

    def named(self, text: str, role: str = "", namespaces: Iterable[str] = ()) -> list[Term]:
        """The terms with this name, and then those with this label, whatever the case and the
        separators. Without `namespaces`, all the ontology's own are searched.
        """
        key, chosen = letters_of(text), tuple(namespaces) or self.namespaces
        tables = (*map(self.names_in, chosen), *map(self._labels_in, chosen))
        found = dict.fromkeys(term for table in tables for term in table.get(key, ()))
        return [term for term in found if self.fits(term, role)]

    def units(self, text: str) -> list[Term]:
        """The units that the text may mean, by the first of these that gives any: the trade's
        spelling, a symbol or code, a name or label, and a symbol in another case.
        """
        name, symbol = trade_unit(text), _bare_symbol(text)

        def ways() -> Iterator[Iterable[Term]]:
            yield (f"<{namespace}{name}>" for namespace in self.unit_namespaces if name)
            alike = self._symbols.get(symbol.lower(), ())
            yield (unit for written, unit in alike if written == symbol)
            for each in (text, text.removesuffix("s")):
                yield self.named(each, "", self.unit_namespaces) if self.unit_namespaces else ()
            yield (unit for _, unit in alike)

        found = (list(filter(self.is_unit, dict.fromkeys(way))) for way in ways())
        return next(filter(None, found), [])

    @cached_property
    def unit_namespaces(self) -> list[str]:
        return sorted(set(map(namespace_of, self.subjects(TYPE, f"<{_QUDT}Unit>"))))

    @cached_property
    def _symbols(self) -> dict[str, list[tuple[str, Term]]]:
        table: dict[str, list[tuple[str, Term]]] = defaultdict(list)
        for predicate in _SYMBOLS:
            for term, value in sorted(self.pairs(predicate)):
                symbol = _bare_symbol(text_of(value))
                table[symbol.lower()].append((symbol, term))
        return table

    def _rows(self, column: int, term: Term, predicate: Term) -> Sequence[int]:
        code, verb = self._codes.get(term), self._codes.get(predicate)
        return self._index.along(column, code, verb) if code and verb else ()

    def _about(self, term: Term) -> list[tuple[Term, Term]]:
        """The predicate and the object of each triple about the term."""
        index, terms, code = self._index, self._terms, self._codes.get(term)
        rows = index.along(S, code) if code else ()
        return [(terms[index.p[row] >> 2], terms[index.o[row] >> 2]) for row in rows]

    def _above(self, term: Term) -> frozenset[Term]:
        """The term, its equivalents, and all its superclasses or superproperties."""

        def next_to(lower: Term) -> list[Term]:
            upper = [value for link in _ABOVE for value in self.objects(lower, link)]
            return [*upper, *self.subjects(_EQUIVALENT, lower)]

        return frozenset(closure([term], next_to))

    @cached_property
    def _subjects(self) -> list[Term]:
        return list(map(self._terms.__getitem__, quartered(values_in(self._index.s))))

    def _described(self, namespace: str) -> list[Term]:
        """The IRIs that start with the namespace, and that the ontology says something about."""
        start = f"<{namespace}"
        return sorted([term for term in self._subjects if term.startswith(start)])

    def _names_in(self, namespace: str) -> dict[str, list[Term]]:
        """The terms that the ontology defines in a namespace, by `letters_of` their names."""
        table: dict[str, list[Term]] = {}
        for term in self._terms_in(namespace):
            if namespace_of(term) == namespace:
                table.setdefault(letters_of(term[len(namespace) + 1 : -1]), []).append(term)
        return table

    def _near_names(self, term: Term) -> list[tuple[int, Term]]:
        """The names of the term's namespace that are at most two slips away, the nearest first."""
        written, names = letters_of(local_name(term)), self.names_in(namespace_of(term))
        lengths = range(len(written) - FAR + 1, len(written) + FAR)
        near = ((distance(written, name), name) for name in names if len(name) in lengths)
        return sorted((slips, term) for slips, name in near if slips < FAR for term in names[name])

    def _words_in(self, namespace: str) -> frozenset[str]:
        """All the words of a namespace's names."""
        groups = self.names_in(namespace).values()
        names = "_".join([term[len(namespace) + 1 : -1] for terms in groups for term in terms])
        return frozenset(words_of(" ".join(set(names.split("_")))))

    def _labelled(self, namespace: str) -> dict[str, list[Term]]:
        """The terms of a namespace, by `letters_of` their English labels."""
        codes, (s, _, o) = [self._codes[t] for t in self._terms_in(namespace)], self._index.columns
        table: dict[str, list[Term]] = {}
        for predicate in _LABELS:
            rows = self._rows(P, predicate, predicate)
            rows = take(rows, rows_among(take(s, rows), codes))
            pairs = [(self._terms[s[row] >> 2], self._terms[o[row] >> 2]) for row in rows]
            for term, label in sorted(pairs):
                if is_literal(label) and (language_of(label) or "en").startswith("en"):
                    table.setdefault(letters_of(text_of(label)), []).append(term)
        return table


def _bare_symbol(symbol: str) -> str:
    """A symbol as it can be typed in a name: kW·h is kWh, and m³/s is m3-per-s or m3/s."""
    symbol = re.sub(r"(?i)[-_ ]per[-_ ]", "/", normalize("NFKC", symbol))
    return re.sub(r"[·⋅._ \[\]]|-(?![0-9])", "", symbol).replace("\u03bc", "u")
