"""The stages that train the `lattice` engine."""

from pathlib import Path

from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from gecmine.languages import get_language
from mining.lattice.maxent import choose_features, fit_family
from mining.lattice.training import build_lattice


def train(recipe: Recipe, corpus: Corpus, runner: Runner) -> Path:
    lang, shared = recipe.lang, corpus.shared
    parts = corpus.clean_sample(recipe.lattice.parts)
    # One pass learns its last text best, so the files take turns.
    parts = [part for turn in range(4) for part in parts[turn::4]]
    features = runner.run("choose the classifiers' features", choose_features, corpus.clean_sample(8), shared, lang)
    fitted = {
        name: runner.run("train the classifiers", fit_family, parts, features, shared, lang, name)
        for name in get_language(lang).function_words
    }
    return runner.run("build the lattice engine", build_lattice, features, fitted, shared, lang, recipe.lattice)
