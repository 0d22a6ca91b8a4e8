"""BLAKE3, which names every cache entry and blank node. Take it from here.

The `blake3` package has no build for a browser, so there the workbench brings another library.
"""

import sys

if sys.platform == "emscripten":
    from reasoner_browser.hashing import blake3
else:
    from blake3 import blake3

__all__ = ["blake3"]
