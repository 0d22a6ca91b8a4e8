from enum import StrEnum
from pathlib import Path
from typing import Annotated

from reasoner.errors import InputError, ReasonerError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.options import FailOn
from reasoner.interfaces.cli.parameters import Parameter


class Format(StrEnum):
    text = "text"
    json = "json"
    github = "github"


def command(
    files: Annotated[
        list[str] | None,
        Parameter(
            "The files of the model, or - for standard input.", metavar="[FILE]...", positional=True
        ),
    ] = None,
    model: Annotated[
        list[str] | None, Parameter("The same as an argument; repeatable.", metavar="FILE")
    ] = None,
    ontology: options.OntologyOptions = options.NO_FLAGS,
    db: options.WrittenStoreOption = options.DEFAULT_STORE,
    name: options.NewNameOption = None,
    engine: options.EngineOption = options.Engine.auto,
    threads: options.ThreadsOption = None,
    no_infer: options.NoInferOption = False,
    focus: options.FocusOption = None,
    shape: options.ShapeOption = None,
    fail_on: options.FailOnOption = FailOn.violation,
    strict: options.StrictOption = False,
    inferred: Annotated[
        str | None, Parameter("Write the inferred triples.", metavar="FILE")
    ] = None,
    output: Annotated[
        str | None, Parameter("Write the model with its inferred triples.", metavar="FILE")
    ] = None,
    report: Annotated[
        str | None,
        Parameter("Write the W3C report, or .csv, .html, .sarif or .xlsx.", metavar="FILE"),
    ] = None,
    details: Annotated[
        bool, Parameter("Explain every result: sh:detail in the report, and violation_details.")
    ] = False,
    apps: options.AppsOption = None,
    coverage: options.CoverageOption = False,
    format: Annotated[Format, Parameter("What goes to standard output.")] = Format.text,
    baseline: options.BaselineOption = None,
    verbose: options.VerboseOption = False,
    full: Annotated[bool, Parameter("Reason from scratch, whatever the store holds.")] = False,
    profile: Annotated[
        bool, Parameter("Show time and rows for each phase, rule and shape.")
    ] = False,
    memory_limit: Annotated[
        str | None, Parameter("Make DuckDB spill to disk beyond this, as 2GB.", metavar="SIZE")
    ] = None,
    config: options.ConfigOption = None,
) -> None:
    """Infer, validate and store a model.

    The extension of an output picks its format. Exits with 0 if no result is as severe as
    --fail-on, with 1 if one is or --strict finds a gap, and with 2 if the run could not be done.
    """
    options.use_threads(threads)

    from reasoner.store.draft import begin_draft

    # First, so that it overlaps the imports too. DuckDB as the engine is loaded here anyway.
    is_apart = db != options.NO_STORE and engine != "duckdb" and memory_limit is None
    draft = begin_draft(Path(db)) if is_apart else None

    from reasoner.base.duck import limit_memory
    from reasoner.models.job import Job, run_job
    from reasoner.models.judged import PassMark
    from reasoner.rdf.source import Source
    from reasoner.reports.text import profile_text

    terminal.check_output()
    model = [*(files or ()), *(model or ())]
    if not model:
        raise InputError(
            "no model was given", hint="Name its file, as in `reasoner run FILE` or --model FILE."
        )
    named = {"inferred": inferred, "graph": output, "report": report}
    outputs = {part: file for part, file in named.items() if file is not None}
    store = [] if db == options.NO_STORE else [db]
    inputs = [*model, *ontology.shape_files, *(apps or ()), *filter(None, [baseline])]
    options.check_apart([*store, *outputs.values()], inputs)
    known = options.baseline_of(baseline, any_name=True)
    for part, file in outputs.items():
        from reasoner.rdf.write import check_writable

        check_writable(file, also=[".csv", ".html", ".sarif", ".xlsx"] if part == "report" else [])
    if memory_limit is not None:
        limit_memory(memory_limit)

    finder = ontology.finder()
    job = Job(
        model=[Source.file(file) for file in dict.fromkeys(model)],
        finder=finder,
        name=name,
        db=Path(db) if store else None,
        draft=draft,
        engine=engine.value,
        infer=not no_infer,
        focus=focus or (),
        shapes=shape or (),
        full=full,
        profile=profile,
        details=details,
        apps=options.applications_of(apps, finder),
        coverage=coverage,
        mark=PassMark(fail_on.value, strict, known),
        outputs=outputs,
        needs="results" if format is not Format.text or known else "summary",
        accept=options.accept_of(config),
        settings=config or "",
    )
    try:
        with terminal.progress() as progress:
            result = run_job(job, progress=progress)
    except ReasonerError as error:
        if format is Format.github:
            from reasoner.reports.annotations import failure, github_lines

            terminal.say(github_lines([failure(error, model, anywhere=True)]))
        raise
    defects = result.summary.defects if verbose else ()
    terminal.warn_beside(result.warnings, result.gaps, in_output=format is Format.text)
    terminal.warn(defects)
    if result.why:
        terminal.note(result.why)
    if format is Format.json:
        terminal.say_json({**result.as_json(), "warnings": [*result.warnings, *defects]})
    elif format is Format.github:
        terminal.say(result._github())
    else:
        terminal.say(result.text(colour=terminal.has_colour()))
        if profile:
            terminal.say(profile_text(result.profile))
    raise SystemExit(0 if result.passes(fail_on.value) else 1)
