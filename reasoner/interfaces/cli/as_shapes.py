"""The commands as RDF, read from their own signatures.

A command is a class and a node shape: its instances are invocations, with a property for each
argument. So the graph is a shapes graph that says whether a command line is well-formed.
"""

from collections.abc import Iterator
from enum import Enum
from itertools import count
from typing import Any

from reasoner.interfaces.cli.app import COMMANDS, command_named
from reasoner.interfaces.cli.parameters import LISTS, REQUIRED, base_type, flag_of, parameters_of
from reasoner.rdf.path_rdf import list_triples
from reasoner.rdf.terms import LABEL, RDFS, STRING, TRUE, TYPE, Term, Triple, literal, sh, xsd
from reasoner.rdf.write import serialize

PREFIXES = {
    "cli": "urn:reasoner:cli:",
    "command": "urn:reasoner:command:",
    "arg": "urn:reasoner:argument:",
}
_DATATYPES = {bool: xsd("boolean"), int: xsd("integer"), float: xsd("decimal")}
_ONE = literal("1", xsd("integer"))


def commands_turtle() -> str:
    return serialize(commands_triples(), "turtle", prefixes=PREFIXES).decode()


def commands_triples() -> Iterator[Triple]:
    for name in COMMANDS:
        command = command_named(name)
        node = _term("command", name)
        for kind in (_term("cli", "Command"), f"<{RDFS}Class>", sh("NodeShape")):
            yield node, TYPE, kind
        yield node, LABEL, literal(name)
        yield node, f"<{RDFS}comment>", literal(" ".join((command.__doc__ or "").split()))
        yield node, sh("closed"), TRUE
        yield from _listed(node, sh("ignoredProperties"), [TYPE], name)
        declared = parameters_of(command).items()
        for place, (own, (kind, parameter, default)) in enumerate(declared, start=1):
            key = flag_of(own).removeprefix("--")
            shape = _term("command", f"{name}.{key}")
            yield node, sh("property"), shape
            yield shape, sh("path"), _term("arg", key)
            yield shape, sh("name"), literal(key)
            yield shape, sh("order"), _value(place)
            yield shape, TYPE, sh("PropertyShape")
            yield shape, sh("description"), literal(parameter.help)
            if parameter.positional:
                yield shape, _term("cli", "positional"), TRUE
            else:
                flags = filter(None, (f"--{key}", parameter.short))
                yield from ((shape, _term("cli", "flag"), literal(flag)) for flag in flags)
            yield from _values(shape, f"{name}.{key}", kind, default)


def _values(shape: Term, label: str, annotation: Any, default: object) -> Iterator[Triple]:
    kind = base_type(annotation)
    if default is REQUIRED:
        yield shape, sh("minCount"), _ONE
    if annotation not in LISTS:
        yield shape, sh("maxCount"), _ONE
    if kind is float:
        options = {f"_:{label}.{name}": xsd(name) for name in ("integer", "decimal", "double")}
        yield from ((option, sh("datatype"), datatype) for option, datatype in options.items())
        yield from _listed(shape, sh("or"), list(options), label)
    else:
        yield shape, sh("datatype"), _DATATYPES.get(kind, STRING)
    if issubclass(kind, Enum):
        yield from _listed(shape, sh("in"), list(map(_value, kind)), label)
    if isinstance(default, str | int | float | Enum):
        yield shape, sh("defaultValue"), _value(default)


def _term(prefix: str, name: str) -> Term:
    return f"<{PREFIXES[prefix]}{name}>"


def _value(value: object) -> Term:
    plain = value.value if isinstance(value, Enum) else value
    text = str(plain).lower() if isinstance(plain, bool) else str(plain)
    return literal(text, _DATATYPES.get(type(plain), STRING))


def _listed(subject: Term, predicate: Term, items: list[Term], label: str) -> Iterator[Triple]:
    head, triples = list_triples(items, map(f"_:{label}.{{}}".format, count()).__next__)
    yield from ((subject, predicate, head), *triples)
