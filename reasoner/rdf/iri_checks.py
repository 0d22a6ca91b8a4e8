"""Checks of the IRIs and language tags in a graph that was read leniently."""

import re

from reasoner.errors import InputError
from reasoner.rdf.decode import place
from reasoner.rdf.terms import Term, datatype_of, language_of


def has_scheme(term: Term) -> bool:
    return re.match(r"<[A-Za-z][A-Za-z0-9+.-]*:", term) is not None


def name_warnings(terms: list[Term], name: str, data: bytes = b"") -> list[str]:
    """Warn of faulty IRIs and language tags in `terms`; refuse those that cannot be written."""
    from reasoner.rdf.parser import check_iri, check_language

    def where(text: str) -> str:
        for piece in (text, re.split(r"[/#]", text)[-1], text.partition("\n")[0]):
            if piece and (offset := data.find(piece.encode())) >= 0:
                return place(name, data, offset - (data[offset - 1 : offset] == b"<"))
        return name

    faulty: list[tuple[str, str, str]] = []
    for term in dict.fromkeys(datatype_of(term) or term for term in terms):
        if term[0] != "<":
            continue
        text = term[1:-1]
        try:
            check_iri(text)
        except ValueError as error:
            if re.search(r'[\x00-\x1f<>"]', text) or not has_scheme(term):
                raise InputError(
                    f"{text[:200]!r} is not an IRI: {error}", where=where(text)
                ) from None
            faulty.append(
                (text, f"the IRI {term}", "has a space" if " " in text else "is not valid")
            )
    for tag in filter(None, dict.fromkeys(map(language_of, terms))):
        try:
            check_language(tag.partition("--")[0])
        except ValueError:
            if not re.fullmatch(r"[a-z]+(?:-[a-z0-9]+)*", tag):
                raise InputError(f"{tag!r} is not a language tag", where=where(tag)) from None
            faulty.append(("@" + tag, f"the language tag @{tag}", "is not valid"))
    warnings = [
        f"{where(text)}: {what} {fault}; it was read as it is" for text, what, fault in faulty[:5]
    ]
    if len(faulty) > 5:
        warnings.append(f"{name}: {len(faulty) - 5:,} more IRIs or language tags are not valid")
    return warnings
