"""The bundles with a tagger: quality, speed, the cost of quantising, and the judge against a reader's labels.

    python -m benchmarks.neural WORKSPACE english|speed|quantisation|chinese
    python -m benchmarks.neural WORKSPACE draw > LABELS      # then put 1 (good) or 0 in place of each "?"
    python -m benchmarks.neural WORKSPACE judge --labels LABELS [--unlabelled FILE...]

WORKSPACE is where recipes/en-neural.toml has run, or for `chinese` recipes/zh-learner-neural.toml.
"""

import argparse
import os
import random
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.chinese import RECIPES, diagnose
from benchmarks.english import false_alarms, figures
from benchmarks.measuring import measure_command
from benchmarks.rule_sample import described
from corpora.sources import Source
from flows.pipeline import prepare_corpus
from flows.recipe import load_recipe
from flows.running.runner import Runner
from flows.steps.engines import train_engine
from flows.steps.rules import judge_rules
from flows.steps.teaching import read_unlabelled
from gecmine import Bundle, Corrector
from gecmine.engines.rules import RuleEngine
from gecmine.engines.tagger import TaggerEngine
from gecmine.rules import Rule
from mining.engines.tagger.trainer import TaggerTrainer
from mining.outputs import engine_folder
from mining.rules.judge import read_verdicts
from mining.text.corpus import KnowledgeFolder
from scoring.metrics import M2Gold
from scoring.tuning import GRID, Evaluator
from warehouse.workspace import Workspace

_TIMED_SENTENCES = 2000
_DRAWN = 100


class English:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.recipe = workspace, load_recipe(RECIPES / "en-neural.toml")
        self.bundle = Bundle.open(workspace.registry.path(self.recipe.name))
        self.dev, self.runner = Path(os.environ["GECMINE_DATA"]) / "en" / "dev", Runner(workspace.shards)

    def english(self) -> None:
        golds = {name: M2Gold([self.dev / name]) for name in ("wi.m2", "conll13.m2")}
        correctors = {
            "whole bundle": Corrector.load(self.bundle),
            "for fluent writers": Corrector.load(self.bundle, audience="fluent"),
            "--engines tagger": Corrector.load(self.bundle, engines=["tagger"]),
            "without the extra": Corrector.load(self.bundle, engines=["rules", "speller", "lattice"]),
            "--engines rules": Corrector.load(self.bundle, engines=["rules"]),
        }
        print(f"| P / R / F0.5 | {' | '.join(golds)} |")
        print(*(figures(title, corrector, golds) for title, corrector in correctors.items()), sep="\n")
        print(*false_alarms(correctors, M2Gold([self.dev / "cweb-s.m2"])), sep="\n")

    def speed(self) -> None:
        sources = list(M2Gold([self.dev / "wi.m2"]).sources)
        text = "\n".join(random.Random(0).sample(sources, _TIMED_SENTENCES))
        command = (sys.executable, "-m", "workbench", "correct", "--tokenized", "--bundle", self.bundle.folder)
        before = os.times()
        whole, after = measure_command(*command, stdin=text), os.times()
        used = after.children_user + after.children_system - before.children_user - before.children_system
        rate = _TIMED_SENTENCES / whole.seconds
        print(f"{_TIMED_SENTENCES:,} sentences, with start-up: {whole}, {rate:.0f} a second; {used:.1f} CPU seconds")

    def quantisation(self) -> None:
        corpus, gold = prepare_corpus(self.recipe, self.runner), {"wi.m2": M2Gold([self.dev / "wi.m2"])}
        for quantize in (True, False):
            trainer = TaggerTrainer(self.recipe.tagger.model_copy(update={"quantize": quantize}))  # type: ignore[attr-defined]
            engine = TaggerEngine.load(
                engine_folder(train_engine(self.runner, trainer, corpus, True)), self.bundle.knowledge
            )
            corrector, started = Corrector(self.bundle.knowledge, [engine], self.bundle.thresholds), time.process_time()
            row = figures(f"one pass, quantize = {quantize}", corrector, gold)
            print(row, f"{time.process_time() - started:.0f} CPU seconds", flush=True)

    def draw(self) -> None:
        """As many live rules as candidates, of those that pairs support. Generated misspellings are too easy."""
        draw, threshold = random.Random(0), self.bundle.thresholds["rules"]
        groups = (
            [r for r in self.bundle.rules if r.support and (r.confidence >= threshold) == live] for live in (1, 0)
        )
        for rule in sorted((rule for group in groups for rule in draw.sample(group, _DRAWN)), key=lambda r: r.id):
            print(f"{rule.id}\t?\t{described(rule)}")

    def judge(self, path: Path, drafts: Sequence[Path]) -> None:
        labels = {line[:16]: int(line.split("\t")[1]) for line in path.read_text("utf-8").splitlines()}
        rules = [rule for rule_id in sorted(labels) if (rule := self.bundle.rule(rule_id))]
        recipe, runner = self.recipe, self.runner
        corpus = prepare_corpus(recipe, runner)
        tagger = train_engine(runner, recipe.trainers[-1], corpus, True)
        unlabelled = read_unlabelled(
            runner, [Source(path=str(file)) for file in drafts], recipe.lang, 0, recipe.max_rejected
        )
        compiled = runner.run("compile", compile_labelled, [rule.to_json() for rule in rules], corpus.known)
        verdicts = read_verdicts([judge_rules(runner, corpus, unlabelled, compiled, tagger, recipe.judge)])
        judged, improved = np.array(
            [(len(verdicts[n]), sum(v.improves for v in verdicts[n])) for n in range(len(rules))]
        ).T
        good, confidence = np.array([labels[rule.id] for rule in rules]), np.array([rule.confidence for rule in rules])
        # A rule without a match gets one half, or else the benefit of the doubt: it has spoilt nothing.
        share, harmless = (improved + 0.5) / (judged + 1), (improved + 1) / (judged + 1)
        for title, rows in (("all", judged >= 0), ("with a match to judge", judged > 0)):
            scores = {"judge": share, "confidence": confidence, "their mean": share + confidence}
            scores["judge, with the benefit of the doubt"] = harmless
            areas = ", ".join(f"{name} {roc_auc_score(good[rows], own[rows]):.3f}" for name, own in scores.items())
            print(f"{title}: {rows.sum()} rules, {good[rows].sum()} good. Area under the ROC curve: {areas}")


