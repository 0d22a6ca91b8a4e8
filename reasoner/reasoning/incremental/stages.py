"""The analysis of an ontology's program that incremental updates need, done once for all models."""

from __future__ import annotations

from array import array
from collections.abc import Collection
from typing import NamedTuple
from weakref import WeakKeyDictionary

from reasoner.compiler.lower.catalog import Compiled, Stage
from reasoner.rdf.numbering import Numbering
from reasoner.reasoning.footprint.affected import StageFootprint
from reasoner.reasoning.footprint.restrict import restrict
from reasoner.reasoning.footprint.triple_index import TripleIndex
from reasoner.reasoning.footprint.walks import Footprint
from reasoner.reasoning.full_run import chosen_owners
from reasoner.reasoning.incremental.deltas import DeltaRules
from reasoner.reasoning.incremental.replay import FixpointRules
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Options


class Stages(NamedTuple):
    """The footprints of an ontology's rules and shapes, and the program that evaluates them at
    chosen focus nodes only. `obstacle` says why no edit can be followed, if none can.
    """

    compiled: Compiled
    footprint: Footprint
    rules: dict[tuple[int, Stage], StageFootprint | FixpointRules]
    """By the number of the rank, and the stage."""
    validation: StageFootprint
    obstacle: str | None


# An ontology cannot be hashed, but its collection of defined terms lives just as long.
_KNOWN: WeakKeyDictionary[object, dict[object, Stages]] = WeakKeyDictionary()


def stages_over(
    ontology: Ontology, options: Options, terms: Numbering, rows: TripleIndex
) -> Stages:
    """The stages for one model, whose triples are `rows`."""
    known, key = (
        _KNOWN.setdefault(ontology.defined, {}),
        (options.infer, options.validate, options.shapes),
    )
    if key not in known:
        known.clear()
        known[key] = _stages_of(ontology, options)
    footprint = known[key].footprint.over(rows)

    def bound(stage: StageFootprint) -> StageFootprint:
        return stage.over(terms, rows, footprint)

    rules = {
        place: FixpointRules(bound(own.all), own.deltas.over(rows), bound(own.others))
        if isinstance(own, FixpointRules)
        else bound(own)
        for place, own in known[key].rules.items()
    }
    return known[key]._replace(
        footprint=footprint, rules=rules, validation=bound(known[key].validation)
    )


def _stages_of(ontology: Ontology, options: Options) -> Stages:
    """The stages over no triples."""
    compiled, rows, terms = ontology.compiled, TripleIndex([array("i")] * 3), Numbering()
    footprint, made = Footprint(compiled.footprint, rows), list[StageFootprint]()

    def stage(kind: Stage, owners: Collection[int]) -> StageFootprint:
        made.append(StageFootprint(kind, owners, compiled, terms, rows, footprint))
        return made[-1]

    rules: dict[tuple[int, Stage], StageFootprint | FixpointRules] = {}
    for number, rank in enumerate(compiled.catalog.ranks if options.infer else ()):
        if rank.fixpoint:
            deltas = DeltaRules(compiled, rank.fixpoint, rows)
            others = stage(Stage.FIXPOINT, set(rank.fixpoint) - deltas.rules)
            rules[number, Stage.FIXPOINT] = FixpointRules(
                stage(Stage.FIXPOINT, rank.fixpoint), deltas, others
            )
        if rank.snapshot:
            rules[number, Stage.SNAPSHOT] = stage(Stage.SNAPSHOT, rank.snapshot)
    validation, obstacle = stage(Stage.VALIDATION, chosen_owners(ontology, options)), None
    if ontology.reads_clock:
        obstacle = "the ontology calls NOW()"
    elif ontology.uncertain:
        obstacle = "the rules fail on the ontology alone"
    elif not all(stage.traceable for stage in made):
        obstacle = "a SPARQL target computes its focus nodes"
    restricted = compiled._replace(program=restrict(compiled.program))
    return Stages(restricted, footprint, rules, validation, obstacle)
