"""Tokenises a shard's text once, and keeps the tokens beside it for the stages that follow."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gecmine.batch import Batch, Vocabulary
from gecmine.keys import Array, ranges
from gecmine.languages import Language, get_language
from warehouse.database import read_columns
from warehouse.staging import link_file

_MOST_ENTRIES = 1_500_000
_TOKENS = "tokens.parquet"
_warm = threading.local()


class _ShardVocabulary(Vocabulary):
    def numbers_of(self, tokens: Sequence[str]) -> Array:
        numbers = np.fromiter(map(self._ids.get, tokens, repeat(-1)), np.int32, len(tokens))
        new = np.flatnonzero(numbers < 0)
        numbers[new] = [self._add(tokens[at]) for at in new.tolist()]
        return numbers


class _SpacedVocabulary(_ShardVocabulary):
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


def _vocabulary(language: Language) -> _ShardVocabulary:
    """This thread's, which stays warm from shard to shard and starts afresh before it grows large."""
    known: dict[str, _ShardVocabulary] = _warm.__dict__
    own = known.get(language.code)
    if own is None or len(own) + len(own.surface) > _MOST_ENTRIES:
        own = known[language.code] = (_SpacedVocabulary if language.spaced else _ShardVocabulary)(language)
    return own


def batch_of(lines: Sequence[str], language: Language) -> Batch:
    """Tokenise many lines, faster than `Batch` does alone."""
    return Batch(lines, language, _vocabulary(language))


@dataclass(frozen=True)
class Tokens:
    """The tokens of some lines, in a form that any process can read.

    The lines "so it is" and "it is" have `types` [so, it, is], `ids` [0, 1, 2, 1, 2] and `offsets` [0, 3, 5].
    """

    types: pa.Array
    ids: Array
    offsets: Array

    @classmethod
    def of(cls, vocabulary: Vocabulary, numbers: Array, offsets: Array) -> "Tokens":
        """From a vocabulary's numbers. The commonest types get the lowest ids, which pack best."""
        counts = np.bincount(numbers)
        used = np.flatnonzero(counts)
        used = used[np.argsort(-counts[used], kind="stable")]
        ids = np.zeros(len(counts), np.int32)
        ids[used] = np.arange(len(used))
        types = pa.array(list(map(vocabulary.surface.__getitem__, used.tolist())), pa.large_string())
        return cls(types, ids.take(numbers), offsets)

    @classmethod
    def concat(cls, parts: Sequence["Tokens"]) -> "Tokens":
        """A type may then be listed several times."""
        before = np.cumsum([0, *(len(part.types) for part in parts)], dtype=np.int32)
        return cls(
            pa.concat_arrays([pa.array([], pa.large_string()), *(part.types for part in parts)]),
            np.concatenate([before[:0], *(part.ids + shift for part, shift in zip(parts, before, strict=False))]),
            np.concatenate([[0], *(np.diff(part.offsets) for part in parts)]).cumsum(),
        )

    def take(self, lines: Array) -> "Tokens":
        sizes = np.diff(self.offsets).take(lines)
        ids = self.ids.take(ranges(self.offsets.take(lines), sizes)[1])
        return Tokens(self.types, ids, np.concatenate([[0], np.cumsum(sizes)]))

    def batch(self, lines: Sequence[str], language: Language) -> Batch:
        """The batch of the lines that these tokens were cut from."""
        vocabulary, used = _vocabulary(language), np.flatnonzero(np.bincount(self.ids))
        numbers = np.zeros(len(self.types), np.int32)
        numbers[used] = vocabulary.numbers_of(self.types.take(used).to_pylist())
        return Batch(lines, language, vocabulary, numbered=(numbers.take(self.ids), self.offsets))

    def save(self, path: Path) -> None:
        columns = {"types": self.types, "ids": self.ids, "sizes": np.diff(self.offsets).astype(np.int32)}
        row = pa.table({name: pa.LargeListArray.from_arrays([0, len(own)], own) for name, own in columns.items()})
        split = ["ids.list.element", "sizes.list.element"]
        pq.write_table(
            row, path, compression="zstd", use_dictionary=False, use_byte_stream_split=split, write_statistics=False
        )

    @classmethod
    def load(cls, path: Path) -> "Tokens":
        types, ids, sizes = (column[0].values for column in pq.ParquetFile(path).read(use_threads=False).columns)
        return cls(types, ids.to_numpy(), np.concatenate([[0], np.cumsum(sizes.to_numpy(), dtype=np.int64)]))


def _lines(part: Path) -> list[str]:
    return list(read_columns(part, "text")["text"].tolist())


def tokenize_part(out: Path, part: Path, lang: str) -> None:
    """Leave a part of clean text under its own name, with its tokens beside it."""
    vocabulary = _vocabulary(get_language(lang))
    Tokens.of(vocabulary, *vocabulary.number(_lines(part))).save(out / _TOKENS)
    link_file(part, out / part.name)


def clean_batch(part: Path, language: Language) -> Batch:
    """The batch of a part that `tokenize_part` left."""
    return Tokens.load(part.with_name(_TOKENS)).batch(_lines(part), language)


def clean_batches(part: Path, language: Language, size: int) -> Iterator[Batch]:
    """The same, `size` lines at a time."""
    tokens, lines = Tokens.load(part.with_name(_TOKENS)), _lines(part)
    for at in range(0, len(lines), size):
        yield tokens.take(np.arange(at, min(at + size, len(lines)))).batch(lines[at : at + size], language)
