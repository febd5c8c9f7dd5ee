"""The real commands, against a real Prefect server and a real Dask cluster on loopback."""

import json
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from tests.flows.clusters import Cluster
from tests.flows.prefect_api import Server
from tests.flows.processes import ROOT, command_line, descendants, environment, free_port, gone, running, until
from tests.flows.projects import DEV, PAIRS, SAMPLE, Project, new_pairs
from tests.servers import Site, SocksProxy
from warehouse.workspace import Workspace

PROGRESS = re.compile(r" ?\d+:\d\d \w|note: |Trying “")


def command(name, project, *options):
    return ("-m", "workbench", name, project.recipe, "--workspace", project.workspace.root, *options)


def run(project, *options, **settings):
    with running(*command("run", project, *options), **settings) as process:
        stdout, stderr = process.communicate(timeout=900)
    return subprocess.CompletedProcess([], process.returncode, stdout, stderr)


def run_with(project, fault, server):
    """Run with one of `faults` in place of the stage that reads clean text."""
    script = "import flows.steps.reading, tests.flows.faults, workbench.cli\n"
    script += f"flows.steps.reading.read_clean_file = tests.flows.faults.{fault}\nworkbench.cli.main()"
    with running("-c", script, *command("run", project)[2:], PREFECT_API_URL=server.api) as process:
        stdout, stderr = process.communicate(timeout=900)
    return subprocess.CompletedProcess([], process.returncode, stdout, stderr)


