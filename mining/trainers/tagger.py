"""Trains the `tagger` engine."""

from pathlib import Path

from mining.corpus import Corpus
from mining.models import model_name
from mining.tagger.examples import Examples, list_examples
from mining.tagger.settings import TaggerSettings
from mining.tagger.stages import Encoder, export_tagger, fit_tagger, require_training
from mining.trainers.base import TextFile, Trainer
from warehouse.shards import GPU, StageRunner

_CLEAN_PARTS = 24


class TaggerTrainer(Trainer[TaggerSettings]):
    name = "tagger"
    Settings = TaggerSettings
    # Training it once for each fold would take hours.
    unseen_folds = (0,)

    def check(self, *, trains_here: bool) -> None:
        model_name(self.settings.encoder)
        if trains_here:
            require_training()
        super().check(trains_here=trains_here)

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        lang, settings = corpus.lang, self.settings
        encoder = Encoder(model_name(settings.encoder), settings.encoder, settings.device, settings.layers)
        texts, left_out = (corpus.aligned, corpus.clean_sample(_CLEAN_PARTS)), self.unseen_folds[0] if folds else None
        listed = runner.run("tag the pairs", list_examples, *texts, corpus.shared, lang, settings.mixture, left_out)
        runner.wait([listed])
        if not Examples.are_in(listed):
            return listed
        fitted = runner.run("fit the tagger", fit_tagger, listed, encoder, lang, settings.schedule, on=GPU)
        return runner.run("export the tagger", export_tagger, listed, fitted, encoder, lang, settings.quantize, on=GPU)
