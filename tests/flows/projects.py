"""A copy of the English sample that a test can edit and run again."""

import shutil
from pathlib import Path

import duckdb

from flows.pipeline import run_pipeline
from flows.recipe import load_recipe
from flows.running.runner import Runner
from gecmine.bundle import Bundle
from warehouse.workspace import Workspace

SAMPLE = Path(__file__).parents[2] / "workbench" / "sample"
PAIRS = [tuple(line.split("\t")[:2]) for line in (SAMPLE / "en-pairs.tsv").read_text("utf-8").splitlines()[1:]]
DEV = '[[dev]]\nmetric = "exact"\ngold = "en-dev.tsv"\n'
LENIENT = "[gate]\nmax_dev_fall = 100\nmax_false_alarm_rise = 1000\nmax_rule_loss = 1\n"


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.recipe = folder / "recipe.toml"
        self.workspace = Workspace(folder / "workspace")
        self.runner = Runner(self.workspace.shards)

    @classmethod
    def create(cls, folder):
        project = cls(folder)
        (folder / "pairs").mkdir(parents=True)
        for name in ("en-clean.txt", "en-dev.tsv"):
            shutil.copy(SAMPLE / name, folder)
        project.write_pairs("main", PAIRS)
        project.write_recipe(DEV)
        return project

    def copy(self, folder):
        shutil.copytree(self.folder, folder)
        return Project(folder)

    def write_recipe(self, *tables, top="", arbiter=False):
        self.recipe.write_text(
            f'name = "en"\nlang = "en"\nengines = ["rules"]\nworkers = 2\n{top}\n[[pairs]]\npath = "pairs"\n'
            f'[[clean]]\npath = "en-clean.txt"\n[arbiter]\nenabled = {str(arbiter).lower()}\n' + "".join(tables)
        )

    def write_pairs(self, name, pairs):
        lines = ("\t".join(pair) + "\n" for pair in [("source", "target"), *pairs])
        (self.folder / "pairs" / f"{name}.tsv").write_text("".join(lines), "utf-8")

    def run(self, workspace=None):
        """Without Prefect."""
        workspace = workspace or self.workspace
        self.runner = Runner(workspace.shards)
        return run_pipeline(load_recipe(self.recipe), workspace, self.runner)

    @property
    def done(self):
        """The names of the stages' functions that the last run found no shard for."""
        return [job.stage.__name__ for job in self.runner.made]

    def current(self, workspace=None):
        return Bundle.open((workspace or self.workspace).registry.path("en"))

    def rules(self, workspace=None):
        return (self.current(workspace).folder / "rules.jsonl").read_bytes()

    def rules_from_scratch(self):
        fresh = Workspace(self.folder / "fresh")
        shutil.rmtree(fresh.root, ignore_errors=True)
        self.run(fresh)
        return self.rules(fresh)

    def query(self, text):
        with duckdb.connect(self.workspace.snapshot, read_only=True) as db:
            return db.execute(text).fetchall()


def new_pairs(wrong="borrow me", correct="lend me"):
    """Pairs that teach one more rule."""
    things = ["a pen", "your bike", "some sugar", "that book", "ten dollars", "the ladder", "his notes", "two eggs"]
    openings = ["Can you", "Please", "She will", "They never", "He may", "You could", "Friends often", "Do not"]
    return [(f"{o} {wrong} {t}.", f"{o} {correct} {t}.") for o, t in zip(openings, things, strict=True)]
