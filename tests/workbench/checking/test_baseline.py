import json
from functools import cache
from pathlib import Path

import pytest

from gecmine import Corrector, prose
from gecmine.errors import InputError
from gecmine.render import Change
from workbench.checking.alerts import alert_for
from workbench.checking.baseline import entries_to_keep, new_alerts, read_baseline, write_baseline
from workbench.checking.wording import in_words


@pytest.fixture(scope="module")
def alerts(demo_workspace):
    load = cache(lambda new: Corrector.load(demo_workspace / "bundles" / "demo-en", replace={"recieve": new}))

    def find(source, new="receive", syntax="markdown"):
        document = load(new).read(source, syntax)
        found = [alert_for(Path("a.md"), document, each) for each in load(new).check_documents([document])[0]]
        assert any(alert.text == "recieve" for alert in found)
        return [alert for alert in found if alert.text == "recieve"]

    return find


@pytest.fixture
def new_lines(demo_workspace, tmp_path):
    corrector = Corrector.load(demo_workspace / "bundles" / "demo-en", replace={"letter": "written notification"})

    def compare(known, now):
        (page := tmp_path / "a.md").touch()
        write_baseline(tmp_path / "known", {}, {page: [alert.wording for alert in known]})
        return [alert.line for alert in new_alerts(now, page, tmp_path / "known", corrector)]

    return compare


KNOWN = "Hello there. Members recieve a letter wich explains the rules each spring. Bye.\n"


@pytest.mark.parametrize(
    ("source", "lines"),
    [
        ("# Title\n\nMore.\n\n" + KNOWN, []),
        ("> Hello there.\r\n> Members\r\n> recieve a **letter**\r\n> wich explains the rules each spring.\r\n", []),
        ("- Members  recieve a letter wich\n  explains the rules each spring. Hello there.", []),
        (KNOWN.replace("wich", "which"), []),
        (KNOWN.replace("letter", "written notification"), []),
        (KNOWN.replace("letter", "parcel by courier"), [1]),
        ("Guests recieve nothing.\n\n" + KNOWN, [1]),
        (KNOWN.replace("spring", "autumn") + "\n" + KNOWN, [1]),
        (KNOWN + "\n" + KNOWN, [3]),
        ("Members recieve a badge.", [1]),
    ],
)
def test_a_known_alert_stays_quiet_and_one_like_it_does_not(alerts, new_lines, source, lines):
    assert new_lines(alerts(KNOWN), alerts(source)) == lines


def test_code_tells_sentences_apart(alerts, new_lines):
    known = "Call `a` to recieve it.\n"
    assert new_lines(alerts(known), alerts("Call `b` to recieve it.\n\n" + known)) == [1]


def test_a_notebooks_alert_is_known_by_its_prose(alerts, new_lines):
    def notebook(*lines, **layout):
        text = json.dumps({"cells": [{"cell_type": "markdown", "source": lines}]}, **layout)
        return alerts(text, syntax="notebook")

    known = notebook("Zoë will recieve `it`.")
    assert known[0].wording == ("Zoë will ", "recieve", "receive", " `it`.")
    now = notebook("We recieve none.\n", "Zoë will\n", "recieve `it`.", indent=1, ensure_ascii=False)
    assert new_lines(known, now) == [6]


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("It depends of us.", ("of", "on"), ("depends of", "depends on")),
        ("We recieve it.", ("recieve", "receive"), ("cie", "cei")),
        ("See the the end.", ("the the", "the"), (" the", "")),
        ("We went to shop.", ("to ", ""), ("went to shop", "went shop")),
        ("Well we go.", ("Well", "Well,"), (" we", ", we")),
        ("他们在在学校。", ("在在", "在"), ("在", "")),
    ],
)
def test_the_same_edit_has_one_wording_whatever_its_span(text, one, other):
    document = prose.read(text, "text")
    changes = [Change(text.index(old), text.index(old) + len(old), new) for old, new in (one, other)]
    [(before, old, new, after)] = {in_words(document, document.passages[0], change) for change in changes}
    assert (before + old + after, before + new + after) == (text, text.replace(*one, 1))


def test_another_edit_of_the_same_word_is_new(alerts, new_lines):
    assert new_lines(alerts(KNOWN), alerts(KNOWN, new="relieve")) == [1]


