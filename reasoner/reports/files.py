"""Tables of rows as files, each replaced whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from reasoner.base.files import replacing
from reasoner.reasoning.results.entries import Violation
from reasoner.reasoning.results.summary import Summary
from reasoner.reports.tabular import csv_lines

if TYPE_CHECKING:
    import pyarrow as pa

COLUMNS = ("model", *Violation._fields)
CSV_COLUMNS = (*COLUMNS, "file", "line", "column")


def write_lines(path: str | os.PathLike[str], lines: Iterable[str]) -> None:
    with replacing(path) as stream:
        stream.writelines(map(str.encode, lines))


def write_parquet(path: str | os.PathLike[str], batches: pa.RecordBatchReader) -> None:
    import pyarrow.parquet as pq

    with (
        replacing(path) as stream,
        pq.ParquetWriter(stream, batches.schema, compression="zstd") as writer,
    ):
        for batch in batches:
            writer.write_batch(batch)


def write_violations_csv(
    path: str | os.PathLike[str], summary: Summary, violations: Sequence[Violation]
) -> None:
    write_lines(path, violations_csv([(summary, violations)]))


def violations_csv(runs: Sequence[tuple[Summary, Sequence[Violation]]]) -> Iterator[str]:
    """The results of some runs. If their settings accept any, a last column has the reason."""
    columns = (*CSV_COLUMNS, *["accepted"] * any(summary.accepted for summary, _ in runs))
    rows = (
        (summary.model, *row, row.file, row.line, row.column, row.accepted)[: len(columns)]
        for summary, violations in runs
        for row in violations
    )
    return csv_lines(columns, rows)


def violations_table(model: str, violations: Sequence[Violation]) -> pa.Table:
    import pyarrow as pa

    types = [(name, pa.bool_() if name == "unverified" else pa.string()) for name in COLUMNS]
    rows = [{"model": model, **row._asdict()} for row in violations]
    return pa.Table.from_pylist(rows, pa.schema(types))
