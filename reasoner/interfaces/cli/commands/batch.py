from enum import StrEnum
from pathlib import Path
from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.options import FailOn, Format
from reasoner.interfaces.cli.parameters import Parameter


class GraphFormat(StrEnum):
    turtle = "turtle"
    parquet = "parquet"


def command(
    paths: Annotated[
        list[str],
        Parameter("The buildings, one to a file.", metavar="DIR|FILE...", positional=True),
    ],
    ontology: options.OntologyOptions = options.NO_FLAGS,
    db: options.WrittenStoreOption = options.DEFAULT_STORE,
    engine: options.EngineOption = options.Engine.auto,
    no_infer: options.NoInferOption = False,
    fail_on: options.FailOnOption = FailOn.violation,
    strict: options.StrictOption = False,
    apps: options.AppsOption = None,
    coverage: options.CoverageOption = False,
    jobs: Annotated[
        int | None,
        Parameter(
            "Buildings at a time. By default, enough to fill the cores.", metavar="N", short="-j"
        ),
    ] = None,
    threads: Annotated[
        int | None, Parameter("Threads for each building. By default, one.", metavar="N")
    ] = None,
    scheduler: Annotated[
        str | None, Parameter("Reason on this Dask scheduler's workers.", metavar="ADDRESS")
    ] = None,
    timeout: Annotated[
        float, Parameter("Give up on a building after this long.", metavar="SECONDS")
    ] = 1800,
    prune: Annotated[bool, Parameter("Drop the buildings whose file is gone.")] = False,
    allow_loss: Annotated[
        bool, Parameter("Store a building even if it is now empty, or lost part of its ontology.")
    ] = False,
    full: Annotated[bool, Parameter("Reason from scratch, whatever the store holds.")] = False,
    out: Annotated[
        str | None, Parameter("Write each graph, and the violations as Parquet.", metavar="DIR")
    ] = None,
    out_format: Annotated[
        GraphFormat, Parameter("The format of the graphs of --out.")
    ] = GraphFormat.turtle,
    report: Annotated[
        list[str] | None,
        Parameter("Write an overview as .html, or JUnit as .xml; repeatable.", metavar="FILE"),
    ] = None,
    format: options.FormatOption = Format.text,
    baseline: options.BaselineOption = None,
    verbose: options.VerboseOption = False,
    config: options.ConfigOption = None,
) -> None:
    """Run a portfolio of buildings into one store.

    Unchanged buildings are skipped. Exits with 2 if a building could not be run, and otherwise with
    1 if one has a result as severe as --fail-on, or with --strict a gap.
    """
    options.use_threads(threads)

    import tempfile
    from contextlib import ExitStack
    from itertools import chain

    from reasoner.interfaces.batch.baseline import since_baseline
    from reasoner.interfaces.batch.overview import REPORTS, Overview
    from reasoner.interfaces.batch.portfolio import files_in
    from reasoner.interfaces.batch.run import Batch, run_batch
    from reasoner.interfaces.batch.totals import totals_of
    from reasoner.interfaces.project import read_project, shortest
    from reasoner.rdf.formats import extension_of
    from reasoner.rdf.write import check_writable
    from reasoner.reports.files import write_lines

    reports = report or []
    for file in reports:
        if extension_of(file) not in REPORTS:
            raise InputError("the report of a batch is .html or .xml", where=file)
        check_writable(file, also=REPORTS)
    written = [str(Path(out, part)) for part in ("graphs", "violations")] if out else []
    given, finder = [*ontology.shape_files, *(apps or ())], ontology.finder()
    files = files_in(paths, besides=[*given, *(ontology.ontology_dir or ()), *written])
    joined: dict[str, list[str]] = {}
    if config:
        project = read_project(Path(config))
        joined = {name: list(map(shortest, parts)) for name, parts in project.models.items()}
        files = [file for file in files if file in paths or not project.is_ontology(file)]
        if not files:
            raise InputError("every file is a part of the ontology", where=", ".join(paths[:3]))
    options.check_apart([db, *reports], [*files, *given, *chain(*joined.values())])
    options.check_apart(written, [str(Path(file).parent) for file in (*files, *given)])
    options.check_apart([db, *reports], filter(None, [baseline]))
    known = options.baseline_of(baseline, any_name=len(files) == 1)
    with ExitStack() as stack:
        if db == options.NO_STORE:
            db = f"{stack.enter_context(tempfile.TemporaryDirectory())}/{options.DEFAULT_STORE}"
        batch = Batch(
            files=files,
            finder=finder,
            db=Path(db),
            timeout=timeout,
            joined=joined,
            accept=options.accept_of(config),
            settings=config or "",
            engine=engine.value,
            infer=not no_infer,
            apps=options.applications_of(apps, finder),
            coverage=coverage,
            full=full,
            prune=prune,
            allow_loss=allow_loss,
            jobs=jobs,
            scheduler=scheduler,
            out=Path(out) if out else None,
            graph_format=out_format.value,
        )
        rows, _, app_gaps = run_batch(batch, stack.enter_context(terminal.progress()))
        totals = totals_of(batch.db, [r.name for r in rows if r.summary and (apps or coverage)])
        since = since_baseline(known, batch.db, rows) if known else {}
    overview = Overview(
        rows, fail_on.value, strict=strict, verbose=verbose, accept=batch.accept, since=since
    )
    for file in reports:
        write_lines(file, REPORTS[extension_of(file)](overview))
    terminal.warn_beside(overview.warnings(), overview.gaps(), in_output=format is Format.text)
    terminal.warn([*app_gaps, *overview.defects()])
    gone = [f"{row.name}: {row.warning}" for row in overview.gone]
    terminal.warn(gone, rest="--format json lists them all")
    for row in rows:
        if row.error is not None:
            terminal.note(f"error: {row.name}: {row.error}")
    if format is Format.json:
        terminal.say_json(overview.as_json() | ({"coverage": totals.as_json()} if totals else {}))
    else:
        terminal.say(
            overview.text(colour=terminal.has_colour()) + (f"\n{totals}" if totals else "")
        )
    raise SystemExit(overview.exit_code())
