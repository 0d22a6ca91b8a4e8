import pytest

from tests.interfaces.cli import conftest as commands

cli, run, ask = commands.cli, commands.run, commands.ask


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with a small model and its shapes."""
    (tmp_path / "plant.ttl").write_text(commands.MODEL)
    (tmp_path / "shapes.ttl").write_text(commands.SHAPES)
    monkeypatch.chdir(tmp_path)
    return tmp_path
