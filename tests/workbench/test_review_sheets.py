import csv
import io
from datetime import datetime

import pytest

from gecmine.bundle import Bundle
from gecmine.errors import InputError
from warehouse.reviews import Review, ReviewStore
from warehouse.workspace import Workspace
from workbench.review_sheets import import_sheet, write_sheet


@pytest.fixture
def rules(workspace):
    return Bundle.open(workspace.registry.path("demo-en")).rules


def exported(reviews, path):
    with path.open("w", encoding="utf-8", newline="") as file:
        write_sheet(file, reviews)
    return path


def test_reviews_reach_a_workspace_that_has_not_mined_their_rules(rules, tmp_path):
    notes = ["=1+1", 'a "b", c\nd', "'-左右", ""]
    reviews = [
        Review(rule, "@me", "wrong", note, datetime(2024, 1, 2)) for rule, note in zip(rules, notes, strict=False)
    ]
    sheet = exported(reviews, tmp_path / "reviews.csv")
    cells = [cell for row in csv.reader(io.StringIO(sheet.read_text(encoding="utf-8"))) for cell in row]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    import_sheet(sheet, Workspace(tmp_path))
    assert ReviewStore.of(Workspace(tmp_path)).standing() == reviews
    assert import_sheet(sheet, Workspace(tmp_path)).unchanged == 4


def test_an_old_sheet_undoes_no_later_review_but_an_edit_in_it_counts(workspace, rules, tmp_path):
    store = ReviewStore.of(workspace)
    store.add([Review(rule, "me", "depends on context") for rule in rules[:3]])
    sheet = exported(store.standing(), tmp_path / "reviews.csv")
    store.add([Review(rules[0], "me", "wrong")])
    store.withdraw(rules[1].id, "me")
    sheet.write_text("Correct".join(sheet.read_text().rsplit("depends on context", 1)))
    assert import_sheet(sheet, workspace).outdated == [2, 3]
    assert [(r.rule.id, r.label) for r in store.standing()] == [(rules[0].id, "wrong"), (rules[2].id, "correct")]


def test_an_id_that_a_spreadsheet_rounded_is_recovered(workspace, rules, tmp_path):
    sheet = exported([Review(rules[0], "me", "wrong")], tmp_path / "reviews.csv")
    sheet.write_text(sheet.read_text().replace(rules[0].id, "1.23E+15", 1))
    assert [review.rule.id for review in import_sheet(sheet, workspace).added] == [rules[0].id]


def test_a_sheet_as_excel_saves_it_elsewhere(workspace, rules, tmp_path):
    text = f"My reviews;;\r\n;;\r\nLabel;Note;Rule ID\r\nMostly Wrong;très, très;{rules[0].id}\r\n;;{rules[1].id}\r\n"
    (tmp_path / "sheet.csv").write_text(text, encoding="utf-16", newline="")
    done = import_sheet(tmp_path / "sheet.csv", workspace, reviewer="me")
    assert ([(r.label, r.note) for r in done.added], done.unlabelled) == ([("mostly wrong", "très, très")], 1)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("{1},me,fine", "is no label"),
        ("{1},,wrong", "names no reviewer"),
        ("0123,me,wrong", "has no rule '0123'"),
        ("{0},me,correct", "line 2 has another review"),
        ("{1},me,wrong,and more", "more cells"),
    ],
)
def test_one_wrong_row_stops_the_whole_sheet(workspace, rules, tmp_path, row, message):
    text = f"rule_id,reviewer,label\n{{0}},me,wrong\n{row}\n".format(rules[0].id, rules[1].id)
    (tmp_path / "sheet.csv").write_text(text)
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        import_sheet(tmp_path / "sheet.csv", workspace)
    assert ReviewStore.of(workspace).standing() == []


def test_the_commands_from_a_blank_sheet_to_kappa(cli, workspace, tmp_path):
    def review(*arguments):
        done = cli("review", *arguments, "--workspace", workspace.root)
        assert done.returncode == 0, done.stderr
        return done.stdout

    rows = list(csv.DictReader(io.StringIO(review("export", "--blank", "demo-en", "--top", "2"))))
    with (tmp_path / "sheet.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"label": "correct"} for row in rows)
    assert review("import", tmp_path / "sheet.csv", "--reviewer", "first").startswith("Imported: 2.")
    assert "leaves it out" in review("add", rows[0]["rule_id"], "mostly-wrong", "--reviewer", "second")
    assert review("agreement").splitlines()[-1].split() == ["first", "second", "1", "0", "0.0"]
    review("withdraw", rows[0]["rule_id"], "--reviewer", "second")
    assert [row["reviewer"] for row in csv.DictReader(io.StringIO(review("export")))] == ["first", "first"]
