import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from reasoner.base.text import counted
from reasoner.errors import InputError, ReasonerError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter
from reasoner.interfaces.cli.settings import chosen_options, find_project
from reasoner.interfaces.project import Project, shortest

if TYPE_CHECKING:
    from reasoner.advice.survey.matches import Matches


class Format(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


_BY_EXTENSION = {".txt": Format.text, ".json": Format.json, ".csv": Format.csv}


def command(
    files: Annotated[
        list[str],
        Parameter(
            "The models, one to a file, or folders of them; - is standard input.",
            metavar="MODEL...",
            positional=True,
        ),
    ],
    apps: options.AppsOption = None,
    ontology: options.OntologyOptions = options.NO_FLAGS,
    engine: options.EngineOption = options.Engine.auto,
    threads: options.ThreadsOption = None,
    no_infer: Annotated[bool, Parameter("Match without the rules.")] = False,
    with_: Annotated[
        list[str] | None,
        Parameter("Add a column: a SPARQL path from each value; repeatable.", metavar="NAME=PATH"),
    ] = None,
    require: Annotated[
        list[str] | None,
        Parameter(
            "Exit with 1 unless this has targets in each model, all ready; repeatable.",
            metavar="APP",
        ),
    ] = None,
    format: Annotated[
        Format | None, Parameter("By default text, or that of --output.", short="-f")
    ] = None,
    output: Annotated[
        str | None,
        Parameter("Write to this file, and print the summary.", metavar="FILE", short="-o"),
    ] = None,
    config: options.ConfigOption = None,
) -> None:
    """Say which application can run where, and with which points.

    Each shape of --apps that has a target is an application, and its property shapes are its
    inputs. The models are not validated. Exits with 2 if a model could not be run, with 1 if
    --require is not met, and otherwise with 0.
    """
    options.use_threads(threads)

    from reasoner.advice.survey.applications import Applications
    from reasoner.advice.survey.match_text import matches_text
    from reasoner.models.job import Job, run_job
    from reasoner.models.survey import matches_of
    from reasoner.rdf.source import Source

    project = find_project(config, files)
    apps = chosen_options(project, {"apps": apps}).get("apps", [])
    finder, columns = ontology.finder(project), _columns(with_ or ())
    applications = Applications.of([Source.file(shortest(file)) for file in apps], finder.folders)
    models = _models(files, project, [*apps, *ontology.shape_files, *map(str, finder.folders)])
    if output is not None:
        format = _format_of(output, format)
        read = [source.name for source in (*applications.own, *applications.imported)]
        options.check_apart([output], [*sum(models.values(), read), *ontology.shape_files])
    found, failed = [], False
    for name, parts in models.items():
        try:
            job = Job(
                model=list(map(Source.file, parts)),
                finder=finder,
                name=name,
                engine=engine.value,
                infer=not no_infer,
                validate=False,
            )
            with terminal.progress() as progress:
                result = run_job(job, progress=progress)
        except ReasonerError as error:
            is_named = len(models) == 1 or (error.where or "").startswith(parts[0])
            terminal.note(f"error: {'' if is_named else f'{parts[0]}: '}{error}")
            failed = True
            continue
        found.append(matches_of(result._state, applications, columns, result.gaps))
    unmet = [line for app in require or () for line in _unmet(app, found)]
    is_text = output is not None or format in (None, Format.text)
    terminal.warn(list(dict.fromkeys(_warnings(found, are_in_output=is_text))))
    # A configuration that lacks a model which could not be run would be taken for the whole.
    if format and not failed and output is not None:
        from reasoner.reports.files import write_lines

        write_lines(output, _lines(found, format))
    if is_text and found:
        terminal.say(matches_text(found))
    elif format and not failed:
        from reasoner.reports.tabular import safe_on

        terminal.say(safe_on(sys.stdout, _lines(found, format)))
    for line in unmet:
        terminal.note(line)
    raise SystemExit(2 if failed else int(bool(unmet)))


def _columns(given: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for text in given:
        name, equals, path = (part.strip() for part in text.partition("="))
        if not equals or name in columns:
            what = f"names the column {name} twice" if equals else f"{text!r} has no ="
            raise InputError(f"--with {what}", hint="Write it as --with on=brick:isPointOf.")
        columns[name] = path
    return columns


def _models(
    files: Sequence[str], project: Project | None, besides: Sequence[str]
) -> dict[str, list[str]]:
    """The files of each model, by its name: the one that a new store would give it."""
    from pathlib import Path

    from reasoner.interfaces.batch.portfolio import files_in, named

    streams = [f for f in files if (os.path.exists(f) and not os.path.isfile(f)) or f == "-"]
    streams = [file for file in streams if not os.path.isdir(file)]
    models = {"stdin" if file == "-" else os.path.basename(file): [file] for file in streams}
    if rest := [file for file in files if file not in streams]:
        listed = files_in(rest, besides=besides)
        kept = [f for f in listed if f in rest or not (project and project.is_ontology(f))]
        joined = {n: list(map(shortest, f)) for n, f in (project.models if project else {}).items()}
        models |= {one.name: list(one.files) for one in named(kept, {}, Path(), joined)}
    if not models:
        raise InputError("every file is a part of the ontology", where=", ".join(files[:3]))
    return models


def _format_of(output: str, wanted: Format | None) -> Format:
    from reasoner.rdf.formats import extension_of
    from reasoner.rdf.write import check_writable

    if not (format := wanted or _BY_EXTENSION.get(extension_of(output))):
        raise InputError("matches are written as .csv, .json or .txt", where=output)
    check_writable(output, also=[extension_of(output)])
    return format


def _unmet(app: str, found: "Sequence[Matches]") -> Iterator[str]:
    for matches in found:
        _, name, nodes, in_doubt = matched = matches.named(app)
        if not nodes:
            yield f"{name} is required, and targets nothing in {matches.model}."
        elif matched.ready < len(nodes):
            counts = f"{len(nodes) - matched.ready:,} of {counted(len(nodes), 'node')}"
            yield f"{name} is required, and is not ready at {counts} in {matches.model}."
        elif in_doubt:
            yield f"{name} is required, and a part of it was not checked in {matches.model}."


def _warnings(found: "Sequence[Matches]", *, are_in_output: bool) -> Iterator[str]:
    """With `are_in_output`, the summary shows the gaps and the applications without targets."""
    for matches in found:
        yield from matches.warnings
        yield from () if are_in_output else (gap.message for gap in matches.gaps)
    used = {one.name for matches in found for one in matches.applications if one.nodes}
    for matches in () if are_in_output else found:
        yield from (f"{m.name} targets nothing" for m in matches.applications if m.name not in used)


def _lines(found: "Sequence[Matches]", format: Format) -> Iterable[str]:
    if format is Format.csv:
        from reasoner.reports.tabular import csv_lines

        return csv_lines(found[0].columns, (row for one in found for row in one.binding_rows()))
    if format is Format.json:
        import json

        documents = [matches.as_json() for matches in found]
        document = {"models": documents} if found[1:] else documents[0]
        return [json.dumps(document, indent=2, ensure_ascii=False) + "\n"]
    from reasoner.advice.survey.match_text import matches_text

    return [matches_text(found)]
