"""Runs and stages that go wrong, for processes of their own."""

import os
import resource
import shutil
import signal
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from flows.publishing.history import recorded_run
from gecmine.errors import GecmineError, InputError
from gecmine.progress import with_progress
from tests.flows.projects import Project, new_pairs


def run(project):
    with recorded_run("en", project.workspace, wait=False):
        return project.run()


def die_at_a_new_step(folder):
    """Run until some work is about to be moved into place, of a kind that no earlier run died in."""
    project, replace = Project(folder), Path.replace
    root, log = project.workspace.root, folder / "deaths"

    def replace_or_die(source, target):
        place = Path(target).relative_to(root)
        step = str(place.parent if place.parts[0] == "shards" else place)
        # The earlier deaths' rows are written first, and are no step of this run.
        settling = step == "warehouse.duckdb" and project.done == [] and project.current().version == 1
        if place.parts[0] != "scratch" and step not in log.read_text().splitlines() and not settling:
            with log.open("a") as file:
                print(step, file=file)
            os.kill(os.getpid(), signal.SIGKILL)
        return replace(source, target)

    Path.replace = replace_or_die
    run(project)


@contextmanager
def size_limit(_, room):
    """No file may grow past `room`. It takes no privilege."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def filled_disk(folder, room):
    (folder / "ballast").write_bytes(b"x" * max(shutil.disk_usage(folder).free - room, 0))
    yield
    (folder / "ballast").unlink()


def outlive_a_full_disk(squeeze, original, folder):
    """Run with ever more room, until the run succeeds. Prints how many failed."""
    project = Project(original).copy(folder)
    project.write_pairs("more", new_pairs())
    expected, failures = project.rules_from_scratch(), 0
    for room in (0, *(2**power for power in range(12, 27))):
        with squeeze(folder, room):
            try:
                run(project)
                break
            except GecmineError as error:
                assert "no space is left" in str(error), error
                failures += 1
        assert project.current().rules
        assert project.query("SELECT count(*) FROM rules")[0][0]
    assert project.rules() == expected
    assert project.query("SELECT DISTINCT version FROM rules") == [(2,)]
    assert project.query("SELECT count(*) FROM runs WHERE reasons[1] LIKE '%no space is left%'")[0][0]
    assert not any(project.workspace.scratch.iterdir())
    print(failures)


def say_process(out, _number):
    (out / "process").write_text(str(os.getpid()))


def count_neighbours(out, running, number):
    (mark := Path(running) / number).touch()
    time.sleep(0.2)
    (out / "neighbours").write_text(str(len(list(mark.parent.iterdir())) - 1))
    mark.unlink()


KEPT = []


def fragment_memory(out):
    """Free 200 MB in between small blocks that stay, which the allocator does not return unasked."""
    say_process(out, 0)
    blocks = [(b"x" * size) for _ in range(2000) for size in (100_000, 1000)]
    KEPT.extend(blocks[1::2])
    (out / "peak").write_text(str(psutil.Process().memory_info().rss))


def die(out, *_):
    os.kill(os.getpid(), signal.SIGKILL)


def refuse_input(out, *_):
    raise InputError("this is wrong. Mend it.", "pairs.tsv", 3)


def fill_the_disk(out, *_):
    with size_limit(out, 0):
        (out / "file").write_text("more than there is room for")


class Unpicklable(GecmineError):
    def __init__(self, one, other):
        super().__init__(f"{one} and {other}")


def raise_unpicklable(out):
    raise Unpicklable("this", "that")


def get_half_way(out):
    for _ in with_progress(range(2)):
        time.sleep(1.2)


def compute_for_ever(out, marker):
    Path(marker).touch()
    while True:
        with suppress(Exception):
            time.sleep(0.01)


def linger(out, marker):
    Path(marker).touch()
    time.sleep(600)


if __name__ == "__main__":
    outlive_a_full_disk(globals()[sys.argv[1]], Path(sys.argv[2]), Path(sys.argv[3]))