def test_the_file_has_a_readable_line_an_alert(alerts, new_lines, tmp_path):
    new_lines(alerts("Zoë will recieve it. Al may *recieve* it\u2028too."), [])
    assert [json.loads(line) for line in (tmp_path / "known").read_bytes().splitlines()] == [
        {"path": "a.md", "before": "Al may ", "text": "recieve", "replacement": "receive", "after": " it too."},
        {"path": "a.md", "before": "Zoë will ", "text": "recieve", "replacement": "receive", "after": " it."},
    ]


def test_a_merges_conflict_is_named_and_can_be_written_over(alerts, new_lines, tmp_path):
    new_lines(alerts(KNOWN), [])
    (file := tmp_path / "known").write_bytes(b"\n<<<<<<< HEAD\r\n" + file.read_bytes() + b"=======\n>>>>>>> other\n")
    with pytest.raises(InputError, match="known, line 2: a merge left a conflict"):
        read_baseline(file)
    assert list(entries_to_keep(file)) == ["a.md"]


@pytest.mark.parametrize("line", ["# Title", "[]", '{"path": 1}', "[" * 100_000], ids=range(4))
def test_what_is_no_baseline_is_refused(tmp_path, line):
    (file := tmp_path / "known").write_text(line)
    for read in (read_baseline, entries_to_keep):
        with pytest.raises(InputError, match="line 1: this is not a line of a baseline"):
            read(file)


def test_the_baseline_holds_from_any_folder_and_in_a_copy(check, places, write, tmp_path):
    page = write("site/docs/a.md", "It depends of the price.\n")
    assert check("docs", "--write-baseline", "docs/known.txt", folder="site").returncode == 0
    assert places(page) == [f"{page}:1"]
    write("site/gecmine.toml", 'baseline = "docs/known.txt"')
    (tmp_path / "site").rename(tmp_path / "copy")
    page = write("copy/docs/a.md", "We recieve it.\r\n\r\nIt depends\r\nof the price.\r\n")
    assert places(".", folder="copy/docs") == ["a.md:1"]
    assert places("copy", "--no-baseline") == ["copy/docs/a.md:1", "copy/docs/a.md:4"]
    assert check("copy", "--fix").returncode == 0
    assert page.read_bytes() == b"We receive it.\r\n\r\nIt depends\r\nof the price.\r\n"


def test_writing_again_keeps_what_was_not_checked_and_drops_what_is_gone(check, write, tmp_path):
    pages = [write(f"{name}.md") for name in "abcd"]
    check(".", "--write-baseline", "known")
    first = (tmp_path / "known").read_bytes().splitlines()
    write("gecmine.toml", 'baseline = "known"')
    check(*reversed(pages), "--write-baseline", "known")
    assert (tmp_path / "known").read_bytes().splitlines() == first
    pages[0].unlink()
    pages[1].write_text("Fine.")
    pages[2].write_bytes(b"\x89PNG\r\n")
    assert check("b.md", "c.md", "--write-baseline", "known").returncode == 2
    assert (tmp_path / "known").read_bytes().splitlines() == first[2:]


def test_a_baseline_may_be_empty(check, places, write):
    write("a.md", "Fine.")
    assert check(".", "--write-baseline", "known").returncode == 0
    write("a.md")
    assert places(".", "--baseline", "known") == ["a.md:1"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (". --baseline known", "known: there is no such baseline"),
        (". --write-baseline a.md", "a.md, line 1: this is not a line of a baseline"),
        (". --write-baseline no/known", "a folder that exists"),
        (". --write-baseline known --fix", "Leave out --fix"),
        (". --write-baseline known --since HEAD", "Leave out --since"),
        ("- --write-baseline known", "Name the files"),
    ],
)
def test_mistakes_get_one_message_and_change_nothing(check, write, tmp_path, arguments, words):
    write("b.md")
    page = write("a.md")
    done = check(*arguments.split())
    assert (done.returncode, done.stderr.count("\n"), words in done.stderr) == (2, 1, True), done.stderr
    assert (len(list(tmp_path.iterdir())), page.read_text()) == (2, "We recieve it.\n")


def test_no_fix_counts_on_the_room_that_a_known_alert_would_make(check, write):
    page = write("a.rst", "A very unique app\n=================\n")
    write("gecmine.toml", '[replace]\n"very unique" = "unique"\n')
    check(".", "--write-baseline", "known")
    write("gecmine.toml", '[replace]\n"very unique" = "unique"\napp = "program"\n')
    done = check(".", "--baseline", "known", "--fix")
    title, underline = page.read_text().splitlines()
    assert (b"program" in done.stdout, len(title) <= len(underline)) == (True, True)
