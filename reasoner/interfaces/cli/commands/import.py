import re
from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter
from reasoner.interfaces.cli.settings import chosen_options, find_project, rule_of

DEFAULT_NAMESPACE = "urn:building#"
# The native engine needs over a kilobyte for each triple of a Brick model. Beyond this many,
# DuckDB validates instead, and spills to disk.
MOST_TRIPLES_IN_MEMORY = 500_000
TRIPLES_IN_A_MEGABYTE = 3200


def command(
    file: Annotated[
        str, Parameter("The points list, as CSV or XLSX.", metavar="SHEET", positional=True)
    ],
    output: Annotated[str, Parameter("The model to write.", metavar="FILE", short="-o")],
    column: Annotated[
        list[str] | None,
        Parameter("The heading of one of the columns; repeatable.", metavar="NAME=HEADING"),
    ] = None,
    sheet: Annotated[
        str | None, Parameter("The sheet, if a workbook has several lists.", metavar="NAME")
    ] = None,
    namespace: Annotated[
        str, Parameter("What the names of the model's nodes start with.", metavar="IRI")
    ] = DEFAULT_NAMESPACE,
    ontology: options.OntologyOptions = options.NO_FLAGS,
    engine: options.EngineOption = options.Engine.auto,
    threads: options.ThreadsOption = None,
    fail_on: options.FailOnSetting = None,
    strict: options.StrictSetting = None,
    format: options.FormatOption = options.Format.text,
    config: options.ConfigOption = None,
) -> None:
    """Make a Brick model of a points list, and check it.

    The columns are equipment, equipment class, point, class and unit, and optionally location, fed
    by, part of, timeseries id and BACnet address. If a cell cannot be placed, all such are listed,
    nothing is written, and the exit code is 2. Otherwise it is that of validate, with --lint on.
    """
    options.use_threads(threads)
    from reasoner.advice.handover.columns import mapped_columns, read_table
    from reasoner.advice.handover.points_list import imported
    from reasoner.advice.handover.vocabulary import brick_vocabulary
    from reasoner.base.text import counted, first_few, printable
    from reasoner.interfaces.project import finder_of
    from reasoner.models.job import Job, run_job
    from reasoner.models.judged import PassMark
    from reasoner.rdf.names import Names
    from reasoner.rdf.source import Source
    from reasoner.rdf.write import check_writable, write
    from reasoner.reports import imported as report
    from reasoner.reports.text import verdict_lines

    if not re.fullmatch(r'[A-Za-z][\w+.-]*:[^\x00-\x20<>"{}|^`\\]*(?<=[#/:])', namespace):
        hint = "Give an IRI that ends in #, / or :, such as https://example.org/north#."
        raise InputError(f"--namespace {namespace} cannot start a name", hint=hint)
    check_writable(output)
    options.check_apart([output], [file, *ontology.shape_files])
    project = find_project(config, [output])
    chosen = chosen_options(project, {"fail_on": fail_on and fail_on.value, "strict": strict})
    finder = finder_of({"lint": True, **chosen_options(project, ontology._asdict())})
    is_json = format is options.Format.json

    table = read_table(Source.file(file), mapped_columns(column or ()), sheet)
    if table.ignored:
        listed = first_few(list(map(repr, table.ignored)), 12)
        terminal.note(f"These columns are not used: {listed}. --column NAME=HEADING takes one in.")
    made = imported(table, brick_vocabulary(finder), namespace)
    if made.misfits:
        if is_json:
            terminal.say_json({"unplaced": report.misfits_json(table, made.misfits)})
        raise report.refusal(table, made.misfits)

    if len(made.model) > MOST_TRIPLES_IN_MEMORY and engine is options.Engine.auto:
        from reasoner.base.duck import limit_memory

        limit_memory(f"{max(400, len(made.model) // TRIPLES_IN_A_MEGABYTE)}MB")
    job = Job(
        model=[Source.graph(made.model, output)],
        finder=finder,
        name=((project and project.model_of(output)) or [output])[0],
        engine=engine.value,
        accept=project.accept if project else (),
        mark=PassMark(**rule_of(chosen)),
    )
    with terminal.progress() as progress:
        result = run_job(job, progress=progress)
    write(made.model, output)
    found = report.by_row(table, made, result.results, Names(result.prefixes))
    terminal.warn_beside(result.warnings, result.gaps, in_output=not is_json)
    if is_json:
        sizes = {"equipment": made.equipment, "points": made.points}
        rows = report.rows_json(table, found)
        terminal.say_json({**result._head_json(), **sizes, "unplaced": [], "results": rows})
    else:
        sizes_text = f"{made.equipment:,} equipment and {counted(made.points, 'point')}"
        lines = [printable(f"Wrote {output}: {sizes_text}, from {table.name}"), ""]
        lines += [*report.row_lines(table, found), *[""] * bool(found)]
        lines += verdict_lines(result.summary, result._verdict, None, terminal.has_colour())
        terminal.say("\n".join(lines) + "\n")
    raise SystemExit(int(not result._verdict.ok))
