"""The manual's analysis in pandas, and the page's example queries, on a real warehouse."""

import re
import shutil

import pytest

from gecmine import Bundle
from tests.docs.pages import blocks, read
from warehouse.querying import run_query
from warehouse.workspace import Workspace


def test_the_analysis_plots_every_live_rule(demo_workspace, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib").use("agg")
    (tmp_path / "gecmine-workspace").mkdir()
    shutil.copy(demo_workspace / "warehouse.duckdb", tmp_path / "gecmine-workspace")
    monkeypatch.chdir(tmp_path)
    [analysis], names = blocks("docs/reference/views.md", "python"), {}
    exec(analysis, names)
    live = Bundle.open(demo_workspace / "bundles" / "demo-en").manifest["live_rules"]
    assert sum(bar.get_width() for bar in names["plot"].patches) == live > 0
    assert (tmp_path / "live-rules.png").read_bytes().startswith(b"\x89PNG")


def test_the_pages_queries_run_and_none_guesses_the_threshold(demo_workspace):
    script = read("workbench/server/static/js/queries.js")
    assert not re.search(r"confidence [<>]", script + read("docs/reference/views.md"))
    rows = []
    for query in re.findall("`(.*?)`", script, re.DOTALL):
        with run_query(Workspace(demo_workspace), query.replace("$bundle", "'demo-en'")) as result:
            rows.append(len(result.read_all()))
    assert rows[0] == Bundle.open(demo_workspace / "bundles" / "demo-en").manifest["live_rules"]
