"""The manual's scheduler and GPU worker, on loopback."""

import re
import shlex
from contextlib import ExitStack

import pytest
from distributed import Client

from flows.running.cluster import Cluster, ClusterSettings
from flows.running.runner import Job
from tests.docs.pages import blocks
from tests.flows import faults
from tests.flows.processes import ROOT, descendants, free_port, running, until
from warehouse.shards import GPU, ShardStore

RUN = """
import sys
from pathlib import Path
from tests.flows.test_cluster import do
do(sys.argv[1], Path(sys.argv[2]), sys.argv[3], sys.argv[4])
"""


def do(address, folder, stage, argument):
    store, stage = ShardStore(folder / "shards", folder / "scratch"), getattr(faults, stage)
    job = Job("test", "", stage, (argument,), GPU, store, store.path(stage, (argument,)))
    cluster = Cluster(ClusterSettings(scheduler=address), store.scratch)
    try:
        cluster.do(job)
    finally:
        cluster.close()
    return job.shard


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    port = free_port()
    script = re.sub(r"10\.0\.0\.\d", "127.0.0.1", blocks("docs/how-to/cluster.md", "sh")[0]).replace("8786", str(port))
    scheduler, _, gpu = filter(None, (shlex.split(line, True) for line in script.replace("\\\n", "").splitlines()))
    with ExitStack() as stack:
        for setting, *words in (scheduler, gpu):
            settings = dict([setting.split("=")], TMPDIR=str(folder), PYTHONPATH=str(ROOT))
            process = stack.enter_context(running("-m", *words, log=folder / f"{words[1]}.log", **settings))
        stack.callback(lambda: [child.kill() for child in descendants(process)])
        yield f"tcp://127.0.0.1:{port}"


def test_the_gpu_worker_has_all_its_machines_memory_and_is_never_dropped_for_silence(address):
    with Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
        [worker] = client.scheduler_info()["workers"].values()
        assert (worker["resources"], worker["memory_limit"] or None) == ({"GPU": 1}, None)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.worker_ttl) is None


@pytest.mark.parametrize(("stage", "restarted"), [("compute_for_ever", False), ("linger", True)])
def test_the_work_of_a_killed_run_ends_and_the_worker_serves_the_next(address, tmp_path, stage, restarted):
    before = (do(address, tmp_path, "say_process", "before") / "process").read_text()
    with running("-c", RUN, address, tmp_path, stage, tmp_path / "began"):
        until((tmp_path / "began").exists, seconds=120)
    after = (do(address, tmp_path, "say_process", "after") / "process").read_text()
    assert (after != before) == restarted
    assert not (tmp_path / "shards" / stage).exists()
