"""Keeps a shard's tokens beside its text, so that the stages that follow get its batch without tokenising."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gecmine.keys import Array, load_arrays, ranges, save_arrays
from gecmine.languages import Language, get_language
from gecmine.text.batch import END_ID, Batch, Vocabulary
from mining.text.tokenizer import Tokenizer, batch_of
from warehouse.database import read_columns
from warehouse.frequencies import save_words
from warehouse.staging import link_file
from warehouse.tables import Table, concat, load_table, save_table, take

TOKENS, _TYPES = "tokens", "types.arrow"


@dataclass(frozen=True)
class Tokens:
    """A batch in a form that any process can map into memory.

    The lines "so it is" and "it is" have `types` [<s>, </s>, so, it, is], `ids` [0, 2, 3, 4, 1, 0, 3, 4, 1], `edges`
    [0, 5, 9] and `line_offsets` [0, 3, 5].
    """

    types: Table
    """See `Tokenizer.types`."""
    ids: Array
    edges: Array
    line_offsets: Array

    @classmethod
    def of(cls, batch: Batch) -> "Tokens":
        """From a batch that `batch_of` made."""
        assert isinstance(batch.vocabulary, Tokenizer)
        edges = np.append(batch.positions, len(batch) + 1).take(batch.line_offsets) - 1
        return cls(batch.vocabulary.types(), batch.ids, edges, batch.line_offsets).compact()

    def compact(self) -> "Tokens":
        """The same without the types that do not occur."""
        used = np.zeros(len(self.types["key"]), bool)
        used[self.ids] = used[: END_ID + 1] = True
        ids = (np.cumsum(used, dtype=np.int32) - 1).take(self.ids)
        return Tokens(take(self.types, np.flatnonzero(used)), ids, self.edges, self.line_offsets)

    @classmethod
    def concat(cls, parts: Sequence["Tokens"]) -> "Tokens":
        """There must be at least one part."""
        if len(parts) == 1:
            return parts[0]
        types = concat(part.types for part in parts)
        merged = types["surface"].dictionary_encode().indices.to_numpy()
        numbers = np.split(merged, np.cumsum([len(part.types["key"]) for part in parts[:-1]]))
        return cls(
            take(types, np.unique(merged, return_index=True)[1]),
            np.concatenate([own.take(part.ids) for own, part in zip(numbers, parts, strict=True)]),
            _offsets(np.concatenate([np.diff(part.edges) for part in parts])),
            _offsets(np.concatenate([np.diff(part.line_offsets) for part in parts])),
        )

    def take(self, lines: Array) -> "Tokens":
        if len(lines) == len(self.edges) - 1 and (np.diff(lines) == 1).all():
            return self
        sizes = np.diff(self.edges).take(lines)
        ids = self.ids.take(ranges(self.edges.take(lines), sizes)[1])
        return Tokens(self.types, ids, _offsets(sizes), _offsets(np.diff(self.line_offsets).take(lines)))

    def batch(self, lines: Sequence[str], language: Language) -> Batch:
        """The batch of the lines that these tokens were cut from."""
        return Batch(lines, language, _StoredVocabulary(language, self.types), laid_out=(self.ids, self.line_offsets))

    def save(self, folder: Path, language: Language) -> None:
        """The words are counted at once, as every folder of tokens goes into a frequency store."""
        save_arrays(folder, ids=self.ids, edges=self.edges, line_offsets=self.line_offsets)
        save_table(folder / _TYPES, self.types)
        batch = self.batch((), language)

        def count(ids: Array) -> Array:
            return np.bincount(ids, minlength=len(self.types["key"]))

        every, outside = count(batch.ids), count(batch.ids[batch.initial | batch.shouted])
        name_cased, last = count(batch.ids[batch.name_cased & ~batch.initial]), count(batch.ids[batch.starts[1:] - 2])
        counts = {"count": every, "inside": every - outside, "name_cased": name_cased, "last": last}
        words = {"key": self.types["key"], "word": self.types["folded"]}
        save_words(folder, take(words | counts, np.flatnonzero(every)))

    @classmethod
    def load(cls, folder: Path) -> "Tokens":
        return cls(load_table(folder / _TYPES), **load_arrays(folder))

    @staticmethod
    def count(shards: Iterable[Path], folder: str) -> int:
        """How many positions the tokens in each shard's folder have together."""
        return sum(len(load_arrays(shard / folder)["ids"]) for shard in shards)


def _offsets(sizes: Array) -> Array:
    return np.concatenate([[0], np.cumsum(sizes)])


class _StoredVocabulary(Vocabulary):
    """It cannot grow. Most stages need only its keys, so its tokens become Python's strings when they are asked for."""

    def __init__(self, language: Language, types: Table) -> None:
        self.language, self._types = language, types
        self._keys, self._traits, self._lengths = types["key"], types["traits"], types["length"]

    @cached_property
    def surface(self) -> list[str]:  # type: ignore[override]
        return list(self._types["surface"].to_numpy(zero_copy_only=False))

    @cached_property
    def folded(self) -> list[str]:  # type: ignore[override]
        return list(self._types["folded"].to_numpy(zero_copy_only=False))


class _Lines(Sequence[str]):
    """Lines that are read only if someone looks at them."""

    def __init__(self, read: Callable[[], Sequence[str]], numbers: range) -> None:
        self._read, self._numbers = read, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, at: Any) -> Any:
        return _Lines(self._read, self._numbers[at]) if isinstance(at, slice) else self._read()[self._numbers[at]]


def _lines(part: Path) -> list[str]:
    return list(read_columns(part, "text")["text"].tolist())


def tokenize_part(out: Path, part: Path, lang: str) -> None:
    """Leave a part of clean text under its own name, with its tokens beside it."""
    language = get_language(lang)
    Tokens.of(batch_of(_lines(part), language)).save(out / TOKENS, language)
    link_file(part, out / part.name)


def clean_batch(part: Path, language: Language) -> Batch:
    return next(clean_batches(part, language, 2**62))


def clean_batches(part: Path, language: Language, size: int) -> Iterator[Batch]:
    """A part's batch, `size` lines at a time."""
    tokens = Tokens.load(part.with_name(TOKENS))
    every = range(len(tokens.edges) - 1)
    lines = _Lines(cache(lambda: _lines(part)), every)
    for at in range(0, max(len(every), 1), size):
        yield tokens.take(np.arange(at, every[at : at + size].stop)).batch(lines[at : at + size], language)
