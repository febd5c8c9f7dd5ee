"""Writes a trained network as the engine's files."""

import json
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import torch
from onnxruntime.quantization import QuantType, quantize_dynamic

from gecmine.engines.tagger import TaggerEngine
from gecmine.engines.tagger.model import DESCRIPTION, MODEL, TOKENIZER
from gecmine.engines.tagger.pieces import Splitter
from gecmine.engines.tagger.tags import Tag
from gecmine.errors import InputError
from mining.engines.tagger.network import Network

_OPSET = 17


def save_engine(
    bundle: Path, network: Network, splitter: Splitter, tags: Sequence[Tag], encoder: str, *, quantize: bool
) -> None:
    folder = bundle / TaggerEngine.name
    folder.mkdir(parents=True)
    window, *_ = splitter.windows(("One", "sentence", "to", "trace", "."))
    example = torch.from_numpy(window.ids[None]), torch.from_numpy(window.slots)
    names = {"input_names": ["ids", "slots"], "output_names": ["tags"]}
    axes = {"ids": {1: "pieces"}, "slots": {0: "slots"}, "tags": {0: "slots"}}
    with _hushed():
        try:
            torch.onnx.export(
                network.eval(), example, folder / MODEL, dynamo=False, opset_version=_OPSET, dynamic_axes=axes, **names
            )
        except RuntimeError as error:
            reason = str(error).strip().partition("\n")[0]
            raise InputError(f"{encoder} cannot be written as ONNX: {reason}. Name another encoder") from error
        if quantize:
            whole = (folder / MODEL).rename(bundle / MODEL)
            # With all 8 bits, processors without VNNI overflow as they add up the products.
            quantize_dynamic(whole, folder / MODEL, per_channel=True, reduce_range=True, weight_type=QuantType.QInt8)
            whole.unlink()
    splitter.tokenizer.save(str(folder / TOKENIZER), pretty=False)
    description = {"encoder": encoder, "longest": splitter.longest, "tags": tags}
    (folder / DESCRIPTION).write_text(json.dumps(description, ensure_ascii=False), encoding="utf-8")


@contextmanager
def _hushed() -> Iterator[None]:
    """The tracer and the quantiser give much advice that is not for our users."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)
