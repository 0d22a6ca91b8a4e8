import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile

import pytest


def pytest_configure(config):
    """The tests import the checkout, not the installed package, so build its kernel if need be."""
    package = config.rootpath / "reasoner"
    # Each source, with the folder of the module that it is part of.
    sources = {source: source.parent for source in package.glob("*/*.[ch]")}
    sources |= dict.fromkeys(config.rootpath.glob("runtime/**/*.[ch]"), package / "engines")
    built = [*package.glob("*/_*.so"), *package.glob("*/_*.pyd")]
    if "PYTEST_XDIST_WORKER" in os.environ or all(
        any(b.parent == folder and b.stat().st_mtime >= s.stat().st_mtime for b in built)
        for s, folder in sources.items()
    ):
        return
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cl").split()[0]
    if not shutil.which(compiler):
        return
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [sys.executable, "setup.py", "build_ext", "-if", "-b", scratch, "-t", scratch],
            cwd=config.rootpath,
            env={**os.environ, "REASONER_REQUIRE_KERNEL": "1"},
            capture_output=True,
            text=True,
        )
    if done.returncode:
        raise pytest.UsageError(f"The native kernel cannot be built:\n{done.stderr}")


def pytest_report_header():
    from reasoner.reasoning.driver.start import why_no_native

    return f"native kernel: {why_no_native() or 'built'}"


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache and data. Workers of one run share them."""
    base = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        base = base.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REASONER_CACHE", os.environ.get("REASONER_TEST_CACHE", str(base / "cache")))
        patch.setenv("REASONER_DATA", str(base / "data"))
        yield
