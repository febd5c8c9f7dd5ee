"""What other editors than Neovim may send, through the real server's pipes."""

import json
from itertools import count

import pytest

from benchmarks.editor import editing

TEXT = "\ufeff🙂 We recieve it.\r\n\r\nThe\x0c価格 *depends\r\nof* `recieve`, becouse it is new.\r\n"
FOLDERS = count()


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("project")


@pytest.fixture(scope="module")
def editor(root, demo_workspace):
    with editing(root, "--stdio", "--bundle", demo_workspace / "bundles/demo-en") as running:
        yield running
    assert running.process.returncode == 0


@pytest.fixture
def folder(root):
    (own := root / f"a b#é{next(FOLDERS)}").mkdir()
    return own


def marked(text, marks, codec="utf-16-le", width=2):
    lines = [f"{line}\n".encode(codec) for line in text.split("\n")]

    def offset(place):
        return sum(map(len, lines[: place["line"]])) + width * place["character"]

    spans = [(offset(mark["range"]["start"]), offset(mark["range"]["end"])) for mark in marks]
    return [b"".join(lines)[start:end].decode(codec) for start, end in spans]


def actions(editor, uri, mark):
    asked = {"textDocument": {"uri": uri}, "range": mark["range"], "context": {"diagnostics": [mark]}}
    return editor.request("textDocument/codeAction", asked)


def test_the_marks_are_the_alerts_of_check_under_the_same_settings(editor, folder, cli, demo_workspace):
    def check(*options):
        return cli("check", "a.md", "--bundle", demo_workspace / "bundles/demo-en", *options, cwd=folder).stdout

    (path := folder / "a.md").write_text("We recieve it.", encoding="utf-8")
    check("--write-baseline", "known.jsonl")
    settings = 'baseline = "known.jsonl"\ndialect = "us"\n[replace]\n"sanity check" = "quick check"\n'
    (folder / "gecmine.toml").write_text(settings)
    path.write_bytes((text := TEXT.replace("🙂 ", "") + "\r\nWe do a sanity\r\ncheck on its colour.\r\n").encode())
    marks, alerts = editor.open(path.as_uri(), text), json.loads(check("--format", "json"))
    assert marked(text, marks) == [alert["text"] for alert in alerts] == ["of", "becouse", "sanity", "colour"]
    assert [(m["code"], m["message"]) for m in marks] == [(a["rule_id"], a["message"]) for a in alerts]
    for mark in marks[2:]:
        editor.request("workspace/executeCommand", actions(editor, path.as_uri(), mark)[-1]["command"])
    (folder / "known.jsonl").write_text("")
    while marked(text, editor.marks(path.as_uri())) != ["recieve", "of", "becouse"]:
        assert not editor.shown


@pytest.mark.parametrize(("name", "codec", "width"), [("utf-8", "utf-8", 1), ("utf-32", "utf-32-le", 4)])
def test_columns_are_in_the_editors_units(editor, tmp_path, demo_workspace, name, codec, width):
    uri, able = (tmp_path / f"{name}.md").as_uri(), {"general": {"positionEncodings": [name]}}
    with editing(tmp_path, "--bundle", demo_workspace / "bundles/demo-en", capabilities=able) as other:
        assert marked(TEXT, other.open(uri, TEXT), codec, width) == ["recieve", "of", "becouse"]
    assert marked(TEXT, editor.open(uri, TEXT)) == ["recieve", "of", "becouse"]


def test_the_name_and_the_settings_choose_the_syntax_and_else_the_editor(editor, folder):
    (folder / "gecmine.toml").write_text('exclude = ["old/"]\nsyntax = { "*.inc" = "rst" }\n')
    text = "We recieve it.\n\n.. becouse it is a comment\n"
    files = [("a.inc", "php"), ("a.txt", "markdown"), ("a.x", "restructuredtext"), ("a.py", "python"), ("old/a.md", "")]
    assert [len(editor.open((folder / name).as_uri(), text, kind)) for name, kind in files] == [1, 2, 1, 0, 0]
    assert len(editor.open("untitled:Untitled-1", text, "plaintext")) == 2
    editor.notify("textDocument/didClose", {"textDocument": {"uri": "untitled:Untitled-1"}})
    assert editor.marks("untitled:Untitled-1") == []


def test_a_first_word_begins_the_settings_at_the_projects_top(editor, root, folder):
    uri = (folder / "new.md").as_uri()
    spelling, grammar = editor.open(uri, "We recieve it, and it depends of you.")
    fix, ignore, _ = actions(editor, uri, spelling)
    assert fix["edit"] == {"changes": {uri: [{"range": spelling["range"], "newText": "receive"}]}}
    assert ["ignore_words" in action["title"] for action in actions(editor, uri, grammar)] == [False, False]
    editor.request("workspace/executeCommand", ignore["command"])
    assert editor.marks(uri) == [grammar]
    assert (root / "gecmine.toml").read_text() == 'ignore_words = ["recieve"]\n'
    (root / "gecmine.toml").unlink()
    assert editor.marks(uri) == [spelling, grammar]


def test_a_house_rule_offers_no_word_to_ignore_since_it_would_not_heed_that(editor, folder):
    (folder / "gecmine.toml").write_text('[replace]\n"e-mail" = "email"\n')
    [mark] = editor.open(uri := (folder / "a.md").as_uri(), "Send an e-mail.")
    assert ["ignore_words" in action["title"] for action in actions(editor, uri, mark)] == [False, False]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (b"audience = 3", "line 1: audience must be"),
        (b"\0\xff\xfe", "gecmine.toml"),
        (b'baseline = "absent"', "there is no such baseline"),
    ],
)
def test_broken_settings_are_told_once_and_stop_nothing(editor, folder, settings, message):
    (folder / "gecmine.toml").write_bytes(settings)
    uri, editor.shown = (folder / "a.md").as_uri(), []
    assert editor.open(uri, "We recieve it.") == editor.change(uri, "We recieve it!") == []
    [shown] = [shown for shown in editor.shown if folder.name in shown]
    assert message in shown
    (folder / "gecmine.toml").write_text("")
    assert len(editor.marks(uri)) == 1
