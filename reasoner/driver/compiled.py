"""What the driver runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from reasoner.engines.base import Columns
from reasoner.logic.ir import Program


@dataclass(frozen=True)
class Compiled:
    """`catalog` says what the program's numbers mean; `lower/schema.py` writes it. It has been
    through JSON, so where its keys are numbers they are texts.
    """

    program: Program
    facts: dict[str, Columns]
    catalog: dict[str, Any]
    footprint: dict[str, Columns]
