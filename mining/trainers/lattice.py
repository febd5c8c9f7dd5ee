"""Trains the `lattice` engine."""

from pathlib import Path

from gecmine.languages import get_language
from mining.corpus import Corpus
from mining.lattice.maxent import choose_features, fit_family
from mining.lattice.settings import LatticeSettings
from mining.lattice.training import build_lattice
from mining.trainers.base import TextFile, Trainer
from warehouse.shards import StageRunner


class LatticeTrainer(Trainer[LatticeSettings]):
    name = "lattice"
    Settings = LatticeSettings

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        lang, shared = corpus.lang, corpus.shared
        parts = corpus.clean_sample(self.settings.parts)
        # One pass learns its last text best, so the files take turns.
        parts = [part for turn in range(4) for part in parts[turn::4]]
        features = runner.run("choose features", choose_features, corpus.clean_sample(8), shared, lang, keep=False)
        fitted = {
            name: runner.run(
                "fit the classifier", fit_family, parts, features, shared, lang, name, about=name, keep=False
            )
            for name in get_language(lang).function_words
        }
        inputs = (features, fitted, shared, lang, self.settings)
        return runner.run("build the lattice engine", build_lattice, *inputs)
