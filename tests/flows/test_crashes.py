import multiprocessing
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from flows.publishing.history import recorded_run
from tests.flows import faults
from tests.flows.processes import ROOT
from tests.flows.projects import DEV, LENIENT, PAIRS, new_pairs


def test_a_run_killed_in_each_stage_resumes_to_the_same_rules(project):
    # Every input changes, so that every stage has work to do.
    project.write_pairs("main", PAIRS + new_pairs())
    with (project.folder / "en-clean.txt").open("a") as clean:
        clean.write("Would you lend me a hand?\n")
    project.write_recipe(DEV, LENIENT, arbiter=True)
    expected = project.rules_from_scratch()
    stages = {f"shards/{folder.name}" for folder in (project.folder / "fresh" / "shards").iterdir()}
    (project.folder / "deaths").touch()

    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["flows.pipeline", "flows.publishing.history"])
    while True:
        run = processes.Process(target=faults.die_at_a_new_step, args=(project.folder,))
        run.start()
        run.join()
        assert project.current().rules
        assert project.query("SELECT count(*) FROM rules")[0][0]
        if run.exitcode != -signal.SIGKILL:
            break

    assert run.exitcode == 0
    deaths = (project.folder / "deaths").read_text().splitlines()
    assert set(deaths) >= stages | {"bundles/en/2", "ledger/en/2.json", "bundles/en/current", "warehouse.duckdb"}
    assert project.rules() == expected
    assert project.workspace.registry.versions("en") == [1, 2]
    assert project.query("SELECT DISTINCT version FROM rules") == [(2,)]
    assert project.query("SELECT count(*) FROM runs WHERE reasons[1] LIKE '%was killed%'") == [(len(deaths) - 1,)]
    assert not any(project.workspace.scratch.iterdir())


def outlive(squeeze, first_version, folder, *wrapper):
    command = [*wrapper, sys.executable, "-B", "-m", "tests.flows.faults", squeeze, first_version.folder, folder / "p"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, "")
    assert int(result.stdout) > 3


def test_a_run_whose_writes_fail_resumes_to_the_same_rules(first_version, tmp_path):
    outlive("size_limit", first_version, tmp_path)


def test_a_run_on_a_full_disk_resumes_to_the_same_rules(first_version, tmp_path):
    script = 'mount -t tmpfs -o size=100m tmpfs "$0" && exec "$@"'
    small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, tmp_path]
    if not shutil.which("unshare") or subprocess.run([*small_disk, "true"], capture_output=True).returncode:
        pytest.skip("a small disk needs `unshare` and user namespaces")
    outlive("filled_disk", first_version, tmp_path, *small_disk)


def test_a_second_run_is_refused_by_name_or_waits(project, cli):
    with ThreadPoolExecutor() as threads:

        def wait_and_run():
            with recorded_run("en", project.workspace, wait=True):
                return project.run()

        with recorded_run("nightly", project.workspace, wait=False):
            waiting = threads.submit(wait_and_run)
            refused = cli("run", project.recipe, "--workspace", project.workspace.root)
            assert not waiting.done()
        assert waiting.result().outcome == "unchanged"
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    assert "is busy with a run of nightly (process" in refused.stderr


def test_a_missing_file_is_a_failed_run_in_the_history(project, cli):
    (project.folder / "en-clean.txt").unlink()
    assert cli("run", project.recipe, "--workspace", project.workspace.root).returncode == 2
    ((reason,),) = project.query("SELECT reasons[1] FROM runs WHERE outcome = 'failed'")
    assert "en-clean.txt" in reason
