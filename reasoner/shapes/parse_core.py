"""Parses the constraints of SHACL Core, such as `sh:class` and `sh:minCount`."""

from __future__ import annotations

from collections.abc import Iterator

from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import FIRST, Term, is_blank, is_iri, is_literal, literal, sh, xsd
from reasoner.shapes.algebra import (
    BOTTOM,
    TOP,
    And,
    Closed,
    Compare,
    Conforms,
    Constraint,
    Count,
    ExactlyOne,
    Formula,
    InstanceOf,
    Not,
    OneOf,
    Or,
    Test,
    UniqueLang,
)
from reasoner.shapes.reader import Reader
from reasoner.shapes.vocabulary import COMPONENT_OF, NODE_KINDS, PATH_FORMS, RANGES, UNSUPPORTED

_NODE_KINDS = frozenset(map(sh, NODE_KINDS))
_AT_MOST_ONCE = frozenset(
    [*RANGES, "datatype", "nodeKind", "minCount", "maxCount", "minLength", "maxLength", "in"]
)
_PAIRS = ("equals", "disjoint", "lessThan", "lessThanOrEquals")
_NEED_A_PATH = frozenset(["minCount", "maxCount", "lessThan", "lessThanOrEquals", "uniqueLang"])


def core_constraints(
    reader: Reader, node: Term, path: Path | None, name: str
) -> Iterator[Constraint]:
    """The constraints that the parameter `name` puts on the shape `node`."""
    values = reader.values(node, name)
    if len(values) > 1 and name in _AT_MOST_ONCE:
        reader.note(f"sh:{name} may have only one value; all {len(values)} are applied")
    if path is None and name in _NEED_A_PATH:
        remark = reader.note if name.startswith("lessThan") else reader.doubt
        remark(f"sh:{name} needs a sh:path; here its one value is the focus node itself")
    for value in values:
        _refuse_draft_form(reader, name, value)
        formula = _of_each_value(reader, node, name, value)
        if formula is not None:
            yield Constraint(COMPONENT_OF[name], formula, True)
        else:
            for formula in _of_focus(reader, node, path, name, value):
                yield Constraint(COMPONENT_OF[name], formula, False)


def _refuse_draft_form(reader: Reader, name: str, value: Term) -> None:
    """SHACL 1.2 allows more kinds of value for some parameters."""
    is_list = is_blank(value) and reader.index.objects(value, FIRST)
    if name in ("class", "datatype", "nodeKind") and is_list:
        raise ShapeError(f"a list as the value of sh:{name} is {UNSUPPORTED}; use sh:or")
    if name in _PAIRS and is_blank(value) and (is_list or reader.about(value).keys() & PATH_FORMS):
        raise ShapeError(f"a path as the value of sh:{name} is {UNSUPPORTED}")
    if (name, value) in (("closed", sh("ByTypes")), ("nodeKind", sh("TripleTerm"))):
        raise ShapeError(f"sh:{name} {reader.short(value)} is {UNSUPPORTED}")
    if name in ("class", "hasValue") and reader.is_draft_expression(value):
        raise reader.wrong(name, "a term", value)


def _of_each_value(reader: Reader, node: Term, name: str, value: Term) -> Formula | None:
    component = COMPONENT_OF[name]
    match name:
        case "class":
            if is_literal(value):
                raise reader.wrong(name, "the IRI of one class", value)
            if is_blank(value):
                reader.note("sh:class is a blank node, so only nodes typed with it conform")
            return InstanceOf(value)
        case "datatype":
            return Test(component, (reader.iri(name, value),))
        case "nodeKind":
            if value not in _NODE_KINDS:
                raise reader.wrong(name, "one of sh:" + ", sh:".join(NODE_KINDS), value)
            return Test(component, (value,))
        case "minExclusive" | "minInclusive" | "maxExclusive" | "maxInclusive":
            if not is_literal(value):
                raise reader.wrong(name, "a literal", value)
            return Test(component, (value,))
        case "minLength" | "maxLength":
            return Test(component, (literal(str(reader.count(name, value)), xsd("integer")),))
        case "pattern":
            return Test(component, _pattern(reader, node, value))
        case "languageIn":
            ranges = [reader.string(name, member) for member in reader.members(name, value)]
            return Test(component, tuple(map(literal, ranges)))
        case "in":
            return OneOf(tuple(dict.fromkeys(reader.members(name, value))))
        case "node":
            return _shape(reader, name, value)
        case "not":
            return Not(_shape(reader, name, value))
        case "and" | "or" | "xone":
            shapes = tuple([_shape(reader, name, m) for m in reader.members(name, value)])
            return (And if name == "and" else Or if name == "or" else ExactlyOne)(shapes)
    return None


