"""Clean text that was never counted, on which every suggestion is a false alarm."""

from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from gecmine.languages import Language
from warehouse.database import read_columns

HELD_BACK = "held-back.parquet"


def held_back_lines(reads: Sequence[Path], language: Language, tokens: int, *, half: int) -> list[str]:
    """About `tokens` tokens, mixed from all files. Half 0 is for training and half 1 for measuring."""
    lines = [line for read in reads if (read / HELD_BACK).exists() for line in read_columns(read / HELD_BACK)["text"]]
    chosen = []
    for digest, line in sorted((sha256(line.encode()).digest(), line) for line in lines):
        if tokens > 0 and digest[-1] % 2 == half:
            chosen.append(line)
            tokens -= len(language.chunks(line))
    return chosen
