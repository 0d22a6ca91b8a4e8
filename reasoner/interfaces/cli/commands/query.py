import os
import signal
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from reasoner.base.gaps import Gap
from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter

if TYPE_CHECKING:
    from reasoner.models.state import ModelState
    from reasoner.reasoning.ontology.finder import Found
    from reasoner.reports.query.answer import Answer
    from reasoner.reports.query.querier import Querier


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"
    turtle = "turtle"
    ntriples = "ntriples"
    nquads = "nquads"
    trig = "trig"
    rdfxml = "rdfxml"
    jsonld = "jsonld"


_ROW_EXTENSIONS = {
    ".txt": Format.table,
    ".csv": Format.csv,
    ".json": Format.json,
    ".srj": Format.json,
}
_ROW_FORMATS = (*_ROW_EXTENSIONS.values(), Format.parquet)


def command(
    query: Annotated[
        str | None,
        Parameter("The query, a file that holds it, or - for standard input.", positional=True),
    ] = None,
    file: Annotated[
        str | None, Parameter("Read the query from this file.", metavar="FILE", short="-f")
    ] = None,
    db: options.StoreOption = options.DEFAULT_STORE,
    name: Annotated[str | None, Parameter("Only this model.", metavar="NAME")] = None,
    asserted: Annotated[bool, Parameter("Leave out the inferences.")] = False,
    format: Annotated[
        Format | None,
        Parameter("By default that of --output; else a table for rows, and Turtle for a graph."),
    ] = None,
    output: Annotated[
        str | None, Parameter("Write the answer to this file.", metavar="FILE", short="-o")
    ] = None,
    terms: Annotated[
        bool, Parameter("Give N-Triples terms in a table, CSV or Parquet, with their datatypes.")
    ] = False,
) -> None:
    """Ask the stored models in SPARQL.

    SELECT, ASK, CONSTRUCT and DESCRIBE read the models, their inferences and their ontologies as
    one graph, and GRAPH picks a model. The prefixes of models and ontologies are declared already.
    """
    from reasoner.base.files import replacing
    from reasoner.interfaces.cli.commands.export import check_not_needed
    from reasoner.models.stored import open_states
    from reasoner.reports.tabular import safe_on

    if (query is None) == (file is None):
        raise InputError("give one query: its text, or --file FILE")
    if query is not None and _names_a_file(query):
        file = query
    if output is not None:
        options.check_apart([output], [db, file] if file else [db])
        format = format or _format_of(output)
        check_not_needed(output, options.store_path(db))
    elif format is Format.parquet and sys.stdout.isatty():
        raise InputError("Parquet is not text", hint="Give --output FILE.")
    text = _read(file or "-") if file or query == "-" else query or ""
    base = Path(file).resolve().as_uri() if file and file != "-" else None

    states = open_states(options.store_path(db), name)
    querier = _querier(states, text)
    is_graph = querier.parse(text, base=base).form in ("construct", "describe")
    format = format or (Format.turtle if is_graph else Format.table)
    if not is_graph and format not in _ROW_FORMATS:
        raise InputError(
            f"only the graph of a CONSTRUCT or a DESCRIBE can be written as {format}",
            hint="Use --format table, csv, json or parquet.",
        )
    with _ended_by_signals():
        answer = querier.answer(text, asserted=asserted, base=base)
    warn_of_gaps(list(dict.fromkeys(gap for state in states for gap in state.record.summary.gaps)))
    blocks = _written(answer, format, terms)
    if output is not None:
        with replacing(output) as stream:
            stream.writelines(blocks)
    elif format is Format.parquet:
        sys.stdout.buffer.writelines(blocks)
    else:
        terminal.say(safe_on(sys.stdout, (block.decode() for block in blocks)))


def _querier(states: "Sequence[ModelState]", text: str) -> "Querier":
    """One model is one graph, unless the query may name a graph."""
    if len(states) == 1 and "graph" not in text.lower():
        return states[0].querier
    from reasoner.reports.query.portfolio import PortfolioQuerier

    queriers, found = {}, dict[str, "Found"]()
    for state in states:
        # Models that have one ontology share one copy of it.
        if (key := state.record.ontology) not in found:
            found[key] = state.found
        queriers[state.record.summary.model] = state.with_found(found[key]).querier
    return PortfolioQuerier(queriers)


def warn_of_gaps(gaps: Sequence[Gap]) -> None:
    """For an answer that has no room for them: each limit, and the kinds of the other gaps."""
    kinds = sorted({gap.kind for gap in gaps} - {"limited"})
    terminal.warn([f"the run was limited: {gap.message}" for gap in gaps if gap.kind == "limited"])
    if kinds:
        terminal.warn([f"the run has gaps ({', '.join(kinds)}), so inferences may be missing"])


def _names_a_file(query: str) -> bool:
    return os.path.isfile(query) or query.endswith((".rq", ".sparql"))


def _read(file: str) -> str:
    where = "standard input" if file == "-" else file
    try:
        data = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
        return data.decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read the query: {error.strerror}", where=where) from error
    except UnicodeDecodeError as error:
        raise InputError("the query is not UTF-8 text", where=where) from error


def _format_of(output: str) -> Format:
    from reasoner.rdf.formats import EXTENSIONS, extension_of
    from reasoner.rdf.write import check_writable

    check_writable(output, also=[e for e in _ROW_EXTENSIONS if e not in EXTENSIONS])
    extension = extension_of(output)
    return _ROW_EXTENSIONS.get(extension) or Format(EXTENSIONS[extension])


@contextmanager
def _ended_by_signals() -> Iterator[None]:
    """Let a signal end the process at once. Python's handlers would wait for the engine."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for number, handler in handlers.items():
        if callable(handler):
            signal.signal(number, signal.SIG_DFL)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if callable(handler):
                signal.signal(number, handler)


def _written(answer: "Answer", format: Format, terms: bool) -> Iterable[bytes]:
    from reasoner.rdf.write import serialize

    if format is Format.table:
        return map(str.encode, answer.table_lines(terms=terms))
    if format is Format.csv:
        return map(str.encode, answer.csv_lines(terms=terms))
    if format is Format.json and not answer.is_graph:
        return map(str.encode, answer.json_lines())
    if format is Format.parquet:
        import pyarrow as pa
        import pyarrow.parquet as pq

        sink = pa.BufferOutputStream()
        pq.write_table(answer.to_arrow(terms=terms), sink, compression="zstd")
        return [sink.getvalue().to_pybytes()]
    return [serialize(answer.graph(), format.value)]
