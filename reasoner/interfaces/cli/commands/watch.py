from pathlib import Path
from typing import Annotated

from reasoner.errors import ReasonerError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter


def command(
    model: Annotated[list[str], Parameter("A file of the model; repeatable.", metavar="FILE")],
    ontology: options.OntologyOptions = options.NO_FLAGS,
    db: options.WrittenStoreOption = options.DEFAULT_STORE,
    name: options.NewNameOption = None,
    engine: options.EngineOption = options.Engine.auto,
    threads: options.ThreadsOption = None,
    no_infer: options.NoInferOption = False,
    focus: options.FocusOption = None,
    shape: options.ShapeOption = None,
    apps: options.AppsOption = None,
    coverage: options.CoverageOption = False,
    format: options.FormatOption = options.Format.text,
    config: options.ConfigOption = None,
) -> None:
    """Stay loaded, and on each save show what is new and what is resolved.

    A file that does not parse is reported, and the last good state stands. Ctrl-C ends it.
    """
    options.use_threads(threads)

    import json

    from reasoner.models.job import Job
    from reasoner.models.watch import watch
    from reasoner.rdf.names import Names
    from reasoner.reasoning.results.entries import Changes, violation_of
    from reasoner.reasoning.results.verdict import verdict_of
    from reasoner.reports.text import changes_text, summary_text

    store = [] if db == options.NO_STORE else [db]
    options.check_apart(store, [*model, *ontology.shape_files])
    finder = ontology.finder()
    job = Job(
        model=(),
        finder=finder,
        name=name,
        db=Path(db) if store else None,
        engine=engine.value,
        infer=not no_infer,
        focus=focus or (),
        shapes=shape or (),
        apps=options.applications_of(apps, finder),
        coverage=coverage,
        accept=options.accept_of(config),
        settings=config or "",
    )
    warned: set[str] | None = None
    colour = terminal.has_colour()
    for run in watch(list(dict.fromkeys(model)), job):
        if isinstance(run, ReasonerError):
            terminal.note(f"error: {run}\nThe last good state stands. Still watching.")
            continue
        summary, changes, is_first = run.summary, run._changes, warned is None
        verdict, placed = verdict_of(summary), run._placed
        warnings = [text for text in summary.warnings if text not in (warned or ())]
        if warned != set(summary.warnings) and not is_first:
            changes = changes or Changes([], [])
        warned = set(summary.warnings)
        terminal.warn_beside(warnings, summary.gaps, in_output=format is options.Format.text)
        if run.why and not is_first:
            terminal.note(run.why)
        if format is options.Format.json:
            new, resolved = (run._state.entries, []) if is_first else changes or ([], [])
            line = {
                **summary.as_json(run.mode),
                "verdict": verdict.outcome,
                "gaps": placed.gaps_json(),
                "warnings": warnings,
                "new": [result.as_json() for result in placed.violations(new, causes=False)],
                "resolved": [violation_of(entry).as_json() for entry in resolved],
            }
            terminal.say(json.dumps(line, ensure_ascii=False) + "\n")
        elif is_first:
            terminal.say(
                summary_text(summary, verdict, changes, locator=placed.locator, colour=colour)
            )
        elif changes:
            names = Names(run.prefixes)
            text = changes_text(
                summary,
                verdict,
                changes,
                names,
                locator=placed.locator,
                colour=colour,
                accepted=run._state.accepted,
            )
            terminal.say("\n" + text)
        if is_first:
            terminal.note("Watching for changes. Ctrl-C ends it.")
