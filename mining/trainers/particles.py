"""Trains the `particles` engine."""

from pathlib import Path

from mining.corpus import Corpus
from mining.pairs import FOLDS
from mining.particles.settings import ParticleSettings
from mining.particles.training import fit_particles, gather_particles, study_clean_text, survey_pairs
from mining.trainers.base import TextFile, Trainer
from warehouse.shards import StageRunner

_CLEAN_PARTS = 8


class ParticleTrainer(Trainer[ParticleSettings]):
    name = "particles"
    Settings = ParticleSettings

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        lang, settings, aligned = corpus.lang, self.settings, corpus.aligned
        survey = runner.run("look for particle errors", survey_pairs, aligned, lang, settings)
        runner.wait([survey])
        if any(survey.iterdir()):
            return survey
        parts = corpus.clean_sample(_CLEAN_PARTS)
        clean = runner.run("study particles", study_clean_text, parts, corpus.clean_counts, aligned, lang, settings)
        inputs = (aligned, clean, corpus.shared, lang, settings)
        left_out = {"bundle": None} | {f"fold-{fold}": fold for fold in range(FOLDS) if folds}
        fitted = {
            name: runner.run("fit the CRF", fit_particles, *inputs, fold, about=name) for name, fold in left_out.items()
        }
        return runner.run("build the particles engine", gather_particles, fitted)
