import os
import re
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

from reasoner.errors import InputError, ReasonerError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter

if TYPE_CHECKING:
    from reasoner.advice.fix.plan import Plan
    from reasoner.rdf.source import Source

_COLOURS = {"-": "31", "+": "32", "@": "36"}


def command(
    files: Annotated[
        list[str] | None,
        Parameter("The same as --model.", metavar="[FILE|DIR]...", positional=True),
    ] = None,
    model: Annotated[
        list[str] | None,
        Parameter("A model's file, or a folder of models; repeatable.", metavar="FILE|DIR"),
    ] = None,
    write: Annotated[bool, Parameter("Change the files. Without it, only show the diff.")] = False,
    rename: Annotated[
        list[str] | None,
        Parameter("Also put the term NEW wherever OLD is; repeatable.", metavar="OLD=NEW"),
    ] = None,
    unsafe: Annotated[
        bool, Parameter("Also take the ontology's replacements that may have another meaning.")
    ] = False,
    only: Annotated[
        list[str] | None,
        Parameter("Mend this term and no other; repeatable.", metavar="TERM"),
    ] = None,
    skip: Annotated[
        list[str] | None, Parameter("Leave this term as it is; repeatable.", metavar="TERM")
    ] = None,
    to: Annotated[
        str | None, Parameter("Move the model to this edition of Brick.", metavar="VERSION")
    ] = None,
    output: Annotated[
        str | None,
        Parameter("Write the mended model here, and leave its file.", metavar="FILE", short="-o"),
    ] = None,
    allow_new_violations: Annotated[
        bool, Parameter("Make a change even if the model then has a violation that it had not.")
    ] = False,
    ontology: options.OntologyOptions = options.NO_FLAGS,
    engine: options.EngineOption = options.Engine.auto,
    threads: options.ThreadsOption = None,
    format: options.FormatOption = options.Format.text,
    config: options.ConfigOption = None,
) -> None:
    """Mend deprecated and misspelt terms, and old namespaces, in a model's file.

    It makes only the renames that cannot change the meaning, bring no violation and lose no check.
    For the others it lists the choices, and with --write on a terminal it asks. Each file is a
    model, unless reasoner.toml joins it with others. Exits with 1 if --rename or --to was withheld.
    """
    options.use_threads(threads)

    from dataclasses import replace

    from reasoner.advice.fix.plan import Wishes, asked_renames, make_plan, names_of
    from reasoner.models.fix import FixBench
    from reasoner.rdf.places.held import held
    from reasoner.rdf.read import read
    from reasoner.rdf.source import Source

    paths = [*(files or ()), *(model or ())]
    besides = [*ontology.shape_files, *(ontology.ontology_dir or ())]
    models, pairs = _models(paths, besides, config), list(map(_pair, rename or ()))
    is_one = len(models) == 1 and not any(map(os.path.isdir, paths))
    if output is not None:
        from reasoner.rdf.write import check_writable

        if write or not is_one:
            raise InputError("--output is for one model, and cannot go with --write")
        options.check_apart([output], [*models[0], *besides])
        check_writable(output)
    finder = ontology.finder()
    is_text, is_writing = format is options.Format.text, write or output is not None
    asks = is_writing and is_text and all(s and s.isatty() for s in (sys.stdin, sys.stdout))
    documents: list[dict[str, Any]] = []
    named = {"rename": [old for old, _ in pairs], "only": only or [], "skip": skip or []}
    code, used, planned = 0, set[str](), False
    for parts in models:
        try:
            with terminal.progress() as progress:
                sources = [held(Source.file(part)) for part in parts]
                bench = FixBench(sources[0].name, finder, engine.value, progress)
                first = bench.run(read(sources))
                expand = names_of(first).expand
                wishes = Wishes(
                    asked=asked_renames(pairs, first),
                    only=list(map(expand, only or ())),
                    skip=list(map(expand, skip or ())),
                    unsafe=unsafe,
                    allow_new=allow_new_violations,
                    version=to,
                )
                plan, bench.progress = make_plan(first, bench, wishes), None
            if asks and (chosen := _ask(plan)):
                plan = make_plan(first, bench, replace(wishes, asked={**wishes.asked, **chosen}))
            documents.append(_carry_out(sources, plan, write, output, is_text))
        except ReasonerError as error:
            if is_one:
                raise
            lead = "" if (error.where or "").startswith(parts[0]) else f"{parts[0]}: "
            terminal.note(f"error: {lead}{error}")
            documents.append({"model": parts[0], "error": str(error)})
            code = 2
            continue
        used.update(t for terms in named.values() for t in terms if expand(t) not in plan.unused)
        code = max(code, any(one.kind in ("asked", "edition") for one, _ in plan.withheld))
        planned |= bool(plan.applied)
    unused = [(flag, term) for flag, terms in named.items() for term in terms if term not in used]
    terminal.warn([f"--{flag}: no model that was read uses {term}" for flag, term in unused])
    if not is_text:
        terminal.say_json(documents[0] if is_one else {"models": documents})
    elif planned and not is_writing:
        terminal.note("Nothing was changed. --write applies this.")
    raise SystemExit(int(code))


