"""Lowering applications into a side program, and checking them against the model's ontology."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from operator import itemgetter

from reasoner.advice.survey.applications import Applications
from reasoner.advice.survey.borrow import borrowed, parts_named
from reasoner.advice.survey.draft import STAGE, ProgramDraft, named_apart
from reasoner.advice.survey.manifests import with_counting
from reasoner.advice.survey.needs import Application
from reasoner.advice.survey.point_details import OF_REFERENCES, OF_VALUES
from reasoner.advice.survey.side_program import Lowered
from reasoner.advice.survey.unfold import Unfolder
from reasoner.advice.terms.adviser import adviser_of
from reasoner.base.columns import take
from reasoner.base.digraph import closure
from reasoner.base.gaps import Gap
from reasoner.compiler.imports.term_gaps import with_names, with_place
from reasoner.compiler.lower.builder import atom
from reasoner.compiler.lower.remarks import said_of
from reasoner.engines.logic.ir import ANY, Origin
from reasoner.errors import InputError
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.numbering import positions
from reasoner.rdf.paths import Path
from reasoner.rdf.read import read
from reasoner.rdf.terms import (
    SH,
    SUBCLASS_OF,
    TYPE,
    Term,
    Triple,
    is_blank,
    is_iri,
    literal,
    sh,
    xsd,
)
from reasoner.reasoning.ontology.flaws import first_line
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.ontology.shape_terms import undefined_in_shapes
from reasoner.shapes.algebra import (
    Closed,
    Conforms,
    Satisfies,
    Shape,
    Sparql,
    SparqlTarget,
    references,
)
from reasoner.shapes.parse import parse_schema
from reasoner.shapes.reader import Reader

_DETAILS = "d_"
_QUALIFIED_COUNTS = sh("qualifiedMinCount"), sh("qualifiedMaxCount")
_TARGETING = f"<{SH}target"


def lower_applications(
    ontology: Ontology, apps: Applications, columns: Mapping[str, Path]
) -> Lowered:
    """The legend has the applications, the number of each path of details, the gaps, the warnings,
    the prefixes and the names of the shapes. `columns` are further paths to follow from a value.
    """
    given, imported = read(apps.own, blank_prefix="a"), read(apps.imported, blank_prefix="i")
    documents = Graph.of([*given, *imported], {**imported.prefixes, **given.prefixes})
    graph = _whole_shapes(ontology, documents)
    schema, reader = parse_schema(graph), Reader(graph)
    described, own = ({s for s, _, _ in each} for each in (documents, given))
    shapes = [shape for node, shape in schema.shapes.items() if shape.targets and node in own]
    if not shapes:
        raise InputError(
            "there is no application here: no shape has a target",
            where=", ".join(source.name for source in apps.given[:3]),
            hint="Give each application's shape a sh:targetClass, or another target.",
        )
    draft = ProgramDraft(ontology, schema, Names(graph.prefixes))
    unfolder = Unfolder(draft, reader)

    def used_by(nodes: Iterable[Term]) -> list[Shape]:
        below = closure(nodes, lambda node: references(schema.shapes[node]))
        return [schema.shapes[node] for node in below]

    def is_theirs(shape: Shape) -> bool:
        """A shape that is described nowhere has a doubt, which is the applications' too."""
        return shape.node in described or not ontology.about(shape.node)

    names = [(is_blank(s.node) and unfolder.name_of(s.node)) or draft.label(s.node) for s in shapes]
    applications = [
        Application(
            shape.node,
            name,
            draft.aim(shape),
            draft.watch(Conforms(shape.node), shape.node),
            any(used.doubts and is_theirs(used) for used in used_by([shape.node])),
            unfolder.needs(shape),
        )
        for name, shape in named_apart(sorted(zip(names, shapes, strict=True), key=itemgetter(0)))
    ]
    reached = used_by(shape.node for shape in shapes)
    theirs = list(filter(is_theirs, reached))
    gaps = [*_undefined_terms(ontology, apps, documents), *_doubts(draft, theirs, described)]
    gaps += _missing_imports(ontology, apps)
    warnings = [*given.warnings, *imported.warnings]
    warnings += (said_of(draft.label(s.node), note) for s in theirs for note in s.notes)
    paths = {**OF_VALUES, **OF_REFERENCES, **{f"={name}": path for name, path in columns.items()}}
    labels = {shape.node: draft.label(shape.node) for shape in reached}
    legend = applications, _lower_details(draft, paths), gaps, warnings, documents.prefixes, labels
    return draft.finish(legend, documents, _predicates(reached, list(paths.values())))


