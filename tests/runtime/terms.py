"""Random terms and patterns, many of them on the edge of what their datatype allows."""

import struct

from reasoner.rdf.terms import LANG_STRING, literal, xsd
from reasoner.sparql.values.datatypes import INTEGERS, KNOWN

DATATYPES = sorted(KNOWN)
_ESCAPES = r"\d \w \W \s \b \B \Z \n \i [ab] [^a] [a-z-[b]] \p{Lu} [\P{L}0]"
_LETTERS = [*'aabbAB01 -_.:/#kK\n\t"\\é߷İßΣ\u0663\u212a\U0001f600\0\uffff\x7f']


def text(random):
    return "".join(random.choices(_LETTERS[: random.choice([4, 14, 99])], k=random.randint(0, 6)))


def _digits(random, most=22):
    count = random.choice([1, 1, 1, 2, 3, random.randint(1, most)])
    return "".join(random.choices(random.choice(["0123456789", "09", "05"]), k=count))


def _sign(random):
    return random.choice(["", "", "-", "+"])


def _integer(random):
    bound = 2 ** random.choice([7, 8, 15, 16, 31, 32, 53, 63, 64]) + random.randint(-1, 1)
    return _sign(random) + random.choice([_digits(random), _digits(random), str(bound)])


def _decimal(random):
    parts = random.choice([_digits(random), "0", ""]), random.choice([_digits(random), "5", ""])
    return _sign(random) + ".".join(parts)


def _real(random):
    return random.choice(
        [
            _decimal(random),
            _integer(random),
            f"{_decimal(random)}{random.choice('eE')}{_sign(random)}{_digits(random, 3)}",
            repr(struct.unpack("d", random.randbytes(8))[0]),
            repr(2.0 ** random.randint(-1074, 1023)),
            "9007199254740993." + "0" * 900 + random.choice("01"),
            random.choice(["INF", "-INF", "+INF", "NaN", "-0", "0.1", "16777217", "1e39", "-0.5"]),
        ]
    )


def _moment(random, name):
    def one(*options):
        return random.choice(options)

    year = one("2024", "2024", "2023", "1900", "2000", "0000", "-0004", "12024", "02024")
    month, day = one("01", "02", "02", "03", "12", "13"), one("01", "01", "28", "29", "31")
    clock = f"{one('00', '10', '14', '23', '24')}:{one('00', '00', '59')}:{one('00', '00', '60')}"
    clock += one("", "", ".0", ".5", ".50", ".05")
    forms = {
        "date": f"{year}-{month}-{day}",
        "time": clock,
        "gYear": year,
        "gYearMonth": f"{year}-{month}",
        "gMonth": f"--{month}",
        "gMonthDay": f"--{month}-{day}",
        "gDay": f"---{day}",
    }
    zone = one("", "", "Z", "+00:00", "+14:00", "-14:00", "-10:00", "+14:01")
    return forms.get(name, f"{year}-{month}-{day}T{clock}") + zone


def _duration(random):
    def amounts(letters, *values):
        return "".join(random.choice(values) + c for c in letters if random.random() < 0.4)

    date = amounts("YM", "0", "1", "12", "400") + amounts("D", "0", "28", "30", "31", "365")
    clock = amounts("HM", "0", "24", "60") + amounts("S", "0", "60", "0.5", "0.50")
    return f"{random.choice(['', '-'])}P{date}{'T' * bool(clock)}{clock}"


def typed(random, datatype):
    name = datatype.rpartition("#")[2][:-1]
    if datatype in INTEGERS:
        form = _integer(random)
    elif name in ("decimal", "float", "double"):
        form = _decimal(random) if name == "decimal" else _real(random)
    elif name == "boolean":
        form = random.choice(["true", "false", "1", "0"])
    elif name.startswith(("date", "time", "g")):
        form = _moment(random, name)
    elif name.endswith("uration"):
        form = _duration(random)
    elif name.endswith("Binary"):
        form = "".join(random.choices(["aB", "Ab", "AQ", "0 ", "==", "A=", " "], k=2))
    else:
        form = text(random)
    if random.random() < 0.15:
        at = random.randint(0, len(form))
        form = form[:at] + random.choice(["", "", *" 0-.:TZe="]) + form[at + random.randint(0, 1) :]
    return literal(form, datatype)


def number(random):
    return typed(random, xsd(random.choice(["integer", "decimal", "float", "double", "byte"])))


def string(random):
    return literal(text(random), language=random.choice([None, None, None, "en", "en-gb", "de"]))


def term(random):
    return random.choice(
        [
            number,
            string,
            lambda _: typed(random, random.choice(DATATYPES)),
            lambda _: random.choice(
                [
                    *(None, "_:a", "_:b", "<urn:a>", "<urn:é>", xsd("string"), LANG_STRING),
                    *('"1"^^<urn:a>', f'"a"^^{LANG_STRING}', '"*"', '"EN"', '"en-GB"', '"urn:x"'),
                    *('" 1 "', '"1.50"', '"true"', '"1e3"', f'"2"^^{xsd("integer")}'),
                ]
            ),
        ]
    )(random)


def pattern(random, depth=2):
    def item():
        atom = random.choice(
            [
                *"aabb.^$é",
                *_ESCAPES.split(),
                *(f"({kind}{pattern(random, depth - 1)})" for kind in ["", "", "?:"] * depth),
            ]
        )
        return atom + random.choice([*[""] * 8, *"*+?", "*?", "+?", "??", "{2}", "{0,2}", "{1,}"])

    options = random.choice([1, 1, 2])
    return "|".join("".join(item() for _ in range(random.randint(0, 3))) for _ in range(options))