def stray_lines(stderr):
    return [line for line in stderr.splitlines() if not PROGRESS.match(line)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The server that `gecmine schedule` starts for itself. That schedule is due once in four years."""
    project = Project.create(tmp_path_factory.mktemp("server"))
    project.recipe.write_text(project.recipe.read_text().replace('name = "en"', 'name = "rare"'))
    home, temporary = (tmp_path_factory.mktemp(name) for name in ("home", "temporary"))
    options = ("--cron", "0 0 29 2 *", "--port", free_port())
    with running(*command("schedule", project, *options), HOME=str(home), TMPDIR=str(temporary)) as process:
        line = process.stdout.readline()
        assert line.startswith("Prefect server: http://127.0.0.1:"), process.stderr.read()
        yield Server(line.split()[-1])
        children = descendants(process)
        assert [*home.iterdir(), *temporary.iterdir()] == []
        process.terminate()
        assert process.communicate(timeout=120)[1] == "Starting a Prefect server.\n"
        until(lambda: gone(children))


@pytest.fixture
def chat():
    with Site() as site:
        site.routes |= {"/webhook": "ok", "/block": "ok"}
        yield site


def save_block(server, project, chat):
    block = (
        f"CustomWebhookNotificationBlock(name='a', url='{chat.address}/block', json_data={{'is': '{{{{subject}}}}'}})"
    )
    settings = {"PREFECT_API_URL": server.api, "PREFECT_HOME": str(project.folder / "home"), "DO_NOT_TRACK": "1"}
    script = f"from prefect.blocks.notifications import *; {block}.save('team', overwrite=True)"
    subprocess.run([sys.executable, "-c", script], env=environment(**settings), check=True)
    return '[[notify]]\nblock = "custom-webhook/team"\n'


def test_a_schedule_s_own_server_has_the_deployment_and_the_ui(server):
    (deployment,) = server.find("deployments", deployments={"name": {"any_": ["rare"]}})
    assert deployment["schedules"][0]["schedule"]["cron"] == "0 0 29 2 *"
    page = server.web.get(server.address, headers={"Accept": "text/html"}, follow_redirects=True)
    assert (page.status_code, "<html" in page.text) == (200, True)
    foreign = server.web.get(f"{server.api}/health", headers={"Origin": "http://elsewhere.invalid"})
    assert "access-control-allow-origin" not in foreign.headers


def test_the_server_fires_a_scheduled_run_that_publishes_a_bundle(server, tmp_path, chat):
    project = Project.create(tmp_path)
    project.write_recipe(DEV, save_block(server, project, chat))
    # The sixth field is the second of each minute, chosen to keep the wait short.
    cron = f"* * * * * {int(time.time() + 15) % 60}"
    # The run has a process of its own, whose pipe has Windows' encoding too.
    settings = {"PREFECT_API_URL": server.api, "PYTHONIOENCODING": "cp1252"}
    with running(*command("schedule", project, "--cron", cron), **settings) as process:
        assert server.api in process.stdout.readline()
        finished = {"deployments": {"name": {"any_": ["en"]}}, "flow_runs": {"end_time": {"is_null_": False}}}
        fired = until(lambda: server.find("flow_runs", sort="START_TIME_ASC", **finished), pause=1)[0]
        process.send_signal(signal.SIGINT)
        stdout, stderr = process.communicate(timeout=120)
    assert stray_lines(stderr) == []
    assert (fired["state_type"], fired["state_name"], fired["auto_scheduled"]) == ("COMPLETED", "Published", True)
    assert project.current().version == 1
    assert "Published en version 1" in stdout
    assert json.loads(chat.bodies[0]) == {"is": "gecmine en: published"}

    steps = server.steps(fired, "update warehouse")
    assert {name: step["after"] for name, step in steps.items()} == {
        "read pairs": set(),
        "read clean text": set(),
        "align": {"read pairs"},
        "count n-grams": {"read clean text"},
        "build language model": {"align", "count n-grams"},
        "mine rules": {"build language model"},
        "prove rules": {"mine rules"},
        "build bundle": {"prove rules"},
        "gate": {"build bundle"},
        "publish": {"gate"},
        "update warehouse": {"publish"},
    }
    assert {step["state_name"] for step in steps.values()} == {"Completed"}
    assert steps["align"]["shards"].keys() == {"find duplicates", "align main.tsv"}
    shards = steps["read clean text"]["shards"]
    edges = shards["tokenise en-clean.txt"]["task_inputs"]["wait_for"]
    assert [edge["id"] for edge in edges] == [shards["read en-clean.txt"]["id"]]
    assert "Published en version 1" in server.report(fired)


@pytest.mark.parametrize(
    "options",
    [("--cron", "every day"), ("--cron", "0 0 30 2 *"), ("--cron", "0 3 * * *", "--timezone", "Mars/Olympus")],
)
def test_a_wrong_schedule_is_one_message(project, cli, options):
    result = cli(*command("schedule", project, *options)[2:])
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert options[-1] in result.stderr


def states(tasks):
    return {name: task["state_name"] for name, task in tasks.items()}


def test_reused_work_shows_as_cached_and_a_failed_crawl_or_export_as_a_failed_task(server, project):
    project.write_pairs("more", new_pairs())
    (project.workspace.root / "exports").write_text("a file, where the folder should be")
    search = f"http://127.0.0.1:{free_port()}/search?q={{query}}"
    site = f'[[questions]]\nkind = "zhidao"\nname = "closed"\nsearch = "{search}"\nqueries = ["a"]\nretries = 0\n'
    project.write_recipe(DEV, site, '[[exports]]\nto = "codespell"\n')
    result = run(project, PREFECT_API_URL=server.api)
    assert (result.returncode, stray_lines(result.stderr), project.current().version) == (0, [], 2)
    steps = server.steps(server.last_run(), "update warehouse")
    assert states(steps["read pairs"]["shards"]) == {"read main.tsv": "Cached", "read more.tsv": "Completed"}
    assert {name: state for name, state in states(steps).items() if state != "Completed"} == {
        "read clean text": "Cached",
        "count n-grams": "Cached",
        "crawl": "Failed",
        "export": "Failed",
    }
    assert "closed: " in server.log(steps["crawl"])
    assert "The export to codespell failed" in server.log(steps["export"])


def test_a_refused_run_exits_1_and_says_why(server, project):
    project.write_pairs("spoiled", [pair[::-1] for pair in PAIRS])
    result = run(project, PREFECT_API_URL=server.api)
    assert (result.returncode, stray_lines(result.stderr)) == (1, [])
    assert "source and target swapped" in result.stdout
    assert (server.last_run()["state_type"], server.last_run()["state_name"]) == ("FAILED", "Refused")
    assert "source and target swapped" in server.log(server.steps(server.last_run(), "update warehouse")["gate"])
    assert project.current().version == 1


def test_behind_a_socks_proxy_a_run_prints_json_and_tells_a_webhook_and_a_block(server, project, chat):
    webhook, absent = 'webhook = "http://chat.invalid/webhook"', 'block = "slack-webhook/absent"'
    project.write_recipe(DEV, f"[[notify]]\n{absent}\n[[notify]]\n{webhook}\n", save_block(server, project, chat))
    project.write_pairs("more", new_pairs())
    with SocksProxy(chat) as proxy:
        proxies = {f"{scheme}_proxy": f"socks://127.0.0.1:{proxy.port}" for scheme in ("all", "http", "https")}
        result = run(project, "--json", PREFECT_API_URL=server.api, no_proxy="", NO_PROXY="", **proxies)
    [warning], report = stray_lines(result.stderr), json.loads(result.stdout)
    assert (result.returncode, report["outcome"], report["version"]) == (0, "published", 2)
    assert project.query("SELECT run_id FROM runs WHERE version = 2") == [(report["run_id"],)]
    assert "has no usable block slack-webhook/absent" in warning
    assert (proxy.hosts, chat.requests) == (["chat.invalid"], ["/webhook", "/block"])
    assert json.loads(chat.bodies[0])["run_id"] == report["run_id"]


def test_wrong_input_met_by_a_worker_is_one_message_and_is_not_retried(server, project):
    # Files are checked before any work, so a real one would have to change in between.
    result = run_with(project, "refuse_input", server)
    assert (result.returncode, stray_lines(result.stderr)) == (
        2,
        ["gecmine: pairs.tsv, line 3: this is wrong. Mend it."],
    )
    assert "Mend it" in server.report(server.last_run())
    assert project.query("SELECT count(*) FROM runs WHERE reasons[1] LIKE '%Mend it.'") == [(1,)]
    step = server.steps(server.last_run(), "read clean text")["read clean text"]
    (shard,) = step["shards"].values()
    assert (step["state_name"], shard["state_name"], shard["run_count"]) == ("Failed", "Failed", 1)
    assert "in refuse_input" in server.log(shard)


def test_a_stage_that_kills_every_worker_is_tried_three_times(server, project):
    result = run_with(project, "die", server)
    assert (result.returncode, result.stderr.count("Trying “read en-clean.txt” again.")) == (1, 2)
    (message,) = stray_lines(result.stderr)
    assert "a worker died during “read en-clean.txt”" in message


def test_a_full_disk_met_by_a_worker_is_one_message_and_is_not_retried(server, project):
    result = run_with(project, "fill_the_disk", server)
    assert (result.returncode, len(stray_lines(result.stderr))) == (1, 1)
    assert "no space is left on the disk" in result.stderr


def test_an_absent_server_is_one_message(project):
    result = run(project, PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api")
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "no Prefect server answers" in result.stderr


def workers_of(process):
    return [child for child in descendants(process) if "--multiprocessing-fork" in command_line(child)]


def frozen_at_work(process):
    """A worker, stopped while it holds the lock of an unfinished shard."""

    def catch():
        for worker in workers_of(process):
            worker.suspend()
            if any(re.search(r"scratch/\w{32}\.lock", file.path) for file in worker.open_files()):
                return worker
            worker.resume()
        return None

    return until(catch, pause=0.01)


def test_ctrl_c_stops_a_run_quietly_and_a_killed_worker_is_replaced(server, project):
    project.write_pairs("more", new_pairs())
    with running(*command("run", project), PREFECT_API_URL=server.api) as process:
        workers = until(lambda: workers_of(process))
        # A terminal sends it to all of them.
        for member in (*workers, process):
            member.send_signal(signal.SIGINT)
        stderr = process.communicate(timeout=120)[1]
    assert (process.returncode, stray_lines(stderr), gone(workers)) == (130, [], True)

    with running(*command("run", project), PREFECT_API_URL=server.api) as process:
        frozen_at_work(process).kill()
        stderr = process.communicate(timeout=900)[1]
    assert (process.returncode, stray_lines(stderr)) == (0, [])
    assert "Trying “" in stderr
    assert project.rules() == project.rules_from_scratch()
    assert project.query("SELECT reasons FROM runs WHERE outcome = 'failed'") == [(["the run was interrupted."],)]


def test_a_killed_run_leaves_no_process_and_no_lock(project, tmp_path):
    """This one starts its own server, as `gecmine run` does by default."""
    project.write_pairs("more", new_pairs())
    (outside := tmp_path / "outside").mkdir()
    places = {"HOME": str(outside), "TMPDIR": str(outside), "cwd": outside}
    with running(*command("run", project), **places) as process:
        assert any(line.endswith(" align\n") for line in process.stderr)
        children = descendants(process)
        assert {"--multiprocessing-fork", "flows.scheduling.server"} <= {
            word for child in children for word in command_line(child)
        }
        process.kill()
    until(lambda: gone(children))
    assert project.current().version == 1
    result = run(project, **places)
    assert (result.returncode, stray_lines(result.stderr)) == (0, [])
    assert " align\n" not in result.stderr
    assert project.rules() == project.rules_from_scratch()
    assert [*outside.iterdir(), *project.workspace.scratch.iterdir()] == []


def prefect(server, project, *arguments):
    settings = {"PREFECT_API_URL": server.api, "PREFECT_HOME": str(project.folder / "home"), "DO_NOT_TRACK": "1"}
    settings |= {"GECMINE_RECIPE": str(project.recipe), "GECMINE_WORKSPACE": str(project.workspace.root)}
    words = [sys.executable, "-m", "prefect", "--no-prompt", *arguments]
    result = subprocess.run(words, cwd=project.folder, env=environment(**settings), capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def run_on_pool(server, project, deployment, pool):
    server.web.post(f"{server.api}/deployments/{deployment['id']}/create_flow_run", json={}).raise_for_status()
    prefect(server, project, "worker", "start", "--pool", pool, "--run-once")
    return server.last_run()["state_name"]


def test_the_work_pool_s_deployment_runs(server, project):
    (project.folder / "prefect.yaml").write_text((ROOT / "prefect.yaml").read_text())
    server.web.post(f"{server.api}/work_pools/", json={"name": "gecmine", "type": "process"}).raise_for_status()
    prefect(server, project, "deploy", "--name", "nightly")
    (deployment,) = server.find("deployments", deployments={"name": {"any_": ["nightly"]}})
    assert run_on_pool(server, project, deployment, "gecmine") == "Unchanged"


def test_a_deployment_stored_by_version_0_1_runs(server, project):
    stored = json.loads((ROOT / "tests" / "flows" / "deployment-0.1.json").read_text())
    stored["parameters"] |= {"recipe": str(project.recipe), "workspace": str(project.workspace.root)}
    pool = {"name": "older", "type": "process"}
    server.web.post(f"{server.api}/work_pools/", json=pool).raise_for_status()
    flow = server.web.post(f"{server.api}/flows/", json={"name": "gecmine"}).raise_for_status().json()
    stored |= {"flow_id": flow["id"], "work_pool_name": "older"}
    deployment = server.web.post(f"{server.api}/deployments/", json=stored).raise_for_status().json()
    project.write_pairs("more", new_pairs())
    assert run_on_pool(server, project, deployment, "older") == "Published"
    assert b"borrow" in project.rules()


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def test_a_cluster_gives_the_same_rules_though_a_worker_is_killed(server, cluster, first_version, tmp_path):
    project = Project.create(tmp_path / "project")
    project.write_recipe(DEV, f'[cluster]\nscheduler = "{cluster.address}"\n')
    cluster.add_worker("steady")
    doomed = cluster.add_worker("doomed", fatal_task=2)
    result = run(project, PREFECT_API_URL=server.api)
    assert (result.returncode, stray_lines(result.stderr)) == (0, [])
    assert doomed.poll() == -signal.SIGKILL
    stages = {*cluster.stages("steady"), *cluster.stages("doomed")}
    # In so small a run, a temporary shard has no task of its own.
    assert stages >= {"read_pair_file", "read_clean_file", "tokenize_part", "align_pairs", "score_rules"}
    assert "assemble_bundle" not in stages
    assert project.rules() == first_version.rules()


def test_a_transformer_scores_only_on_the_worker_that_declares_a_gpu(server, cluster, mine, tmp_path):
    from tests.scoring.test_transformer import build

    build(tmp_path / "model")
    # More templates than one shard holds.
    characters = sorted({c for c in (SAMPLE / "zh-clean.txt").read_text("utf-8") if c.isalpha()})
    lines = ["大约\t左右\n", *(f"{left}\t的\n" for left in characters[:300] if left != "的")]
    (tmp_path / "templates.txt").write_text("".join(lines), "utf-8")
    project = Project(tmp_path)
    recipe = (
        f'name = "zh"\nlang = "zh"\nengines = ["rules"]\nworkers = 1\narbiter.enabled = false\n'
        f"[[clean]]\npath = {json.dumps(str(SAMPLE / 'zh-clean.txt'))}\n"
        f"[[pairs]]\npath = {json.dumps(str(SAMPLE / 'zh-pairs.tsv'))}\n"
        '[[questions]]\nkind = "templates"\npath = "templates.txt"\n[scorer]\nmodel = "./model"\ndevice = "cpu"\n'
    )
    project.recipe.write_text(recipe, "utf-8")
    local = mine(project.recipe, tmp_path / "local")

    project.recipe.write_text(f'{recipe}[cluster]\nscheduler = "{cluster.address}"\npatience = 5\n', "utf-8")
    cluster.add_worker("cpu")
    result = run(project, PREFECT_API_URL=server.api)
    assert result.returncode == 1
    assert "has no worker with --resources GPU=1" in "".join(stray_lines(result.stderr))

    cluster.add_worker("gpu", "--resources", "GPU=1")
    result = run(project, PREFECT_API_URL=server.api)
    assert (result.returncode, stray_lines(result.stderr)) == (0, [])
    assert (cluster.stages("gpu").count("score_by_model"), cluster.stages("cpu").count("score_by_model")) == (2, 0)
    folders = [workspace.registry.path("zh", 1) for workspace in (project.workspace, Workspace(tmp_path / "local"))]
    assert local.manifest["rules"]
    assert len({(folder / "rules.jsonl").read_bytes() for folder in folders}) == 1
