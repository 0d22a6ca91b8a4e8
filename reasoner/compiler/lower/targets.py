"""Lowers a shape's targets: to facts for `targets.dl`, or for a SPARQL target to clauses."""

from __future__ import annotations

from reasoner.compiler.lower.builder import atom
from reasoner.compiler.lower.catalog import Stage
from reasoner.compiler.lower.sparql.branch import Branch
from reasoner.compiler.lower.sparql.queries import Queries
from reasoner.engines.logic.ir import Comparison
from reasoner.rdf.numbering import UNBOUND
from reasoner.shapes.algebra import Shape, Target

_RELATIONS = {
    "class": "target_class",
    "subjectsOf": "target_subjects",
    "objectsOf": "target_objects",
    "node": "target_node",
}


def add_targets(queries: Queries, stage: Stage, owner: int, shape: Shape, label: str) -> None:
    builder = queries.builder
    for target in shape.targets:
        if isinstance(target, Target):
            builder.fact(
                stage.relation(_RELATIONS[target.kind]), owner, builder.terms.code(target.term)
            )
            continue
        origin = builder.origin("target", label)
        cx = queries.context(origin, target.query.text, recursive=stage is Stage.FIXPOINT)
        env = {name: cx.code(term) for name, term in target.bindings}
        seed = Branch((atom(stage.relation("chosen"), owner),), env)
        for branch in queries.solutions(cx, target.query, seed):
            this = branch.env.get("this", UNBOUND)
            bound = [Comparison("!=", this, UNBOUND)] * (this == UNBOUND or this in branch.nullable)
            builder.add(atom(stage.relation("focus"), owner, this), (*branch.body, *bound), origin)
