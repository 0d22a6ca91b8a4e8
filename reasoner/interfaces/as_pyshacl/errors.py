"""Our errors in the forms that a caller of pySHACL catches, where pySHACL is installed."""

from __future__ import annotations

import re
from functools import cache
from types import ModuleType
from typing import Any

from reasoner.errors import ReasonerError, ShapeError

# The causes that SHACL calls failures: what its appendix A forbids, and `?failure` being true.
_FAILURE = re.compile(
    r"pre-bound|SERVICE at line \d+, column \d+ is not supported|constraint reports a failure"
)


def _their_errors() -> ModuleType | None:
    from importlib import import_module

    try:
        return import_module("pyshacl.errors")
    except ImportError:
        return None


def as_failure(error: ReasonerError) -> Exception | None:
    """The `ValidationFailure` that pySHACL would return in the place of a report, if any."""
    if (
        isinstance(error, ShapeError)
        and _FAILURE.search(error.what)
        and (theirs := _their_errors())
    ):
        failure: Exception = theirs.ValidationFailure(str(error))
        return failure
    return None


def as_reportable(error: ReasonerError) -> ReasonerError:
    """The error, in a class that is also pySHACL's `ReportableRuntimeError`."""
    return _made(type(error), error.what, error.where, error.hint)


def _made(ours: type, what: str, where: str | None, hint: str | None) -> ReasonerError:
    error = _joint_class(ours)(what, where=where, hint=hint)
    vars(error).update(message=str(error), link="https://www.w3.org/TR/shacl/")
    return error


@cache
def _joint_class(ours: type) -> type[ReasonerError]:
    if (theirs := _their_errors()) is None:
        return ours
    bases = [theirs.ReportableRuntimeError]
    if issubclass(ours, ShapeError):
        # We do not tell these three apart, so a handler of any of them gets the error.
        bases = [theirs.ShapeLoadError, theirs.ConstraintLoadError, theirs.RuleLoadError]

    def initialise(self: Any, what: str, *, where: str | None, hint: str | None) -> None:
        self.what, self.where, self.hint = what, where, hint

    members = {
        "__init__": initialise,
        "__module__": ours.__module__,
        "__repr__": ours.__repr__,
        "args": property(lambda self: (self.what,)),
        # A pool of processes sends errors by pickle, which cannot find this class by its name.
        "__reduce__": lambda self: (_made, (ours, self.what, self.where, self.hint)),
    }
    return type(ours.__name__, (ours, *bases), members)
