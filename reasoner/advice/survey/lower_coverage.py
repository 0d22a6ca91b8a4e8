"""Lowering the user's own shapes and rules once more, into the side program of coverage."""

from __future__ import annotations

from dataclasses import replace

from reasoner.advice.explain.fire_apart import fire_apart
from reasoner.advice.survey.applications import is_standard
from reasoner.advice.survey.borrow import borrowed
from reasoner.advice.survey.draft import ProgramDraft, named_apart
from reasoner.advice.survey.side_program import MADE, Lowered
from reasoner.base.digraph import closure
from reasoner.compiler.lower.builder import Role
from reasoner.compiler.lower.rules import FIXPOINT, SNAPSHOT, RuleLowering
from reasoner.engines.logic.ir import Relation
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, is_iri
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.shapes.algebra import Conforms, Schema, references
from reasoner.shapes.normalise import normalise
from reasoner.shapes.parse import parse_schema


def lower_coverage(ontology: Ontology) -> Lowered:
    """The legend has a row for each shape, and one for each rule, as `coverage.py` reads them."""
    written = parse_schema(Graph.of(borrowed(ontology, ontology.own_shapes), ontology.prefixes))
    own = [node for node in ontology.own_shapes if node in written.shapes]
    # Only the normalised rules are grouped as the run's are. Only the written constraints still
    # name the shapes that they use.
    rules = {node: shape.rules for node, shape in normalise(written).shapes.items() if node in own}
    shapes = {n: replace(shape, rules=rules.get(n, ())) for n, shape in written.shapes.items()}
    draft = ProgramDraft(ontology, replace(written, shapes=shapes), Names(ontology.prefixes))
    owners = {node: draft.aim(shapes[node]) for node in own}
    listed = []
    for node in sorted(_listed(written, own), key=lambda node: (draft.label(node), node)):
        formula = draft.watch(Conforms(node), node)
        draft.evaluator.fact("traced", formula)
        listed.append((draft.label(node), node, owners.get(node, 0), formula))
    return draft.finish([named_apart(listed), named_apart(_lower_rules(draft, ontology, owners))])


def _listed(schema: Schema, own: list[Term]) -> set[Term]:
    """The shapes that check something: those with targets, their property shapes, and the named
    shapes that they use, short of the standards' own.
    """
    shapes = schema.shapes

    def used(node: Term) -> list[Term]:
        return [n for n in references(shapes[node]) if not (is_iri(n) and is_standard(n[1:-1]))]

    named = {node for node in closure(own, used) if is_iri(node) or node in own}
    named.update(*(shapes[node].properties for node in list(named)))
    return {node for node in named if shapes[node].constraints or shapes[node].properties}


def _lower_rules(
    draft: ProgramDraft, ontology: Ontology, owners: dict[Term, int]
) -> list[tuple[str, Term, int, int, int]]:
    """Each rule's name, shape and owner of targets, and its number here and in the run."""
    builder = draft.builder
    RuleLowering(draft.evaluators, draft.short).lower(lambda cls: [cls])
    builder.relations[MADE] = Relation(("rule", "focus", "s", "p", "o"), output=True)
    builder.roles[MADE] = Role(MADE)
    fire_apart(builder, MADE)
    in_run = [(n, unit) for n, unit in ontology.compiled.catalog.units.items() if unit[1] in owners]
    rules = []
    for number, (unit, (name, shape)) in zip(builder.catalog.units, in_run, strict=True):
        for stage in (FIXPOINT, SNAPSHOT):
            builder.fact(stage.relation("chosen"), number)
        rules.append((name, shape, owners[shape], number, unit))
    return sorted(rules)
