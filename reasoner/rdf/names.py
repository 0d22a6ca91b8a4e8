"""Prefixed names, for people to read and to type."""

import re
from collections.abc import Mapping, Sequence

from reasoner.errors import InputError
from reasoner.rdf.terms import OWL, RDF, RDFS, SH, XSD, Term, iri, is_iri, literal, unescaped, xsd

WELL_KNOWN = {
    "bacnet": "http://data.ashrae.org/bacnet/2020#",
    "brick": "https://brickschema.org/schema/Brick#",
    "bsh": "https://brickschema.org/schema/BrickShape#",
    "dash": "http://datashapes.org/dash#",
    "dcterms": "http://purl.org/dc/terms/",
    "g36": "http://data.ashrae.org/standard223/1.0/extensions/g36#",
    "owl": OWL,
    "quantitykind": "http://qudt.org/vocab/quantitykind/",
    "qudt": "http://qudt.org/schema/qudt/",
    "rdf": RDF,
    "rdfs": RDFS,
    "rec": "https://w3id.org/rec#",
    "ref": "https://brickschema.org/schema/Brick/ref#",
    "s223": "http://data.ashrae.org/standard223#",
    "sh": SH,
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "tag": "https://brickschema.org/schema/BrickTag#",
    "unit": "http://qudt.org/vocab/unit/",
    "xsd": XSD,
}

# The literals that Turtle writes without quotes.
_BARE = {
    xsd("integer"): r"[+-]?[0-9]+",
    xsd("decimal"): r"[+-]?[0-9]*\.[0-9]+",
    xsd("double"): r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][+-]?[0-9]+",
    xsd("boolean"): r"true|false",
}
_LOCAL = re.compile(r"(?:\w[\w.-]*)?(?<!\.)").fullmatch
_SCHEMES = ("urn", "mailto", "file", "tag", "tel", "did", "data", "uuid")
_QUOTED = r"""(?s)(["'])(.*)\1(?:@([A-Za-z]+(?:--?[A-Za-z0-9]+)*)|\^\^([^"']+))?"""


class Names:
    """Shortens and expands IRIs with `prefixes`, and with well-known ones that they leave free."""

    def __init__(self, prefixes: Mapping[str, str] | None = None) -> None:
        given = prefixes or {}
        self.prefixes = dict(sorted({**WELL_KNOWN, **given}.items()))

        def rank(prefix: str) -> tuple[bool, bool, bool, int, str]:
            is_made_up = not prefix or re.fullmatch(r"(?:ns|default)\d+", prefix) is not None
            is_usual = WELL_KNOWN.get(prefix) == self.prefixes[prefix]
            return is_made_up, prefix not in given, not is_usual, len(prefix), prefix

        self._prefix_of: dict[str, str] = {}
        for prefix in sorted(self.prefixes, key=rank):
            self._prefix_of.setdefault(self.prefixes[prefix], prefix)
        self._lengths = sorted(set(map(len, self._prefix_of)) - {0}, reverse=True)

    def split(self, term: Term) -> tuple[str, str] | None:
        """Prefix and local name of an IRI, by the longest namespace that leaves a plain name."""
        text = term[1:-1]
        shortest = max(text.rfind("#"), text.rfind("/")) + 1
        for length in self._lengths:
            if length < shortest:
                break
            prefix = self._prefix_of.get(text[:length]) if length <= len(text) else None
            if prefix is not None and _LOCAL(text[length:]):
                return prefix, text[length:]
        return None

    def short(self, term: Term) -> str:
        """The term as Turtle would have it. `expand` gives the term back."""
        if term[0] == "<":
            parts = self.split(term)
            return ":".join(parts) if parts else term
        if term[0] == '"' and term[-1] == ">":
            end = term.rindex('"')
            datatype = term[end + 3 :]
            if datatype in _BARE and re.fullmatch(_BARE[datatype], term[1:end]):
                return term[1:end]
            return f"{term[: end + 3]}{self.short(datatype)}"
        return term

    def expand(self, text: str) -> Term:
        """The term for a prefixed name, an IRI with or without brackets, a label or a literal."""
        text = text.strip()
        if text.startswith("_:") and len(text) > 2:
            return text
        if quoted := re.fullmatch(_QUOTED, text):
            datatype = self._iri(quoted[4]) if quoted[4] else xsd("string")
            try:
                return literal(unescaped(quoted[2]), datatype, quoted[3])
            except ValueError as error:
                raise InputError(f"{error} is not an escape that a literal can hold") from None
        for datatype, pattern in _BARE.items():
            if re.fullmatch(pattern, text):
                return literal(text, datatype)
        return self._iri(text)

    def _iri(self, text: str) -> Term:
        if re.fullmatch(r'<[^<>"\x00-\x1f]+>', text):
            return text
        prefix, colon, local = text.partition(":")
        if not colon or re.search(r'[<>"\x00-\x1f]', text):
            raise InputError(
                f"{text!r} is not a prefixed name, an IRI or a literal",
                hint='Write it like brick:AHU, <http://example.org/ahu> or "text".',
            )
        if local.startswith("//"):
            return iri(text)
        if prefix in self.prefixes:
            return iri(self.prefixes[prefix] + re.sub(r"\\(.)", r"\1", local))
        if prefix.lower() in _SCHEMES:
            return iri(text)
        from difflib import get_close_matches

        near = get_close_matches(prefix.lower(), self.prefixes, 3)
        listed = ", ".join(f"{name}:" for name in near or self.prefixes)
        hint = f"Did you mean {listed}?" if near else f"The prefixes are {listed}"
        raise InputError(f"the prefix {prefix}: of {text} is not declared", hint=hint)


def unknown_name(term: Term, what: str, known: Sequence[Term], names: Names) -> InputError:
    from difflib import get_close_matches

    name = names.short(term)
    near = get_close_matches(name, [names.short(other) for other in filter(is_iri, known)], 3, 0.7)
    hint = f"Did you mean {' or '.join(near)}?" if near else None
    return InputError(f"{name} is not {what}", hint=hint)
