"""Runs the tagger's ONNX file.

Each sentence goes through it alone. Quantisation scales the activations by all that is run together, so in a batch a
sentence's edits would depend on its neighbours.
"""

import json
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.cores import usable_cores
from gecmine.engines.tagger.pieces import Splitter
from gecmine.engines.tagger.tags import OTHER_CHANGE, OTHER_INSERTION, Tag
from gecmine.errors import BundleError
from gecmine.keys import Array
from gecmine.languages import Language

MODEL, TOKENIZER, DESCRIPTION = "model.onnx", "tokenizer.json", "tagger.json"
_LIKELIEST = 8
_REMEMBERED = 2**16
"""Tuning and later passes ask about the same sentences again. This many take about 150 MB."""


class Tagging(NamedTuple):
    """A row for each token of a sentence, and one for its end."""

    errors: Array
    """(slots, 2): the probability that something is missing before the token, and that the token is wrong."""
    unnamed: Array
    """(slots, 2): the part of those that goes to edits for which there is no tag."""
    tags: Array
    probabilities: Array
    """The likeliest tags, the best first."""


class TaggerModel:
    def __init__(self, folder: Path, language: Language) -> None:
        import onnxruntime
        from tokenizers import Tokenizer

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 3
        try:
            description = json.loads((folder / DESCRIPTION).read_bytes())
            self.tags = [Tag.from_json(record) for record in description["tags"]]
            self._unnamed = [self.tags.index(OTHER_INSERTION), self.tags.index(OTHER_CHANGE)]
            self._splitter = Splitter(Tokenizer.from_file(str(folder / TOKENIZER)), language, description["longest"])
            self._session = onnxruntime.InferenceSession(folder / MODEL, options, ["CPUExecutionProvider"])
        except Exception as error:  # Both libraries raise plain Exceptions.
            reason = str(error).strip().partition("\n")[0]
            remedy = "Upgrade onnxruntime and tokenizers, or copy the bundle again."
            raise BundleError(f"the tagger does not load ({reason}). {remedy}", folder) from error
        self._heads = [0, sum(not tag.width for tag in self.tags)]
        self._remembered = lru_cache(_REMEMBERED)(self._tag)

    def tag(self, sentences: Sequence[tuple[str, ...]]) -> list[Tagging]:
        with ThreadPoolExecutor(_threads()) as pool:
            return list(pool.map(self._remembered, sentences))

    def _tag(self, tokens: tuple[str, ...]) -> Tagging:
        inputs = ({"ids": window.ids[None], "slots": window.slots} for window in self._splitter.windows(tokens))
        table = np.concatenate([self._session.run(None, one)[0] for one in inputs])
        errors, unnamed = np.add.reduceat(table, self._heads, axis=1), table[:, self._unnamed]
        tags = np.argpartition(-table, min(_LIKELIEST, len(self.tags)) - 1, axis=1)[:, :_LIKELIEST]
        tags = np.take_along_axis(tags, np.argsort(-np.take_along_axis(table, tags, axis=1), axis=1), axis=1)
        return Tagging(errors, unnamed, tags.astype(np.int16), np.take_along_axis(table, tags, axis=1))


def _threads() -> int:
    if (given := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(given):
        return int(given)
    return usable_cores()


_last: dict[object, TaggerModel] = {}
_opening = threading.Lock()


def open_model(folder: Path, language: Language) -> TaggerModel:
    """A process keeps the last model that it opened, and what that has tagged. Linked copies are the same model."""
    try:
        files = [(folder / name).stat() for name in (MODEL, TOKENIZER, DESCRIPTION)]
    except FileNotFoundError as error:
        raise BundleError("this file of the bundle is missing. Copy the bundle again.", error.filename) from None
    identity = language.code, *((file.st_dev, file.st_ino, file.st_size, file.st_mtime_ns) for file in files)
    with _opening:
        if identity not in _last:
            _last.clear()
            _last[identity] = TaggerModel(folder, language)
        return _last[identity]
