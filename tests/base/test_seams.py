"""The libraries that have no build for a browser are each imported in one place."""

import re

import pytest

from tests.support import ROOT


@pytest.mark.parametrize(
    ("library", "importers"),
    [
        ("blake3", {"base/hashing.py"}),
        # The workbench runs no query on pyoxigraph, and compiles nothing to C.
        ("pyoxigraph", {"rdf/parser.py", "sparql/oxigraph/dataset.py"}),
        ("re2", {"sparql/values/regex_libraries.py", "sparql/values/regex_code.py"}),
        ("regex", {"sparql/values/regex_libraries.py"}),
    ],
)
def test_a_native_library_is_imported_only_at_its_seam(library, importers):
    package, importing = ROOT / "reasoner", re.compile(rf"(?m)^\s*(?:from|import) {library}\b")
    files = (path for path in package.rglob("*.py") if importing.search(path.read_text("utf-8")))
    names = {path.relative_to(package).as_posix() for path in files}
    # The imitation of pySHACL takes and gives pyoxigraph's own stores.
    assert {n for n in names if n != "compat.py" and "as_pyshacl" not in n} == importers
