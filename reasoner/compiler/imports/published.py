"""Where ontologies are published, and getting a document from there.

The IRIs of 223P, of Brick and of some of Brick's imports are names, and not addresses.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from reasoner.compiler.imports.catalogue import Holding, Origin
from reasoner.compiler.imports.identity import family_of, key_of, standard_of, version_of
from reasoner.compiler.imports.search import Request
from reasoner.errors import InputError, ReasonerError
from reasoner.rdf.parse import parse
from reasoner.rdf.source import Source

DEFAULT_VERSIONS = {"223p": "1.0.0-2026", "brick": "1.5.0"}
LATEST = "latest"

# This address always has the newest build, which between editions is an unversioned draft.
_S223_LATEST = "https://open223.info/223p.ttl"
_S223_EDITIONS = {
    "1.0.0-2026": "https://raw.githubusercontent.com/open223/open223.info/"
    "4e7b7d99df66493ccc04812605b2a033e3b1715f/223p.ttl",
    "1.0.0-ppr.2.1": "https://open223.info/223p-1.0.0-ppr2.1.ttl",
}
_BRICK_RELEASES = "https://github.com/BrickSchema/Brick/releases"
_BRICK_SOURCES = "https://raw.githubusercontent.com/BrickSchema/Brick"
_BRICK_LAST_PATCHES = {"1.1": "1.1.1", "1.2": "1.2.1", "1.3": "1.3.0", "1.4": "1.4.4"}
# Brick's repository has the copy that each release was built with.
_BRICK_IMPORTS = {
    "data.ashrae.org/bacnet": "support/bacnet.ttl",
    "brickschema.org/schema/Brick/ref": "support/ref-schema.ttl",
    "w3id.org/rec/recimports": "support/recimports.ttl",
}
_LAST_BRICK_WITH_BACNET_2020 = "1.4.4"


def edition_addresses(standard: str, version: str) -> list[str]:
    """Where this version of `223p` or `brick` may be, in the order in which to try."""
    if standard == "223p":
        return [*filter(None, [_S223_EDITIONS.get(version)]), _S223_LATEST]
    if version == LATEST:
        return [f"{_BRICK_RELEASES}/latest/download/Brick.ttl"]
    release = _BRICK_LAST_PATCHES.get(version, version + ".0" * (version.count(".") == 1))
    return [
        f"{_BRICK_RELEASES}/download/v{release}/Brick.ttl",
        f"https://brickschema.org/schema/{version}/Brick.ttl",
    ]


def import_addresses(request: Request) -> list[str]:
    """Where the document that an import names may be, in the order in which to try."""
    iri, standard = request.iri, standard_of(request.iri)
    if standard:
        version = ".".join(map(str, version_of(iri))) if standard == "brick" else ""
        return edition_addresses(standard, version or DEFAULT_VERSIONS[standard])
    own = iri.partition("#")[0]
    if key_of(iri) == "datashapes.org/dash":
        return ["https://datashapes.org/dash.ttl", own]
    if (file := _BRICK_IMPORTS.get(family_of(iri))) is None:
        return [own]
    within = request.within()
    edition = within.entry.standard if within else None
    release = edition.version if edition and edition.standard == "brick" else ""
    if key_of(iri) == "data.ashrae.org/bacnet/2020":
        release = _LAST_BRICK_WITH_BACNET_2020
    tags = [f"refs/tags/v{release}"] if re.fullmatch(r"\d[\w.-]*", release) else []
    return [*(f"{_BRICK_SOURCES}/{ref}/{file}" for ref in (*tags, "master")), own]


def download_import(request: Request, origin: Origin) -> Holding:
    return download_entry(import_addresses(request), origin).with_alias(request.iri)


def download_entry(
    addresses: Sequence[str], origin: Origin, check: Callable[[Holding], None] | None = None
) -> Holding:
    """The first reply that is RDF and passes `check`. Failing that, the first address's error."""
    from reasoner.compiler.imports.download import download

    errors = []
    for address in addresses:
        try:
            data, reached = download(address)
            # GitHub redirects to a signed address that expires.
            name = address if address.startswith(_BRICK_RELEASES) else reached
            source = Source.text(data, name=name, base=name)
            source.memo.parsed = parse(source)
            if not source.memo.parsed:
                raise InputError("the reply holds no triples", where=name)
            entry = Holding.of(source, origin)
            if check:
                check(entry)
            return entry
        except ReasonerError as error:
            errors.append(error)
    raise errors[0]


def known_versions(standard: str) -> list[str]:
    if standard == "223p":
        return [*_S223_EDITIONS, LATEST]
    return [*_BRICK_LAST_PATCHES.values(), DEFAULT_VERSIONS[standard], LATEST]
