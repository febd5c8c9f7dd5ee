import re
import subprocess
import sys
import zipfile
from pathlib import Path

from warehouse.querying import run_query
from warehouse.workspace import Workspace

ROOT = Path(__file__).parents[2]


def test_the_demo_runs_from_a_wheel_and_writes_only_to_its_workspace(cli, tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    installed, home, folder = (tmp_path / name for name in ("installed", "home", "new user"))
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed)
    home.mkdir()
    folder.mkdir()

    # Its pipes have the encoding that Windows gives them.
    done = cli("demo", cwd=folder, env={"PYTHONPATH": str(installed), "HOME": str(home), "PYTHONIOENCODING": "cp1252"})

    assert done.returncode == 0, done.stderr
    assert "→ I agree with you, but it depends on the weather." in done.stdout
    assert "→ 从学校到车站大约有两公里。" in done.stdout
    assert "Published demo-zh version 1" in done.stdout
    assert "Try next:" in done.stdout
    assert not re.search("Traceback|Error|Warning|INFO|prefect", done.stderr)
    assert (installed / "workbench" / "__pycache__").is_dir() or sys.dont_write_bytecode
    assert [path.name for path in folder.iterdir()] == ["gecmine-workspace"]
    assert list(home.iterdir()) == []


def test_the_readmes_query_lists_rules_that_are_nearly_always_right(demo_workspace):
    [query] = re.findall(r'gecmine query "(.*)"', (ROOT / "README.md").read_text(encoding="utf-8"))
    with run_query(Workspace(demo_workspace), query) as result:
        rules = result.read_all().to_pylist()
    assert len(rules) == 10
    assert all(rule["support"] >= 0.9 * rule["matches"] for rule in rules)
