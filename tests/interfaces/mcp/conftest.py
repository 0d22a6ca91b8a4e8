import shutil

import pytest

from reasoner.interfaces.cli.app import invoke
from tests.interfaces.mcp.sample import MODEL, SHAPES


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    (folder / "plant.ttl").write_text(MODEL)
    (folder / "shapes.ttl").write_text(SHAPES)
    files = ["--model", folder / "plant.ttl", "--shapes", folder / "shapes.ttl"]
    assert invoke(["run", *map(str, files), "--db", str(folder / "store.duckdb")]) == 1
    return folder


@pytest.fixture
def db(stored, tmp_path, monkeypatch):
    """A store of the test's own, in the current folder, with the model `plant`."""
    monkeypatch.chdir(tmp_path)
    return shutil.copy(stored / "store.duckdb", tmp_path / "reasoner.duckdb")