def _models(paths: list[str], ontology: list[str], config: str | None) -> list[list[str]]:
    """The files of each model."""
    from reasoner.interfaces.batch.portfolio import files_in
    from reasoner.interfaces.cli.settings import find_project

    if not paths:
        raise InputError("no model was given", hint="Use `reasoner fix --model FILE`.")
    if paths == ["-"]:
        return [paths]
    project, models = find_project(config, paths) if config else None, {}
    for file in files_in(paths, besides=ontology):
        whole = project and project.model_of(file)
        if whole or not (project and project.is_ontology(file)):
            parts = whole[1] if whole else [file]
            models[os.path.realpath(parts[0])] = parts
    return list(models.values())


def _pair(text: str) -> tuple[str, str]:
    found = re.fullmatch(r"\s*(<[^<>]*>|[^=]+?)\s*=\s*(.+?)\s*", text)
    if not found:
        hint = "Write it like --rename brick:Old_Name=brick:New_Name."
        raise InputError(f"--rename {text} is not OLD=NEW", hint=hint)
    return found[1], found[2]


def _ask(plan: "Plan") -> dict[str, str]:
    from reasoner.advice.fix.plan_text import choice_lines

    chosen = {}
    for choice in (choice for choice in plan.choices if choice.candidates):
        numbered = {str(n): term for n, (term, _) in enumerate(choice.candidates, start=1)}
        terminal.say(line + "\n" for line in choice_lines(choice, plan.names))
        answer = "?"
        while answer and answer not in numbered:
            terminal.say(f"Which, 1 to {len(numbered)}? Enter leaves it: ")
            answer = sys.stdin.readline().strip()
        if answer:
            chosen[choice.advice.term] = numbered[answer]
    return chosen


def _carry_out(
    sources: list["Source"], plan: "Plan", write: bool, output: str | None, is_text: bool
) -> dict[str, Any]:
    """Write what is asked for, and then say what was done."""
    from reasoner.advice.fix.plan_text import plan_json, plan_lines
    from reasoner.base.files import replacing
    from reasoner.rdf.formats import extension_of
    from reasoner.rdf.write import write as write_graph

    rewrite, first, mended = plan.rewrite(sources), sources[0], plan.after.model
    written = rewrite.write(mended) if write and plan.applied else []
    if output is not None:
        is_alike = len(sources) == 1 and extension_of(output) == extension_of(first.name)
        contents = rewrite.checked(mended) if is_alike and not rewrite.unpatchable else {}
        if contents:
            with replacing(output) as stream:
                stream.write(contents[first])
        else:
            write_graph(mended, output, prefixes=plan.names.prefixes)
        written = [output]
    elif plan.applied and not write and not rewrite.unpatchable:
        rewrite.checked(mended)
    if not is_text:
        return {**plan_json(plan), "diff": "".join(rewrite.diff()), "written": written}
    if not written:
        show_diff(rewrite.diff())
    terminal.say(line + "\n" for line in plan_lines(plan, is_written=bool(written)))
    terminal.say(f"Wrote {', '.join(written)}.\n" * bool(written))
    if rewrite.unpatchable and not written:
        terminal.note(f"{rewrite.unpatchable[0]} is in a format without diffs. Use --output FILE.")
    unchecked = (gap for gap in plan.after.summary.gaps if gap.kind == "nothing-checked")
    terminal.warn([gap.message for gap in unchecked])
    return {}


def show_diff(lines: Iterable[str]) -> None:
    """Exact for a pipe. A terminal gets colours, and no control code from the file."""
    from reasoner.base.text import printable

    def shown() -> Iterator[str]:
        for line in (part for whole in lines for part in whole.rstrip("\r\n").split("\n")):
            text = printable(line.expandtabs(4))
            colour = terminal.has_colour() and _COLOURS.get(line[0])
            yield f"\x1b[{colour}m{text}\x1b[0m\n" if colour else text + "\n"

    terminal.say(shown() if sys.stdout.isatty() else lines)
