"""The workers on this machine, with stages that go wrong."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from flows.running.runner import Job
from flows.running.workers import WorkerLost, Workers
from gecmine.errors import GecmineError, InputError
from tests.flows import faults
from tests.flows.processes import command_line, gone, until
from warehouse.shards import GPU, HOME, ShardStore


@pytest.fixture
def store(tmp_path):
    return ShardStore(tmp_path / "shards", tmp_path / "scratch")


@pytest.fixture
def workers(store):
    with closing(Workers(2, store.scratch)) as workers:
        yield workers


@pytest.fixture
def job(store):
    def job(stage, *arguments, on=HOME):
        arguments = tuple(map(str, arguments))
        return Job("test", "", stage, arguments, on, store, store.path(stage, arguments))

    return job


def own_workers():
    return [child for child in psutil.Process().children() if "--multiprocessing-fork" in command_line(child)]


def processes(store):
    return [psutil.Process(int(pid)) for pid in {file.read_text() for file in store.root.glob("*/*/process")}]


def test_workers_outlive_each_other_s_faults_and_stop_at_once(workers, job, store, tmp_path):
    with ThreadPoolExecutor() as threads, closing(workers):
        lingering = threads.submit(workers.do, job(faults.linger, tmp_path / "began"))
        until((tmp_path / "began").exists)
        with pytest.raises(InputError) as raised:
            workers.do(job(faults.refuse_input))
        assert str(raised.value) == "pairs.tsv, line 3: this is wrong. Mend it."
        with pytest.raises(GecmineError, match="this and that"):
            workers.do(job(faults.raise_unpicklable))
        with pytest.raises(WorkerLost, match="a worker died during “test”"):
            workers.do(job(faults.die))
        for number in range(3):
            workers.do(job(faults.say_process, number))
        (survivor,) = processes(store)
        assert not lingering.done()
        children = own_workers()
    assert lingering.exception()
    assert survivor in children
    assert gone(children)


def test_a_worker_that_is_killed_as_it_starts_is_replaced(workers, job, store):
    with ThreadPoolExecutor() as threads:
        first = threads.submit(workers.do, job(faults.say_process, 0))
        until(own_workers, pause=0.01)[0].kill()
        assert isinstance(first.exception(timeout=300), WorkerLost | None)
    workers.do(job(faults.say_process, 1, on=GPU))
    assert len(own_workers()) == 2


def test_a_stage_s_progress_reaches_the_flow(job, store):
    heard, long = [], job(faults.get_half_way)
    with closing(Workers(1, store.scratch, lambda *news: heard.append(news))) as workers:
        workers.do(long)
        until(lambda: len(heard) == 2)
    assert heard == [(long.shard.name, 0), (long.shard.name, 0.5)]


def test_one_process_holds_the_model(workers, job, store):
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(workers.do, [job(faults.say_process, number, on=GPU) for number in range(16)]))
    assert len(processes(store)) == 1


def test_a_job_done_alone_has_no_other_beside_it(workers, job, store, tmp_path):
    (running := tmp_path / "running").mkdir()
    jobs = [job(faults.count_neighbours, running, number) for number in range(6)]
    with ThreadPoolExecutor(6) as threads:
        list(threads.map(lambda number: workers.do(jobs[number], alone=number == 3), range(6)))
    neighbours = [int((one.shard / "neighbours").read_text()) for one in jobs]
    assert neighbours[3] == 0


def test_an_idle_worker_gives_its_memory_back(workers, job, store):
    hungry = job(faults.fragment_memory)
    workers.do(hungry)
    (worker,) = processes(store)
    assert int((hungry.shard / "peak").read_text()) - worker.memory_info().rss > 150_000_000


def test_workers_listen_on_loopback_only_and_leave_ctrl_c_to_the_flow(workers, job, store):
    workers.do(job(faults.say_process, 0, on=GPU))
    (worker,) = processes(store)
    sockets = [*worker.net_connections(), *psutil.Process().net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    worker.send_signal(signal.SIGINT)
    workers.do(job(faults.say_process, 1, on=GPU))
    assert processes(store) == [worker]
