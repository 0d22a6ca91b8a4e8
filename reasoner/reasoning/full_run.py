"""A full run: rules, then validation."""

from __future__ import annotations

import time
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from reasoner.base.columns import values_in
from reasoner.compiler.lower.catalog import Stage, columns_of
from reasoner.engines.base import Columns
from reasoner.rdf.graph import Graph
from reasoner.rdf.numbering import positions, translated
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.schedule import RuleRun, Tail
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose, engine_in_process
from reasoner.reasoning.findings import Findings, gaps_and_notes
from reasoner.reasoning.ontology.executable import executable_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Cost, Finding, Options, Outcome, Support

if TYPE_CHECKING:
    from reasoner.reasoning.footprint.excerpt import Excerpt

# The size of ontology from which an excerpt pays, beside a model of no size, and for each triple.
EXCERPT_FROM, EXCERPT_RATIO = 10_000, 2
# The engines that index a whole ontology in less time than finding an excerpt takes.
LOADS_WHOLE = ("native",)

Progress = Callable[[str], None]


def reason(
    ontology: Ontology,
    model: Graph,
    *,
    engine: str = "auto",
    options: Options | None = None,
    profile: bool = False,
    progress: Progress | None = None,
    meanwhile: Callable[[], object] | None = None,
    moment: Term | None = None,
) -> Outcome:
    """Apply the rules and validate. `meanwhile` is called while an executable does the work, and
    `moment` stands in for the clock.
    """
    options = options or Options()
    warnings: list[str] = []
    engine, factory = choose(
        engine,
        len(model),
        len(ontology.triples[0]),
        executable=partial(executable_of, ontology, progress),
        meanwhile=meanwhile,
        warn=warnings.append,
    )
    costs: list[Cost] = []

    @contextmanager
    def phase(name: str, rows: Callable[[], int]) -> Iterator[None]:
        if progress:
            progress(name.capitalize())
        started = time.perf_counter()
        yield
        costs.append(Cost("phase", name, time.perf_counter() - started, rows()))

    terms = ontology.numbering()
    derived: Columns = [array("i") for _ in range(7)]
    inferred = derived
    steps: list[tuple[int, ...]] = []
    findings: list[Finding] = []
    with ExitStack() as stack:
        with phase("loading the engine", lambda: len(model)):
            codes = terms.codes_of(model.terms)
            columns = model.subjects, model.predicates, model.objects
            asserted = [translated(column, codes) for column in columns]
            focus = map(terms.code, options.focus)
            excerpt = None if engine in LOADS_WHOLE else _excerpt(ontology, asserted, focus)
            session = stack.enter_context(Session(ontology.compiled, terms, factory, moment))
            session.engine.costs = {} if profile else None
            load_graph(session, ontology, asserted, excerpt)
        if options.infer:
            with phase("applying the rules", lambda: len(inferred[0])):
                tail = partial(_long_tail, session, ontology, asserted, engine, stack)
                inference = RuleRun(session, len(model), ontology.shape_label, excerpt, tail)
                inference.run()
                derived, steps = inference.columns, inference.steps
                inferred = _of_the_model(derived, _left_out(ontology, session), asserted[0])
        checked, remarks = 0, set[int]()
        if options.validate or chosen_owners(ontology, options):
            with phase("validating", lambda: checked):
                nodes = values_in(*asserted, *inferred[:3])
                findings = validate(session, ontology, options, nodes)
                checked, remarks = session.engine.size("v_checked"), session.remarks()
        if profile:
            from reasoner.reasoning.profile import costs_by_source

            costs += costs_by_source(session, inferred[3], ontology.shape_label)
    numbers = positions(codes)
    subjects, predicates, objects = (translated(column, numbers) for column in columns)
    gaps, notes = gaps_and_notes(ontology, remarks)

    def outcome(triples: Columns, complete: Outcome | None = None) -> Outcome:
        s, p, o, rule, focus, rounds, step = triples
        return Outcome(
            Graph(terms.terms, subjects, predicates, objects, model.prefixes, model.warnings),
            Graph(terms.terms, positions(s), positions(p), positions(o), model.prefixes),
            Support(step, rounds, rule, positions(focus)),
            steps,
            findings,
            checked,
            engine,
            profile=costs if profile else [],
            gaps=gaps,
            notes=(*notes, *warnings),
            moment=session.moment if ontology.reads_clock else None,
            complete=complete,
        )

    return outcome(inferred, None if inferred is derived else outcome(derived))


