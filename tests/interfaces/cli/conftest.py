from types import SimpleNamespace

import duckdb
import pytest

from reasoner.interfaces.cli.app import invoke
from tests.interfaces.cli.sample import MODEL, SHAPES


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The current folder, with a small model and its shapes."""
    (tmp_path / "plant.ttl").write_text(MODEL)
    (tmp_path / "shapes.ttl").write_text(SHAPES)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        code = invoke([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert "internal error" not in err, err
        return SimpleNamespace(code=code, out=out, err=err)

    return call


@pytest.fixture
def run(cli):
    return lambda *more: cli("run", "--model", "plant.ttl", "--shapes", "shapes.ttl", *more)


@pytest.fixture
def ask(folder):
    def rows(query):
        with duckdb.connect(folder / "reasoner.duckdb", read_only=True) as client:
            return client.execute(query).fetchall()

    return rows
