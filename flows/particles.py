"""The stages that train the `particles` engine."""

from pathlib import Path

from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from mining.pairs import FOLDS
from mining.particles.training import fit_particles, gather_particles, study_clean_text, survey_pairs

_CLEAN_PARTS = 8


def train(recipe: Recipe, corpus: Corpus, runner: Runner) -> Path:
    lang, settings, aligned = recipe.lang, recipe.particles, corpus.aligned
    survey = runner.run("look for particle errors", survey_pairs, aligned, lang, settings)
    runner.wait([survey])
    if any(survey.iterdir()):
        return survey
    parts = corpus.clean_sample(_CLEAN_PARTS)
    clean = runner.run("study particles", study_clean_text, parts, corpus.clean_counts, aligned, lang, settings)
    folds = {"bundle": None} | {f"fold-{fold}": fold for fold in range(FOLDS) if recipe.arbiter.enabled}
    fitted = {
        name: runner.run("train the particles' CRF", fit_particles, aligned, clean, corpus.shared, lang, settings, fold)
        for name, fold in folds.items()
    }
    return runner.run("build the particles engine", gather_particles, fitted)
