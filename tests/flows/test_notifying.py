"""Webhooks on loopback. Blocks need a Prefect server, and are tested with it."""

import json
from contextlib import nullcontext

import pytest

from flows.notifying.sending import notify
from flows.publishing.report import RunReport
from flows.recipe import load_recipe
from gecmine.errors import InputError
from tests.flows.projects import DEV, PAIRS, new_pairs
from tests.servers import Site

SECRET = "/hooks/T0-made-up-secret"


@pytest.fixture
def chat(monkeypatch):
    monkeypatch.setattr("flows.notifying.sending._PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Site() as site:
        site.routes[SECRET] = "ok"
        monkeypatch.setenv("TEAM_WEBHOOK", site.address + SECRET)
        yield site


def heard(site):
    return [json.loads(body) for body in site.bodies]


def run_and_tell(project):
    notify(load_recipe(project.recipe).notify, report := project.run(), nullcontext)
    return report


def test_a_webhook_hears_of_news_and_its_address_is_stored_nowhere(project, chat):
    project.write_recipe(DEV, f'[[notify]]\nwebhook = "{chat.address}{SECRET}"\n')
    assert run_and_tell(project).outcome == "unchanged"
    project.write_pairs("more", new_pairs())
    run_and_tell(project)
    project.write_pairs("spoiled", [pair[::-1] for pair in PAIRS])
    run_and_tell(project)

    published, refused = heard(chat)
    assert [published[key] for key in ("bundle", "outcome", "version", "pairs_read")] == ["en", "published", 2, 328]
    assert published["text"].startswith("gecmine en: published\nRead 328 pairs")
    assert (refused["outcome"], refused["current"], refused["needs_attention"]) == ("refused", 2, True)
    assert "source and target swapped" in refused["text"]
    assert not any(wrong.encode() in body for body in chat.bodies for wrong, _ in [*PAIRS, *new_pairs()])
    assert project.current().manifest["recipe"]["lang"] == "en"
    files = [file for file in project.workspace.root.rglob("*") if file.is_file()]
    assert not [file for file in files if b"made-up-secret" in file.read_bytes()]


def test_a_failed_upload_counts_as_a_failure(project, chat):
    (project.folder / "blocked").write_text("a file, where the folder should be")
    project.write_recipe(DEV, '[publish]\nto = "blocked/en"\n[[notify]]\nwebhook = "$TEAM_WEBHOOK"\non = ["failed"]\n')
    run_and_tell(project)
    assert [body["text"].partition("\n")[0] for body in heard(chat)] == ["gecmine en: unchanged, but not uploaded"]


@pytest.mark.parametrize(
    ("replies", "posts", "warning"),
    [
        ([(429, "", {"Retry-After": "0"}), (503, "", {}), "ok"], 3, None),
        ([(500, "", {})], 3, "its server answers 500"),
        ([(429, "", {"Retry-After": "3600"})], 1, "its server answers 429"),
        ([(404, SECRET, {})], 1, "its server answers 404"),
        ([(302, "", {"Location": "/sign-in"})], 1, "its server answers 302"),
        ([None], 1, "RemoteProtocolError"),
    ],
)
def test_a_webhook_that_fails_is_a_warning_and_the_next_is_told(project, chat, capsys, replies, posts, warning):
    chat.routes |= {SECRET: replies, "/other": "ok"}
    tables = (f'[[notify]]\nwebhook = "{address}"\n' for address in ("${TEAM_WEBHOOK}", f"{chat.address}/other"))
    project.write_recipe(*tables)
    notify(load_recipe(project.recipe).notify, RunReport("en").failed(InputError("<!channel> & so on")))
    assert chat.requests == [SECRET] * posts + ["/other"]
    assert heard(chat)[-1]["text"] == "gecmine en: failed\n&lt;!channel&gt; &amp; so on"
    said = f"gecmine: warning: [[notify]] number 1 was not told of this run: {warning}.\n"
    assert capsys.readouterr().err == (said if warning else "")


@pytest.mark.parametrize(("mistake", "cause"), [("[mining]\nmin_suport = 3\n", "unknown key"), ("", "en-clean.txt")])
def test_a_run_that_cannot_start_prints_json_and_is_told_of(project, chat, cli, mistake, cause):
    (project.folder / "en-clean.txt").unlink()
    project.write_recipe(mistake, '[[notify]]\nwebhook = "$UNSET_WEBHOOK"\n[[notify]]\nwebhook = "$TEAM_WEBHOOK"\n')
    done = cli("run", project.recipe, "--json", "--workspace", project.workspace.root)
    assert done.returncode == 2
    assert "UNSET_WEBHOOK is not set" in done.stderr
    for report in (json.loads(done.stdout), *heard(chat)):
        assert report["outcome"] == "failed"
        assert cause in report["reasons"][0]
    assert len(chat.bodies) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[notify]]\nwebhook = "chat.example/secret"', "line 3: .*begins with https://"),
        ('[[notify]]\nwebhook = ["https://chat.example/secret"]', "one webhook"),
        ('notify = ["https://chat.example/secret"]', "one webhook"),
        ('[notify]\nwebhook = "https://chat.example/secret"', "double brackets"),
        ('[[notify]]\nblock = "https://chat.example/secret"', "slack-webhook/team"),
        ('[[notify]]\non = ["failed"]', "one of the keys"),
        ('[[notify]]\nblock = "a/b"\non = ["success"]', "line 4: .*'published'"),
    ],
)
def test_a_mistake_is_named_without_the_address(tmp_path, text, message):
    (tmp_path / "en.toml").write_text(f'lang = "en"\n{text}\n[[pairs]]\npath = "a.tsv"\n')
    with pytest.raises(InputError, match=message) as refusal:
        load_recipe(tmp_path / "en.toml")
    assert "/secret" not in str(refusal.value)
