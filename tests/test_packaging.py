"""gecmine-check, built and installed outside the checkout, and the hooks and the Action that run it."""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import sysconfig
import threading
import tomllib
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import gecmine
from gecmine.bundle import STARTER
from gecmine.exports import TARGETS
from gecmine.prose import SYNTAXES
from workbench.cli import app

ROOT = Path(__file__).parents[1]
FULL, SMALL = (
    tomllib.loads((ROOT / folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for folder in (".", "packaging/check")
)
WRONG, RIGHT = "We recieve it.\n", "We receive it.\n"
GIT = ("git", "-c", "user.name=a", "-c", "user.email=a@b")
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-index")
NO_NETWORK = """import os, sys
sys.addaudithook(lambda event, _: event in ("socket.connect", "socket.getaddrinfo") and os._exit(9))
"""


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", check=False, **options)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def commit(folder):
    for command in ("init", "add .", "commit -m all"):
        succeed(*GIT, *command.split(), cwd=folder)


def needed(lines, extras=()):
    """The installed distributions that these requirements bring."""
    found = {}
    for wanted in map(Requirement, lines):
        if not wanted.marker or any(wanted.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            own = distribution(wanted.name)
            found |= {own.name.lower(): own} | needed(own.requires or (), wanted.extras)
    return found


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """It is built from the sdist."""
    out = tmp_path_factory.mktemp("dist")
    succeed(sys.executable, "-m", "build", "--no-isolation", "--outdir", out, ROOT / "packaging/check", cwd=out)
    return next(out.glob("*.whl"))


@pytest.fixture(scope="module")
def venv(wheel, tmp_path_factory):
    """Has the wheel, and of the tests' own libraries just those that it asks for, so any other import fails."""
    folder = tmp_path_factory.mktemp("runner") / "gecmine"
    succeed(sys.executable, "-m", "venv", "--without-pip", folder)
    succeed(*PIP, "--python", folder, "install", *OFFLINE, "--ignore-installed", wheel, env={})
    packages = packages_of(folder)
    for library in needed(SMALL["dependencies"]).values():
        for name in {file.parts[0] for file in library.files} - {"..", "__pycache__"}:
            (packages / name).symlink_to(library.locate_file(name))
    (packages / "sitecustomize.py").write_text(NO_NETWORK, encoding="utf-8")
    return folder


def packages_of(venv):
    return Path(sysconfig.get_path("purelib", "venv", {"base": venv}))


@pytest.fixture
def project(tmp_path):
    (folder := tmp_path / "project").mkdir()
    (folder / "a.md").write_text(WRONG, encoding="utf-8")
    return folder


@pytest.fixture
def env(venv, tmp_path):
    (tmp_path / "home").mkdir(0o555)
    return {"HOME": str(tmp_path / "home"), "PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}"}


@pytest.fixture
def small(venv, project, env):
    return lambda *arguments, stdin="": run(venv / "bin/gecmine", *arguments, cwd=project, env=env, input=stdin)


def test_the_two_lists_of_dependencies_are_in_step():
    assert SMALL["version"] == FULL["version"] == gecmine.__version__
    assert (SMALL["requires-python"], SMALL["scripts"]) == (FULL["requires-python"], FULL["scripts"])
    assert set(SMALL["dependencies"]) < set(FULL["dependencies"])
    for extra, lines in SMALL["optional-dependencies"].items():
        assert set(lines) <= set(FULL["optional-dependencies"].get(extra, FULL["dependencies"])), extra


def test_it_is_small(venv):
    libraries = needed(SMALL["dependencies"])
    assert "numpy" in libraries
    assert not {"prefect", "scrapy", "dask", "distributed", "duckdb", "numba", "scipy"} & libraries.keys()
    files = (Path(top, name) for top, _, names in os.walk(venv, followlinks=True) for name in names)
    sizes = {file.resolve(): file.stat().st_size for file in files}
    assert 50e6 < sum(sizes.values()) < 200e6


def test_a_git_address_gives_the_same_files_with_the_whole_starter(wheel, tmp_path):
    for name in ("gecmine", "corpora", "workbench", "packaging"):
        shutil.copytree(ROOT / name, tmp_path / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    commit(tmp_path / "source")
    address = f"gecmine-check @ git+file://localhost{tmp_path}/source#subdirectory=packaging/check"
    succeed(*PIP, "wheel", *OFFLINE, "--no-build-isolation", "--no-cache-dir", address, cwd=tmp_path)
    with zipfile.ZipFile(wheel) as ours, zipfile.ZipFile(tmp_path / wheel.name) as theirs:
        assert {one.filename: one.CRC for one in ours.filelist} == {one.filename: one.CRC for one in theirs.filelist}
        starter = {path.relative_to(ROOT).as_posix() for path in STARTER.rglob("*") if path.is_file()}
        assert {"gecmine/starter/manifest.json", *starter} <= set(ours.namelist())


def test_check_finds_slips_in_every_syntax_with_nothing_set_up(small, project, env):
    names = [f"b{endings[0]}" for endings in SYNTAXES.values()]
    forms = {
        "b.srt": f"1\n00:00:01,000 --> 00:00:02,000\n{WRONG}",
        "b.ipynb": json.dumps({"cells": [{"cell_type": "markdown", "source": [WRONG]}], "nbformat": 4}),
    }
    for name in names:
        (project / name).write_text(forms.get(name, WRONG), encoding="utf-8")
    (project / "a.md").write_text(
        "Voilà, the café is naïve. We recieve it, and it is prefferable.\n", encoding="cp1252"
    )
    done = small("check", ".", "--format", "json")
    assert (done.returncode, done.stderr) == (1, "")
    found = {alert["path"] for alert in json.loads(done.stdout) if alert["replacement"] == "receive"}
    assert found == {"a.md", *names}
    assert not any(Path(env["HOME"]).iterdir())


def test_correct_and_the_library_take_the_starter(small, venv, project, env):
    assert small("correct", stdin=WRONG).stdout == RIGHT
    script = f"from gecmine import Corrector; print(Corrector.load().correct({WRONG!r}), end='')"
    assert succeed(venv / "bin/python", "-c", script, cwd=project, env=env) == RIGHT


def test_every_module_of_the_library_imports(venv, project, env):
    script = (
        "import gecmine, pkgutil, sys\n"
        "for module in pkgutil.walk_packages(gecmine.__path__, 'gecmine.'): __import__(module.name)\n"
        "print(*sys.modules)"
    )
    assert {f"gecmine.exports.{name.split('.')[0]}" for name in TARGETS.values()} < set(
        succeed(venv / "bin/python", "-c", script, cwd=project, env=env).split()
    )


def test_the_starter_exports(small, project):
    assert small("export", "--bundle", "starter", "--to", "codespell", "--top", "5", "--out", "out").returncode == 0
    assert any("->" in path.read_text(encoding="utf-8") for path in (project / "out").iterdir())


def test_what_needs_an_extra_names_its_libraries(small, venv, project, env):
    done = small("export", "--bundle", "starter", "--to", "parquet", "--top", "5", "--out", "out")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    said = {"parquet": done.stderr}
    for extra, module, call in (("arbiter", "models.trees", "Trees('')"), ("zh", "languages.zh", "sounds('a')")):
        script = f"import gecmine.{module} as module; module.{call}"
        said[extra] = run(venv / "bin/python", "-c", script, cwd=project, env=env).stderr
    with socket.create_server(("127.0.0.1", 0)) as server:
        env["GECMINE_CACHE"] = str(project / "cache")
        done = small("check", "a.md", "--bundle", f"http://127.0.0.1:{server.getsockname()[1]}/en.zip")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert 'Run: pip install "aiohttp>=' in done.stderr
    for extra, message in said.items():
        assert shlex.split(message.rpartition("Run: pip install ")[2]) == SMALL["optional-dependencies"][extra]


def test_the_language_server_reports_a_slip(venv, project, env):
    document = {"uri": (project / "a.md").as_uri(), "languageId": "markdown", "version": 1, "text": WRONG}
    messages = [
        {"id": 1, "method": "initialize", "params": {"rootUri": project.as_uri(), "capabilities": {}}},
        {"method": "initialized", "params": {}},
        {"method": "textDocument/didOpen", "params": {"textDocument": document}},
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([venv / "bin/gecmine", "lsp"], cwd=project, env=env, **pipes) as server:
        (deadline := threading.Timer(120, server.kill)).start()
        for body in (json.dumps({"jsonrpc": "2.0", **message}).encode() for message in messages):
            server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        server.stdin.flush()
        heard = b""
        while b"receive" not in heard and (more := server.stdout.read1()):
            heard += more
        deadline.cancel()
        server.kill()
    assert b"publishDiagnostics" in heard
    assert b"receive" in heard


def test_a_version_can_be_tried_on_documents(small, project):
    (project / "tried.md").write_text(WRONG, encoding="utf-8")
    done = small("bundle", "diff", "starter", "starter", "--on", "tried.md")
    assert (done.returncode, done.stderr) == (0, "gecmine: of the alerts in 1 files, 0 appear, 0 vanish and 0 change\n")
    assert "Give two bundles" in small("bundle", "diff", "en", "1", "2", "--on", "tried.md").stderr


def test_another_command_says_what_to_install(small):
    listed = small("--help").stdout
    assert all(f"\n  {command.callback.__name__} " in listed for command in app.registered_commands)
    assert "--lang" in small("mine", "--help").stdout
    for arguments in (["mine"], ["demo"], ["bundle", "list"]):
        done = small(*arguments)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert f"For `{arguments[0]}`, install gecmine in its place" in done.stderr


def test_both_distributions_together_give_a_warning(small, venv):
    (record := packages_of(venv) / "gecmine-0.1.0.dist-info").mkdir()
    try:
        done = small("correct", stdin=WRONG)
    finally:
        record.rmdir()
    assert (done.stdout, "both installed" in done.stderr) == (RIGHT, True)


def test_the_hooks_take_every_document_and_no_list_of_requirements():
    for hook in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_bytes()):
        names = [f"docs/a{ending}" for endings in SYNTAXES.values() for ending in endings] + ["README.MD"]
        offered = [*names, "a.py", "requirements.txt", "ci/dev-requirements.txt", "CMakeLists.txt"]
        assert [n for n in offered if re.search(hook["files"], n) and not re.search(hook["exclude"], n)] == names


def test_pre_commit_reports_and_fixes(project, env, tmp_path):
    (hooks := tmp_path / "hooks").mkdir()
    shutil.copy(ROOT / ".pre-commit-hooks.yaml", hooks)
    commit(hooks)
    own = [{"id": "gecmine", "args": ["--format", "github"]}, {"id": "gecmine-fix"}]
    config = {
        "repos": [{"repo": str(hooks), "rev": succeed(*GIT, "rev-parse", "HEAD", cwd=hooks).strip(), "hooks": own}]
    }
    (project / ".pre-commit-config.yaml").write_text(json.dumps(config), encoding="utf-8")
    (project / "a.md").rename(project / "-x.md")
    commit(project)
    env |= {"PRE_COMMIT_HOME": str(tmp_path / "store")}
    done = run(sys.executable, "-m", "pre_commit", "run", "--all-files", cwd=project, env=env)
    assert (done.returncode, "file=-x.md" in done.stdout) == (1, True), done.stdout
    assert (project / "-x.md").read_text(encoding="utf-8") == RIGHT
    succeed(sys.executable, "-m", "pre_commit", "run", "--all-files", cwd=project, env=env)


@pytest.fixture
def action(venv, project, env):
    """Runs the step that checks, as GitHub does. `benchmarks/installs.py` also runs the one that installs."""
    definition = yaml.safe_load((ROOT / "action.yml").read_bytes())
    assert not any("${{" in step.get("run", "") for step in definition["runs"]["steps"])
    step = definition["runs"]["steps"][-1]

    def start(**given):
        inputs = {name: own.get("default", "") for name, own in definition["inputs"].items()} | given
        own = {name: inputs[value.split()[1].removeprefix("inputs.")] for name, value in step["env"].items()}
        return run(
            "bash", "-eo", "pipefail", "-c", step["run"], cwd=project, env=env | own | {"RUNNER_TEMP": venv.parent}
        )

    return start


def test_the_action_marks_lines_and_fails(action, project):
    done = action()
    assert (done.returncode, done.stdout.startswith("::"), "file=a.md" in done.stdout) == (1, True, True)
    commit(project)
    assert action(since="HEAD").returncode == 0


def test_the_actions_inputs_stay_text(action, project):
    names = ["--fix.md", "$(touch ran) 'b'.md", "c.rst", "d.txt"]
    for name in names:
        (project / name).write_text(WRONG, encoding="utf-8")
    done = action(paths=f"{names[0]}\n{names[1]}\n*.rst d.txt\n", bundle="starter", format="json", output="a report")
    assert (done.returncode, done.stdout) == (1, "")
    assert [alert["path"] for alert in json.loads((project / "a report").read_bytes())] == names
    assert action(bundle="x --fix; touch ran").returncode == 2
    assert not (project / "ran").exists()