def compile_labelled(out: Path, records: list[dict[str, object]], known: KnowledgeFolder) -> None:
    RuleEngine.of(map(Rule.from_json, records), known.load()).save(out)


def chinese(workspace: Workspace) -> None:
    """For diagnosis, the threshold is the one with the best position F1 on this very set."""
    recipe = load_recipe(RECIPES / "zh-learner-neural.toml")
    bundle, gold = Bundle.open(workspace.registry.path(recipe.name)), recipe.dev[0].load()
    diagnose("whole bundle, as published", Corrector.load(bundle), gold)
    for title, engines in (("whole bundle", None), ("tagger", ["tagger"])):
        widest = Corrector.load(bundle, engines=engines, min_confidence=GRID[0])
        best = max(Evaluator(recipe.dev[:1]).curve(widest, GRID[:18]), key=lambda point: point.value).threshold
        diagnose(f"{title} at {best:g}", Corrector.load(bundle, engines=engines, min_confidence=best), gold)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("sections", nargs="+", choices=("english", "speed", "quantisation", "draw", "judge", "chinese"))
    parser.add_argument("--labels", type=Path)
    parser.add_argument("--unlabelled", type=Path, nargs="+", default=[], help="further text for the judge")
    options = parser.parse_args()
    if "judge" in options.sections and not options.labels:
        parser.error("judge needs --labels")
    workspace = Workspace(options.workspace)
    for section in options.sections:
        if section == "chinese":
            chinese(workspace)
        elif section == "judge":
            English(workspace).judge(options.labels, options.unlabelled)
        else:
            getattr(English(workspace), section)()


if __name__ == "__main__":
    main()
