import os
import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from reasoner.errors import InputError, ReasonerError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter
from reasoner.interfaces.cli.settings import chosen_options, find_project, rule_of
from reasoner.interfaces.project import FILE_NAME, shortest

if TYPE_CHECKING:
    from reasoner.models.result import Result
    from reasoner.reports.annotations import Annotation


class Format(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"
    turtle = "turtle"
    nt = "nt"
    xml = "xml"
    json_ld = "json-ld"
    sarif = "sarif"
    github = "github"
    human = "human"


_BY_EXTENSION = {
    ".txt": Format.text,
    ".json": Format.json,
    ".csv": Format.csv,
    ".sarif": Format.sarif,
    ".ttl": Format.turtle,
    ".nt": Format.nt,
    ".rdf": Format.xml,
    ".jsonld": Format.json_ld,
}
_FOR_SEVERAL = {Format.text, Format.human, Format.json, Format.csv, Format.sarif, Format.github}
_WITH_FAILURES = {Format.sarif, Format.github}
_SYNTAXES = {
    Format.turtle: "turtle",
    Format.nt: "ntriples",
    Format.xml: "rdfxml",
    Format.json_ld: "jsonld",
}


def command(
    files: Annotated[
        list[str],
        Parameter(
            "The models, one to a file; - is standard input.", metavar="FILE...", positional=True
        ),
    ],
    ontology: options.OntologyOptions = options.NO_FLAGS,
    engine: options.EngineOption = options.Engine.auto,
    threads: options.ThreadsOption = None,
    no_infer: options.NoInferOption = False,
    focus: options.FocusOption = None,
    shape: options.ShapeOption = None,
    fail_on: options.FailOnSetting = None,
    strict: options.StrictSetting = None,
    format: Annotated[
        Format | None,
        Parameter("By default text, or that of --output. RDF gives the W3C report.", short="-f"),
    ] = None,
    output: Annotated[
        str | None,
        Parameter("Write to this file what would be printed.", metavar="FILE", short="-o"),
    ] = None,
    report: Annotated[
        str | None,
        Parameter("Also write a report, in the format of its extension.", metavar="FILE"),
    ] = None,
    baseline: options.BaselineOption = None,
    coverage: options.CoverageOption = False,
    verbose: options.VerboseOption = False,
    config: options.ConfigOption = None,
) -> None:
    """Check models, and keep nothing.

    Each file is a model, unless reasoner.toml joins it with others. Exits with 2 if a model could
    not be run, with 1 if one has a result as severe as --fail-on, and otherwise with 0.
    """
    options.use_threads(threads)

    from reasoner.models.job import Job, run_job
    from reasoner.models.judged import PassMark
    from reasoner.rdf.source import Source
    from reasoner.reasoning.ontology.finder import Finder

    named = ((output, format), (report, None))
    written = {file: _format_of(file, wanted) for file, wanted in named if file is not None}
    printed = format if output is None and format not in (None, Format.human) else Format.text
    inputs = [*files, *ontology.shape_files, *filter(None, [baseline])]
    options.check_apart((file for file, _ in named if file is not None), inputs)
    if len(files) > 1 and {printed, *written.values()} - _FOR_SEVERAL:
        raise InputError("a W3C report or a page is of one model", hint="Use text, json or sarif.")
    flags = {"fail_on": fail_on and fail_on.value, "strict": strict}
    known = options.baseline_of(baseline, any_name=len(files) == 1)
    finders: dict[str, Finder] = {}
    seen: set[str] = set()

    def check(file: str) -> "Result | None":
        """None if the file is no model, or is a part of one that has been checked."""
        project = find_project(config, [file])
        chosen = chosen_options(project, flags)
        name, parts = (project and project.model_of(file)) or (file, [file])
        if project and project.is_ontology(file) and not project.model_of(file):
            terminal.note(f"{file} is left out: {FILE_NAME} has it among the shapes.")
            return None
        if os.path.realpath(parts[0]) in seen:
            return None
        seen.add(os.path.realpath(parts[0]))
        settings = shortest(str(project.file)) if project else ""
        if settings not in finders:
            finders[settings] = ontology.finder(project)
        job = Job(
            model=list(map(Source.file, parts)),
            finder=finders[settings],
            name=None if name == "-" else name,
            engine=engine.value,
            infer=not no_infer,
            focus=focus or (),
            shapes=shape or (),
            coverage=coverage,
            mark=PassMark(baseline=known, **rule_of(chosen)),
            accept=project.accept if project else (),
            settings=settings,
        )
        with terminal.progress() as progress:
            return run_job(job, progress=progress)

    results: list[Result] = []
    failures: list[Annotation] = []
    code = 0
    for file in files:
        try:
            result = check(file)
        except ReasonerError as error:
            lead = "" if len(files) == 1 or (error.where or "").startswith(file) else f"{file}: "
            terminal.note(f"error: {lead}{error}")
            from reasoner.reports.annotations import failure

            # Broken shapes fail every model in the same way.
            if (found := failure(error, [file], anywhere=True)) not in failures:
                failures.append(found)
            code = 2
            continue
        if result:
            terminal.warn_beside(result.warnings, result.gaps, in_output=printed is Format.text)
            terminal.warn(result.summary.defects if verbose else ())
            if printed is Format.text:
                terminal.say("\n" * bool(results) + result.text(colour=terminal.has_colour()))
            results.append(result)
            code = max(code, int(not result._verdict.ok))
    if failures:
        # A report that cannot say which model it lacks would be taken for the whole.
        written = {file: kind for file, kind in written.items() if kind in _WITH_FAILURES}
        printed = printed if printed in _WITH_FAILURES else Format.text
    _write(results, failures, written, printed, several=len(files) > 1)
    raise SystemExit(code)


def _format_of(file: str, wanted: Format | None) -> Format | None:
    """None stands for a format that only `Result.write` has, such as the page."""
    from reasoner.rdf.formats import extension_of
    from reasoner.rdf.write import check_writable

    extension = extension_of(file)
    check_writable(
        file, also=[extension] if wanted else [".txt", ".csv", ".html", ".sarif", ".xlsx"]
    )
    return wanted or _BY_EXTENSION.get(extension)


def _write(
    results: "list[Result]",
    failures: "list[Annotation]",
    written: dict[str, Format | None],
    printed: Format,
    *,
    several: bool,
) -> None:
    from reasoner.base.files import replacing

    for file, format in written.items():
        if format is None:
            for result in results:
                result.write(file, "report")
        else:
            with replacing(file) as stream:
                stream.write(
                    _rendered(results, failures, format, several).encode(errors="backslashreplace")
                )
    if printed is not Format.text:
        from reasoner.reports.tabular import safe_on

        terminal.say(safe_on(sys.stdout, [_rendered(results, failures, printed, several)]))


def _rendered(
    results: "list[Result]", failures: "list[Annotation]", format: Format, several: bool
) -> str:
    import json

    if format is Format.json:
        documents = [result.as_json() for result in results]
        document = documents[0] if documents and not several else {"models": documents}
        return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    if format is Format.github:
        from reasoner.reports.annotations import github_lines

        return "".join([*github_lines(failures), *(result._github() for result in results)])
    if format is Format.sarif:
        from reasoner.reports.sarif import sarif_text

        found = (a for result in results for a in result._annotations(with_fixes=True))
        return sarif_text([*failures, *found], lambda text: terminal.warn([text]))
    if format is Format.csv:
        from reasoner.reports.files import violations_csv

        return "".join(violations_csv([(result.summary, result.results) for result in results]))
    if format in _SYNTAXES:
        from reasoner.rdf.write import serialize

        reports = (result._state.part("report") for result in results)
        return "".join(serialize(report, _SYNTAXES[format]).decode() for report in reports)
    return "\n".join(map(str, results))
