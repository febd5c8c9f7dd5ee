"""Which changes to the code give a stage new shards, and which do not."""

import ast
from pathlib import Path

import pytest

from flows.steps.reading import read_pair_file
from warehouse.code import PACKAGES, Code, installed_code

ROOT = Path(__file__).parents[2]
FILES = {
    "mining/stage.py": 'from mining import (\n near,\n)\ndef stage():\n import warehouse.lazy\n sql("mining", "q")\n',
    "mining/near.py": "from gecmine.languages import get_language\n",
    "mining/other.py": "from mining.stage import stage\n",
    "mining/sql/q.sql": "SELECT 1\n",
    "warehouse/lazy.py": "import numpy\n",
    "warehouse/sql/other.sql": "SELECT 2\n",
    "gecmine/languages/__init__.py": 'importlib.import_module(f"{__name__}.{code}")\n',
    "gecmine/languages/en/facts.py": "DAYS = 7\n",
    "gecmine/corrector.py": "",
}
UNREAD = ("mining.miners", "mining.engines", "gecmine.exports")
UNREACHED = {"mining/other.py", "warehouse/sql/other.sql", "gecmine/corrector.py"}


def install(root, newline="\n"):
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, newline=newline)
    return Code(root).hash("mining.stage")


@pytest.mark.parametrize("changed", FILES)
def test_a_change_counts_if_the_stage_can_reach_it(tmp_path, changed):
    before = install(tmp_path)
    (tmp_path / changed).write_text(f"{FILES[changed]}changed\n")
    assert (Code(tmp_path).hash("mining.stage") == before) == (changed in UNREACHED)


def test_neither_the_place_of_an_installation_nor_its_line_ends_count(tmp_path):
    assert install(tmp_path / "here") == install(tmp_path / "over" / "there", "\r\n")


def test_a_change_to_a_miner_does_not_read_the_corpora_again():
    code = installed_code()
    assert {"corpora.formats.m2", "gecmine.languages.zh"} <= code.reach(read_pair_file.__module__)
    assert not [name for name in code.reach(read_pair_file.__module__) if name.startswith(UNREAD)]


def test_every_import_and_query_is_written_so_that_it_is_found():
    code, files = installed_code(), [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    modules = {".".join(f.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): f for f in files}
    assert len(modules) > 100
    for module, file in modules.items():
        for node in ast.walk(ast.parse(file.read_bytes())):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, module
                names = [f"{node.module}.{alias.name}" for alias in node.names if alias.name != "__version__"]
                names = [name if name in modules else node.module for name in names]
            elif isinstance(node, ast.Call) and ast.unparse(node.func) == "sql":
                assert isinstance(node.args[0], ast.Constant), module
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
                # These load other projects' modules, old names, and the commands, which are no stages.
                exempt = module in ("gecmine.errors", "gecmine.moved") or module.startswith("workbench")
                assert exempt or ast.unparse(node.args[0]).startswith("f'{__name__}."), module
            assert set(names) & modules.keys() <= code.imports(module), module
