import re
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_demo_runs_from_a_wheel_and_writes_only_to_its_workspace(cli, tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    installed, home, folder = (tmp_path / name for name in ("installed", "home", "new user"))
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed)
    home.mkdir()
    folder.mkdir()

    done = cli("demo", cwd=folder, env={"PYTHONPATH": str(installed), "HOME": str(home)})

    assert done.returncode == 0, done.stderr
    assert "→ Yesterday I went shopping with my aunt." in done.stdout
    assert "Published demo-zh version 1" in done.stdout
    assert "Try next:" in done.stdout
    assert not re.search("Traceback|Error|Warning|INFO|prefect", done.stderr)
    assert (installed / "workbench" / "__pycache__").is_dir() or sys.dont_write_bytecode
    assert [path.name for path in folder.iterdir()] == ["gecmine-workspace"]
    assert list(home.iterdir()) == []
