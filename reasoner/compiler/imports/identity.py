"""When two IRIs name one ontology, or versions of one."""

import re
from functools import lru_cache

from reasoner.rdf.terms import Term

Version = tuple[int, ...]

BRICK = "https://brickschema.org/schema/Brick"
S223 = "http://data.ashrae.org/standard223/1.0/model/all"

# A bare small number is no version: .../building/1 and .../building/2 are different things.
_VERSION = re.compile(r"v?\d+(?:\.\d+)+(?:-[\w.]+)?|v\d+|(?:19|20)\d\d(?:-?\d\d){0,2}").fullmatch
_DECORATION = re.compile(r"^https?://(?:www\.)?|(?:\.(?:ttl|rdf|owl|nt|n3|jsonld))?[#/]*$")
# These hosts lend their first path segment to a publisher.
_SHARED_HOSTS = ("w3id.org", "purl.org", "github.com", "raw.githubusercontent.com")
# By the family of the ontology's IRI, and of its namespace.
_STANDARDS = {
    "brickschema.org/schema/Brick": "brick",
    "data.ashrae.org/standard223/model/all": "223p",
    "data.ashrae.org/standard223": "223p",
}
_RESERVED = {"brickschema.org/schema/": "brick", "data.ashrae.org/standard223/extensions/": "223p"}


@lru_cache(4096)
def key_of(iri: str) -> str:
    """The IRI without what people vary freely: http or https, an extension, a last # or /."""
    return _DECORATION.sub("", iri)


@lru_cache(4096)
def family_of(iri: str) -> str:
    """The key that all versions of an ontology share."""
    host, *segments = key_of(iri).split("/")
    return "/".join([host, *(segment for segment in segments if not _VERSION(segment))])


@lru_cache(4096)
def version_of(iri: str) -> Version:
    return numbers_in(" ".join(filter(_VERSION, key_of(iri).split("/")[1:])))


def numbers_in(text: str) -> Version:
    return tuple(map(int, re.findall(r"[0-9]{1,9}", text)))


def version_order(text: str) -> Version:
    """A key that sorts versions. A pre-release such as 1.5.0-rc1 comes before 1.5.0."""
    release, *rest = re.split(r"(?<=\d)[-.]?[A-Za-z]", text, maxsplit=1)
    return (*numbers_in(release), *((-2, *numbers_in(rest[0])) if rest else (-1,)))


def standard_of(iri: str) -> str | None:
    """`brick` or `223p`, if `iri` names that ontology or its namespace, in any version."""
    return _STANDARDS.get(family_of(iri))


def standard_around(namespace: str) -> str | None:
    """`brick` or `223p`, if only that ontology and its extensions put terms in the namespace."""
    family = family_of(namespace).lower()
    return next((name for start, name in _RESERVED.items() if family.startswith(start)), None)


def publisher_of(iri: str) -> str | None:
    if not iri.startswith(("http://", "https://")):
        return None
    segments = key_of(iri.partition("#")[0]).split("/")
    return "/".join(segments[: 2 if segments[0] in _SHARED_HOSTS else 1])


def is_w3c(iri: str) -> bool:
    return publisher_of(iri) == "w3.org"


def namespace_of(term: Term) -> str:
    """Of an IRI term: all up to its last # or /, or failing those its last colon."""
    end = max(term.rfind("#"), term.rfind("/"))
    return term[1 : (end if end > 0 else term.rfind(":")) + 1]
