import datetime
import random
import subprocess
import sys
from pathlib import Path

import pyoxigraph
import pytest

from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.terms import SH, TRUE, XSD, datatype_of, literal, text_of, xsd
from reasoner.sparql.expressions import Call, Var
from reasoner.sparql.parse import parse_query
from reasoner.sparql.values.aggregate import aggregate, sort_key
from reasoner.sparql.values.compare import equal, order
from reasoner.sparql.values.datatypes import is_well_formed
from reasoner.sparql.values.evaluate import compile_expression
from reasoner.sparql.values.numeric import MAX_DIGITS
from reasoner.sparql.values.strings import MAX_LENGTH

LINES = Path(__file__).with_name("expressions.txt").read_text(encoding="utf-8").splitlines()
STORE = pyoxigraph.Store()


def parse(text):
    return parse_query(f"ASK {{ FILTER ({text}) }}", {"xsd": XSD, "sh": SH}).pattern.condition


def value(text):
    return compile_expression(parse(text), [])([])


def call(name, *terms):
    names = [f"v{number}" for number in range(len(terms))]
    return compile_expression(Call(name, tuple(map(Var, names))), names)(terms)


@pytest.mark.parametrize("line", [line for line in LINES if line and line[0] != "#"])
def test_expression(line):
    expression, wanted = line.split(" => ")
    assert value(expression) == (None if wanted == "error" else parse(wanted))


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("boolean", "true|0", "True||none"),
        ("integer", "+0|-007|" + "9" * 5000, " 1|1\n|1.0|1_0|\u0663|"),
        ("long", "-9223372036854775808|" + "0" * 30 + "1", "9223372036854775808|1" + "0" * 30),
        ("unsignedByte", "255|-0", "256|-1"),
        ("negativeInteger", "-1", "0|-0"),
        ("decimal", "1.|.5|-0.0", ".|1e3|NaN"),
        ("double", "1|.5E-3|INF|+INF|NaN", "inf|-NaN|1e|Infinity"),
        (
            "date",
            "2000-02-29|0000-02-29|-0004-02-29Z",
            "1900-02-29|2001-04-31|02001-01-01|01-01-01",
        ),
        (
            "dateTime",
            "2000-01-01T24:00:00.0+14:00",
            "2000-01-01T24:00:00.01|2000-01-01|2000-01-01T1:00:00",
        ),
        ("dateTimeStamp", "2000-01-01T00:00:00Z", "2000-01-01T00:00:00"),
        ("time", "23:59:59.999-13:59", "23:59:60|12:00|12:00:00+14:01"),
        ("gMonthDay", "--02-29", "--02-30"),
        ("gYear", "2000|-0001Z", "200"),
        ("duration", "P1Y2M3DT4H5M6.7S|-PT0S", "P|PT|P1YT|P1S|P-1D|P1M1Y"),
        ("yearMonthDuration", "P1Y", "P1D"),
        ("dayTimeDuration", "PT1M", "P1M"),
        ("hexBinary", "|0aFF", "0|0g"),
        ("base64Binary", "|QQ==|QUI=|QU JD", "Q|QR==|QUJD |=QUJ"),
        ("language", "en-GB", "en_GB|"),
        ("token", "a b|", "a  b| a|a\tb"),
        ("NCName", "é-1", "a:b|1a"),
        ("string", "|\n", "\0"),
    ],
    ids=lambda text: text[:16].encode("unicode_escape").decode(),
)
def test_lexical_spaces(name, good, bad):
    texts = dict.fromkeys(good.split("|"), True) | dict.fromkeys(bad.split("|"), False)
    assert {text: is_well_formed(literal(text, xsd(name))) for text in texts} == texts


def random_number(source):
    digits = source.randint(-999, 999)
    return source.choice(
        [f"({digits})", f"({digits}.25)", f"({digits}e-2)", f"xsd:float({digits}.1)"]
    )


def random_string(source):
    text = "".join(source.choices('abAé\U0001f600" ', k=source.randint(0, 3)))
    return literal(text, language=source.choice([None, None, "en", "de"]))


def random_moment(source):
    day = datetime.datetime(1999, 12, 30) + datetime.timedelta(hours=source.randint(0, 90))
    return literal(day.isoformat() + source.choice(["", "Z", "-05:00", "+13:30"]), xsd("dateTime"))


