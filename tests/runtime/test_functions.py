"""Each function and table of the C library gives what `sparql/values/` gives, or says that it
cannot. REASONER_FUZZ=N tries N times as many cases.
"""

import os
from array import array
from random import Random

import pytest

from reasoner.compiler.lower.catalog import (
    CallTable,
    FailureTable,
    FilterTable,
    GroupTable,
    LanguageTable,
    LineTable,
    SliceTable,
    columns_of,
)
from reasoner.compiler.lower.table_code import packed_code, table_code
from reasoner.errors import ShapeError
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import literal, sh, xsd
from reasoner.reasoning.driver.function_tables import FunctionTables
from reasoner.sparql.expressions import FAIL
from reasoner.sparql.values.bytecode import ARITIES
from reasoner.sparql.values.datatypes import NUMBERS
from reasoner.sparql.values.unsupported import UnsupportedError
from tests.runtime import terms
from tests.support import needs_native

pytestmark = needs_native

FACTOR = int(os.environ.get("REASONER_FUZZ", "1"))
FUNCTIONS = {
    **{name: list(counts[:4]) for name, counts in ARITIES.items() if not name.islower()},
    **{"!=": [2], "NOT IN": [1, 3], "+": [1, 2], "-": [1, 2]},
    **{datatype: [1] for datatype in (*NUMBERS, xsd("string"), xsd("boolean"))},
}
for _name in ("REGEX", "REPLACE"):
    del FUNCTIONS[_name]


def answer_width(table, asked):
    """How many columns the answer has, for a question with so many."""
    match table:
        case CallTable() | LanguageTable():
            return asked + 1
        case LineTable():
            return asked + 2
        case GroupTable(keys, aggregates):
            return max(keys + len(aggregates), 1)
        case SliceTable(keys, kept):
            return keys + kept + 1
    return asked


class Comparison:
    """Answers tables in both ways, and counts how often the library could."""

    def __init__(self, has_fallback=False):
        self.decided = self.undecided = 0
        self._has_fallback = has_fallback

    def check(self, table, questions):
        """A question is a list of rows of terms. A number in a row stands for itself."""
        from reasoner.engines._kernel import answer_table

        code, numbering = (
            array("i", table_code(table, has_fallback=self._has_fallback)),
            Numbering(),
        )
        reference = FunctionTables(numbering, None, None)
        for rows in questions:
            coded = {tuple(c if isinstance(c, int) else numbering.code(c) for c in r) for r in rows}
            asked = columns_of(list(coded))
            width = answer_width(table, len(asked))
            found = answer_table(code, asked, width, numbering.terms, numbering.code)
            if found is None or found[1][0]:
                self.undecided += 1
                continue
            self.decided += 1
            ours = sorted(zip(*(array("i", data) for data in found[0]), strict=True))
            theirs = sorted(zip(*reference.answer(table, asked), strict=True))
            assert ours == theirs, (table, rows, numbering.terms[-2:])

    def assert_mostly_decided(self, share=0.9):
        assert self.decided >= share * (self.decided + self.undecided) > 0


def related(random, count):
    """Terms that a function is likely to take together."""
    datatype = random.choice(terms.DATATYPES)
    make = random.choice(
        [terms.term, terms.term, terms.number, terms.string, lambda r: terms.typed(r, datatype)]
    )
    return [make(random) for _ in range(count)]


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_a_function(name):
    random, comparison = Random(name), Comparison()
    for count in FUNCTIONS[name]:
        rows = [related(random, max(count, 1)) for _ in range(400 * FACTOR)]
        if name == "SUBSTR":
            small = [f'"{n / 2}"^^{xsd("decimal")}' for n in range(-3, 12)]
            rows += (
                [terms.string(random), *random.choices(small, k=count - 1)] for _ in range(400)
            )
        comparison.check(CallTable([name, *range(count)]), ([row] for row in rows))
    comparison.assert_mostly_decided(0.8)


@pytest.mark.parametrize("datatype", terms.DATATYPES, ids=lambda iri: iri.split("#")[1][:-1])
def test_a_datatype(datatype):
    random, comparison = Random(datatype), Comparison()
    pairs = [[terms.typed(random, datatype) for _ in range(2)] for _ in range(300 * FACTOR)]
    for expression in ([sh("DatatypeConstraintComponent"), 0, datatype], ["=", 0, 1], ["<=", 0, 1]):
        comparison.check(CallTable(expression), ([pair] for pair in pairs))
    comparison.assert_mostly_decided(0.99)


@pytest.mark.parametrize(
    ("component", "parameters"),
    [
        *((f"{end}{way}clusive", [1]) for end in ("Min", "Max") for way in ("In", "Ex")),
        *((name, [1]) for name in ("LessThan", "LessThanOrEquals")),
        *((f"{end}Length", [f'"3"^^{xsd("integer")}']) for end in ("Min", "Max")),
        *(("NodeKind", [sh(kind)]) for kind in ("IRI", "BlankNode", "Literal", "Other")),
        *(("NodeKind", [sh(kind)]) for kind in ("BlankNodeOrIRI", "BlankNodeOrLiteral")),
        *(("LanguageIn", tags) for tags in ([], ['"*"'], ['"EN"', '""'], ['"en-gb"', '"d"'])),
        *(("Pattern", pattern) for pattern in (['"a"'], ['"^A"', '"i"'], ['"("'], ['"a"@en'])),
        ("Datatype", ["<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>"]),
    ],
)
def test_a_term_test(component, parameters):
    random, comparison = Random(component), Comparison()
    table = FailureTable([(7, [sh(f"{component}ConstraintComponent"), 0, *parameters])], 1)
    rows = (related(random, 1 + parameters.count(1)) for _ in range(300 * FACTOR))
    comparison.check(table, ([[7, 0, *row]] for row in rows if all(row)))
    comparison.assert_mostly_decided(0.99)


