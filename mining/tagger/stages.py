"""The stages that need torch. It is imported only as they start, so a run that finds their shards does without."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from gecmine.errors import require
from gecmine.languages import get_language
from mining.tagger.examples import Examples
from mining.tagger.settings import Schedule
from warehouse.shards import code_version, fingerprint

_WEIGHTS = "weights.safetensors"
_SAMPLED = 64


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

    from mining.tagger.fitting import Training
    from mining.tagger.network import load_network

    examples = Examples.load(listed)
    checkpoint = out.with_name(f"tagger-{fingerprint(code_version(), listed, encoder, lang, schedule)}.checkpoint")
    network, splitter = load_network(encoder.place, examples.tags, get_language(lang), encoder.layers)
    training = Training(network, schedule, encoder.device, checkpoint)
    training.run(examples, splitter)
    save_file(training.weights(), out / _WEIGHTS)
    checkpoint.unlink(missing_ok=True)


def export_tagger(out: Path, listed: Path, fitted: Path, encoder: Encoder, lang: str, quantize: bool) -> None:
    require_training()
    from safetensors.torch import load_file

    from mining.tagger.export import save_engine
    from mining.tagger.network import load_network
    from mining.tagger.outliers import even_out

    examples = Examples.load(listed)
    network, splitter = load_network(encoder.place, examples.tags, get_language(lang), encoder.layers)
    network.load_state_dict(load_file(fitted / _WEIGHTS), strict=False)
    if quantize:
        sample = examples.sentences[:: len(examples.sentences) // _SAMPLED + 1]
        even_out(network.encoder, (window for tokens in sample for window in splitter.windows(tokens)))
    save_engine(out / "bundle", network, splitter, examples.tags, encoder.name, quantize=quantize)
