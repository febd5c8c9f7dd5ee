"""Tokenises whole shards, which is worth a vocabulary that stays warm and a detour through Arrow."""

import threading
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gecmine.batch import Batch, Vocabulary
from gecmine.keys import Array, ranges
from gecmine.languages import Language

_MOST_CHUNKS = 1_000_000
_warm = threading.local()


class _SpacedVocabulary(Vocabulary):
    """Arrow cuts the lines at spaces and finds the distinct pieces, so Python sees each piece once."""

    def number(self, lines: Sequence[str]) -> tuple[Array, Array]:
        cut = pc.ascii_split_whitespace(pa.array(list(map(self.language.prepare, lines)), pa.large_string()))
        pieces = cut.values.dictionary_encode()
        packed = list(map(self.__getitem__, pieces.dictionary.to_pylist()))
        sizes = np.fromiter(map(len, packed), np.int32, len(packed)) // 4
        piece = pieces.indices.to_numpy()
        size = sizes.take(piece)
        at = ranges((np.cumsum(sizes) - sizes).take(piece), size)[1]
        before = np.concatenate([[0], np.cumsum(size)])
        return np.frombuffer(b"".join(packed), np.int32).take(at), before.take(cut.offsets.to_numpy())

    def __missing__(self, piece: str) -> bytes:
        chunks = self.language.chunks(piece)  # Arrow knows only ASCII's spaces.
        return super().__missing__(piece) if chunks == [piece] else b"".join(map(self.__getitem__, chunks))


def batch_of(lines: Sequence[str], language: Language) -> Batch:
    """A batch on this thread's vocabulary, which starts afresh before it grows large."""
    known: dict[str, Vocabulary] = _warm.__dict__
    if language.code not in known or len(known[language.code]) > _MOST_CHUNKS:
        known[language.code] = (_SpacedVocabulary if language.spaced else Vocabulary)(language)
    return Batch(lines, language, known[language.code])
