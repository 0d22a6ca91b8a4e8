"""The two libraries that run regular expressions, each imported when it is first needed.

Neither has a build for a browser, so there the workbench brings the same names on other libraries.
"""

import sys
from typing import Any

__all__ = ["on_re2", "runs_of_property", "with_backtracking"]

_MEMORY = 64 << 20

if sys.platform == "emscripten":
    from reasoner_browser.patterns import on_re2, runs_of_property, with_backtracking
else:

    def on_re2(source: str, *, capture: bool) -> Any:
        """A pattern with `search` and `finditer` for bytes, which spares converting offsets.

        None if RE2 refuses it: for counts above 1,000, and programs that are too large.
        """
        import re2

        options = re2.Options()
        options.log_errors = False
        options.never_capture = not capture
        options.max_mem = _MEMORY
        try:
            return re2.compile(source.encode(), options)
        except re2.error:
            return None

    def with_backtracking(source: str) -> Any:
        """A pattern with `finditer` for texts, which takes a `timeout`."""
        import regex

        return regex.compile(source)

    def runs_of_property(query: str) -> Any:
        """A pattern for runs of the characters with a Unicode property. None if it is unknown."""
        import regex

        try:
            return regex.compile(rf"\p{{{query}}}+")
        except regex.error:
            return None
