"""The folder of `--out`.

    graphs/NAME.ttl or .parquet          the model with its inferred triples
    violations/model=NAME/data.parquet   the `violations` view, partitioned as Hive does
    .receipts.json                       for each name, the receipt and format that its files have

Names are percent-encoded. A file counts as up to date only if `.receipts.json` says so.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from urllib.parse import quote

from reasoner.base.files import replacing
from reasoner.errors import InputError
from reasoner.interfaces.batch.messages import Outputs
from reasoner.rdf.graph import Graph
from reasoner.rdf.write import serialize
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.entries import Entry, violation_of
from reasoner.reports.files import violations_table

EXTENSIONS = {"turtle": ".ttl", "parquet": ".parquet"}
_LONGEST_NAME = 240


def outputs_of(
    graphs: Sequence[Graph], entries: Sequence[Entry], prefixes: dict[str, str], format: str
) -> Outputs:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = violations_table("", list(map(violation_of, entries))).drop_columns("model")
    stream = pa.BufferOutputStream()
    pq.write_table(table, stream, compression="zstd")
    graph = serialize(Graph.of(chain(*graphs), prefixes), format)
    return Outputs(graph, stream.getvalue().to_pybytes())


class Folder:
    def __init__(self, path: Path, format: str) -> None:
        self.path, self.format = path, format
        self._index = path / ".receipts.json"
        self._written: dict[str, object] = {}
        with suppress(OSError, ValueError, TypeError):
            self._written = dict(json.loads(self._index.read_bytes()))
        _make(path / "graphs")
        _make(path / "violations")
        self.save()

    def holds(self, name: str, receipt: str) -> bool:
        is_noted = self._written.get(name) == [receipt, self.format]
        return is_noted and all(file.is_file() for file in self._files(name, self.format))

    def write(self, name: str, receipt: str, outputs: Outputs) -> None:
        for file, content in zip(self._files(name, self.format), outputs, strict=True):
            _make(file.parent)
            with replacing(file) as stream:
                stream.write(content)
        earlier = self._written.get(name)
        for format in EXTENSIONS.keys() - {self.format}:
            if isinstance(earlier, list) and format in earlier:
                self._files(name, format)[0].unlink(missing_ok=True)
        self._written[name] = [receipt, self.format]

    def keep_only(self, names: set[str]) -> None:
        """Delete what was written here for any other model."""
        for name in self._written.keys() - names:
            for format in EXTENSIONS:
                graph, violations = self._files(name, format)
                graph.unlink(missing_ok=True)
            violations.unlink(missing_ok=True)
            with suppress(OSError):
                violations.parent.rmdir()
            del self._written[name]

    def save(self) -> None:
        with replacing(self._index) as stream:
            stream.write(json.dumps(self._written, sort_keys=True).encode())

    def _files(self, name: str, format: str) -> tuple[Path, Path]:
        safe = quote(name, safe="")
        if len(safe) > _LONGEST_NAME:
            safe = f"{safe[: _LONGEST_NAME - 20].rsplit('%', 1)[0]}-{hash_of(name)[:16]}"
        return (
            self.path / "graphs" / f"{safe}{EXTENSIONS[format]}",
            self.path / "violations" / f"model={safe}" / "data.parquet",
        )


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", where=str(folder)) from None
