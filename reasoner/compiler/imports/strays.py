"""Stray terms: those whose namespace is a mistyped or an old form of one of the ontology's.

No shape applies to such a term, so a model that is written with them is not checked at all.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from functools import lru_cache
from os.path import commonprefix
from typing import NamedTuple

from reasoner.compiler.imports.identity import family_of, key_of, namespace_of
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import OWL, RDF, RDFS, SH, XSD, Term, is_iri

BUILT_IN = (RDF, RDFS, OWL, XSD, SH)

# Brick 1.0 kept its properties in a namespace of their own.
_MERGED = {"brickschema.org/schema/brickframe": "brickschema.org/schema/brick"}
_FAMOUS = {family_of(namespace).lower() for namespace in WELL_KNOWN.values()}
# One letter away from a shorter address, such as w3id.org/rec, there may well be another ontology.
_SHORTEST_MISTYPED = 15


class Stray(NamedTuple):
    """A stray term in parts: its namespace as a prefix line has it, the one meant, and its name."""

    written: str
    meant: str
    name: str

    @property
    def term(self) -> Term:
        """The term that was meant. The ontology may still lack it, if the name is wrong too."""
        return f"<{self.meant}{self.name}>"


def stray_of(term: Term, namespaces: Iterable[str], defined: Container[Term] = ()) -> Stray | None:
    """What was meant by `term`, if its namespace is nearly one of `namespaces` or of `BUILT_IN`.

    Nearly means another version, case, scheme or last separator, no last separator, or one slip.
    Where the likeness may be chance, the term that would be meant must be among those `defined`.
    """
    if not is_iri(term) or term in defined:
        return None
    namespace = namespace_of(term)
    local = term[len(namespace) + 1 : -1]
    if family_of(term[1:-1]).lower() in _FAMOUS or local != key_of(local):
        return None  # It names an ontology or a file, as an import does.
    for meant, glued, is_sure in likenesses(namespace, tuple(namespaces)):
        stray = Stray(namespace + local[: len(glued)], meant, local[len(glued) :])
        if not stray.name or not local.lower().startswith(glued):
            continue
        if glued:
            is_class = stray.name[0].isupper() and meant in WELL_KNOWN.values()
            is_sure = is_class or (is_sure and stray.name[0].isalnum())
        if is_sure or stray.term in defined:
            return stray
    return None


@lru_cache(4096)
def likenesses(namespace: str, known: tuple[str, ...]) -> list[tuple[str, str, bool]]:
    """The known namespaces that a term in `namespace` may be meant for, the likeliest first.

    Each comes with what the term's last part must start with (`brick`, where the `#` after it was
    left out), and with whether the likeness is too great to be chance.
    """
    if namespace in known or namespace in BUILT_IN:
        return []
    family = family_of(namespace).lower().removesuffix(":")
    family = _MERGED.get(family, family)
    same, glued, mistyped = [], [], []
    for other in _on_like_hosts(_host(family), known):
        wanted = family_of(other).lower().removesuffix(":")
        is_famous = wanted in _FAMOUS and len(wanted) >= _SHORTEST_MISTYPED
        last = namespace_of(f"<{other[:-1]}>")
        if family == wanted:
            same.append((other, "", True))
        elif family in _FAMOUS:
            continue
        elif last and family == family_of(last).lower().removesuffix(":"):
            glued.append((other, other[len(last) : -1].lower(), is_famous))
        elif _is_one_slip(family, wanted):
            has_its_numbers = re.findall("[0-9]+", family) == re.findall("[0-9]+", wanted)
            mistyped.append((other, "", is_famous and has_its_numbers))
        elif _outline(family) == _outline(wanted):
            mistyped.append((other, "", False))
    return [*same, *sorted(glued, key=lambda each: -len(each[1])), *mistyped]


@lru_cache(256)
def _on_like_hosts(host: str, known: tuple[str, ...]) -> list[str]:
    """The namespaces worth comparing with one on this host, the usual spellings first."""
    hosts = ((name, _host(family_of(name).lower())) for name in (*known, *BUILT_IN))
    alike = [name for name, its in hosts if _is_one_slip(host, its)]
    return sorted(alike, key=lambda name: (name not in WELL_KNOWN.values(), -len(name)))


def _host(family: str) -> str:
    """The host without its ending, or the scheme of a URN."""
    host = re.split("[/:]", family, maxsplit=1)[0]
    return host.rpartition(".")[0] or host


def _is_one_slip(a: str, b: str) -> bool:
    """Whether at most one letter is added, dropped, changed or swapped with the next."""
    start = len(commonprefix([a, b]))  # noqa: RUF071 (of texts, not paths)
    a, b = a[start:], b[start:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


def _outline(family: str) -> tuple[str, str]:
    """What people remember of an address: the host without its ending, and the last segment."""
    return _host(family), family.rpartition("/")[2]
