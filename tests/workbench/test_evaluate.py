"""`evaluate --bundle`."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from gecmine.errors import InputError
from workbench.cli import app

ROWS = [
    ("B1", "It depends of you, becouse you knows it.", "It depends on you, because you know it."),
    ("A2", "We recieve it, and it depends of them.", "We recieve it, and it depends on them."),
    ("", "=Zork is fine.", "=Zork is fine."),
    ("B1", "The zorks are blue.", "Zorks are blue."),
]
TABLE = pd.DataFrame(ROWS, columns=["level", "source", "target"])
WRITERS = {
    "csv": lambda path: TABLE.to_csv(path, index=False, sep=";", encoding="utf-16"),
    "xlsx": lambda path: TABLE.replace("=Z", "Z", regex=True).to_excel(path, index=False),
    "parquet": TABLE.to_parquet,
    "json": lambda path: TABLE.to_json(path, orient="records"),
}
M2 = """S It depends of you , becouse we recieve it .
A 2 3|||PREP|||upon||on|||REQUIRED|||-NONE-|||0
A 5 6|||SPELL|||because|||REQUIRED|||-NONE-|||0
A 8 9|||UNK|||it|||REQUIRED|||-NONE-|||0
"""


@pytest.fixture
def run(demo_workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GECMINE_WORKSPACE", str(demo_workspace))
    TABLE.to_csv("gold.tsv", sep="\t", index=False)
    (tmp_path / "gold.m2").write_text(M2)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.fixture
def score(run):
    return lambda options: json.loads(run(f"evaluate --bundle demo-en --json {options}").stdout)


def counts(parts):
    return {name: (own["right"], own["false_alarms"], own["misses"]) for name, own in parts.items()}


@pytest.mark.parametrize("ending", WRITERS)
def test_any_table_is_scored_by_a_column(score, tmp_path, ending):
    WRITERS[ending](tmp_path / f"gold.{ending}")
    found = score(f"--gold gold.{ending} --by level")
    assert (found["precision"], found["recall"]) == (75, 60)
    assert counts(found["groups"]) == {"": (0, 0, 0), "A2": (1, 1, 0), "B1": (2, 0, 2)}


def test_category_is_the_edits_own_unless_the_file_has_that_column(score, run):
    expected = {"grammar": (2, 0, 2), "spelling": (1, 1, 0)}
    assert counts(score("--gold gold.tsv --by category")["categories"]) == expected
    TABLE.rename(columns={"level": "Category"}).to_csv("own.csv", index=False)
    both = score("--gold own.csv --by category --by-category --metric exact")
    assert counts(both["categories"]) == expected
    assert counts(both["groups"])["B1"] == (0, 1, 2)
    assert (
        "spelling      1             1       0" in run("evaluate --bundle demo-en --gold own.csv --by-category").stdout
    )


@pytest.mark.parametrize(
    ("ending", "read"), [("csv", pd.read_csv), ("xlsx", pd.read_excel), ("parquet", pd.read_parquet)]
)
def test_misses_and_false_alarms_are_written_as_a_table(score, ending, read):
    score(f"--gold gold.tsv --by level --out wrong.{ending}")
    table = read(f"wrong.{ending}")
    assert table[["kind", "line", "level", "text", "replacement"]].to_numpy().tolist() == [
        ["miss", 2, "B1", "knows", "know"],
        ["false alarm", 3, "A2", "recieve", "receive"],
        ["miss", 5, "B1", "The zorks", "Zorks"],
    ]
    assert table.engine[1] == "rules" and table.output[1] == "We receive it, and it depends on them."


def test_an_m2_file_keeps_its_own_edits(score):
    found = score("--gold gold.m2 --details --out wrong.csv")
    assert (found["recall.PREP"], found["recall.UNK"]) == (100, 0)
    assert pd.read_csv("wrong.csv")[["kind", "text"]].to_numpy().tolist() == [
        ["miss", "it"],
        ["false alarm", "recieve"],
    ]


@pytest.mark.parametrize(
    ("metric", "gold", "flag"),
    [("m2", "gold.m2", "--tokenized"), ("exact", "gold.tsv", ""), ("gleu", "ref --source src", "")],
)
def test_it_agrees_with_correcting_first(run, score, tmp_path, metric, gold, flag):
    (tmp_path / "src").write_text(M2.splitlines()[0][2:] if flag else "\n".join(TABLE.source))
    (tmp_path / "ref").write_text("\n".join(TABLE.target))
    (tmp_path / "hyp").write_text(run(f"correct src --bundle demo-en {flag}").stdout)
    apart = json.loads(run(f"evaluate --json --metric {metric} --hyp hyp --gold {gold}").stdout)
    assert score(f"--metric {metric} --gold {gold}") == apart
    assert metric == "exact" or 0 < min(apart.values()) < 100


def test_cged_takes_the_tasks_own_files(score, tmp_path):
    (tmp_path / "input").write_text("a\tIt depends of you.\nb\tFine.\n")
    (tmp_path / "truth").write_text("a, 12, 13, S\nb, 1, 1, R\n")
    found = score("--metric cged --gold truth --source input")
    assert (found["precision"], found["recall"]) == (100, 50)


def test_a_bad_row_is_left_out_with_a_warning(run):
    TABLE.assign(target=["", *TABLE.target[1:]]).to_csv("gold.csv", index=False)
    done = run("evaluate --bundle demo-en --gold gold.csv --by 1 --json")
    assert "line 2: empty target. Rows that are not scored: 1 of 4" in done.stderr
    assert counts(json.loads(done.stdout)["groups"])["A2"] == (1, 1, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--gold gold.tsv", "give either --bundle"),
        ("--gold gold.tsv --hyp gold.tsv --by level", "--by does not go with --hyp"),
        ("--bundle demo-en --gold gold.tsv --by age", "no column 'age'. The columns are 1 'level'"),
        ("--bundle demo-en --gold gold.m2 --by age", "no column 'age'"),
        ("--bundle demo-en --gold gold.tsv --out ./gold.tsv", "would be lost"),
        ("--bundle demo-en --gold gold.tsv --out a.pdf", "cannot be written"),
        ("--bundle demo-en --gold gold.tsv --metric cged", "--source"),
    ],
)
def test_wrong_usage_is_explained(run, options, message):
    with pytest.raises(InputError, match=message):
        run(f"evaluate {options}")