@pytest.mark.parametrize("has_fallback", [False, True])
@pytest.mark.parametrize("name", ["REGEX", "REPLACE"])
def test_patterns(name, has_fallback):
    random, comparison, refused = Random(name), Comparison(has_fallback), 0
    for _ in range(150 * FACTOR):
        template = [literal(random.choice(["", "[$0]", "$1-$2", r"\$$10", "$", "é"]))]
        flags = literal(random.choice(["", "", "i", "m", "s", "q"]))
        call = [name, 0, literal(terms.pattern(random)), *template * (name == "REPLACE"), flags]
        try:
            comparison.check(CallTable(call), ([[terms.string(random)]] for _ in range(20)))
        except UnsupportedError:
            refused += 1
    assert refused <= (name == "REPLACE") * 50 * FACTOR
    comparison.assert_mostly_decided(0.6 if has_fallback else 1)


def test_matching_takes_linear_time():
    comparison = Comparison()
    comparison.check(FilterTable(["REGEX", 0, '"^(a+)+$"']), [[[literal("a" * 100_000 + "b")]]])
    comparison.assert_mostly_decided(1)


@pytest.mark.parametrize("pattern", [r"(a)\1", "(?=a)", "(?<!a)b", "(?>a)", "a*+", "a{0,999999}"])
def test_a_pattern_that_needs_backtracking_is_refused(pattern):
    with pytest.raises(UnsupportedError, match="regular expression"):
        table_code(FilterTable(["REGEX", 0, literal(pattern)]))


def random_table(random):
    def flag():
        return random.random() < 0.5

    function = random.choice(["COUNT", "MIN", "MAX", "SAMPLE", "SUM", "AVG", "GROUP_CONCAT"])
    keys = random.randint(0, 1)
    return random.choice(
        [
            LineTable(keys),
            GroupTable(keys, []),
            GroupTable(keys, [("COUNT", [1, 2][: random.randint(0, 2)], flag(), " ")]),
            *[GroupTable(keys, [(function, 1, flag(), "; "), ("COUNT", 2, flag(), " ")])] * 4,
            *(
                SliceTable(keys, 1, [flag()] * flag(), flag(), random.randint(0, 2), limit)
                for limit in (None, None, 0, 2)
            ),
        ]
    )


def test_tables_of_groups():
    random, comparison = Random(0), Comparison()
    for _ in range(1000 * FACTOR):
        pool = related(random, 6)
        rows = [[random.choice(["_:a", "_:b"]), *random.choices(pool, k=2)] for _ in range(8)]
        comparison.check(random_table(random), [rows])
    comparison.check(LanguageTable(), [[[1, terms.string(random)] for _ in range(20)]])
    comparison.assert_mostly_decided(0.97)


def answer_beside_the_native_engine(table, *column):
    numbering = Numbering()
    asked = [array("i", map(numbering.code, column))]
    answers = FunctionTables(numbering, None, None).answer(
        table, asked, packed_code(table, answer_width(table, 1))
    )
    return {numbering.term(code) for code in answers[-1]}


def test_python_answers_what_the_library_leaves():
    answer = answer_beside_the_native_engine
    digits = '"1"', '"\u0663"'
    assert answer(FilterTable(["REGEX", 0, r'"\\d"']), *digits, '"a"', '"é"') == set(digits)
    assert answer(FilterTable(["REGEX", 0, r'"(a)\\1"']), '"aa"', '"ab"') == {'"aa"'}
    assert answer(CallTable(["UCASE", 0]), '"a"', '"é"') == {'"A"', '"É"'}
    assert answer(FilterTable(["ISLITERAL", 0]), '"\ud800"') == {'"\ud800"'}
    with pytest.raises(ShapeError, match="no such function"):
        answer(FilterTable([">", [FAIL, '"no such function"'], None]), '"a"')


def test_damaged_code_is_refused_or_harmless():
    from reasoner.engines._kernel import answer_table

    random, numbering, refused = Random(0), Numbering(), 0
    asked = [array("i", [numbering.code(terms.term(random)) for _ in range(5)]) for _ in range(3)]
    replacing = CallTable(["REPLACE", ["LCASE", 0], '"(a|b)+?c*"', '"$1"'])
    for _ in range(2000 * FACTOR):
        table = random.choice([replacing, random_table(random)])
        code = array("i", table_code(table, has_fallback=True))
        code[random.randrange(len(code))] = random.choice([-1, 0, 1, 2, 3, 5, 40, 2**31 - 1])
        try:
            answer_table(code, asked, answer_width(table, 3), numbering.terms, numbering.code)
        except (ValueError, KeyError):
            refused += 1
    assert 500 * FACTOR < refused < 1900 * FACTOR
