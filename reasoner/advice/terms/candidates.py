"""The terms that a modeller may have meant by a name which the ontology lacks.

They come from what the ontology says, and only then from spelling. Each is a guess, to be shown and
never written unasked. It is better to give none than one of another meaning.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reasoner.advice.terms.lexicon import Lexicon
from reasoner.advice.terms.spelling import (
    FAR,
    distance,
    is_english,
    letters_of,
    local_name,
    slipped_word,
    words_of,
)
from reasoner.compiler.imports.identity import namespace_of
from reasoner.rdf.terms import SUBCLASS_OF, Term

_MOST_WORDS_ADDED = 2
_SHORTEST_ABBREVIATION = 3
# A class with this many below it, and a name of one word, says next to nothing of a node.
_MANY_SUBCLASSES = 40
# Electric, Electrical and Electricity say the same before Meter.
_ENDINGS = ("al", "ity", "ing")


def candidates_for(term: Term, role: str, lexicon: Lexicon) -> list[Term]:
    """The terms that fit the role, the likeliest first."""
    name, namespace = local_name(term), namespace_of(term)
    if namespace in lexicon.unit_namespaces:
        return lexicon.units(name) or [t for t in _slips(term, lexicon) if len(name) > FAR + 1]

    def ways() -> Iterator[Sequence[Term]]:
        yield lexicon.named(name, role, [namespace]) or _namesakes(name, role, lexicon)
        yield _members(term, lexicon)
        yield _slips(term, lexicon)
        yield [other for other in _sharing_words(term, lexicon) if not _is_root(other, lexicon)]

    fitting = ([other for other in way if lexicon.fits(other, role)] for way in ways())
    return list(dict.fromkeys(next(filter(None, fitting), [])))


def _namesakes(name: str, role: str, lexicon: Lexicon) -> list[Term]:
    """The terms of the same name in the ontology's other namespaces."""
    if role not in ("class", "property"):
        return []
    spelt = (f"<{namespace}{name}>" for namespace in lexicon.namespaces)
    joined = (f"<{namespace}{name.replace('_', '')}>" for namespace in lexicon.namespaces)
    return [other for other in (*spelt, *joined) if role in lexicon.roles_of(other)]


def _members(term: Term, lexicon: Lexicon) -> list[Term]:
    """For a name such as Medium-Air, the same member under another heading, such as Fluid-Air.

    The heading that was written must be found above it, unless the ontology has no such heading.
    """
    heading, dash, member = local_name(term).rpartition("-")
    if not dash or not (wanted := letters_of(member)):
        return []
    named = [
        other
        for letters, terms in lexicon.names_in(namespace_of(term)).items()
        if letters.endswith(wanted)
        for other in terms
        if "-" in local_name(other) and letters_of(local_name(other).split("-", 1)[1]) == wanted
    ]
    headed = [
        other
        for other in named
        if any(heading in local_name(upper).split("-") for upper in lexicon.above(other))
    ]
    is_known = lexicon.words_in(namespace_of(term)).issuperset(words_of(heading))
    return headed if headed or is_known else named


def _slips(term: Term, lexicon: Lexicon) -> list[Term]:
    """The names for which the term may be a slip, or a plural.

    A real word is taken for a slip only as the last of several: Water_Value, but not Drain_Sensor.
    An acronym is never taken for one.
    """
    name, found = local_name(term), []
    own_words = [word for word in words_of(name.rpartition("-")[2]) if word not in ("has", "is")]
    for slips, other in lexicon.near_names(term):
        if not (slip := slipped_word(name, local_name(other))):
            # Where the words are run together, the letters alone must tell.
            is_likely = slips == 1 and len(own_words) == 1 and len(name) > 2 * FAR
            found += [other] * (is_likely and name.isalpha() and not is_english(name.lower()))
            continue
        typed, wanted = slip
        if typed.removesuffix("s") == wanted.removesuffix("s"):
            found.append(other)
        elif len(typed) < FAR or typed.upper() in name or not _starts_alike(typed, wanted):
            continue
        elif typed in lexicon.words_in(namespace_of(term)) or is_english(typed):
            found += [other] * (own_words[1:][-1:] == [typed])
        elif not any(w.startswith(typed) for w in lexicon.words_in(namespace_of(term)) - {wanted}):
            found.append(other)
    return found


