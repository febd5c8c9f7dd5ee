"""Pseudo errors: the corrections in real pairs, applied backwards to clean sentences of any language."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, Field

from gecmine.bundle import file_hash
from gecmine.engines import Knowledge
from gecmine.keys import BASE, Array, KeyIndex, distinct, runs, sequence_key, word_keys
from gecmine.render import Change, apply, render
from gecmine.text.batch import END_ID, Batch, Vocabulary
from gecmine.text.edits import Edits
from mining.settings import PairFilter
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import PAIRS, AlignedPairs, Origin, align_pairs
from warehouse.database import write_table

LONGEST = 3
"""Edits with more tokens than this on a side are rewordings, which do not carry over to other sentences."""
_LINES_A_BATCH = 2000
_MOST_PAIRS = 200_000
PSEUDO = Origin("pseudo", "pseudo")

Pair = tuple[str, str]


class PseudoSettings(BaseModel, extra="forbid", frozen=True):
    """The recipe's `[pseudo]` table."""

    tokens: int = Field(0, ge=0)
    """How much held-back clean text is given errors, as more pairs for the arbiter to train on."""
    corrected: int = Field(0, ge=0, le=100)
    """How many times each of the pairs' corrected sentences is given errors too. Those that draw none stay correct."""
    magnification: float = Field(1.0, ge=0, le=100)
    """Multiplies each error's rate. At 1, errors are as frequent as in the real pairs."""
    min_count: int = Field(2, ge=1)
    """Rarer errors are not imitated."""
    seed: int = Field(0, ge=0)


class Error(NamedTuple):
    """Writers put `wrong` where `correct` belongs. Both are space-separated tokens, and either may be empty."""

    pattern: int
    """The key of `correct`; if that is empty, of the token before it (its class, in a language that tags)."""
    wrong: str
    correct: str
    seen: int
    rate: float
    """The share of the pattern's occurrences in the corrected sentences at which this error was made."""


def _gap_keys(batch: Batch) -> Array:
    """A key for the gap after each position, which no sequence of words has."""
    tags = batch.language.tags(batch)
    if tags is None:
        return ~batch.keys
    return ~np.where(tags < 0, batch.keys, word_keys(f"<{name}>" for name in batch.language.word_classes)[tags])


def _occurrences(batch: Batch, index: KeyIndex) -> Iterator[tuple[Array, int, Array]]:
    """For each width from 0 on: where the indexed patterns start, the width, and their ranks in the index."""
    start = np.flatnonzero(batch.ids != END_ID) + 1
    keys = _gap_keys(batch)[start - 1]
    for width in range(LONGEST + 1):
        if width:
            inside = batch.ids[start + width - 1] > END_ID
            start = start[inside]
            keys = batch.keys[start + width - 1] + (keys[inside] * BASE if width > 1 else np.uint64(0))
        found = index.find(keys)
        yield start[found >= 0], width, found[found >= 0]


class ErrorTable:
    """Errors with their frequencies, in the order of their patterns."""

    def __init__(self, errors: Sequence[Error]) -> None:
        patterns = np.array([error.pattern for error in errors], np.uint64)
        self.errors, self._wrong = errors, np.array([error.wrong for error in errors], object)
        # A pattern's errors begin at `_first`, and each has its own stretch of the summed rates to draw from.
        self._index, self._first = KeyIndex.of(distinct(patterns)), np.append(runs(patterns), len(patterns))
        self._summed = np.cumsum([0.0, *(error.rate for error in errors)])

    @classmethod
    def learn(cls, sources: Batch, edits: Edits, corrected: Batch, *, min_count: int = 1) -> "ErrorTable":
        """`edits` turn the sentences of `sources` into those of `corrected`."""
        fold, gaps, counts = sources.language.fold, _gap_keys(sources), Counter[tuple[int, str, str]]()
        edits = edits[edits.end - edits.start <= LONGEST]
        for start, end, correct in zip(edits.start.tolist(), edits.end.tolist(), edits.replacement, strict=True):
            if len(words := correct.split()) <= LONGEST:
                pattern = sequence_key(map(fold, words)) if words else int(gaps[start - 1])
                wrong = sources.surface(start, end) if sources.name_cased[start] else sources.words(start, end)
                counts[pattern, " ".join(wrong), correct] += 1
        kept = sorted(entry for entry, count in counts.items() if count >= min_count)
        keys = np.array([pattern for pattern, _, _ in kept], np.uint64)
        index = KeyIndex.of(distinct(keys))
        found = np.concatenate([ranks for _, _, ranks in _occurrences(corrected, index)])
        chances = np.bincount(found, minlength=len(index))[index.find(keys)].tolist()
        # The added chance keeps a phrase that was wrong both times it was seen from being always wrong.
        rates = [counts[entry] / (max(total, counts[entry]) + 1) for entry, total in zip(kept, chances, strict=True)]
        return cls([Error(*entry, counts[entry], rate) for entry, rate in zip(kept, rates, strict=True)])

    @classmethod
    def of(cls, pairs: AlignedPairs, *, min_count: int = 1) -> "ErrorTable":
        """The errors that each pair's first annotator found."""
        corrected = Batch([targets[0] for targets in pairs.columns["targets"]], pairs.language)
        return cls.learn(pairs.batch, pairs.edits[pairs.edits.detail == 0], corrected, min_count=min_count)

    def draw(self, batch: Batch, random: np.random.Generator, magnification: float) -> Edits:
        """Edits that put errors into a batch, in the order of the text. No two touch."""
        index, first, summed = self._index, self._first, self._summed
        parts = []
        for start, width, pattern in _occurrences(batch, index):
            rate = summed[first[pattern + 1]] - summed[first[pattern]]
            hit = random.random(len(pattern)) < magnification * rate
            start, pattern = start[hit], pattern[hit]
            ticket = summed[first[pattern]] + random.random(len(pattern)) * rate[hit]
            error = np.minimum(np.searchsorted(summed, ticket, side="right"), first[pattern + 1]) - 1
            parts.append(Edits.of(start, start + width, self._wrong[error], random.random(len(pattern))))
        edits = Edits.concat(parts)
        edits = edits[edits.best()]
        return edits[np.lexsort((edits.end, edits.start))]