def _of_focus(
    reader: Reader, node: Term, path: Path | None, name: str, value: Term
) -> Iterator[Formula]:
    match name:
        case "minCount":
            yield _count(path, TOP, reader.count(name, value), None)
        case "maxCount":
            yield _count(path, TOP, 0, reader.count(name, value))
        case "hasValue":
            yield _count(path, OneOf((value,)), 1, None)
        case "qualifiedMinCount":
            for formula in _qualifiers(reader, node):
                yield _count(path, formula, reader.count(name, reader.required(node, name)), None)
        case "qualifiedMaxCount":
            for formula in _qualifiers(reader, node):
                yield _count(path, formula, 0, reader.count(name, reader.required(node, name)))
        case "equals" | "disjoint" | "lessThan" | "lessThanOrEquals":
            yield Compare(name, path, reader.iri(name, value))
        case "uniqueLang":
            if reader.flag(node, name) and path is not None:
                yield UniqueLang(path)
        case "closed":
            if reader.flag(node, name):
                yield Closed(path, _allowed(reader, node))


def _count(path: Path | None, formula: Formula, least: int, most: int | None) -> Formula:
    """The formula for one bound of a count. With no path, the one value is the focus node."""
    if path is not None:
        return Count(path, formula, least, most)
    if least:
        return formula if least == 1 else BOTTOM
    return Not(formula) if most == 0 else TOP


def _shape(reader: Reader, name: str, value: Term) -> Conforms:
    # QUDT has a list for the `sh:node` of `qudt:value`, which buildings use, so that is a doubt.
    if name != "node" and not reader.about(value) and reader.index.objects(value, FIRST):
        raise ShapeError(f"sh:{name} needs a shape, not a list")
    return reader.shape(name, value)


def _pattern(reader: Reader, node: Term, value: Term) -> tuple[Term, ...]:
    from reasoner.sparql.values.regex import check_pattern

    pattern = reader.string("pattern", value)
    written = reader.optional(node, "flags")
    flags = "" if written is None else reader.string("flags", written)
    try:
        check_pattern(pattern, flags)
    except (ShapeError, LimitError) as error:
        raise ShapeError(f"sh:pattern: {error.what}") from None
    return (literal(pattern), literal(flags)) if flags else (literal(pattern),)


def _qualifiers(reader: Reader, node: Term) -> Iterator[Formula]:
    name = "qualifiedValueShape"
    shapes = reader.values(node, name)
    if not shapes:
        reader.doubt("a qualified count has no effect without sh:qualifiedValueShape")
        return
    if len(shapes) > 1:
        reader.note(f"sh:{name} may have only one value; all {len(shapes)} are applied")
    siblings: set[Term] = set()
    if reader.flag(node, "qualifiedValueShapesDisjoint"):
        for parent in reader.index.subjects(sh("property"), node):
            for sibling in reader.values(parent, "property"):
                siblings.update(reader.values(sibling, name))
    others = [Not(reader.shape(name, sibling)) for sibling in sorted(siblings.difference(shapes))]
    for shape in shapes:
        own = _shape(reader, name, shape)
        yield And((own, *others)) if others else own


def _allowed(reader: Reader, node: Term) -> tuple[Term, ...]:
    name = "ignoredProperties"
    allowed = {
        reader.iri(name, member)
        for head in reader.values(node, name)
        for member in reader.members(name, head)
    }
    for shape in reader.values(node, "property"):
        allowed.update(filter(is_iri, reader.values(shape, "path")))
    return tuple(sorted(allowed))
