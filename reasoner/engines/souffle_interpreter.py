"""An engine for the tests: Soufflé's interpreter, with one process for each stratum.

It needs no C++ compiler, so test suites of many small ontologies can run on Soufflé in seconds.
"""

from __future__ import annotations

import tempfile
from array import array
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from reasoner.engines.base import Answerer, Columns
from reasoner.engines.by_stratum import StratumEngine
from reasoner.engines.logic.ir import Clause, Program, body_atoms
from reasoner.engines.logic.show import show
from reasoner.engines.logic.stratify import Stratum
from reasoner.engines.souffle_tools import SOUFFLE_OPTIONS, find_souffle, run_tools


class InterpreterEngine(StratumEngine):
    def __init__(self, program: Program, answer: Answerer) -> None:
        super().__init__(program, answer)
        self._souffle = find_souffle()
        self._scratch = tempfile.TemporaryDirectory(prefix="reasoner-")
        self._rows: dict[str, set[tuple[int, ...]]] = {name: set() for name in program.relations}
        self._sent: set[tuple[int, ...]] = set()

    def derived(self, name: str) -> Columns:
        self.evaluate([name])
        key = self.program.relations[name].key or 0
        new = {row for row in self._rows[name] if row[key]} - self._sent
        self._sent |= new
        return self._transposed(name, new)

    def close(self) -> None:
        self._scratch.cleanup()

    def _load(self, rows: Mapping[str, Columns]) -> None:
        for name, columns in rows.items():
            zeros = (0,) * (len(self.program.relations[name].columns) - len(columns))
            self._add(name, {row + zeros for row in zip(*columns, strict=True)})

    def _clear(self, name: str) -> None:
        self._rows[name].clear()

    def _fetch(self, name: str) -> Columns:
        return self._transposed(name, self._rows[name])

    def _compute(self, stratum: Stratum, clauses: list[Clause], since: int) -> None:
        folder = Path(self._scratch.name)
        used = dict.fromkeys(a.relation for c in clauses for a in (c.head, *body_atoms(c)))
        relations = {
            name: replace(self.program.relations[name], input=True, answers=None) for name in used
        }
        for name in used:
            facts = ("\t".join(map(str, row)) + "\n" for row in self._rows[name])
            (folder / f"{name}.facts").write_text("".join(facts))
        (folder / "program.dl").write_text(show(Program(relations, tuple(clauses))))
        run_tools([[self._souffle, *SOUFFLE_OPTIONS, "program.dl"]], folder)
        for name in {clause.head.relation for clause in clauses}:
            lines = (folder / f"{name}.csv").read_text().splitlines()
            self._add(name, {tuple(map(int, line.split("\t"))) for line in lines})

    def _add(self, name: str, rows: set[tuple[int, ...]]) -> None:
        self.extents[name].grew(self.tick(), len(rows - self._rows[name]))
        self._rows[name] |= rows

    def _transposed(self, name: str, rows: set[tuple[int, ...]]) -> Columns:
        width = len(self.program.relations[name].columns)
        return [array("i", [row[i] for row in rows]) for i in range(width)]