def corrupt(
    lines: Sequence[str], table: ErrorTable, knowledge: Knowledge, *, magnification: float = 1.0, seed: int = 0
) -> Iterator[Pair]:
    """Each sentence of the lines with errors drawn from the table, and as it was. Many draw none."""
    random, vocabulary = np.random.default_rng(seed), Vocabulary(knowledge.language)
    for at in range(0, len(lines), _LINES_A_BATCH):
        batch = Batch(lines[at : at + _LINES_A_BATCH], knowledge.language, vocabulary)
        edits = table.draw(batch, random, magnification)
        changes: dict[int, list[Change]] = {}
        columns = (batch.sentence[edits.start], edits.start, edits.end, edits.replacement)
        for sentence, start, end, wrong in zip(*(column.tolist() for column in columns), strict=True):
            made = changes.setdefault(sentence, [])
            change = render(batch, start, end, wrong, knowledge)
            if change and not (made and change.start < made[-1].end):
                made.append(change)
        starts, line_of = batch.starts.tolist(), batch.line[batch.starts[:-1]]
        alone = (np.bincount(line_of)[line_of] == 1).tolist()
        for sentence, line in enumerate(line_of.tolist()):
            text = batch.lines[line]
            low, high = 0, len(text)
            if not alone[sentence]:
                offsets = batch.offsets(line)
                low, high = offsets[starts[sentence] + 1][0], offsets[starts[sentence + 1] - 2][1]
            yield apply(text[:high], changes.get(sentence, ()))[low:].strip(), text[low:high].strip()


def align_made_pairs(
    out: Path, pairs: Sequence[Pair], origin: Origin, lang: str, limits: PairFilter, lines: Sequence[int] | None = None
) -> None:
    """Make `out` an aligned shard of pairs that no file has. By default their lines count from 1."""
    ids = [hashlib.blake2b("\t".join(pair).encode(), digest_size=8).hexdigest() for pair in pairs]
    numbers = np.arange(len(pairs)) + 1 if lines is None else np.array(lines, np.int64)
    columns = {"line": numbers, "source": [wrong for wrong, _ in pairs], "pair_id": ids}
    write_table(part := out / "part", columns | {"targets": [[correct] for _, correct in pairs]}, use_dictionary=False)
    align_pairs(out, part, origin, (), lang, limits)
    part.unlink()


def imitated_pairs(
    lines: Sequence[str], aligned: Sequence[Path], fold: int, known: KnowledgeFolder, settings: PseudoSettings
) -> list[Pair]:
    """The lines with errors like one fold's. They must join that fold, so that no other fold learns of them."""
    real = AlignedPairs.load(aligned, known.lang, limit=_MOST_PAIRS)
    real = real.where(real.fold == fold)
    table = ErrorTable.of(real, min_count=settings.min_count)
    lines = [*lines, *[targets[0] for targets in real.columns["targets"]] * settings.corrected]
    return list(corrupt(lines, table, known.load(), magnification=settings.magnification, seed=settings.seed + fold))


def align_in_fold(out: Path, pairs: Sequence[Pair], fold: int, lang: str, limits: PairFilter) -> None:
    """The pairs get a folder of their own, named by its content, which keeps them out of the warehouse's real ones."""
    folder = out / "draft"
    folder.mkdir()
    align_made_pairs(folder, pairs, PSEUDO, lang, limits)
    rows = pq.ParquetFile(folder / PAIRS).read()
    folds = pa.array(np.full(len(rows), fold, np.int32))
    pq.write_table(rows.set_column(rows.column_names.index("fold"), "fold", folds), folder / PAIRS)
    folder.rename(out / file_hash(folder / PAIRS)[:24])
