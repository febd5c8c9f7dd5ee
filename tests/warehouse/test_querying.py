import re
import shutil
from pathlib import Path

import duckdb
import pytest

from gecmine.bundle import Bundle, file_hash
from gecmine.errors import InputError
from warehouse.database import Limits
from warehouse.querying import run_query
from warehouse.reviews import Review, ReviewStore
from warehouse.snapshot import next_snapshot
from warehouse.workspace import Workspace

MANUAL = (Path(__file__).parents[2] / "docs" / "reference" / "views.md").read_text(encoding="utf-8")
QUERIES = re.findall(r"^-- .*?\n(.*?);$", MANUAL, re.DOTALL | re.MULTILINE)


def rows(workspace, text):
    with run_query(workspace, text) as result:
        return result.read_all().to_pylist()


@pytest.fixture(scope="module")
def workspace(demo_workspace, mine, sample, tmp_path_factory):
    """Two languages, two versions and two reviewers, moved to an awkward path after the last run."""
    folder = tmp_path_factory.mktemp("querying")
    first = Workspace(shutil.copytree(demo_workspace, folder / "first"))
    rule = next(rule for rule in Bundle.open(first.registry.path("demo-en")).rules if rule.wrong == "alot")
    ReviewStore.of(first).add([Review(rule, "first", "wrong"), Review(rule, "second", "correct")])
    mine(sample / "en.toml", first.root)
    (folder / "titles.txt").write_text("“大约……左右”是病句吗？\n", encoding="utf-8")
    (folder / "zh.toml").write_text(
        f"""lang = "zh"
        engines = ["rules"]
        pairs = [{{ path = '{sample / "zh-pairs.tsv"}' }}]
        questions = [{{ kind = "titles", path = "titles.txt" }}]
        """
    )
    mine(folder / "zh.toml", first.root)
    return Workspace(first.root.rename(folder / "it's [moved] 了"))


@pytest.mark.parametrize("text", QUERIES, ids=range(len(QUERIES)))
def test_each_worked_query_finds_something_from_gecmine_and_from_pandas(workspace, text):
    with duckdb.connect(workspace.snapshot, read_only=True) as db:
        frame = db.sql(text).df()
    assert len(rows(workspace, text)) == len(frame) > 0


def test_the_manual_has_every_column_of_every_view(workspace):
    sections = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^##)", MANUAL, re.DOTALL | re.MULTILINE))
    views = {row["name"] for row in rows(workspace, "SHOW TABLES")} - {"rule_versions", "warehouse_format"}
    assert views == sections.keys()
    assert len(QUERIES) >= 12
    for view, section in sections.items():
        documented = re.findall(r"\w+", " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)))
        assert sorted(documented) == sorted(row["column_name"] for row in rows(workspace, f"DESCRIBE {view}")), view


def test_queries_work_while_a_run_is_writing(workspace, cli):
    with next_snapshot(workspace, Limits()) as draft:
        draft.insert("runs", {"run_id": "being written"})
        during = cli(
            "query", "FROM runs WHERE run_id = 'being written'", "--format=json", "--workspace", workspace.root
        )
        assert (during.returncode, during.stdout) == (0, "[]\n")
        older = duckdb.connect(workspace.snapshot, read_only=True)
    with older:
        assert len(rows(workspace, "FROM runs WHERE run_id = 'being written'")) == 1
        assert older.sql("FROM runs WHERE run_id = 'being written'").fetchall() == []


@pytest.mark.parametrize(
    "text",
    [
        "DELETE FROM warehouse.pairs",
        "DROP VIEW rules",
        "SELECT 1; DELETE FROM warehouse.pairs",
        "WITH gone AS (DELETE FROM warehouse.pairs RETURNING *) FROM gone",
        "COPY (SELECT 1) TO '{folder}/copied.csv'",
        "COPY (PIVOT rules ON kind USING count(*)) TO '{folder}/copied.csv'",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{folder}/copied.csv'",
        "ATTACH '{folder}/other.duckdb'",
        "FROM read_text('{folder}/notes.txt')",
        "SET enable_external_access = true",
        "SELECT CASE WHEN range > 200000 THEN error('late') END FROM range(300000)",
        "SELEC 1",
        "",
    ],
)
def test_a_query_can_only_read_the_warehouse(workspace, text, tmp_path):
    (tmp_path / "notes.txt").write_text("notes")
    before = file_hash(workspace.snapshot)
    with pytest.raises(InputError):
        rows(workspace, text.format(folder=tmp_path))
    assert file_hash(workspace.snapshot) == before
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_pivot_is_a_query(workspace):
    assert rows(workspace, "PIVOT (SELECT label FROM reviews) ON label USING count(*);") == [{"correct": 1, "wrong": 1}]


def test_a_missing_warehouse_is_named_and_not_made(tmp_path):
    with pytest.raises(InputError, match="no warehouse"):
        rows(Workspace(tmp_path / "typo"), "SELECT 1")
    assert not any(tmp_path.iterdir())
