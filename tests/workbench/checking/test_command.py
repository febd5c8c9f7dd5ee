"""No path is passed over in silence, and a fix changes nothing but the text."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

RIGHT = "We receive it.\n"
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's file names and attributes")


@pytest.fixture
def command(demo_workspace):
    return [sys.executable, "-m", "workbench", "check", "--bundle", demo_workspace / "bundles" / "demo-en"]


def test_a_path_that_cannot_be_checked_stops_no_other(check, write):
    page = write("a.md")
    done = check(write("b.py"), "gone.md", "a.md/c.md", page, "--fix")
    assert (done.returncode, page.read_text()) == (2, RIGHT)
    for words in ("b.py: its extension names no syntax", "gone.md: there is no such file", "c.md: Not a directory"):
        assert words in done.stderr


def test_a_name_may_begin_with_a_dash(places, write):
    write("-x.md")
    assert places("--", "-x.md") == ["-x.md:1"]


@linux
def test_a_folder_that_cannot_be_read_is_named(command, write, tmp_path):
    # root reads everything, unless it gives up that right.
    plain = [] if os.geteuid() else ["setpriv", "--bounding-set", "-dac_override,-dac_read_search"]
    if plain and not shutil.which("setpriv"):
        pytest.skip("root needs setpriv for this")
    write(".gitignore", "ignored/")
    write("gecmine.toml", 'exclude = ["excluded"]')
    modes = {"shut": 0, "listed": 0o444, "ignored": 0, "excluded": 0, "open": 0o755}
    for name, mode in modes.items():
        write(f"{name}/a.md").parent.chmod(mode)
    done = subprocess.run([*plain, *command, "."], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    for name in modes:
        (tmp_path / name).chmod(0o755)
    refused = [line.split(": ")[1] for line in done.stderr.splitlines() if "the folder cannot be read" in line]
    assert (done.returncode, sorted(refused), done.stdout[:11]) == (2, ["listed", "shut"], "open/a.md:1")


@linux
def test_names_that_are_not_utf8_are_checked(check, places, write, commit):
    pages = [write(os.fsdecode(name)) for name in (b"caf\xe9.md", b"d\xff/a.md")]
    write(os.fsdecode(b"\xe9.png"), b"\x89PNG")
    assert places(".") == ["caf\ufffd.md:1", "d\ufffd/a.md:1"]
    assert b'"caf%E9.md"' in check(".", "--format", "sarif").stdout
    check(".", "--write-baseline", "known")
    commit()
    assert places(".", "--baseline", "known") == places(".", "--since", "HEAD") == []
    assert check(pages[0], pages[1].parent, "--fix").returncode == 0
    assert [page.read_text() for page in pages] == [RIGHT] * 2


def test_fixing_keeps_hard_links(check, write, tmp_path):
    page = write("a.md")
    (tmp_path / "b.md").hardlink_to(page)
    assert check(".", "--fix").returncode == 0
    assert (page.samefile(tmp_path / "b.md"), page.read_text()) == (True, RIGHT)
    assert len(list(tmp_path.iterdir())) == 2


@linux
def test_fixing_keeps_the_group_and_extended_attributes(check, write):
    page = write("a.md")
    group = max(os.getgroups() or [os.getegid()]) if os.geteuid() else 54321
    try:
        os.chown(page, -1, group)
        os.setxattr(page, "user.origin", b"wiki")
    except OSError as error:
        pytest.skip(f"this file system cannot: {error}")
    check(".", "--fix")
    assert (page.read_text(), page.stat().st_gid, os.getxattr(page, "user.origin")) == (RIGHT, group, b"wiki")


@pytest.mark.parametrize(("folder", "applied_in"), [(".", "."), ("docs", "docs"), ("other", "."), ("other/..", ".")])
@pytest.mark.parametrize("absolute", [False, True])
def test_git_takes_the_patch_however_the_files_were_named(check, write, git, tmp_path, folder, applied_in, absolute):
    pages = [write(f"docs/{name}.md") for name in ("a b", 'é"\t\\', "c")]
    (tmp_path / "other").mkdir()
    (tmp_path / "other/link.md").symlink_to(pages[2])
    named = [*pages[:2], tmp_path / "other/link.md"]
    named = named if absolute else [os.path.relpath(path, tmp_path / folder) for path in named]
    git("apply", folder=applied_in, stdin=check(*named, "--diff", folder=folder).stdout)
    assert [page.read_text() for page in pages] == [RIGHT] * 3


def test_workers_end_with_the_command_and_write_nothing(command, write, tmp_path):
    pages = [write(f"{number:02}.md", "We recieve it.\n" * 500 + "\n    code" * 12_000) for number in range(24)]
    arguments = [*command, ".", "--fix", "--jobs", "2"]
    with subprocess.Popen(arguments, cwd=tmp_path, env=ENVIRONMENT, stdout=subprocess.PIPE) as process:
        # The command now waits for its report to be read.
        process.stdout.readline()
        workers = psutil.Process(process.pid).children()
        process.kill()
        # The pipe closes when the last process that inherited it has ended.
        process.communicate(timeout=120)
    assert len(workers) >= 2
    assert (pages[0].read_text()[:15], "recieve" in pages[-1].read_text()) == (RIGHT, True)


def test_engines_can_be_chosen(check, write):
    write("a.md", "You should of seen the configuartion of the infrastrcture.")

    def engines(*arguments):
        done = check(".", "--bundle", "starter", "--format", "json", *arguments)
        return {alert["engine"] for alert in json.loads(done.stdout)}

    assert engines() == {"rules", "speller"}
    write("gecmine.toml", 'engines = ["speller"]')
    assert (engines(), engines("--engines", "rules")) == ({"speller"}, {"rules"})
    assert "there is no engine 'x' here. Choose from: " in check(".", "--engines", "rules, x").stderr


@pytest.mark.parametrize("rule", ["0123abcd", "rule:teh/the", "rules:teh", "rules:Teh/The", "dialect:grey/gray"])
def test_a_disabled_rule_that_cannot_exist_gets_a_warning(check, write, rule):
    done = check(write("a.md"), "--disable-rule", rule)
    assert (done.returncode, done.stderr.count(f"there is no rule {rule!r}")) == (1, rule != "dialect:grey/gray")


def test_checking_imports_nothing_that_the_small_distribution_lacks():
    code = "import sys, workbench.checking.command; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], env=ENVIRONMENT, capture_output=True, text=True
    ).stdout.split()
    assert "corpora.histories.git" in loaded
    assert not {"psutil", "prefect", "duckdb", "pyarrow", "pandas", "pydantic", "lxml", "numba"} & set(loaded)