def completed(ontology: Ontology, outcome: Outcome, options: Options) -> Outcome:
    """The outcome with all that the run derived, also about the ontology's own terms. A store does
    not keep those triples, so for the few ontologies that have any the rules may run again.
    """
    if outcome.complete or not (options.infer and (ontology.uncertain or ontology.left_out[0])):
        return outcome.complete or outcome
    rules = Options(validate=False)
    again = reason(ontology, outcome.asserted, options=rules, moment=outcome.moment)
    whole = again.complete or again
    graphs = replace(outcome, asserted=whole.asserted, inferred=whole.inferred)
    return replace(graphs, support=whole.support, steps=whole.steps)


def _long_tail(
    session: Session, ontology: Ontology, graph: Columns, engine: str, stack: ExitStack
) -> Tail:
    from reasoner.reasoning.footprint.long_tail import LongTail

    if ontology.graph_mode == "union":
        graph = [own + more for own, more in zip(ontology.triples, graph, strict=True)]
    start = choose(engine_in_process(engine), 0, len(graph[0])).start
    return LongTail(session, graph, start, ontology.shape_label, stack)


def _left_out(ontology: Ontology, session: Session) -> Columns:
    if not ontology.uncertain:
        return ontology.left_out
    from reasoner.reasoning.ontology.own_rules import own_inferences

    compiled, label = ontology.compiled, ontology.shape_label
    return own_inferences(compiled, session.terms, ontology.triples, label, session.moment).left_out


def _of_the_model(derived: Columns, left_out: Columns, subjects: Iterable[int]) -> Columns:
    """Without what the ontology derives about its own terms. `subjects` are the model's."""
    if not left_out[0]:
        return derived
    described = set(subjects)
    rows = zip(*left_out, strict=True)
    hidden = {(s, p, o) for s, p, o, claimable in rows if not (claimable and s in described)}
    return columns_of([r for r in zip(*derived, strict=True) if r[:3] not in hidden], len(derived))


def _excerpt(ontology: Ontology, model: Columns, focus: Iterable[int]) -> Excerpt | None:
    """What the model needs of the ontology, if that is worth finding out."""
    least = EXCERPT_FROM + EXCERPT_RATIO * len(model[0])
    if ontology.graph_mode == "data" or ontology.uncertain or len(ontology.triples[0]) < least:
        return None
    from reasoner.reasoning.footprint.excerpt import Excerpt

    excerpt = Excerpt(ontology.reach)
    excerpt.grow(model, [*ontology.compiled.catalog.named_nodes, *focus])
    return excerpt


def load_graph(
    session: Session, ontology: Ontology, triples: Columns, excerpt: Excerpt | None = None
) -> None:
    if ontology.graph_mode == "union":
        rest = excerpt.take() if excerpt else ontology.triples
        session.engine.begin_with("triple", rest, triples)
    else:
        session.engine.load({"triple": triples})


def validate(
    session: Session, ontology: Ontology, options: Options, nodes: Sequence[int]
) -> list[Finding]:
    """`nodes` are the codes of the terms that occur in the model or in its inferred triples."""
    catalog = session.catalog
    session.choose(Stage.VALIDATION, chosen_owners(ontology, options))
    if options.focus:
        reported = values_in(list(map(session.terms.code, options.focus)))
    elif ontology.graph_mode == "data":
        reported = values_in(session.engine.rows("v_focus", 2)[1])
    else:
        reported = values_in(nodes, catalog.named_nodes)
    session.engine.replace("v_reported", [reported])
    return Findings(session, ontology).collect()


def chosen_owners(ontology: Ontology, options: Options) -> list[int]:
    """The roots that the options ask for, and the watchers if the rules run."""
    catalog, wanted = ontology.compiled.catalog, set(options.shapes)
    roots = [n for n in catalog.roots if not wanted or catalog.shapes[n] in wanted]
    return roots * options.validate + catalog.watchers * options.infer
