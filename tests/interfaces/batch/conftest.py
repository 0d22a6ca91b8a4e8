import json

import pytest

from tests.interfaces.cli.conftest import ask, cli, folder, run  # noqa: F401
from tests.interfaces.cli.sample import MODEL


@pytest.fixture
def site(folder):  # noqa: F811
    """A folder of two buildings: `east` has a violation, and `west` none."""
    site = folder / "site"
    site.mkdir()
    (site / "east.ttl").write_text(MODEL)
    (site / "west.ttl").write_text(MODEL + "ex:a ex:feeds ex:b .")
    return site


@pytest.fixture
def batch(cli):  # noqa: F811
    def call(*more, paths=("site",), shapes=("--shapes", "shapes.ttl")):
        done = cli("batch", *paths, *shapes, "--format", "json", "--jobs", 2, *more)
        done.rows = {row["model"]: row for row in json.loads(done.out)["buildings"]}
        done.modes = {name: row["mode"] for name, row in done.rows.items()}
        return done

    return call
