import json
from dataclasses import replace
from pathlib import Path

from gecmine import Corrector
from workbench.checking.alerts import alert_for
from workbench.checking.github import MOST_RESULTS, sarif


def test_paths_start_at_the_repositorys_top(check, write, git):
    page = write("site/docs/a b.md")
    for path, folder in (("a b.md", "site/docs"), ("../site/docs", "site"), (page, "..")):
        assert check(path, "--format", "github", folder=folder).stdout.startswith(b"::warning file=site/docs/a b.md,")
        assert b'"uri": "site/docs/a%20b.md"' in check(path, "--format", "sarif", folder=folder).stdout


def test_without_git_the_top_is_the_workflows_folder(check, write, tmp_path, monkeypatch):
    write("docs/a.md")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    assert check(".", "--format", "github", folder="docs").stdout.startswith(b"::warning file=docs/a.md,")


def test_alerts_that_github_does_not_mark_name_their_place(check, write):
    write("a.md", "We recieve it.\n" * 11)
    done = check(".", "--format", "github")
    messages = [line.split("::")[2] for line in done.stdout.decode().splitlines()]
    assert messages[9:] == [messages[0], f"a.md:11:4: {messages[0]}"]
    assert "only the first 10 of these 11" in done.stderr


def test_sarif_has_what_code_scanning_requires(check, write):
    def fingerprints(text):
        write("a.md", text)
        [run] = json.loads(check(".", "--format", "sarif").stdout)["runs"]
        [rule] = run["tool"]["driver"]["rules"]
        assert all(rule[key]["text"] for key in ("shortDescription", "fullDescription", "help"))
        return [result["partialFingerprints"]["primaryLocationLineHash"] for result in run["results"]]

    first = fingerprints("We recieve it. We recieve it.")
    assert len(set(first)) == 2
    assert fingerprints("You recieve less.\n\nWe\nrecieve it.\nWe recieve it.")[1:] == first


def test_sarif_keeps_the_surest_that_github_takes(demo_workspace, capsys):
    corrector = Corrector.load(demo_workspace / "bundles" / "demo-en")
    [[suggestion]] = corrector.check_documents([document := corrector.read("We recieve it.", "text")])
    alert = replace(alert_for(Path("a.md"), document, suggestion), confidence=0.9, message="x" * 2000)
    [run] = sarif([replace(alert, confidence=0.5), *[alert] * MOST_RESULTS])["runs"]
    assert [result["properties"]["confidence"] for result in run["results"]] == [0.9] * 25_000
    assert len(run["tool"]["driver"]["rules"][0]["fullDescription"]["text"]) == 1000
    assert "the 1 least confident" in capsys.readouterr().err
