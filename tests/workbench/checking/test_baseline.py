import json
from pathlib import Path

import pytest

from gecmine import prose
from gecmine.errors import InputError
from gecmine.suggestions import Suggestion
from workbench.checking.alerts import alert_for
from workbench.checking.baseline import entries_to_keep, new_alerts, read_baseline, write_baseline


def alerts(source, old="recieve", new="receive", syntax="markdown"):
    document = prose.read(source, syntax)
    starts = [at for at in range(len(source)) if source.startswith(old, at)]
    assert starts
    return [
        alert_for(Path("a.md"), document, Suggestion(at, at + len(old), new, 1, "rules", None, "")) for at in starts
    ]


@pytest.fixture
def new_lines(tmp_path):
    def compare(known, now):
        (page := tmp_path / "a.md").touch()
        write_baseline(tmp_path / "known", {}, {page: [alert.wording for alert in known]})
        return [alert.line for alert in new_alerts(now, page, tmp_path / "known")]

    return compare


KNOWN = "Hello there. Members recieve a letter wich explains the rules each spring. Bye.\n"


@pytest.mark.parametrize(
    ("source", "lines"),
    [
        ("# Title\n\nMore.\n\n" + KNOWN, []),
        ("> Hello there.\r\n> Members\r\n> recieve a **letter**\r\n> wich explains the rules each spring.\r\n", []),
        ("- Members  recieve a letter wich\n  explains the rules each spring. Hello there.", []),
        (KNOWN.replace("wich", "which"), []),
        ("Guests recieve nothing.\n\n" + KNOWN, [1]),
        (KNOWN.replace("spring", "autumn") + "\n" + KNOWN, [1]),
        (KNOWN + "\n" + KNOWN, [3]),
        ("Members recieve a badge.", [1]),
    ],
)
def test_a_known_alert_stays_quiet_and_one_like_it_does_not(new_lines, source, lines):
    assert new_lines(alerts(KNOWN), alerts(source)) == lines


def test_code_tells_sentences_apart(new_lines):
    known = "Call `a` to recieve it.\n"
    assert new_lines(alerts(known), alerts("Call `b` to recieve it.\n\n" + known)) == [1]


@pytest.mark.parametrize(
    ("known", "now"),
    [
        (("It depends of us.", "of", "on"), ("> It depends\r\n> of us.", "depends\r\n> of", "depends\r\n> on")),
        (("We recieve it.", "recieve", "receive"), ("We recieve it.", "cie", "cei")),
        (("See the the end.", "the the", "the"), ("See the\nthe end.", "\nthe", "")),
        (("We went to shop.", "to ", ""), ("We went\nto shop.", "went\nto shop", "went\nshop")),
        (("Well we go.", "Well", "Well,"), ("Well we go.", " we", ", we")),
        (("他们在在学校。", "在在", "在"), ("他们在\n在学校。", "在\n在", "在\n")),
    ],
)
def test_the_same_edit_has_one_wording_whatever_its_span(known, now):
    assert alerts(*known)[0].wording == alerts(*now)[0].wording


def test_another_edit_of_the_same_word_is_new(new_lines):
    assert new_lines(alerts(KNOWN), alerts(KNOWN, new="relieve")) == [1]


def test_the_file_has_a_readable_line_an_alert(new_lines, tmp_path):
    new_lines(alerts("Zoë will recieve it. Al may *recieve* it\u2028too."), [])
    assert [json.loads(line) for line in (tmp_path / "known").read_bytes().splitlines()] == [
        {"path": "a.md", "before": "Al may ", "text": "recieve", "replacement": "receive", "after": " it too."},
        {"path": "a.md", "before": "Zoë will ", "text": "recieve", "replacement": "receive", "after": " it."},
    ]


def test_a_merges_conflict_is_named_and_can_be_written_over(new_lines, tmp_path):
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
