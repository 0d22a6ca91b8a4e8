import os
from pathlib import Path

import pytest

from tests import browsers
from tests.interfaces.workbench.visitor import Visitor, serving


@pytest.fixture(scope="package")
def server():
    if not (site := os.environ.get("REASONER_WORKBENCH")):
        pytest.skip("REASONER_WORKBENCH does not name a build of the workbench")
    assert Path(site, "index.html").is_file()
    with serving(site) as running:
        yield running


@pytest.fixture(scope="package")
def visitor(server, tmp_path_factory):
    """One visit serves all tests, since Python takes seconds to start."""
    with browsers.chromium(tmp_path_factory.mktemp("profile")) as page:
        visitor = Visitor(page, server.address, tmp_path_factory.mktemp("downloads"))
        visitor.first_verdict = visitor.arrive()
        visitor.first_downloads = list(server.sent)
        yield visitor


@pytest.fixture
def user(visitor, server):
    """The visitor with only a model open. Nothing may be logged, or asked of any other place."""
    page = visitor.page
    while closers := browsers.find(page, "#files .close"):
        with visitor.checking():
            closers[-1].click()
    yield visitor
    assert browsers.errors(page) == []
    loaded = page.execute_script("return performance.getEntriesByType('resource').map(r => r.name)")
    assert all(address.startswith(server.address) for address in loaded)
