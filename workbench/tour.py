"""The demo: mines the sample that comes with the package, and shows what came of it."""

import shlex
import sys
from pathlib import Path

from flows.launch import launch
from flows.recipe import Recipe, load_recipe
from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from warehouse.workspace import Workspace
from workbench.describing import top_rules
from workbench.options import DEFAULT_WORKSPACE

SAMPLE = Path(__file__).with_name("sample")
_TO_CORRECT = {
    "en": (
        "Yesterday I went to shopping with my aunt.",
        "It depends of the weather, but i am agree with you.",
        "We look forward to swim in the lake.",
    ),
}


def _show(recipe: Recipe, workspace: Workspace) -> None:
    report = launch(recipe, workspace)
    print(f"\n{report.summary()}\n\nCorrections:")
    bundle = Bundle.open(workspace.shelf.path(recipe.name))
    corrector = Corrector.load(bundle)
    for text in _TO_CORRECT[recipe.lang]:
        print(f"  {text}\n→ {corrector.correct(text)}")
    print("\nTop rules (confidence, support/matches):", *top_rules(bundle, 8), "", sep="\n", flush=True)


def give_tour(folder: Path) -> None:
    workspace = Workspace(folder)
    print("Mining a small, model-written sample.", file=sys.stderr)
    _show(load_recipe(SAMPLE / "en.toml"), workspace)
    where = "" if folder == DEFAULT_WORKSPACE else f" --workspace {shlex.quote(str(folder))}"
    bundle = shlex.quote(str(folder / "bundles" / "demo-en"))
    print(
        "Try next:",
        f'  echo "It depends of you." | gecmine correct --bundle {bundle}',
        f'  gecmine query "SELECT wrong, correct, support FROM rules ORDER BY support DESC LIMIT 10"{where}',
        f"  gecmine serve{where}",
        f"  gecmine mine YOUR-PAIRS.tsv --lang en{where}",
        sep="\n",
    )
