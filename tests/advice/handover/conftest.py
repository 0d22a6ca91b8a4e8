import pytest

from tests.advice.handover.building import Site


@pytest.fixture
def site(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    return Site(tmp_path, capfd)
