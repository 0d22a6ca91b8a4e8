from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter

if TYPE_CHECKING:
    from reasoner.compiler.imports.manage import Listed

IMPORTS_INCOMPLETE = 1

_ARGUMENTS = {"get": "223p|brick [VERSION], or IRI...", "add": "FILE|DIR...", "remove": "NAME..."}
_ORIGINS = {
    "folder": "in an ontology folder",
    "added": "added",
    "downloaded": "downloaded",
    "fetched": "in the cache of --fetch",
    "packaged": "in the brickschema package",
}


class LibraryAction(StrEnum):
    list = "list"
    get = "get"
    add = "add"
    remove = "remove"


def command(
    action: Annotated[
        LibraryAction, Parameter("What to do.", metavar="ACTION", positional=True)
    ] = LibraryAction.list,
    what: Annotated[
        list[str] | None,
        Parameter(
            "For get: 223p or brick and perhaps a version, or IRIs. For add: files and folders. "
            "For remove: names that the list shows.",
            metavar="WHAT",
            positional=True,
        ),
    ] = None,
    ontology_dir: options.OntologyDirOption = None,
    format: Annotated[options.Format, Parameter("How to print the list.")] = options.Format.text,
) -> None:
    """List the ontologies at hand, or keep more for every later run.

    `get 223p` and `get brick [VERSION]` download a published edition with its imports. `add FILE`
    and `add DIR` copy ontologies from disk. Both keep them in your data folder until `remove`.
    """
    from reasoner.base.text import counted, printable
    from reasoner.compiler.imports import library, manage
    from reasoner.compiler.imports.catalogue import check_folder
    from reasoner.compiler.imports.places import Places

    if action is LibraryAction.list and what:
        raise InputError("`ontologies list` takes no argument")
    if action is not LibraryAction.list and not what:
        raise InputError(f"`ontologies {action}` needs {_ARGUMENTS[action]}")
    places = Places([Path(folder) for folder in ontology_dir or ()])
    for folder in places.folders:
        check_folder(folder)
    faults: list[str] = []
    with terminal.progress() as progress:
        if not what:
            rows = manage.at_hand(places)
            faults = [f"a file was left out: {fault}" for fault in places.faults.values()]
            last = f"The library is in {library.library_folder()}"
            if not rows:
                last = "No ontology is at hand. Run `reasoner ontologies get 223p` or `get brick`."
        elif action is LibraryAction.remove:
            library.remove(what)
            rows, last = [], f"Removed {', '.join(what)}"
        else:
            entries, faults = (
                manage.get(what, progress) if action is LibraryAction.get else manage.add(what)
            )
            rows = list(manage.listing(entries, places))
            last = f"Kept {counted(len(entries), 'file')} in {library.library_folder()}"
    terminal.warn(faults)
    if format is options.Format.json:
        terminal.say_json([row._asdict() for row in rows])
    else:
        lines = [*(line for row in rows for line in _lines(row)), last]
        terminal.say(f"{printable(line)}\n" for line in lines)
    if action is LibraryAction.get and faults:
        raise SystemExit(IMPORTS_INCOMPLETE)


def _lines(row: "Listed") -> list[str]:
    origin = f"{_ORIGINS[row.origin]} as {row.name}" if row.name else _ORIGINS[row.origin]
    use = ", the default" if row.default else "" if row.used else ", hidden by another edition"
    return [
        f"{row.title}: {origin}{use}",
        f"  IRI      {row.iri}",
        f"  file     {row.file}",
        *(f"  missing  {iri}" for iri in row.missing),
        "",
    ]
