"""The template paper's ablation on nacgec: actions chosen by perplexity against all left, all right and random.

    python -m benchmarks.chinese_actions WORKSPACE [--model PATH [--speed TEMPLATES]] [--sentences N]

Imported actions are ignored, except to say how often a scorer agrees with them. WORKSPACE lends its shards if
recipes/zh.toml has run there. --speed also times the model against one sentence at a time in float32.
"""

import argparse
import math
import random
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from benchmarks.chinese import RECIPES
from flows.pipeline import prepare_corpus
from flows.recipe import load_recipe
from flows.running.runner import Runner
from flows.steps.templates import crawl, extract, study_templates
from gecmine.corrector import Corrector
from scoring.metrics import Gold
from scoring.ngram import NgramScorer
from scoring.perplexity import CachedScorer, Scorer, ScorerSettings
from scoring.templates.actions import EITHER, SIDES, Case, PerplexityGains, load_cases
from scoring.templates.matches import Catalogue, read_found
from scoring.templates.sentences import perplexities_of
from scoring.transformer import TransformerScorer
from warehouse.workspace import Workspace

Samples = Sequence[Sequence[Sequence[str]]]
_SEEDS = 10


def measure(cases: Sequence[Case], sides: Sequence[str], gold: Gold) -> list[float]:
    catalogue = cases[0].catalogue
    rules = [
        catalogue.rule(case.number, catalogue.drop(case.number, side), case.scope)
        for case, side in zip(cases, sides, strict=True)
    ]
    corrected = Corrector.from_rules(rules, catalogue.knowledge).correct_many(gold.sources)
    return list(gold.score(corrected).as_dict().values())


def show(name: str, figures: Sequence[float]) -> None:
    print(f"  {name:<44}P {figures[0]:5.1f}  R {figures[1]:4.1f}  F0.5 {figures[2]:4.1f}", flush=True)


def ablate(title: str, by_scorer: dict[str, list[Case]], gold: Gold, alpha: float) -> None:
    cases = next(iter(by_scorer.values()))
    print(f"{title}: {len(cases)} templates")
    for name, own in by_scorer.items():
        verdicts = [case.gains.verdict(alpha) for case in own]
        show(f"chosen by {name}", measure(own, [v if v in SIDES else EITHER for v in verdicts], gold))
    for side in SIDES:
        show(f"all {side}", measure(cases, [side] * len(cases), gold))
    draws = [measure(cases, random.Random(seed).choices(SIDES, k=len(cases)), gold) for seed in range(_SEEDS)]
    show(f"random, mean of {_SEEDS} seeds", [fmean(column) for column in zip(*draws, strict=True)])


def agreement(name: str, cases: Sequence[Case], alpha: float) -> None:
    both = [(c.gains, prior) for c in cases if c.gains.scores and (prior := c.catalogue.templates[c.number].prior)]
    sided = [(gains, prior) for gains, prior in both if prior in SIDES]
    same = sum(gains.verdict(alpha) == prior for gains, prior in both)
    decided = [gains.verdict(alpha) == prior for gains, prior in sided if gains.verdict(alpha) in SIDES]
    leaning = sum((gains.mean("left") > gains.mean("right")) == (prior == "left") for gains, prior in sided)
    print(
        f"{name} gives the published action for {same} of {len(both)} templates that have sentences; the published "
        f"side for {sum(decided)} of {len(decided)} where both name one; and leans to it for {leaning} of {len(sided)}"
        f", of which {sum(prior == 'right' for _, prior in sided)} drop the right part"
    )


class OneAtATime:
    """The plain way: the model's own loss, a sentence a call, in float32."""

    name = "one at a time"

    def __init__(self, model: str) -> None:
        from scoring import models

        self._model = models.load(model, "cpu", "float32")

    def perplexities(self, sentences: Sequence[str]) -> list[float]:
        import torch

        with torch.inference_mode():
            rows = [torch.tensor([windows[0]]) for windows in self._model.encode(sentences)]
            return [math.exp(self._model.model(input_ids=row, labels=row).loss.item()) for row in rows]


def race(samples: Samples, model: str, alpha: float) -> None:
    ours = TransformerScorer(ScorerSettings(model=model, device="cpu"))
    ours.perplexities(["。"])
    seconds, verdicts = [], []
    scorers: list[Scorer] = [ours, OneAtATime(model)]
    for scorer in scorers:
        started = time.process_time()
        verdicts.append([PerplexityGains(own).verdict(alpha) for own in perplexities_of(samples, scorer)])
        seconds.append(time.process_time() - started)
    same = sum(a == b for a, b in zip(*verdicts, strict=True))
    print(
        f"{3 * sum(map(len, samples))} sentences: {seconds[0]:.1f} CPU seconds against {seconds[1]:.1f} one at a time "
        f"in float32, {seconds[1] / seconds[0]:.1f} times as fast; the same action for {same} of {len(samples)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--model", help="a causal or masked model's hub id, folder or GGUF file")
    parser.add_argument("--speed", type=int, default=0, metavar="TEMPLATES", help="two sentences of each are timed")
    parser.add_argument("--sentences", type=int, help="how many of a template are scored, if not as in the recipe")
    options = parser.parse_args()
    recipe, workspace = load_recipe(RECIPES / "zh.toml"), Workspace(options.workspace)
    runner, gold, alpha = Runner(workspace.shards), recipe.dev[0].load(), recipe.templates.alpha
    corpus = prepare_corpus(recipe, runner)
    harvests = crawl(runner, recipe.questions, recipe.lang, workspace.crawls(recipe.name))
    templates = extract(runner, harvests, recipe.questions, recipe.lang, recipe.extraction).templates
    most = options.sentences or recipe.templates.sentences
    shards = study_templates(runner, templates, corpus, most, recipe.scorer, workspace.cache)
    catalogue = Catalogue.load(shards.stored, corpus.known)
    samples = [sample["sentences"] for sample in read_found(shards.sampled)["samples"]]
    scorers: list[Scorer] = [NgramScorer(catalogue.knowledge)]
    if options.model:
        scorers.append(CachedScorer(TransformerScorer(ScorerSettings(model=options.model)), workspace.root / "cache"))
    by_scorer = {
        scorer.name.partition("@")[0]: load_cases(catalogue, shards.sampled, (), perplexities_of(samples, scorer))
        for scorer in scorers
    }
    ablate("All", by_scorer, gold, alpha)
    scored = {name: [case for case in own if case.gains.scores] for name, own in by_scorer.items()}
    ablate("With sentences to score", scored, gold, alpha)
    unpublished = Catalogue([replace(template, prior=None) for template in catalogue.templates], catalogue.knowledge)
    print("All, with the pairs as further evidence")
    for name, own in by_scorer.items():
        cases = load_cases(unpublished, shards.sampled, shards.in_pairs, [case.gains.scores for case in own])
        sides = [side if (side := case.choose(alpha)[0]) in SIDES else EITHER for case in cases]
        show(f"pairs, then {name}", measure(cases, sides, gold))
    for name, own in by_scorer.items():
        agreement(name, own, alpha)
    if options.model and options.speed:
        matched = [own[:2] for own in samples if own]
        race(random.Random(0).sample(matched, min(options.speed, len(matched))), options.model, alpha)


if __name__ == "__main__":
    main()