@pytest.mark.parametrize(
    ("make", "forms"),
    [
        (random_number, "{} + {}|{} - {}|{} * {}|{} < {}|{} >= {}|ABS({})|CEIL({})|FLOOR({})|-{}"),
        (random_number, "xsd:integer({})|xsd:double({})|xsd:boolean({})|IF({}, 1, 2)"),
        (
            random_string,
            "STRBEFORE({}, {})|STRAFTER({}, {})|CONTAINS({}, {})|CONCAT({}, {})|{} = {}",
        ),
        (
            random_string,
            "UCASE({})|STRLEN({})|ENCODE_FOR_URI({})|SHA1({})|SUBSTR({}, 2, 1)|LANG({})",
        ),
        (random_string, "REPLACE({}, '[^a](.)', '$1$1', 'i')|REGEX({}, '^.b?$')"),
        (random_moment, "{} < {}|{} >= {}|YEAR({})|DAY({})|HOURS({})|TZ({})|TIMEZONE({})"),
    ],
)
def test_random_calls_agree_with_pyoxigraph(make, forms):
    source = random.Random(0)
    for form in forms.split("|") * 60:
        text = form.format(make(source), make(source))
        ((theirs,),) = STORE.query(f"SELECT ({text} AS ?v) {{}}", prefixes={"xsd": XSD})
        ours = value(text)
        assert (ours is None) == (theirs is None), text
        if ours is not None:
            assert datatype_of(ours) == datatype_of(str(theirs)), text
            assert equal(ours, str(theirs)), text


def test_the_calendar_agrees_with_python():
    source = random.Random(0)
    for _ in range(300):
        start, end = (datetime.date.fromordinal(source.randint(1, 3_652_059)) for _ in range(2))
        a, b = (literal(day.isoformat(), xsd("date")) for day in (start, end))
        gap = call("-", b, a)
        assert text_of(gap) == f"{'-' * (end < start)}P{abs((end - start).days)}D"
        assert call("+", a, gap) == b


@pytest.mark.parametrize("name", ["BNODE", "UUID", "STRUUID", "RAND"])
def test_fresh_values_are_functions_of_their_arguments(name):
    rows = [('"s"',), ('"s"', None), ('"s"', None, TRUE), ('"s"', TRUE, None), ('"t"',), ()]
    results = [call(name, *row) for row in rows]
    assert results == [call(name, *row) for row in rows]
    assert len(set(results)) == len(rows)


def test_growth_is_limited():
    long = literal("9" * (MAX_DIGITS // 2 + 1), xsd("integer"))
    assert len(text_of(call("+", long, long))) == MAX_DIGITS // 2 + 2
    with pytest.raises(LimitError, match="digits"):
        call("*", long, long)
    half = '"' + "a" * (MAX_LENGTH // 2 + 1) + '"'
    with pytest.raises(LimitError, match="characters"):
        call("CONCAT", half, half)


@pytest.mark.parametrize("text", ["<urn:f>(1)", "xsd:integer(1, 2)", "EXISTS {}"])
def test_what_cannot_be_evaluated_is_refused(text):
    with pytest.raises(ShapeError):
        value(text)


def test_string_functions_import_nothing_dear():
    script = """
import sys
from reasoner.sparql.values.evaluate import Call, compile_expression
for call in Call("STR", ("<urn:a>",)), Call("=", ('"a"', '"b"')):
    assert compile_expression(call, [])([])
print(*{"decimal", "re2", "regex", "hashlib", "pyoxigraph"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize(
    ("function", "members", "wanted"),
    [
        ("COUNT", "1 1 ?u", "2"),
        ("SUM", "1e16 1e0 -1e16 1e0", "0.0E0"),
        ("SUM", "1 ?u", "?u"),
        ("SUM", "1 'a'", "?u"),
        ("SUM", "", "0"),
        ("AVG", "1 2", "1.5"),
        ("MIN", "10 09 ?u", "09"),
        ("MAX", "xsd:a 1", "1"),
        ("SAMPLE", "", "?u"),
        ("GROUP_CONCAT", "'b'@en 10 9", "'9,10,b'"),
    ],
)
def test_aggregates_ignore_the_order_of_values(function, members, wanted):
    terms = [value(member) for member in members.split()]
    for seed in range(5):
        random.Random(seed).shuffle(terms)
        assert aggregate(function, terms, distinct=False, separator=",") == value(wanted)


def test_the_sort_order_is_total_and_agrees_with_less_than():
    source = random.Random(0)
    terms = {value(make(source)) for make in (random_number, random_string, random_moment) * 25}
    others = "1 01 1.0 0e0/0 1e0/0 true false xsd:a BNODE() 'x'^^xsd:int 'a'^^xsd:token ?u"
    terms |= set(map(value, others.split()))
    terms |= {literal(text, xsd("duration")) for text in ("P1M", "P30D", "P32D", "-P1Y")}
    ordered = sorted(terms, key=sort_key)
    assert ordered[0] is None
    for index, left in enumerate(ordered[1:], 1):
        for right in ordered[index + 1 :]:
            assert sort_key(left) < sort_key(right)
            assert order(left, right) != 1
