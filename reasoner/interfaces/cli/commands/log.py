from enum import StrEnum
from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter

HASH_SHOWN = 16


class Format(StrEnum):
    table = "table"
    json = "json"
    rdf = "rdf"
    turtle = "turtle"


def command(
    db: options.StoreOption = options.DEFAULT_STORE,
    name: Annotated[str | None, Parameter("Only this model.", metavar="NAME")] = None,
    last: Annotated[int | None, Parameter("Only the newest N receipts.", metavar="N")] = None,
    format: Annotated[Format, Parameter("rdf is Turtle.")] = Format.table,
    verify: Annotated[
        bool, Parameter("Check the chain, and the stored rows against it. Exits with 1 on a fault.")
    ] = False,
    expect: Annotated[
        str | None,
        Parameter("Verify, and require a receipt with this hash, kept elsewhere.", metavar="HASH"),
    ] = None,
) -> None:
    """List the receipts of all runs and updates, or verify them."""
    from reasoner import receipts
    from reasoner.base.text import counted, printable
    from reasoner.reports.tabular import object_lines, table_lines

    store = options.store_path(db)
    if verify or expect is not None:
        if last is not None or format not in (Format.table, Format.json):
            raise InputError("--verify checks the whole chain, and prints text or JSON")
        verdict = receipts.verify(store, expect=expect, model=name)
        checked = f"{counted(verdict.receipts, 'receipt')} and {counted(verdict.models, 'model')}"
        if format is Format.json:
            terminal.say_json({"verified": not verdict.faults, **verdict._asdict()})
        elif verdict.faults:
            terminal.say(f"{printable(fault)}\n" for fault in verdict.faults)
            terminal.say(f"Not verified: {counted(len(verdict.faults), 'fault')} in {checked}.\n")
        else:
            terminal.say(f"Verified {checked}.\nNewest hash: {verdict.newest}\n")
        raise SystemExit(1 if verdict.faults else 0)

    listed = receipts.latest(store, last, model=name)
    if format is Format.json:
        terminal.say(object_lines(receipt.as_json() for receipt in listed))
    elif format is Format.table:
        columns = "run", "started", "model", "mode", "triples", "inferred", "results", "hash"
        kinds = receipts.gap_kinds(store) if any(r.gap_kinds is None for r in listed) else {}
        shortened = (
            r._replace(started=f"{r.started!s:.19}Z", hash=f"{r.hash!s:.{HASH_SHOWN}}")
            for r in listed
        )
        rows = (
            [*(getattr(r, c) for c in columns), r.gap_kinds or kinds.get(r.run)] for r in shortened
        )
        terminal.say(table_lines([*columns, "gaps"], rows))
    else:
        from reasoner.rdf.write import serialize

        triples = receipts.triples_of(listed)
        terminal.say(serialize(triples, "turtle", prefixes=receipts.PREFIXES).decode())
