"""Trains the `tagger` engine. Stages import torch only as they start, so a run that finds their shards does without."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from gecmine.errors import require
from gecmine.languages import get_language
from mining.engines.base import TextFile, Trainer
from mining.engines.tagger.examples import EXAMPLES, Examples, list_examples
from mining.engines.tagger.settings import Schedule, TaggerSettings
from mining.models import model_name
from mining.text.corpus import Corpus
from warehouse.code import code_version
from warehouse.shards import CLUSTER, GPU, StageRunner, fingerprint

_CLEAN_PARTS = 24
_WEIGHTS = "weights.safetensors"
_SAMPLED = 64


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
        clean, left_out = corpus.clean_sample(_CLEAN_PARTS), self.unseen_folds[0] if folds else None
        inputs = (corpus.aligned, clean, corpus.known, settings.mixture, left_out)
        listed = runner.run("tag the pairs", list_examples, *inputs, on=CLUSTER)
        runner.wait([listed])
        if not (listed / EXAMPLES).exists():
            return listed
        fitted = runner.run("fit the tagger", fit_tagger, listed, encoder, lang, settings.schedule, on=GPU)
        return runner.run("export the tagger", export_tagger, listed, fitted, encoder, lang, settings.quantize, on=GPU)


@dataclass(frozen=True)
class Encoder:
    """As a stage's argument. Its name follows its content, so the shard is named without its place."""

    name: str
    place: str = field(compare=False)
    device: str = field(compare=False)
    layers: int | None = None


def require_training() -> None:
    for module in ("torch", "transformers", "onnx", "onnxruntime"):
        require(module, extra="neural")


def fit_tagger(out: Path, listed: Path, encoder: Encoder, lang: str, schedule: Schedule) -> None:
    """Leave the weights that training changed. The checkpoint lies beside `out`, among the unfinished work."""
    # A CPU's kernels are compiled for each shape of batch, and by default too few of them are kept.
    os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "8192")
    require_training()
    from safetensors.torch import save_file

    from mining.engines.tagger.fitting import Training
    from mining.engines.tagger.network import load_network

    examples = Examples.load(listed)
    name = fingerprint(code_version(fit_tagger), listed, encoder, lang, schedule)
    checkpoint = out.with_name(f"tagger-{name}.checkpoint")
    network, splitter = load_network(encoder.place, examples.tags, get_language(lang), encoder.layers)
    training = Training(network, schedule, encoder.device, checkpoint)
    training.run(examples, splitter)
    save_file(training.weights(), out / _WEIGHTS)
    checkpoint.unlink(missing_ok=True)


def export_tagger(out: Path, listed: Path, fitted: Path, encoder: Encoder, lang: str, quantize: bool) -> None:
    require_training()
    from safetensors.torch import load_file

    from mining.engines.tagger.export import save_engine
    from mining.engines.tagger.network import load_network
    from mining.engines.tagger.outliers import even_out

    examples = Examples.load(listed)
    network, splitter = load_network(encoder.place, examples.tags, get_language(lang), encoder.layers)
    network.load_state_dict(load_file(fitted / _WEIGHTS), strict=False)
    if quantize:
        sample = examples.sentences[:: len(examples.sentences) // _SAMPLED + 1]
        even_out(network.encoder, (window for tokens in sample for window in splitter.windows(tokens)))
    save_engine(out / "bundle", network, splitter, examples.tags, encoder.name, quantize=quantize)
