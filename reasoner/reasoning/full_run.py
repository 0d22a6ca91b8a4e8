"""A full run of one model: it is loaded into an engine, the rules run, and it is validated."""

from __future__ import annotations

import time
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial

from reasoner.base.columns import values_in
from reasoner.compiler.lower.catalog import Stage, columns_of
from reasoner.engines.base import Columns
from reasoner.rdf.graph import Graph
from reasoner.rdf.numbering import positions, translated
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.function_tables import Row
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose, engine_in_process
from reasoner.reasoning.findings import Findings, gaps_and_notes
from reasoner.reasoning.loading import load_run
from reasoner.reasoning.ontology.executable import executable_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Cost, Finding, Options, Outcome, Support

# A rank that has taken this many snapshots is likely to take many more.
LONG_TAIL = 16


def reason(
    ontology: Ontology,
    model: Graph,
    *,
    engine: str = "auto",
    options: Options | None = None,
    profile: bool = False,
    progress: Callable[[str], None] | None = None,
    meanwhile: Callable[[], object] | None = None,
    moment: Term | None = None,
    whole: bool = False,
) -> Outcome:
    """Apply the rules and validate. `meanwhile` is called while an executable does the work, and
    `moment` stands in for the clock. With `whole`, the inferred triples include those about
    the ontology's own terms.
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
    inferred: Columns = [array("i") for _ in range(7)]
    findings: list[Finding] = []
    with ExitStack() as stack:
        with phase("loading the engine", lambda: len(model)):
            codes = terms.codes_of(model.terms)
            columns = model.subjects, model.predicates, model.objects
            asserted = [translated(column, codes) for column in columns]
            session = stack.enter_context(Session(ontology.compiled, terms, factory, moment))
            session.engine.costs = {} if profile else None
            focus = map(terms.code, options.focus)
            inference = load_run(session, ontology, asserted, engine, focus)
        if options.infer:
            with phase("applying the rules", lambda: len(inferred[0])):
                inference.shortcut = _long_tail(session, ontology, asserted, engine, stack)
                inference.run()
                inferred = inference.columns
                if ontology.leaves_out and not whole:
                    inferred = _of_the_model(ontology, session, inferred, asserted[0])
        checked, remarks = 0, set[int]()
        if options.validate or chosen_owners(ontology, options):
            with phase("validating", lambda: checked):
                nodes = values_in(*asserted, *inferred[:3])
                findings = validate(session, ontology, options, nodes)
                checked, remarks = session.checks(), session.remarks()
        if profile:
            from reasoner.reasoning.profile import costs_by_source

            costs += costs_by_source(session, inferred[3], ontology.shape_label)
    numbers = positions(codes)
    subjects, predicates, objects = (translated(column, numbers) for column in columns)
    gaps, notes = gaps_and_notes(ontology, remarks)
    s, p, o, rule, focus_nodes, rounds, step = inferred
    return Outcome(
        Graph(terms.terms, subjects, predicates, objects, model.prefixes, model.warnings),
        Graph(terms.terms, positions(s), positions(p), positions(o), model.prefixes),
        Support(step, rounds, rule, positions(focus_nodes)),
        inference.steps,
        findings,
        checked,
        engine,
        profile=costs if profile else [],
        gaps=gaps,
        notes=(*notes, *warnings),
        moment=session.moment if ontology.reads_clock else None,
    )


def completed(ontology: Ontology, outcome: Outcome, options: Options) -> Outcome:
    """The outcome with all that the run derived, also about the ontology's own terms. An outcome
    does not keep those triples, so for the few ontologies that have any the rules run again.
    """
    if not (options.infer and ontology.leaves_out):
        return outcome
    rules, moment = Options(validate=False), outcome.moment
    again = reason(ontology, outcome.asserted, options=rules, moment=moment, whole=True)
    graphs = replace(outcome, asserted=again.asserted, inferred=again.inferred)
    return replace(graphs, support=again.support, steps=again.steps)


def _long_tail(
    session: Session, ontology: Ontology, model: Columns, engine: str, stack: ExitStack
) -> Callable[[int, Columns], list[Row] | None]:
    """The shortcut for a rank that takes many snapshots. Most runs never need to start it."""
    snapshots = Counter[int]()

    @cache
    def started() -> Callable[[int, Columns], list[Row] | None]:
        from reasoner.reasoning.footprint.long_tail import LongTail

        graph = model
        if ontology.graph_mode == "union":
            graph = [own + more for own, more in zip(ontology.triples, model, strict=True)]
        start = choose(engine_in_process(engine), 0, len(graph[0])).start
        return LongTail(session, graph, start, ontology.shape_label, stack).proposals

    def shortcut(rank: int, derived: Columns) -> list[Row] | None:
        snapshots[rank] += 1
        return started()(rank, derived) if snapshots[rank] >= LONG_TAIL else None

    return shortcut


def _of_the_model(
    ontology: Ontology, session: Session, derived: Columns, subjects: Iterable[int]
) -> Columns:
    """Without what the ontology derives about its own terms. `subjects` are the model's."""
    left_out, described = ontology.left_out, set(subjects)
    if ontology.uncertain:
        from reasoner.reasoning.ontology.own_rules import own_inferences

        alone = ontology.compiled, session.terms, ontology.triples, ontology.shape_label
        left_out = own_inferences(*alone, session.moment).left_out
    rows = zip(*left_out, strict=True)
    hidden = {(s, p, o) for s, p, o, claimable in rows if not (claimable and s in described)}
    return columns_of([r for r in zip(*derived, strict=True) if r[:3] not in hidden], len(derived))


def validate(
    session: Session, ontology: Ontology, options: Options, nodes: Sequence[int]
) -> list[Finding]:
    """Run validation. `nodes` are the codes of the terms in the model or its inferred triples."""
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