def _whole_shapes(ontology: Ontology, documents: Graph) -> Graph:
    """The documents' shapes, with what they use of the ontology's.

    A `sh:qualifiedValueShape` without a count asks for nothing, and so is an optional input.
    """
    defined = {s for s, p, _ in documents if p.startswith(SH, 1) and not p.startswith(_TARGETING)}
    targeted = {s for s, p, _ in documents if p.startswith(_TARGETING)}
    wanted = filter(is_iri, (parts_named(documents) | targeted) - defined)
    triples = with_counting([*documents, *borrowed(ontology, wanted, without=[sh("rule")])])
    uncounted = {s for s, p, _ in triples if p == sh("qualifiedValueShape")}
    uncounted -= {s for s, p, _ in triples if p in _QUALIFIED_COUNTS}
    none = literal("0", xsd("integer"))
    optional: list[Triple] = [(node, _QUALIFIED_COUNTS[0], none) for node in sorted(uncounted)]
    return Graph.of([*triples, *optional], {**ontology.prefixes, **documents.prefixes})


def _lower_details(draft: ProgramDraft, paths: Mapping[str, Path]) -> dict[str, int]:
    """Have the paths followed from each focus node and bound value, by an evaluator of its own,
    since the first cannot need what rests on its verdicts. Gives each path's number.
    """
    evaluator, builder = draft.evaluators.make(STAGE, _DETAILS), draft.builder
    of_values, of_references = evaluator.new(), evaluator.new()
    evaluator.demands(of_values, OF_VALUES["reference"], of_references)
    for source in (atom("v_bound", ANY, ANY, "v"), atom("v_checked", ANY, "v")):
        builder.add(atom(_DETAILS + "need", of_values, "v"), [source], Origin("core", "details"))
    builder.keep(_DETAILS + "value")
    numbers = {
        name: evaluator.reads(of_references if name in OF_REFERENCES else of_values, path)
        for name, path in paths.items()
    }
    draft.evaluators.finish(evaluator)
    return numbers


def _predicates(shapes: Sequence[Shape], paths: Sequence[Path]) -> set[Term] | None:
    """A superset of the predicates that the shapes and paths read: every IRI in them. None if
    they may read any, as a query or a closed shape may.
    """
    iris = {TYPE, SUBCLASS_OF}
    parts: list[object] = [*paths, *((s.path, s.targets, s.constraints) for s in shapes)]
    for part in parts:
        if isinstance(part, Closed | Satisfies | Sparql | SparqlTarget):
            return None
        if isinstance(part, tuple):
            parts += part
        elif is_dataclass(part):
            parts += (getattr(part, field.name) for field in fields(part))
        elif isinstance(part, str) and part.startswith("<"):
            iris.add(part)
    return iris


def _undefined_terms(ontology: Ontology, apps: Applications, documents: Graph) -> Iterator[Gap]:
    terms = ontology.numbering()
    codes = terms.codes_of(documents.terms)
    both = zip(ontology.triples, documents.columns, strict=True)
    s, p, o = (positions(theirs[: ontology.written] + take(codes, own)) for theirs, own in both)
    whole = Graph(terms.terms, s, p, o, {**ontology.prefixes, **documents.prefixes})
    sources = [*apps.own, *apps.imported]
    for source, text, term, role in undefined_in_shapes(sources, whole, ontology.namespaces):
        placed = with_place(text, source.name, first_line(source, term)) if source.path else text
        near = list(map(Names(whole.prefixes).short, _meant(ontology, term, role) if role else ()))
        yield Gap("undefined-term", with_names(placed, near))


def _meant(ontology: Ontology, term: Term, role: str) -> Sequence[Term]:
    advice = adviser_of(ontology).advice(term, "undefined-term", role)
    return [advice.replacement] if advice.replacement else advice.candidates[:3]


def _doubts(draft: ProgramDraft, shapes: Sequence[Shape], described: set[Term]) -> Iterator[Gap]:
    """What the applications' authors may have meant, and is not done."""
    schema = draft.schema
    for text in schema.doubts:
        if (subject := schema.subjects.get(text)) is None or subject in described:
            yield Gap("unchecked-shape", text)
    for shape in shapes:
        texts = [*shape.faults, *shape.doubts]
        if shape.rules:
            texts.append("an application's rules are not run\nPass them with --add-shapes.")
        yield from (Gap("unchecked-shape", said_of(draft.label(shape.node), t)) for t in texts)


def _missing_imports(ontology: Ontology, apps: Applications) -> Iterator[Gap]:
    for iri in apps.missing:
        if f"<{iri}>" not in ontology.defined:
            yield Gap(
                "missing-import",
                f"the applications import <{iri}>, which was not found\n"
                "Pass its file with --apps too, or its folder with --ontology-dir.",
            )
