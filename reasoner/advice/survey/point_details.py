"""What a configuration needs to know of a bound value: its label, unit, timeseries id and address.

Each is found by property paths, which the side program follows from every bound value at once.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.paths import Alternative, Path, Predicate, ZeroOrOne
from reasoner.rdf.paths import Sequence as Steps
from reasoner.rdf.terms import Term, is_literal, language_of, text_of

DETAILS = ("label", "unit", "timeseries", "bacnet")
SEPARATOR = " | "
"""Between the values of one detail, if a node has several."""

# BACnet's own ontology has moved, and 223P and Brick use both namespaces.
_NAMESPACES = {
    **{prefix: [namespace] for prefix, namespace in WELL_KNOWN.items()},
    "bacnet": [WELL_KNOWN["bacnet"], "http://data.ashrae.org/bacnet/"],
}


def _any_of(names: str) -> Path:
    parts = (name.split(":") for name in names.split())
    steps = [Predicate(f"<{ns}{local}>") for prefix, local in parts for ns in _NAMESPACES[prefix]]
    return Alternative(tuple(steps)) if steps[1:] else steps[0]


_REFERENCE = _any_of(
    "ref:hasExternalReference s223:hasExternalReference ref:hasTimeseriesReference brick:timeseries"
)
_ID = _any_of("ref:hasTimeseriesId brick:hasTimeseriesId")
_DEVICE = _any_of("bacnet:device-identifier bacnet:device-instance")

OF_VALUES: dict[str, Path] = {
    "label": _any_of("rdfs:label"),
    "unit": _any_of("brick:hasUnit qudt:hasUnit qudt:unit"),
    "timeseries": Steps((ZeroOrOne(_REFERENCE), _ID)),
    "reference": _REFERENCE,
}
OF_REFERENCES: dict[str, Path] = {
    "uri": _any_of("ref:BACnetURI brick:BACnetURI"),
    "device": Steps((ZeroOrOne(_any_of("bacnet:objectOf")), _DEVICE)),
    "object": _any_of("bacnet:object-identifier"),
    "property": _any_of("bacnet:property-identifier ref:bacnet-read-property"),
}

Follow = Callable[[str, Term], Sequence[Term]]
"""Gives the sorted values of a named path at a node."""


def details_of(node: Term, follow: Follow) -> list[str | None]:
    """The text of each of `DETAILS`, or None where the model has none."""
    addresses = [a for ref in follow("reference", node) for a in _addresses(ref, follow)]
    return [
        label_among(follow("label", node)),
        joined(follow("unit", node)),
        joined(follow("timeseries", node)),
        SEPARATOR.join(sorted(set(addresses))) or None,
    ]


def label_among(values: Sequence[Term]) -> str | None:
    """The label without a language, or else an English one."""
    labels = sorted(filter(is_literal, values))
    return text_of(min(labels, key=_language_rank)) if labels else None


def joined(terms: Sequence[Term]) -> str | None:
    return SEPARATOR.join(map(text_of, terms)) if terms else None


def _language_rank(label: Term) -> tuple[bool, bool]:
    tag = language_of(label) or ""
    return bool(tag), not tag.startswith("en")


def _addresses(reference: Term, follow: Follow) -> list[str]:
    """As BACnet's URIs, `bacnet://device/object/property`. Without a device, from the object on."""
    if uris := follow("uri", reference):
        return list(map(text_of, uris))
    devices = [text_of(device).rpartition(",")[2] for device in follow("device", reference)]
    ends = [f"/{_local(name)}" for name in follow("property", reference)] or [""]
    return [
        f"{start}{text_of(one)}{end}"
        for start in [f"bacnet://{device}/" for device in devices] or [""]
        for one in follow("object", reference)
        for end in ends
    ]


def _local(term: Term) -> str:
    text = text_of(term)
    return text if is_literal(term) else text.rpartition("#")[2].rpartition("/")[2]
