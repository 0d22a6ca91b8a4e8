"""A document's header: the ontologies that it declares and imports, and the terms it defines."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, compress, repeat
from operator import contains, not_
from typing import Any, NamedTuple

from reasoner.base.columns import rows_among, take, tally, values_in
from reasoner.base.digraph import grouped
from reasoner.base.text import clip, printable
from reasoner.compiler.imports.identity import (
    family_of,
    key_of,
    namespace_of,
    numbers_in,
    standard_of,
    version_of,
)
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import LABEL, OWL, TYPE, Term, is_iri, is_literal, language_of, sh, text_of

# Ontologies repeat a few terms of others. With this many, a namespace is really there.
SUBSTANTIAL = 50
_NAMESPACES_KEPT = 100
_MANY = 1_000

IMPORTS, VERSION_IRI, ONTOLOGY = (f"<{OWL}{n}>" for n in ("imports", "versionIRI", "Ontology"))
QUERY_TEXTS = {sh("select"), sh("ask"), sh("construct")}
_TITLES = ("<http://purl.org/dc/terms/title>", "<http://purl.org/dc/elements/1.1/title>", LABEL)
# Editors fill owl:versionInfo with other things, such as their own name.
_VERSION_INFO = r"(?is)\s*(?:(?:version|release)\s*)?(v?\d.*)"
_STANDARD_TITLES = {"brick": "Brick", "223p": "ASHRAE 223P"}


class Edition(NamedTuple):
    """An ontology as one document declares it. `names` are its IRI, then its version IRIs."""

    names: tuple[str, ...]
    title: str = ""
    version: str = ""

    @property
    def standard(self) -> str | None:
        return standard_of(self.names[0])

    def is_version_of(self, iri: str) -> bool:
        return family_of(iri) in map(family_of, self.names)

    def is_exactly(self, iri: str) -> bool:
        """Whether an import of `iri` asks for this edition. One without a version takes any."""
        if not self.is_version_of(iri):
            return False
        wanted = version_of(iri)
        is_named = key_of(iri) in map(key_of, self.names)
        return is_named or numbers_in(self.version)[: len(wanted)] == wanted

    def shown(self) -> str:
        """For example "Brick 1.4.4" or "ASHRAE 223P (unversioned draft)"."""
        title = self.title or _STANDARD_TITLES.get(self.standard or "", f"<{self.names[0]}>")
        if not self.version:
            return f"{title} (unversioned draft)"
        is_in_title = self.title and self.version.lstrip("vV") in re.findall(r"\d[\w.-]*", title)
        return title if is_in_title else f"{title} {self.version}"

    @staticmethod
    def from_json(data: list[Any]) -> Edition:
        return Edition(tuple(data[0]), *data[1:])


class Header(NamedTuple):
    editions: tuple[Edition, ...]
    imports: tuple[str, ...]
    provides: tuple[str, ...]
    """The namespaces in which it gives a type to a substantial number of terms."""
    namespaces: tuple[str, ...]
    """Those, and the namespaces of its own ontologies, however few terms they have."""
    touches: tuple[str, ...]
    """The namespaces of the terms that it gives a type to, or that its shapes look for."""
    uses_base: bool

    @staticmethod
    def of(graph: Graph, base: str | None) -> Header:
        editions = _editions(graph, typed_as(graph, ONTOLOGY.__eq__))
        counts = namespaces_in(typed_as(graph, bool))
        provides = {namespace for namespace, count in counts.items() if count >= SUBSTANTIAL}
        families = {family_of(name) for edition in editions for name in edition.names}
        own = {namespace for namespace in counts if family_of(namespace) in families}
        sought = {o for name in ("path", "targetClass") for _, o in pairs(graph, sh(name))}
        touched = counts + namespaces_in(sought)
        # Whatever a relative IRI resolves to has the scheme of the base.
        scheme = base and f"<{base.partition(':')[0]}:"
        spelled = chain(graph.terms, (f"<{namespace}" for namespace in graph.prefixes.values()))
        return Header(
            editions,
            iris_among(o for _, o in pairs(graph, IMPORTS)),
            tuple(sorted(provides)),
            tuple(sorted(provides | own)),
            tuple(sorted(touched, key=lambda name: (-touched[name], name))[:_NAMESPACES_KEPT]),
            bool(scheme and any(map(contains, spelled, repeat(scheme)))),
        )

    @staticmethod
    def from_json(data: list[Any]) -> Header:
        editions, *lists, uses_base = data
        return Header._make(
            [tuple(map(Edition.from_json, editions)), *map(tuple, lists), uses_base]
        )

    def main_editions(self) -> list[Edition]:
        """What the document is to be called: Brick and 223P, or else what it does not import."""
        standards = [edition for edition in self.editions if edition.standard]
        roots = [e for e in self.editions if not any(map(e.is_version_of, self.imports))]
        return standards or sorted(roots or self.editions, key=lambda e: not e.title)[:1]


def rows_with(graph: Graph, predicate: Term) -> Sequence[int]:
    """The rows of the triples with this predicate."""
    numbers = [n for n in values_in(graph.predicates) if graph.terms[n] == predicate]
    return rows_among(graph.predicates, numbers) if numbers else ()


def rows_starting(graph: Graph, column: Sequence[int], *starts: str) -> Sequence[int]:
    """The rows whose term, in a column of the graph, starts with one of these texts."""
    numbers = values_in(column)
    found = map(str.startswith, map(graph.terms.__getitem__, numbers), repeat(starts))
    return rows_among(column, list(compress(numbers, found)))


def pairs(graph: Graph, predicate: Term) -> list[tuple[Term, Term]]:
    """The subject and object of each triple with this predicate."""
    term, rows = graph.terms.__getitem__, rows_with(graph, predicate)
    subjects, objects = take(graph.subjects, rows), take(graph.objects, rows)
    return list(zip(map(term, subjects), map(term, objects), strict=True))


def declared_prefixes(graph: Graph) -> list[tuple[str, str]]:
    """The prefix and the namespace of each of SHACL's prefix declarations."""
    namespaces = grouped(pairs(graph, sh("namespace")))
    prefixes = pairs(graph, sh("prefix"))
    return [(text_of(p), text_of(n)) for node, p in prefixes for n in namespaces.get(node, ())]


