from enum import StrEnum
from os.path import realpath
from typing import Annotated

from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter
from reasoner.interfaces.cli.settings import find_project


class Format(StrEnum):
    text = "text"
    json = "json"
    markdown = "markdown"


def command(
    old: Annotated[str, Parameter("The earlier revision.", metavar="OLD", positional=True)],
    new: Annotated[str, Parameter("The later revision.", metavar="NEW", positional=True)],
    ontology: options.OntologyOptions = options.NO_FLAGS,
    engine: options.EngineOption = options.Engine.auto,
    threads: options.ThreadsOption = None,
    format: Annotated[
        Format, Parameter("markdown is for a pull request.", short="-f")
    ] = Format.text,
    config: options.ConfigOption = None,
) -> None:
    """Say what changed in meaning between two revisions of a model.

    Both are taken with their inferences, under the settings of NEW. Exits with 0 if nothing
    changed, with 1 if something did, and with 2 if they could not be compared.
    """
    options.use_threads(threads)
    from dataclasses import replace

    from reasoner.advice.handover.differences import Differences
    from reasoner.advice.handover.revisions import Revision
    from reasoner.errors import InputError
    from reasoner.models.job import Job, run_job
    from reasoner.rdf.names import Names
    from reasoner.rdf.source import Source
    from reasoner.reports.differences import DiffReport

    if old == new == "-":
        raise InputError("only one of the revisions can be standard input")
    project = find_project(config, [new])
    name, parts = (project and project.model_of(new)) or (new, [new])
    newer, finder = Source.file(new), ontology.finder(project)
    # With one base, a relative name is the same node in both files.
    older = replace(Source.file(old), base=newer.base)
    # If NEW is a part of a model, OLD is an earlier version of that part, or a model of its own.
    rest = [Source.file(part) for part in parts if realpath(part) != realpath(new)]
    whole = project and project.model_of(old)
    earlier = list(map(Source.file, whole[1])) if whole and whole[0] != name else [older, *rest]
    job = Job(model=[newer, *rest], finder=finder, name=name, engine=engine.value)
    job = replace(job, accept=project.accept if project else ())
    with terminal.progress() as progress:
        before = run_job(replace(job, model=earlier, accept=()), progress=progress)
        after = run_job(job, progress=progress)
        was, now = (
            Revision(state.outcome, state.ontology, state.entries)
            for state in (before._state, after._state)
        )
        names = Names({**before.prefixes, **after.prefixes})
        report = DiffReport(
            Differences(was, now, names, engine.value), after.gaps, after._state.accepted
        )
    # Without its ontology, a relation that is turned round would count as a change.
    known = {gap.message for gap in before.gaps if gap.kind != "nothing-checked"}
    terminal.warn([gap.message for gap in after.gaps if gap.message not in known])
    if format is Format.json:
        terminal.say_json(report.as_json())
    else:
        terminal.say(report.text() if format is Format.text else report.markdown())
    raise SystemExit(int(report.has_changes))
