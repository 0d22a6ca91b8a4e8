import os
from contextlib import closing
from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter
from reasoner.interfaces.cli.settings import chosen_options, find_project, rule_of


def command(
    add: Annotated[
        list[str] | None,
        Parameter("Triples to assert, or - for standard input; repeatable.", metavar="FILE"),
    ] = None,
    remove: Annotated[
        list[str] | None, Parameter("Triples to retract first; repeatable.", metavar="FILE")
    ] = None,
    db: options.StoreOption = options.DEFAULT_STORE,
    name: options.NameOption = None,
    threads: options.ThreadsOption = None,
    dry_run: Annotated[bool, Parameter("Show what would change, and store nothing.")] = False,
    fail_on: options.FailOnSetting = None,
    strict: options.StrictSetting = None,
    format: options.FormatOption = options.Format.text,
    verbose: options.VerboseOption = False,
) -> None:
    """Edit a stored model, and show the triples and results gained and lost.

    The model's file is not changed. The exit code is that of `run`, for the whole edited model.
    """
    options.use_threads(threads)

    if not add and not remove:
        raise InputError("there is no edit", hint="Pass --add FILE, --remove FILE or both.")
    if [*(add or ()), *(remove or ())].count("-") > 1:
        raise InputError("standard input can be read only once")
    terminal.check_output()
    store = options.store_path(db)

    from dataclasses import replace

    from reasoner.models.judged import PassMark
    from reasoner.models.loaded import LoadedModel
    from reasoner.models.stored import open_state
    from reasoner.rdf.source import Source
    from reasoner.reasoning.incremental.read_edit import read_edit

    with terminal.progress() as progress:
        if progress:
            progress("updating the model")
        state = open_state(store, name)
        settings = state.record.settings_file
        project = find_project(settings, []) if settings and os.path.isfile(settings) else None
        chosen = chosen_options(project, {"fail_on": fail_on and fail_on.value, "strict": strict})
        if (accept := project.accept if project else ()) or state.record.accept:
            state = replace(state, record=state.record._replace(accept=accept))
        with closing(LoadedModel(state, store)) as model:
            edit = read_edit([*map(Source.file, add or ())], [*map(Source.file, remove or ())])
            update = model.edit(edit, keep=not dry_run, mark=PassMark(**rule_of(chosen)))
    warnings = list(dict.fromkeys([*update.warnings, *update.summary.warnings]))
    terminal.warn_beside(warnings, update.gaps, in_output=format is options.Format.text)
    defects = update.summary.defects if verbose else ()
    terminal.warn(defects)
    terminal.note(update.why + (" Nothing was stored." if dry_run else ""))
    if format is options.Format.json:
        terminal.say_json({**update.as_json(), "warnings": [*warnings, *defects]})
    else:
        terminal.say(update.text(colour=terminal.has_colour()))
    raise SystemExit(0 if update._verdict.ok else 1)
