"""A real scheduler on loopback, and two workers in processes with folders of their own."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest

from tests.interfaces.batch.support import (
    CORPUS_BATCH,
    RUNAWAY,
    SLOW_SHAPES,
    assert_corpus_answers,
    wait_until,
)
from tests.interfaces.cli.sample import MODEL, SHAPES
from tests.support import ROOT, needs_shared

distributed = pytest.importorskip("distributed")

WORKER = """
import asyncio, sys, distributed
async def main():
    async with distributed.Worker(
        sys.argv[1], name=sys.argv[2], nthreads=1, host="127.0.0.1", local_directory=".",
        dashboard=False, dashboard_address="127.0.0.1:0", memory_limit=0,
    ) as worker:
        await worker.finished()
asyncio.run(main())
"""


@pytest.fixture
def cluster(tmp_path_factory):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, protocol="tcp", scheduler_kwargs={"dashboard": False}, **local
    ) as started:
        workers, homes = {}, {name: tmp_path_factory.mktemp(name) for name in ("one", "two")}
        try:
            for name, home in homes.items():
                workers[name] = subprocess.Popen(
                    [sys.executable, "-c", WORKER, started.scheduler_address, name],
                    cwd=home,
                    env={**os.environ, "PYTHONPATH": str(ROOT), "REASONER_CACHE": str(home / "no")},
                )
            wait_until(lambda: len(started.scheduler.workers) == 2)
            yield SimpleNamespace(
                options=["--scheduler", started.scheduler_address, "--jobs", 4],
                scheduler=started.scheduler,
                workers=workers,
            )
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()


def buildings_taken(scheduler):
    prefix = scheduler.task_prefixes.get("building")
    return prefix.state_counts["memory"] if prefix else 0


@needs_shared
def test_the_corpus(batch, cluster, folder):
    assert batch(*cluster.options, **CORPUS_BATCH).code == 1
    assert_corpus_answers(folder)
    assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("reasoner")]


@needs_shared
def test_the_corpus_with_a_worker_killed_midway(batch, cluster, folder):
    def kill():
        [state] = [one for one in cluster.scheduler.workers.values() if one.name == "one"]
        wait_until(lambda: buildings_taken(cluster.scheduler) >= 12 and state.processing)
        cluster.workers["one"].kill()

    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill)
        assert batch(*cluster.options, **CORPUS_BATCH).code == 1
        killing.result()
    assert len(cluster.scheduler.workers) == 1
    assert_corpus_answers(folder)


def test_a_runaway_and_a_next_night(batch, cluster, site, cli):
    for file in site.iterdir():
        file.write_text(file.read_text() + SHAPES)
    (site / "slow.ttl").write_text(RUNAWAY + SLOW_SHAPES)
    done = batch(*cluster.options, "--timeout", 3, shapes=[])
    assert (done.code, done.modes) == (2, {"east": "full", "slow": "failed", "west": "full"})
    (site / "slow.ttl").unlink()
    (site / "east.ttl").write_text(MODEL + SHAPES + "ex:a ex:feeds ex:b .")
    done = batch(*cluster.options, shapes=[])
    assert (done.code, done.rows["east"]["resolved"]) == (0, 1)
    assert cli("log", "--verify").code == 0


def test_an_executable_is_installed_only_where_it_starts(tmp_path):
    from reasoner.interfaces.batch.dask_worker import Executable

    for name, status in (("good", 0), ("broken", 127), ("foreign", 0)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "program").write_text(f"#!/bin/sh\nexit {status}\n")
        (tmp_path / name / "strata.txt").touch()
        executable = Executable(tmp_path / name)
        if name == "foreign":
            executable.platform = ("plan9", "mips")
        executable.install(tmp_path / "cache")
    assert os.listdir(tmp_path / "cache" / "executables") == ["good"]


def test_a_killed_client_leaves_nothing_on_the_cluster(cluster, site, folder):
    def children():
        return [one for w in cluster.workers.values() for one in psutil.Process(w.pid).children()]

    def plugins():
        names = [*cluster.scheduler.worker_plugins, *cluster.scheduler.plugins]
        return [name for name in names if name.startswith("reasoner")]

    (site / "slow.ttl").write_text(RUNAWAY)
    (folder / "shapes.ttl").write_text(SLOW_SHAPES)
    command = [sys.executable, "-m", "reasoner", "batch", "site", "--shapes", "shapes.ttl"]
    env = {**os.environ, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen([*command, *map(str, cluster.options)], env=env) as client:
        try:
            wait_until(children)
            assert len(plugins()) == 3
        finally:
            client.kill()
    wait_until(lambda: not plugins() and not children())
