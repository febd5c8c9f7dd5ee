"""The part of the pipeline that adds pairs with pseudo errors to those that the arbiter trains on."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from gecmine.languages import get_language
from mining.pairs import FOLDS
from mining.pseudo import PseudoSettings, make_pseudo_pairs
from mining.settings import PairFilter
from scoring.clean import held_back_lines


def with_pseudo_pairs(recipe: Recipe, corpus: Corpus, runner: Runner) -> Corpus:
    if not (recipe.pseudo.tokens or recipe.pseudo.corrected):
        return corpus
    inputs = (corpus.clean_reads, corpus.aligned, corpus.shared, recipe.lang, recipe.pseudo, recipe.mining.pair_filter)
    shards = [runner.run("make pseudo errors", imitate_fold, *inputs, fold) for fold in range(FOLDS)]
    runner.wait(shards)
    return replace(corpus, aligned=[*corpus.aligned, *(path for s in shards for path in s.iterdir() if path.is_dir())])


def imitate_fold(
    out: Path,
    clean_reads: Sequence[Path],
    aligned: Sequence[Path],
    shared: Path,
    lang: str,
    settings: PseudoSettings,
    limits: PairFilter,
    fold: int,
) -> None:
    """Only held-back text will do: the n-gram model knows counted sentences by heart, and any error in them."""
    lines = held_back_lines(clean_reads, get_language(lang), settings.tokens, half=0)[fold::FOLDS]
    make_pseudo_pairs(out, lines, aligned, fold, shared, lang, settings, limits)
    if settings.tokens and not lines and fold == 0:
        why = "no clean text is held back for pseudo errors. Add [[clean]] text, or raise hold_back in [ngrams]"
        (out / "notes.json").write_text(json.dumps([why]))
