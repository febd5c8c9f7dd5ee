import csv
import io
import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from openpyxl import load_workbook

from gecmine.errors import InputError
from warehouse.workspace import Workspace
from workbench.output import binary_output, format_of
from workbench.results import write_aligned

ROW = "SELECT '=1+1' AS a, -2 AS a, sum(3) AS total, 'nan'::DOUBLE AS odd, ['左'] AS list, DATE '2024-01-02' AS day"


def test_json_has_text_as_it_is_and_every_column(cli, demo_workspace):
    done = cli("query", "-", "--format", "json", "--workspace", demo_workspace, stdin=ROW)
    assert json.loads(done.stdout) == [
        {"a": "=1+1", "a_1": -2, "total": 3, "odd": None, "list": ["左"], "day": "2024-01-02"}
    ]


def test_csv_has_no_formula_and_excel_knows_its_encoding(cli, demo_workspace, tmp_path):
    cli("query", ROW, "--out", tmp_path / "rows.csv", "--workspace", demo_workspace)
    assert list(csv.reader((tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines())) == [
        ["\ufeffa", "a_1", "total", "odd", "list", "day"],
        ["'=1+1", "-2", "3", "", '["左"]', "2024-01-02"],
    ]


def test_parquet_goes_to_standard_output(cli, demo_workspace):
    done = cli("query", "FROM rules LIMIT 3", "--format", "parquet", "--workspace", demo_workspace, stdin=b"")
    assert len(pq.read_table(io.BytesIO(done.stdout))["rule_id"]) == 3


def test_a_failed_query_gives_one_message_and_keeps_the_older_file(cli, demo_workspace, tmp_path):
    (tmp_path / "rows.csv").write_text("older")
    late = "SELECT CASE WHEN range > 200000 THEN error('late') END FROM range(300000)"
    done = cli("query", late, "--out", tmp_path / "rows.csv", "--workspace", demo_workspace)
    assert (done.returncode, "late" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


@pytest.mark.parametrize("name", ["warehouse.duckdb", "reviews.sqlite", "bundles/en/current"])
def test_out_cannot_overwrite_the_workspace(tmp_path, name):
    with pytest.raises(InputError, match="workspace's own data"), binary_output(tmp_path / name, Workspace(tmp_path)):
        pass


def test_a_table_is_aligned_and_cannot_steer_the_terminal():
    write_aligned(out := io.StringIO(), ["text", "n"], [("左右", 10), ("\x1b[2J", 0.123456), (None, None)])
    assert out.getvalue().splitlines() == [
        "text          n",
        "───────  ──────",
        "左右         10",
        r"\x1b[2J  0.1235",
        "",
    ]


def test_out_xlsx_writes_a_workbook_whose_text_stays_text(cli, demo_workspace, tmp_path):
    sql = "SELECT '=1+1' AS a, '007' AS id, '3-4' AS span, 2.5::DOUBLE AS n, 12345678901234567 AS big, chr(27) AS odd"
    assert cli("query", sql, "--out", tmp_path / "rows.XLSX", "--workspace", demo_workspace).returncode == 0
    with (tmp_path / "rows.XLSX").open("rb") as file:
        cells = load_workbook(file).active[2]
    assert [cell.value for cell in cells] == ["=1+1", "007", "3-4", 2.5, "12345678901234567", "_x001B_"]
    assert "".join(cell.data_type for cell in cells) == "sssnss"


def test_an_ending_chooses_the_format_and_text_is_never_written_under_a_binary_one():
    formats = ("table", "csv", "jsonl")
    assert [format_of(Path(name), formats) for name in ("a.CSV", "a.jsonl", "a.txt")] == ["csv", "jsonl", "table"]
    with pytest.raises(InputError, match=r"a\.xls: .*\.csv, \.jsonl"):
        format_of(Path("a.xls"), formats)
