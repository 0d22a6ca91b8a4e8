import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter

if TYPE_CHECKING:
    from reasoner.reasoning.results.summary import Summary


class What(StrEnum):
    graph = "graph"
    asserted = "asserted"
    inferred = "inferred"
    report = "report"
    violations = "violations"
    gaps = "gaps"
    causes = "causes"
    triples = "triples"
    runs = "runs"
    violation_changes = "violation_changes"
    violation_details = "violation_details"
    failures = "failures"
    classes = "classes"
    connections = "connections"
    readiness = "readiness"
    bindings = "bindings"
    coverage = "coverage"
    accepted = "accepted"


def command(
    what: Annotated[
        What,
        Parameter(
            "One of four graphs, or a view. graph is the model with its inferences.",
            positional=True,
        ),
    ] = What.graph,
    output: Annotated[
        str | None,
        Parameter(
            "The extension picks the format. By default Turtle or CSV is printed.",
            metavar="FILE",
            short="-o",
        ),
    ] = None,
    db: options.StoreOption = options.DEFAULT_STORE,
    name: options.NameOption = None,
) -> None:
    """Write a stored graph or view.

    A graph goes to any RDF syntax or .parquet, and a view to .csv, .json or .parquet. The report
    may also be .csv or .html. Without --name, a view covers every model, and several models' graphs
    go to N-Quads.
    """
    from reasoner.store.schema import VIEWS

    store = options.store_path(db)
    if output is not None:
        options.check_apart([output], [db])
        check_not_needed(output, store, may_be_model=what is What.asserted)
    (_export_view if what in VIEWS else _export_graph)(store, name, what.value, output)


def check_not_needed(output: str, db: Path, *, may_be_model: bool = False) -> None:
    """Refuse to overwrite a file of a stored model's ontology, or the file of a model."""
    from reasoner.store.file import reading
    from reasoner.store.naming import path_of

    if Path(output).is_file():
        with reading(db) as store:
            files = {path for m in store.models(store.heads()) for path in m.record["files"]}
            files.update(() if may_be_model else map(str, map(path_of, store.sources().values())))
        options.check_apart([output], files)


def _export_graph(store: Path, name: str | None, part: str, output: str | None) -> None:
    from reasoner.models.result import Result
    from reasoner.models.state import Transition
    from reasoner.models.stored import state_of
    from reasoner.rdf.formats import extension_of
    from reasoner.rdf.write import serialize
    from reasoner.reports.tabular import safe_on
    from reasoner.store.file import reading

    with reading(store) as opened:
        is_several = name is None and len(opened.names()) > 1
    if is_several and (output is None or extension_of(output) == ".nq"):
        _export_dataset(store, part, output)
        return
    with reading(store) as opened:
        model = opened.choose(name)
        # The page marks what the model's last change brought, and nothing if that is unknown.
        state, changes = state_of(store, model), opened.changes(model)
    _warn_if_limited(state.record.summary)
    if output is None:
        terminal.say(safe_on(sys.stdout, [serialize(state.part(part), "turtle").decode()]))
    else:
        Result(Transition(state, changes=changes)).write(output, part)


def _export_dataset(store: Path, part: str, output: str | None) -> None:
    """Every model as a named graph. One at a time is in memory."""
    from reasoner.base.files import replacing
    from reasoner.models.stored import open_states
    from reasoner.reports.query.portfolio import nquads
    from reasoner.reports.tabular import safe_on

    def blocks() -> Iterator[bytes]:
        states = open_states(store)
        while states:
            state = states.pop(0)
            _warn_if_limited(state.record.summary)
            yield nquads(state.record.summary.model, len(states), state.part(part))

    if output is None:
        terminal.say(safe_on(sys.stdout, map(bytes.decode, blocks())))
    else:
        with replacing(output) as stream:
            stream.writelines(blocks())


def _warn_if_limited(summary: "Summary") -> None:
    from reasoner.store.user_sql import limit_warning

    limits = [gap.message for gap in summary.gaps if gap.kind == "limited"]
    terminal.warn([limit_warning(summary.model, "; ".join(limits))] if limits else [])


def _export_view(store: Path, name: str | None, view: str, output: str | None) -> None:
    from reasoner.rdf.formats import extension_of
    from reasoner.reports.files import write_lines, write_parquet
    from reasoner.reports.tabular import FORMATS, safe_on
    from reasoner.store.user_sql import columns_of, rows_of, view_warnings, views

    format = "csv" if output is None else extension_of(output)[1:]
    if format not in ("csv", "json", "parquet"):
        raise InputError("a view can be written as .csv, .json or .parquet", where=output)
    query = f"SELECT * FROM {view} ORDER BY ALL"
    with views(store, model=name) as cursor:
        terminal.warn(view_warnings(cursor, view), rest="see the views gaps and failures")
        if output is not None and format == "parquet":
            write_parquet(output, cursor.sql(query).to_arrow_reader())
            return
        lines = FORMATS[format](columns_of(cursor.execute(query)), rows_of(cursor))
        if output is None:
            terminal.say(safe_on(sys.stdout, lines))
        else:
            write_lines(output, lines)
