"""A SHACL engine for building models.

>>> result = reasoner.validate("building.ttl", "Brick.ttl")
>>> result.conforms, result.results, result.inferred_graph
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reasoner.advice.explain.derivation import Derivation
    from reasoner.advice.explain.explanation import Explanation
    from reasoner.advice.repair.repairs import Repairs
    from reasoner.advice.survey.matches import Matches
    from reasoner.api import Algebra, Reasoner, infer, open_model, to_algebra, validate
    from reasoner.base.gaps import Gap
    from reasoner.base.threads import set_threads
    from reasoner.errors import (
        EngineError,
        InputError,
        LimitError,
        ReasonerError,
        ShapeError,
        StoreError,
    )
    from reasoner.models.model import Model
    from reasoner.models.result import Result
    from reasoner.models.update import Update
    from reasoner.reasoning.results.entries import Violation

__all__ = [
    "Algebra",
    "Derivation",
    "EngineError",
    "Explanation",
    "Gap",
    "InputError",
    "LimitError",
    "Matches",
    "Model",
    "Reasoner",
    "ReasonerError",
    "Repairs",
    "Result",
    "ShapeError",
    "StoreError",
    "Update",
    "Violation",
    "infer",
    "open_model",
    "set_threads",
    "to_algebra",
    "validate",
]

# Each is imported when first used: the command line starts here too, and needs few of them.
_HOMES = {
    "Derivation": "advice.explain.derivation",
    "Explanation": "advice.explain.explanation",
    "Gap": "base.gaps",
    "Matches": "advice.survey.matches",
    "Model": "models.model",
    "Repairs": "advice.repair.repairs",
    "Result": "models.result",
    "Update": "models.update",
    "Violation": "reasoning.results.entries",
    "set_threads": "base.threads",
}


def __getattr__(name: str) -> object:
    if name in ("compat", "receipts"):
        return import_module(f"reasoner.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'reasoner' has no attribute {name!r}")
    home = _HOMES.get(name, "errors" if name.endswith("Error") else "api")
    return getattr(import_module(f"reasoner.{home}"), name)


def __dir__() -> list[str]:
    return [*__all__, "compat", "receipts"]
