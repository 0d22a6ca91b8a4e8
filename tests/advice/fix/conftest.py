from functools import partial

import pytest

from tests.advice.support import ONTOLOGY, command


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "voc.ttl").write_text(ONTOLOGY)
    return tmp_path


@pytest.fixture
def cli(capfd):
    return partial(command, capfd)


@pytest.fixture
def fix(cli):
    return partial(cli, "fix", "--shapes", "voc.ttl")
