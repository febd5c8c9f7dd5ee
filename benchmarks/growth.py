"""How mining's time and memory grow with the corpus, and how much of it stays on the flow's own machine."""

import os
import socket
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.generated import PAIRS_A_FILE, TOKENS_A_FILE, generated_corpus
from benchmarks.measuring import WorkerRunner, measure_in_folder
from flows.pipeline import prepare_corpus
from flows.recipe import make_recipe
from flows.running.cluster import Cluster, ClusterSettings
from flows.running.runner import Job
from flows.running.workers import Workers
from flows.steps.rules import mine_rules
from warehouse.database import Limits
from warehouse.frequencies import Store
from warehouse.shards import HOME
from warehouse.workspace import Workspace

MEMORY_LIMIT = "6GB"


class _Machines:
    """Sends jobs where the flow does, and times those that stay."""

    def __init__(self, workers: Workers, cluster: Cluster | None) -> None:
        self._workers, self._cluster = workers, cluster
        self.seconds_at_home: Counter[str] = Counter()

    def do(self, job: Job) -> None:
        if self._cluster and job.on is not HOME:
            self._cluster.do(job)
        else:
            started = time.perf_counter()
            self._workers.do(job)
            self.seconds_at_home[job.title] += time.perf_counter() - started  # type: ignore[assignment]


def _mine(
    pairs: Sequence[Path], clean: Sequence[Path], scheduler: str | None, folder: Path
) -> tuple[str, Counter[str], float]:
    """From the files to ranked rules. Returns the tables' sizes, each stage's time at home, and the processor time."""
    columns = {"format": "tsv", "source_column": 1, "target_columns": 2}
    sources = {"pairs": [{"path": str(path), **columns} for path in pairs], "clean": [{"path": str(p)} for p in clean]}
    recipe = make_recipe({"lang": "en", "hold_back": 0, **sources}, pairs[0].parent)
    with ExitStack() as stack:
        store = Workspace(folder).shards
        workers = stack.enter_context(closing(Workers(2, store.scratch)))
        cluster = scheduler and stack.enter_context(
            closing(Cluster(ClusterSettings(scheduler=scheduler), store.scratch))
        )
        machines = _Machines(workers, cluster or None)
        runner = WorkerRunner(store, machines, Limits(MEMORY_LIMIT))
        corpus = prepare_corpus(recipe, runner)
        outputs, counts = mine_rules(runner, corpus, recipe.mining, False), Store(corpus.clean_counts)
        rules = sum(1 for output in outputs for _ in (output / "rules.jsonl").open("rb"))
        sizes = (
            f"{len(counts.uses):,} words, {sum(counts.sizes):,} n-grams, {rules:,} rules, {len(runner.made):,} tasks"
        )
    return sizes, machines.seconds_at_home, sum(os.times()[:4])


def growth(data: Path, workspace: Path) -> Iterator[str]:
    (pairs, clean), seconds = generated_corpus(data, workspace), []
    for files in (1, len(pairs)):
        run = measure_in_folder(workspace, _mine, pairs[:files], clean[:files], None)
        seconds.append((run.seconds, run.result[2]))
        yield f"{files * PAIRS_A_FILE:,} pairs and {files * TOKENS_A_FILE:,} tokens to {run.result[0]}: {run}"
        yield f"  {run.result[2]:.0f} processor seconds"
    clock, processor = (large / small for small, large in zip(*seconds, strict=True))
    yield f"  {clock:.1f} times as long, and {processor:.1f} times the processor time"


def cluster(data: Path, workspace: Path) -> Iterator[str]:
    """The smaller corpus of `growth`, with a scheduler and two workers that are started as the manual says."""
    pairs, clean = generated_corpus(data, workspace)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, private = f"tcp://127.0.0.1:{port}", "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    worker = f"worker {address} {private} --nthreads 1 --memory-limit 0 --no-nanny"
    with ExitStack() as stack:
        for command in (f"scheduler --port {port} {private}", worker, worker):
            process = subprocess.Popen([sys.executable, "-m", "dask", *command.split()], stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.terminate)
        run = measure_in_folder(workspace, _mine, pairs[:1], clean[:1], address)
    yield f"{PAIRS_A_FILE:,} pairs and {TOKENS_A_FILE:,} tokens on two Dask workers: {run.seconds:.0f} s"
    for title, seconds in run.result[1].most_common(3):
        yield f"  on the flow's machine, “{title}”: {seconds:.1f} s, {seconds / run.seconds:.1%}"
