"""The part of the build that runs in the browser's Python, under Node: it fills the cache with
compiled ontologies, and repacks the standard library.
"""

import json
import marshal
import sys
import zipfile
from importlib.util import MAGIC_NUMBER
from io import BytesIO
from pathlib import Path

from reasoner.compiler.imports.places import Places
from reasoner.errors import ReasonerError
from reasoner.interfaces.project import finder_of
from reasoner.interfaces.workbench.session import WorkbenchSession
from reasoner.rdf.read import read
from reasoner.rdf.source import Source

# Large parts of Python's library that nothing in the page can reach.
UNUSED = (
    *("_pyrepl/", "pydoc", "pdb.", "doctest.", "unittest/", "multiprocessing/", "xmlrpc/"),
    *("wsgiref/", "sqlite3/", "dbm/", "mailbox.", "imaplib.", "smtplib.", "_pydecimal.", "_pyio."),
)


def run_models(folders: list[str], models: list[tuple[str, str]]) -> None:
    """Check each model as the page would. That compiles its ontology, and proves the build."""
    for name, text in models:
        session = WorkbenchSession(folders, lambda doing: None)
        checked = session.check([{"name": name, "role": "model", "text": text}])
        print(f"{name}: {checked.get('verdict') or checked['failure']['message']}")
        if "verdict" not in checked:
            raise RuntimeError(f"{name} could not be checked")
        for request in (["report", []], ["picture", []], ["download", ["report", ".html"]]):
            assert "value" in json.loads(session.answer(json.dumps(request)))


def compile_standards(folders: list[str]) -> None:
    """Compile each edition of Brick and of 223P that is at hand, with its imports."""
    places = Places(list(map(Path, folders)))
    entries = [*(e for place in places.users() for e in place.entries), *places.package.standards()]
    for name in sorted({max(e.names, key=len) for x in entries for e in x.editions if e.standard}):
        model = f"[] <http://www.w3.org/2002/07/owl#imports> <{name}> ."
        finder = finder_of({"ontology_dir": folders})
        try:
            closure = finder.load(finder.closure(read([Source.text(model)]))).closure
            print(f"compiled {', '.join(closure.titles)}")
        except ReasonerError as error:
            print(f"<{name}> is not precompiled: {error}")


def standard_library() -> bytes:
    """Python's library, with bytecode for the modules that have been used so far.

    It is stored plain, since the whole compresses better than its parts.
    """
    [archive] = [path for path in sys.path if path.endswith(".zip")]
    used = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(packed := BytesIO(), "w") as new:
        for name in old.namelist():
            if name.startswith(UNUSED):
                continue
            data = old.read(name)
            if name.endswith(".py") and f"{archive}/{name}" in used and "pyodide" not in name:
                code = compile(data, f"{archive}/{name}", "exec", dont_inherit=True, optimize=2)
                name, data = name + "c", MAGIC_NUMBER + bytes(12) + marshal.dumps(code)
            new.writestr(zipfile.ZipInfo(name), data)
    return packed.getvalue()
