"""Clean text that was never counted, on which every suggestion is a false alarm."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from gecmine.languages import Language
from mining.text.corpus import Corpus
from warehouse.database import read_columns

HELD_BACK = "held-back.parquet"
_BYTES_A_FILE, _BYTES_IN_ALL = 800_000, 16_000_000
"""Half of a file's bytes make about 3,000 English sentences, which measure a rate of 1% to within 0.4 points."""
_LEAST_SHARE, _GREATEST_SHARE = 0.005, 0.125
_TOO_LITTLE_TO_SPARE = 250_000


@dataclass(frozen=True)
class CleanReads:
    """The shards that have the held-back text, by the name of their source."""

    by_source: Mapping[str, Sequence[Path]]
    lightly_edited: Sequence[str] = ()
    """The sources in which many alarms are real errors."""

    @classmethod
    def of(cls, corpus: Corpus) -> "CleanReads":
        light = {file.origin.corpus for file in corpus.clean_files if file.origin.lightly_edited}
        return cls(corpus.clean_sources(), sorted(light))

    @property
    def best_edited(self) -> list[Path]:
        """Those of the well-edited sources, or all if there are none."""
        names = [name for name in self.by_source if name not in self.lightly_edited] or list(self.by_source)
        return [read for name in names for read in self.by_source[name]]


def held_back_share(size: int, total: int) -> float:
    """The share to hold back of a clean file of `size` bytes, among files of `total` bytes.

    It is a power of two, so that a growing file keeps its share, and with it its counted parts, until it has doubled.
    """
    if total < _TOO_LITTLE_TO_SPARE:
        return _LEAST_SHARE
    wanted = min(_BYTES_A_FILE / max(size, 1), _BYTES_IN_ALL / total, _GREATEST_SHARE)
    return max(2.0 ** math.ceil(math.log2(wanted)), _LEAST_SHARE)


def _half(reads: Sequence[Path], half: int) -> list[str]:
    """One half of the held-back lines, mixed from all files."""
    lines = [line for read in reads if (read / HELD_BACK).exists() for line in read_columns(read / HELD_BACK)["text"]]
    mixed = sorted((sha256(line.encode()).digest(), line) for line in lines)
    return [line for digest, line in mixed if digest[-1] % 2 == half]


def measuring_lines(reads: Sequence[Path]) -> list[str]:
    """The held-back lines that nothing is trained on, each once."""
    return list(dict.fromkeys(_half(reads, 1)))


def held_back_lines(reads: Sequence[Path], language: Language, tokens: int, *, half: int) -> list[str]:
    """About `tokens` tokens, mixed from all files. Half 0 is for training and half 1 for measuring."""
    chosen = []
    for line in _half(reads, half):
        if tokens > 0:
            chosen.append(line)
            tokens -= len(language.chunks(line))
    return chosen
