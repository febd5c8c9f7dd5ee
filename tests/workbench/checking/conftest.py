import json
import subprocess
import sys

import pytest

from workbench.checking.revisions import repository_top
from workbench.checking.running import forget
from workbench.cli import main


@pytest.fixture
def write(write):
    return lambda name, content="We recieve it.\n": write(name, content)


@pytest.fixture
def git(tmp_path):
    def run(*arguments, folder=".", stdin=b""):
        settings = ["-c", "user.name=a", "-c", "user.email=a@b", "-c", "protocol.file.allow=always"]
        subprocess.run(["git", "-C", tmp_path / folder, *settings, *arguments], input=stdin, check=True)

    run("init", "-qb", "main")
    return run


@pytest.fixture
def commit(git):
    def run(folder="."):
        git("add", "-A", folder=folder)
        git("commit", "-qm", "Edit", folder=folder)

    return run


@pytest.fixture
def check(demo_workspace, tmp_path, monkeypatch, capfdbinary):
    """The whole command in this process, since starting one takes longer than any of these checks."""

    def run(*arguments, folder="."):
        monkeypatch.chdir(tmp_path / folder)
        bundle = demo_workspace / "bundles" / "demo-en"
        monkeypatch.setattr(sys, "argv", ["gecmine", "check", "--bundle", str(bundle), *map(str, arguments)])
        forget()
        repository_top.cache_clear()
        capfdbinary.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        output, messages = capfdbinary.readouterr()
        return subprocess.CompletedProcess(arguments, ended.value.code, output, messages.decode())

    return run


@pytest.fixture
def places(check):
    def run(*arguments, folder="."):
        done = check("--format", "json", *arguments, folder=folder)
        found = [f"{alert['path']}:{alert['line']}" for alert in json.loads(done.stdout)]
        assert (done.returncode, done.stderr) == (bool(found), "")
        return found

    return run
