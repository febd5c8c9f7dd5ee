"""The demo: mines the sample that comes with the package, and shows what came of it."""

import shlex
import shutil
import sys
from pathlib import Path

from flows.recipe import Recipe, load_recipe
from flows.scheduling.launch import launch
from flows.scheduling.server import prefect_server
from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from warehouse.workspace import Workspace
from workbench.describing import top_rules
from workbench.examples import mended, written_examples
from workbench.options import DEFAULT_WORKSPACE
from workbench.sample_site import serve_sample_site

SAMPLE = Path(__file__).with_name("sample")
_SHOWN = 4
_BEST_RULES = (
    "SELECT wrong, correct, support FROM rules WHERE lang = 'en' AND confidence > 0.6 ORDER BY support DESC LIMIT 10"
)


def _show(recipe: Recipe, workspace: Workspace) -> None:
    report = launch(recipe, workspace)
    print()
    # The notes advise on real corpora.
    report.show(notes=False)
    bundle = Bundle.open(workspace.registry.path(recipe.name))
    examples = written_examples(recipe.lang)
    corrected = mended(Corrector.load(bundle), examples)
    print(f"\nIt puts {len(corrected)} of {len(examples)} other model-written sentences wholly right, such as:")
    for text in list(corrected)[:_SHOWN]:
        print(f"  {text}\n→ {corrected[text]}")
    print("\nTop rules (confidence, support/matches):", *top_rules(bundle, 8), "", sep="\n", flush=True)


def give_tour(folder: Path) -> None:
    workspace = Workspace(folder)
    english, chinese = (load_recipe(SAMPLE / f"{lang}.toml") for lang in ("en", "zh"))
    print("Mining a small, model-written sample.", file=sys.stderr)
    with prefect_server(workspace), serve_sample_site() as site:
        _show(english, workspace)
        print("Crawling a small, model-written Q&A site on loopback, and mining Chinese.", file=sys.stderr)
        # The site has a new port each time, so an earlier crawl's addresses are dead.
        shutil.rmtree(workspace.crawls(chinese.name), ignore_errors=True)
        _show(chinese.model_copy(update={"questions": (site,)}), workspace)
    where = "" if folder == DEFAULT_WORKSPACE else f" --workspace {shlex.quote(str(folder))}"
    bundle = shlex.quote(str(folder / "bundles" / "demo-en"))
    print(
        "Try next:",
        f'  echo "I am agree with you." | gecmine correct --bundle {bundle}',
        f'  gecmine query "{_BEST_RULES}"{where}',
        f'  gecmine query "SELECT left_part, right_part, action, decided_by, rejected FROM template_scores"{where}',
        f"  gecmine serve{where}",
        f"  gecmine mine YOUR-PAIRS.tsv --lang en{where}",
        sep="\n",
    )
