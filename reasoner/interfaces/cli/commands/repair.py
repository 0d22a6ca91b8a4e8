from typing import Annotated

from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter


def command(
    node: Annotated[str, Parameter("A prefixed name or an IRI.", metavar="NODE", positional=True)],
    shape: Annotated[
        str | None, Parameter("Only the results of this shape.", metavar="SHAPE")
    ] = None,
    out: Annotated[
        str | None, Parameter("Write each edit as files for `reasoner update`.", metavar="DIR")
    ] = None,
    apply: Annotated[
        str | None, Parameter("Make this edit, such as 1-2, in the model's file.", metavar="R-E")
    ] = None,
    format: options.FormatOption = options.Format.text,
    db: options.StoreOption = options.DEFAULT_STORE,
    name: options.NameOption = None,
) -> None:
    """List the edits that would mend a node's results.

    An edit without holes is tried first, and shows what it resolves and what it breaks. The store
    is not changed, and the file only by --apply.
    """
    from reasoner.base.text import counted
    from reasoner.models.stored import open_state

    state = open_state(options.store_path(db), name)
    repairs = state.explainer.repair(node, shape)
    files = [] if out is None else repairs.write(out)
    if apply is not None:
        from reasoner.interfaces.cli.commands.fix import show_diff
        from reasoner.models.apply_repair import apply_repair

        edit = repairs.edit(apply)
        diff, written = apply_repair(state, edit)
        if format is options.Format.json:
            terminal.say_json({"edit": edit.as_json(), "diff": "".join(diff), "written": written})
        else:
            show_diff(diff)
        terminal.note(f"{edit.lines[0]}.\nWrote {', '.join(written)}. `reasoner run` checks it.")
        return
    if format is options.Format.json:
        document = {**repairs.as_json(), "files": list(map(str, files))}
        terminal.say_json(document)
    else:
        terminal.say(str(repairs))
    if out is not None:
        terminal.note(
            f"Wrote {counted(len(files), 'file')} to {out}. "
            "Apply an edit with `reasoner update --add FILE --remove FILE`."
        )
