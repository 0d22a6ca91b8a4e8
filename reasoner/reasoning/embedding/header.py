"""Writes `shapes.h`: a C function for each named shape, and a constant for each of the terms.

Users' text gets into it only as an identifier of ASCII letters and digits, or as a string in which
all else is escaped.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256

from reasoner.rdf.names import Names
from reasoner.rdf.terms import FIRST, SH, TYPE, Term, is_iri
from reasoner.reasoning.embedding.validator import Embeddable

_TEMPLATE = """\
/* The shapes and terms of ontology.rsn. `reasoner compile` has written this file. */
#ifndef REASONER_SHAPES_H
#define REASONER_SHAPES_H

#include "reasoner.h"

#ifdef __cplusplus
extern "C" {{
#endif

/* ontology.rsn itself, for rsn_ontology_open. They are in the library reasoner::shapes. */
#define SHAPES_SIZE {size}
extern const void *const shapes_bytes;
extern const size_t shapes_size;

/* Whether the node conforms to one shape, whether or not the shape targets it. After false,
 * rsn_results says why; or rsn_error does, if the node could not be checked.
 *
 * The shape of a class does not include those of its superclasses. To check a node against all
 * the shapes that target it, call rsn_conforms(model, NULL, node). */
{functions}
{constants}
#ifdef __cplusplus
}}
#endif
#endif
"""
_FUNCTION = """\
static inline bool validate_{name}(rsn_model *model, const char *node) {{
    return rsn_conforms(model, {shape}, node ? node : "");
}}
"""


def header_text(embeddable: Embeddable, size: int) -> str:
    """The text of `shapes.h`. `size` is that of the compiled file."""
    names = Names(embeddable.ontology.prefixes)

    def local(term: Term) -> str:
        parts = names.split(term)
        return parts[1] if parts and parts[1] else re.split("[#/:]", term[1:-1].rstrip("#/:"))[-1]

    def prefixed(term: Term) -> str:
        parts = names.split(term)
        return "_".join(parts) if parts else local(term)

    functions = identifiers(embeddable.shapes, [local, prefixed])
    constants = identifiers(_vocabulary(embeddable), [prefixed])
    return _TEMPLATE.format(
        size=size,
        functions="".join(_FUNCTION.format(name=n, shape=c_string(t)) for n, t in functions),
        constants="".join(f"#define TERM_{name} {c_string(term)}\n" for name, term in constants),
    )


def _vocabulary(embeddable: Embeddable) -> set[Term]:
    """The IRIs that the ontology describes, uses as predicates, or names in its shapes."""
    terms = {TYPE, *embeddable.shapes}
    for s, p, o in embeddable.ontology.graph(inferred=False):
        terms.update((s, p, o) if p == FIRST or p.startswith(f"<{SH}") else (s, p))
    return set(filter(is_iri, terms))


def identifiers(
    terms: Iterable[Term], namers: Sequence[Callable[[Term], str]]
) -> list[tuple[str, Term]]:
    """A different identifier for each term, sorted. It is by the first namer that gives no other
    term the same, or else ends in a hash of the term. All the terms that share a name lose it, so
    a new shape can break a program's build, but never takes over the function of an old one.
    """

    def hashed(digits: int) -> Callable[[Term], str]:
        return lambda term: f"{namers[-1](term)}_{sha256(_utf8(term)).hexdigest()[:digits]}"

    named: dict[str, Term] = {}
    left = sorted(terms)
    for namer in (*namers, hashed(8), hashed(64)):
        wanted = {term: _identifier(namer(term)) for term in left}
        counts = Counter([*named, *wanted.values(), ""])
        named |= {name: term for term, name in wanted.items() if counts[name] == 1}
        left = [term for term, name in wanted.items() if counts[name] > 1]
    assert not left
    return sorted(named.items())


def _identifier(name: str) -> str:
    """What may follow an underscore. C++ reserves names with two in a row."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "_".join(re.findall("[A-Za-z0-9]+", "".join(letters)))


def _utf8(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def c_string(text: str) -> str:
    """An octal escape has three digits at most, so it takes in nothing that follows. A question
    mark could start a trigraph.
    """
    plain = set(range(0x20, 0x7F)) - set(b'"\\?')
    return '"' + "".join(chr(b) if b in plain else f"\\{b:03o}" for b in _utf8(text)) + '"'