def term_counts(graph: Graph, column: Sequence[int]) -> Counter[Term]:
    """How often each term occurs in a column of the graph, or in a part of one."""
    return Counter({graph.terms[number]: count for number, count in tally(column).items()})


def typed_as(graph: Graph, is_wanted: Callable[[Term], bool]) -> list[Term]:
    """The distinct nodes that have a wanted `rdf:type`."""
    rows = rows_with(graph, TYPE)
    nodes, kinds = take(graph.subjects, rows), take(graph.objects, rows)
    wanted = [kind for kind in values_in(kinds) if is_wanted(graph.terms[kind])]
    return list(map(graph.terms.__getitem__, values_in(take(nodes, rows_among(kinds, wanted)))))


def namespaces_in(terms: Iterable[Term]) -> Counter[str]:
    """How many of the terms are IRIs in each namespace, as `namespace_of` has it."""
    return Counter(re.findall(r"\n<(.*[#/]|.*:|)", "\n" + "\n".join(terms)))


def iris_in(graph: Graph, is_wanted: Callable[[str], bool]) -> list[int]:
    """The numbers of the graph's IRIs whose namespace is wanted."""
    terms, used = graph.terms, values_in(*graph.columns)
    iris = list(compress(used, map(str.startswith, map(terms.__getitem__, used), repeat("<"))))
    if len(iris) > _MANY and not is_wanted(usual := namespace_of(terms[iris[len(iris) // 2]])):
        # Most are the model's own nodes, in one namespace, and a pattern is quick to drop those.
        is_usual = re.compile(re.escape(f"<{usual}") + "[^#/:]*").fullmatch
        iris = list(compress(iris, map(not_, map(is_usual, map(terms.__getitem__, iris)))))
    return list(compress(iris, map(is_wanted, map(namespace_of, map(terms.__getitem__, iris)))))


def values_by_subject(*graphs: Graph) -> Callable[[Term, Term], Sequence[Term]]:
    """A look-up of a node's values for a predicate, in all of the graphs."""
    from reasoner.rdf.index import Index

    indexes = list(map(Index, graphs))
    return lambda node, predicate: [o for index in indexes for o in index.objects(node, predicate)]


def iris_among(terms: Iterable[Term]) -> tuple[str, ...]:
    """The IRIs, with those that are written as a text by mistake."""
    named = (t for t in terms if is_iri(t) or re.match(r'"https?://[^\s<>"\\]+"', t))
    return tuple(sorted(set(map(text_of, named))))


def declared_in(graph: Graph) -> tuple[str, ...]:
    """The IRIs and version IRIs of the graph's ontologies."""
    ontologies = set(typed_as(graph, ONTOLOGY.__eq__))
    versions = {o for s, o in pairs(graph, VERSION_IRI) if s in ontologies} if ontologies else set()
    return tuple(sorted(term[1:-1] for term in ontologies | versions if is_iri(term)))


def _editions(graph: Graph, ontologies: list[Term]) -> tuple[Edition, ...]:
    about: dict[Term, dict[Term, list[Term]]] = {node: defaultdict(list) for node in ontologies}
    for predicate in (VERSION_IRI, f"<{OWL}versionInfo>", *_TITLES) if about else ():
        for s, o in pairs(graph, predicate):
            if s in about:
                about[s][predicate].append(o)
    editions = []
    for node, values in about.items():
        iris = dict.fromkeys(filter(is_iri, [node, *sorted(values[VERSION_IRI])]))
        if names := tuple(map(text_of, iris)):
            title = next(filter(None, (_in_english(values[p]) for p in _TITLES)), "")
            editions.append(Edition(names, title, _version(names, values[f"<{OWL}versionInfo>"])))
    return tuple(sorted(editions))


def _in_english(values: Iterable[Term]) -> str:
    """The text to show of these: one in English or with no language, if there is one."""
    texts = [((language_of(v) or "en")[:2] != "en", text_of(v)) for v in values if is_literal(v)]
    return _one_line(min(texts)[1], 80) if texts else ""


def _version(names: tuple[str, ...], infos: list[Term]) -> str:
    stated = (re.fullmatch(_VERSION_INFO, text_of(info)) for info in infos)
    if texts := [match[1] for match in stated if match]:
        return _one_line(min(texts), 40)
    # Every edition of 223P, draft or not, has 1.0 in its IRI.
    in_iri = () if standard_of(names[0]) == "223p" else max(map(version_of, names))
    return ".".join(map(str, in_iri))


def _one_line(text: str, length: int) -> str:
    return clip(printable(" ".join(text.split())), length)
