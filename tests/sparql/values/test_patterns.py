import random
import re

import pytest

from reasoner.errors import LimitError, ShapeError
from reasoner.sparql.values import regex
from reasoner.sparql.values.regex import RegexMatcher, check_pattern

# A look-ahead that always holds moves a pattern from RE2 to the backtracking engine.
ENGINES = pytest.mark.parametrize("prefix", ["", "(?=)"], ids=["linear", "backtracking"])


@ENGINES
@pytest.mark.parametrize(
    ("pattern", "flags", "matching", "other"),
    [
        ("^a$", "", "a", "a\n"),
        ("^b$", "m", "a\nb\nc", "ab\nc"),
        ("^$", "m", "a\n\nb", "a\n"),
        ("^.$", "", "\U0001f600", "\r"),
        ("^.$", "s", "\n", "ab"),
        ("^a b[ ]$", "x", "ab ", "a b "),
        (r"^\d$", "", "\u0663", "a"),
        (r"^\w+$", "", "é1+", "a_b"),
        (r"^[\W]$", "", "\u0378", "a"),
        (r"^\s$", "", "\t", "\xa0"),
        (r"^[^\S\n]$", "", " ", "\n"),
        (r"^\i\c*$", "", "_a-1", "1a"),
        (r"^\I\C$", "", "1 ", "1a"),
        ("^[a-z-[aeiou-[e]]]+$", "", "bec", "bac"),
        ("^[^a-c-[x]]$", "", "y", "x"),
        (r"^[\p{L}-[\p{Lu}]]$", "", "é", "É"),
        ("[a-[a]]|b", "", "b", "a"),
        (r"^\p{IsBasicLatin}+$", "", "a~", "é"),
        (r"^\p{IsLatin-1Supplement}\P{IsGreek}$", "", "éa", "éβ"),
        (r"^\p{Cn}$", "", "\u0378", "a"),
        ("^é[a-k]$", "i", "É\u212a", "el"),
        ("^[^q]$", "i", "r", "Q"),
        ("^[A-Z-[IO]]$", "i", "a", "o"),
        (r"^\p{Lu}$", "i", "A", "a"),
        (r"^(a)(b)?\2\1$", "i", "aA", "aba"),
        ("^a{1001}$", "", "a" * 1001, "a" * 1000),
        ("^a{02,010}$", "", "a" * 10, "a"),
        ("^[a-][+--]$", "", "-,", "b,"),
        (r"^[\x21-\x7e]\/\u00e9$", "", "!/é", " /é"),
        (r"(?i)\bab(?-i:c)\b", "", "x ABc", "x ABC"),
        (r"\B", "", "ab", "aéa"),
        ("^(?!ab)a", "", "ac", "ab"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_matching(prefix, pattern, flags, matching, other):
    matcher = RegexMatcher(prefix + pattern, flags)
    assert matcher.matches(matching)
    assert not matcher.matches(other)


@pytest.mark.parametrize(
    ("pattern", "flags", "cause"),
    [
        ("(a", "", "not closed"),
        ("a)", "", "closes nothing"),
        ("[a", "", "not closed"),
        ("[]", "", "empty"),
        ("[z-a]", "", "range"),
        ("*a", "", "nothing to repeat"),
        ("a{2,1}", "", "wrong order"),
        ("a{,1}", "", "count"),
        ("a\\", "", "backslash"),
        (r"\y", "", "not an escape"),
        (r"(a\1)", "", "no group"),
        (r"\p{IsNowhere}", "", "IsNowhere"),
        ("a", "g", "flags"),
        ("(" * 5000, "", "nested"),
        ("((a{999}){999}){999}", "", "repeats"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_named(pattern, flags, cause):
    with pytest.raises(ShapeError, match=cause):
        check_pattern(pattern, flags)


def test_nested_repeats_need_no_time_limit(monkeypatch):
    monkeypatch.setattr(regex, "MAX_SECONDS", 0.01)
    assert not RegexMatcher("^(a|aa)+$", "").matches("a" * 100_000 + "b")
    with pytest.raises(LimitError, match="could not be decided"):
        RegexMatcher(r"^(a|aa)+\1$", "").matches("a" * 100 + "b")


@ENGINES
def test_random_patterns_agree_with_python_where_the_syntax_is_shared(prefix):
    source = random.Random(0)
    atoms = ["a", "b", "é", ".", "[^a]", "[a-b]", "(a|bé)", "(?:ab)", r"\."]
    for _ in range(300):
        repeats = ["", "", "*", "+", "?", "{2}", "+?", "{1,2}"]
        pattern = "".join(source.choice(atoms) + source.choice(repeats) for _ in range(3))
        text = "".join(source.choices("abAéÉ.", k=8))
        flags = source.choice(["", "i"])
        ours, theirs = (
            RegexMatcher(prefix + pattern, flags),
            re.compile(pattern, re.I if flags else 0),
        )
        assert ours.matches(text) == bool(theirs.search(text)), (pattern, text)
        if not ours.matches_empty:
            assert ours.substitute(text, ("<", 0, ">")) == theirs.sub(r"<\g<0>>", text), pattern