def _starts_alike(typed: str, wanted: str) -> bool:
    """People seldom slip at the start of a word, and that is where Deaerator is no Generator."""
    return sorted(typed[:2]) == sorted(wanted[:2]) or (
        typed[0] == wanted[0] and distance(typed, wanted) == 1
    )


def _sharing_words(term: Term, lexicon: Lexicon) -> list[Term]:
    """The names that spell out the term's words, or else those of the same thing, described more
    closely or less, or else those that add what kind of thing it is: Air_Flow, Air_Flow_Sensor.

    The last word of a name says what the thing is, so a Ceiling is no Ceiling_Fan.
    """
    name, namespace = local_name(term), namespace_of(term)
    words, known = words_of(name), lexicon.words_in(namespace)
    meanings = [_meanings(word, known, may_be_short=word != words[-1]) for word in words]
    same, closer, broader, completed = [], [], [], []
    names = lexicon.names_in(namespace)
    # Every name that is wanted has the last word, and that spares splitting the others.
    with_last = {key for word in (meanings[-1] if words else ()) for key in names if word in key}
    for other in sorted(term for key in with_last for term in names[key]):
        theirs = words_of(local_name(other))
        shared = sum(not each.isdisjoint(theirs) for each in meanings)
        if not shared or ("-" in local_name(other) and "-" not in name):
            continue
        added, ends_alike = len(theirs) - shared, theirs[-1] in meanings[-1]
        if shared == len(words) and _numbers(words) == _numbers(theirs):
            if ends_alike and not added:
                same.append(other)
            elif ends_alike and added <= _MOST_WORDS_ADDED and set(words) <= set(theirs):
                closer.append((added, other))
            elif theirs[:-1] == words:
                kinds = names.get(theirs[-1], ())
                completed += [other] * all(_is_root(kind, lexicon) for kind in kinds)
        elif ends_alike and not added and not _numbers(words) and "-" not in name:
            keeps_the_end = len(theirs) == 1 or theirs[-2] in meanings[-2]
            broader += [(-shared, other)] * keeps_the_end
    closest = [other for rank, other in sorted(broader) if rank == min(broader)[0]]
    closest = [other for other in closest if not _is_root(other, lexicon)]
    return same or [*completed, *(other for _, other in sorted(closer)), *closest]


def _meanings(word: str, known: frozenset[str], *, may_be_short: bool) -> set[str]:
    """The word itself, and the ontology's words that it may abbreviate or be a form of.

    A real word is taken for an abbreviation only if it `may_be_short`, as in Temp_Sensor.
    """
    if len(word) < _SHORTEST_ABBREVIATION:
        return {word}
    if word in known:
        forms = (form for end in _ENDINGS for form in (word + end, word.removesuffix(end)))
        return {word, *known.intersection(forms)} if may_be_short else {word}
    longer = {other for other in known if other.startswith(word)}
    return {word, *longer} if may_be_short or not longer or not is_english(word) else {word}


def _numbers(words: Sequence[str]) -> list[str]:
    return [word for word in words if word.isdigit()]


def _is_root(term: Term, lexicon: Lexicon) -> bool:
    """Whether the class is so general that to offer it would only silence a result."""
    if not lexicon.subjects(SUBCLASS_OF, term):
        return False
    size, names = len(lexicon.below(term)), lexicon.names_in(namespace_of(term))
    is_vague = len(words_of(local_name(term))) == 1 or 5 * size > len(names)
    return not lexicon.objects(term, SUBCLASS_OF) or (is_vague and size >= _MANY_SUBCLASSES)
