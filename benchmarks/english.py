"""The English bundle's quality on the dev sets: by engine, by error type, on error-free text, and its calibration.

python -m benchmarks.english [--workspace DIR] [--plot FILE] [--paper]
"""

import argparse
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from flows.pipeline import prepare_corpus
from flows.recipe import load_recipe
from flows.running.runner import Runner
from flows.steps.rules import mine_rules
from gecmine import Bundle, Corrector
from gecmine.engines.lattice import LatticeEngine
from gecmine.render import apply
from mining.outputs import Proposals
from scoring.metrics import Gold, M2Gold, Score, load_gold
from scoring.tuning import Evaluator
from warehouse.workspace import Workspace

RECIPE = Path(__file__).parent.parent / "recipes" / "en.toml"


def score(corrector: Corrector, gold: Gold) -> Score:
    return gold.score(corrector.correct_many(gold.sources, tokenized=True))


def figures(title: str, corrector: Corrector, golds: Mapping[str, Gold]) -> str:
    cells = (
        " / ".join(f"{value:.1f}" for value in score(corrector, gold).as_dict().values()) for gold in golds.values()
    )
    return f"| {title} | {' | '.join(cells)} |"


def paper_method(workspace: Workspace, bundle: Bundle, golds: Mapping[str, Gold]) -> Iterator[str]:
    """The paper's miner on the same pairs, cut off wherever its ranking does best on the dev sets."""
    recipe, runner = load_recipe(RECIPE), Runner(workspace.shards)
    corpus, evaluator = prepare_corpus(recipe, runner), Evaluator([recipe.dev[0]])
    for ranking in ("frequency", "coverage"):
        mining = recipe.mining.model_copy(update={"method": "paper", "ranking": ranking})
        rules = Proposals.of(mine_rules(runner, corpus, mining, False)).rules
        points = evaluator.curve(
            Corrector.from_rules(rules, bundle.knowledge), [*np.arange(0, 0.95, 0.05), 0.95, 0.98, 0.99]
        )
        best = Corrector.from_rules(
            rules, bundle.knowledge, min_confidence=max(points, key=lambda p: p.value).threshold
        )
        yield figures(f"the paper's miner, by {ranking}", best, golds)


def ablation(bundle: Bundle, golds: Mapping[str, Gold]) -> Iterator[str]:
    engine = LatticeEngine.load(bundle.folder, bundle.knowledge)
    for families in ((), ("articles",), ("prepositions",), ("articles", "prepositions")):
        tuned = engine.tuned(thresholds={family: engine.tuning.thresholds[family] for family in families})
        yield figures(
            " + ".join(["lattice: LM", *families]), Corrector(bundle.knowledge, [tuned], {"lattice": 0.5}), golds
        )


def false_alarms(correctors: Mapping[str, Corrector], gold: M2Gold) -> Iterator[str]:
    clean = [source for source, edits in zip(gold.sources, gold.annotations, strict=True) if not any(edits)]
    for title, corrector in correctors.items():
        changed = sum(old != new for old, new in zip(clean, corrector.correct_many(clean, tokenized=True), strict=True))
        yield f"cweb-s, {title}: {changed / len(clean):.2%} of {len(clean):,} error-free lines change"


def calibration(bundle: Bundle, gold: M2Gold) -> list[tuple[float, float, int]]:
    """For each tenth of confidence: the mean confidence, the share of suggestions that are right, and their number."""
    checked = Corrector.load(bundle, min_confidence=0.1).check_many(gold.sources, tokenized=True)
    outcomes = np.array(
        [
            (suggestion.confidence, gold.accepts(at, apply(gold.sources[at], [suggestion])))
            for at, found in enumerate(checked)
            for suggestion in found
        ]
    )
    bins = (outcomes[np.floor(outcomes[:, 0] * 10) == tenth] for tenth in range(1, 10))
    return [(rows[:, 0].mean(), rows[:, 1].mean(), len(rows)) for rows in bins if len(rows)]


def plot(curves: Mapping[str, list[tuple[float, float, int]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.6, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="0.7", linewidth=1)
    for name, points in curves.items():
        axes.plot(*np.array(points).T[:2], marker="o", label=name)
    axes.set(xlabel="Confidence", ylabel="Share of suggestions that the annotator made", xlim=(0, 1), ylim=(0, 1))
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--workspace", type=Path, default=Path(os.environ.get("GECMINE_WORKSPACE", "gecmine-workspace"))
    )
    parser.add_argument("--plot", type=Path, help="where to save the calibration plot")
    parser.add_argument("--paper", action="store_true", help="also run the paper's miner")
    arguments = parser.parse_args()
    workspace, dev = Workspace(arguments.workspace), Path(os.environ["GECMINE_DATA"]) / "en" / "dev"
    bundle = Bundle.open(workspace.registry.path("en"))
    m2 = {name: M2Gold([dev / name]) for name in ("wi.m2", "conll13.m2", "fce.m2")}
    golds = {**m2, "jfleg": load_gold("gleu", sorted(dev.glob("jfleg.ref*")), source=dev / "jfleg.src")}

    print(f"| P / R / F0.5, or GLEU | {' | '.join(golds)} |")
    whole = Corrector.load(bundle)
    correctors = {
        "whole bundle": whole,
        "at its careful threshold": Corrector.load(bundle, min_confidence=bundle.manifest["arbiter"]["careful"]),
        "--engines rules": Corrector.load(bundle, engines=["rules"]),
        "--best 2000": Corrector.load(bundle, engines=["rules"], best=2000),
    }
    print(*(figures(title, corrector, golds) for title, corrector in correctors.items()), sep="\n")
    print(*ablation(bundle, golds), *(paper_method(workspace, bundle, golds) if arguments.paper else ()), sep="\n")
    print(*false_alarms(correctors, M2Gold([dev / "cweb-s.m2"])), sep="\n")
    print("wi.m2:", *(f"{name} {value:.0f}" for name, value in score(whole, m2["wi.m2"]).details.items()), sep="\n  ")
    curves = {name: calibration(bundle, gold) for name, gold in m2.items()}
    for name, points in curves.items():
        print(
            f"{name}, confidence → right:", *(f"{mean:.2f} → {right:.2f} ({n})" for mean, right, n in points), sep="  "
        )
    if arguments.plot:
        plot(curves, arguments.plot)


if __name__ == "__main__":
    main()
