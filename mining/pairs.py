"""Aligned pairs: made a shard at a time, and loaded as a batch with its proven edits."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gecmine.batch import ALWAYS_CAPITAL, CAPITAL, WORD, Batch, warm_vocabulary
from gecmine.edits import Edits
from gecmine.keys import Array, distinct
from gecmine.languages import Language, get_language
from mining.align import Block, differences, split_block
from mining.counting import count_lines
from mining.settings import PairFilter
from warehouse.database import read_columns, write_rows

FOLDS = 5
"""Pairs fall into folds 0 to 4. Weak pairs are in fold 5, which is evidence for the others and never held out."""
PAIRS, EDITS = "pairs.parquet", "edits.parquet"

_TEXT, _NUMBER = pa.string(), pa.int32()
_PAIRS_SCHEMA = pa.schema(
    {"corpus": _TEXT, "file": _TEXT, "line": pa.int64(), "source": _TEXT, "targets": pa.list_(_TEXT)}
    | {"fold": _NUMBER, "quote": pa.bool_(), "pair_id": _TEXT}
)
_EDITS_SCHEMA = pa.schema(
    {"row": _NUMBER, "target": _NUMBER, "token_start": _NUMBER, "token_end": _NUMBER, "wrong": _TEXT, "correct": _TEXT}
    | {"pair_id": _TEXT}
)
# In a long file, neighbours share a fold, since they often share a writer, whose slips repeat.
_LONG_FILE, _NEIGHBOURS = 5000, 40

Forms = list[str] | dict[int, str]


@dataclass(frozen=True)
class Origin:
    """Where a shard's text comes from, and what may be done with it."""

    corpus: str
    file: str
    quote: bool = False
    weak: bool = False


class Aligner:
    """Aligns each of many sources with its target."""

    def __init__(self, sources: Sequence[str], targets: Sequence[str], language: Language) -> None:
        self._language = language
        self._batch = batch = Batch([*sources, *targets], language, warm_vocabulary(language))
        self._count = len(sources)
        vocabulary, positions = batch.vocabulary, batch.positions
        used = batch.used.tolist()
        self._plain = {number: language.normalize(vocabulary.surface[number]) for number in used}
        self._offsets = batch.line_offsets.tolist()
        self._ids = batch.ids[positions]
        self._folded, self._cased = (self._as_text(used, forms) for forms in (vocabulary.folded, self._plain))
        self._numbers = self._ids.tolist()
        self._placed = (batch.has(CAPITAL) & ~batch.marked & ~batch.has(ALWAYS_CAPITAL))[positions]
        self._opening = (batch.initial & batch.has(CAPITAL))[positions]
        self._shouted, self._word = batch.shouted[positions], batch.has(WORD)[positions]

    def _as_text(self, used: list[int], forms: Forms) -> str:
        """Every token as one character, which makes comparing and slicing sentences cheap."""
        codes: dict[str, int] = {}
        table = np.zeros(len(self._batch.vocabulary.surface), "<u4")
        table[used] = [codes.setdefault(forms[number], len(codes)) for number in used]
        table += (table >= 0xD800) * np.uint32(0x800)
        return table[self._ids].tobytes().decode("utf-32-le")

    def lengths(self, pair: int) -> tuple[int, int]:
        offsets, other = self._offsets, pair + self._count
        return offsets[pair + 1] - offsets[pair], offsets[other + 1] - offsets[other]

    def _tokens(self, forms: Forms, start: int, end: int) -> list[str]:
        return [forms[number] for number in self._numbers[start:end]]

    def edits(self, pair: int) -> list[tuple[int, int, list[str], list[str]]]:
        """Each edit's span among the source's tokens, those tokens, and what replaces them."""
        other = pair + self._count
        (a, a_end), (b, b_end) = self._offsets[pair : pair + 2], self._offsets[other : other + 2]
        if self._cased[a:a_end] == self._cased[b:b_end]:
            return []
        folded = self._batch.vocabulary.folded
        blocks: list[Block] = []
        i, j = a, b
        for i1, i2, j1, j2 in [*differences(self._folded[a:a_end], self._folded[b:b_end]), (a_end - a,) * 4]:
            i1, i2, j1, j2 = a + i1, a + i2, b + j1, b + j2
            if self._cased[i:i1] != self._cased[j : j + i1 - i]:
                self._add_case_edits(blocks, i, j, i1 - i)
            if i1 == i2 and j1 == j2:
                break
            if i1 < i2 and j1 < j2 and i2 - i1 + j2 - j1 > 2:
                wrong, correct = self._tokens(folded, i1, i2), self._tokens(folded, j1, j2)
                blocks += split_block((i1, i2, j1, j2), wrong, correct, self._language)
            else:
                blocks.append((i1, i2, j1, j2))
            i, j = i2, j2
        return [
            (i1 - a, i2 - a, self._tokens(self._plain, i1, i2), self._correct(i1, j1, j2)) for i1, i2, j1, j2 in blocks
        ]

    def _add_case_edits(self, blocks: list[Block], i: int, j: int, length: int) -> None:
        for step in range(length):
            a, b = i + step, j + step
            if self._cased[a] == self._cased[b] or self._shouted[a]:
                continue
            last = blocks[-1] if blocks and step == 0 else None
            if last and self._opening[last[0]] and self._opening[last[2]] and (last[0] == a or last[2] == b):
                continue  # The capital only moved to the sentence's new first word.
            if last and not (self._word[last[0] : last[1]].any() or self._word[last[2] : last[3]].any()):
                blocks[-1] = (last[0], a + 1, last[2], b + 1)  # New punctuation and the capital after it are one edit.
            else:
                blocks.append((a, a + 1, b, b + 1))

    def _correct(self, at: int, start: int, end: int) -> list[str]:
        """The target's tokens, less any capitals that the source's own would carry over to them."""
        tokens = self._tokens(self._plain, start, end)
        if self._shouted[at]:
            return [t.lower() if placed else t for t, placed in zip(tokens, self._placed[start:end], strict=True)]
        if tokens and self._opening[at] and self._placed[start]:
            tokens[0] = tokens[0].lower()
        return tokens


def _align(aligner: Aligner, pair: int, limits: PairFilter) -> str | list[tuple[int, int, list[str], list[str]]]:
    """A pair's edits, or the reason to drop it."""
    source, target = aligner.lengths(pair)
    if max(source, target) > limits.max_tokens:
        return "too long"
    if not (source and target):
        return "empty side"
    edits = aligner.edits(pair)
    if not edits:
        return edits
    _, end, wrong, correct = edits[-1]
    if end >= source - 1 and len(correct) - len(wrong) > max(6, source // 2):
        return "comment"
    changed = sum(max(len(w), len(c)) for _, _, w, c in edits if len(w) != len(c) or sorted(w) != sorted(c))
    return "rewrite" if changed > max(5, limits.max_changed * max(source, target)) else edits


def align_pairs(
    out: Path, part: Path, origin: Origin, duplicates: Sequence[int], lang: str, limits: PairFilter
) -> None:
    """Align one part of a file of pairs, less the rows `duplicates`."""
    records = pq.ParquetFile(part).read().to_pydict()
    skipped = set(duplicates)
    # Rows with one source are alternative corrections, and make one pair.
    first: dict[str, int] = {}
    rows = [(row, first.setdefault(text, row)) for row, text in enumerate(records["source"]) if row not in skipped]
    owners = [(owner, target) for row, owner in rows for target in records["targets"][row]]
    aligner = Aligner(
        [records["source"][row] for row, _ in owners], [target for _, target in owners], get_language(lang)
    )
    kept: dict[int, tuple[int, list[str]]] = {}
    edits: list[tuple[Any, ...]] = []
    dropped = [(row, "duplicate") for row in duplicates]
    for pair, (row, target) in enumerate(owners):
        found = _align(aligner, pair, limits)
        if isinstance(found, str):
            dropped.append((row, found))
            continue
        number, targets = kept.setdefault(row, (len(kept), []))
        pair_id = records["pair_id"][row]
        edits += [(number, len(targets), start, end, " ".join(w), " ".join(c), pair_id) for start, end, w, c in found]
        targets.append(target)

    def fold(row: int) -> int:
        if origin.weak:
            return FOLDS
        if len(records["line"]) >= _LONG_FILE:
            return row // _NEIGHBOURS % FOLDS
        return zlib.crc32(kept[row][1][0].encode()) % FOLDS

    place = (origin.corpus, origin.file)
    pairs = [
        (
            *place,
            records["line"][row],
            records["source"][row],
            targets,
            fold(row),
            origin.quote,
            records["pair_id"][row],
        )
        for row, (_, targets) in kept.items()
    ]
    for name, schema, table in ((PAIRS, _PAIRS_SCHEMA, pairs), (EDITS, _EDITS_SCHEMA, edits)):
        pq.write_table(
            pa.table([*zip(*table, strict=True)], schema=schema) if table else schema.empty_table(), out / name
        )
    reasons = {row: reason for row, reason in dropped if row not in kept}
    write_rows(
        out / "rejections.parquet",
        ("stage", "corpus", "file", "line", "reason", "text"),
        (("align", *place, records["line"][row], why, records["source"][row][:500]) for row, why in reasons.items()),
    )


def count_pairs(out: Path, aligned: Path, side: str, lang: str, order: int) -> None:
    """Count the wrong sentences (`source`) or the corrected ones (`targets`)."""
    column = read_columns(aligned / PAIRS, side)[side].tolist()
    count_lines(out, column if side == "source" else [text for texts in column for text in texts], lang, order)


@dataclass(frozen=True)
class AlignedPairs:
    """Pairs in memory. Line n of `batch` is the source in row n of `columns`."""

    language: Language
    columns: dict[str, Array]
    """corpus, file, line, source, targets, fold, quote, pair_id"""
    token_edits: dict[str, Array]
    """row, target, token_start, token_end, wrong, correct: spans count a source's tokens."""

    @classmethod
    def load(cls, shards: Sequence[Path], lang: str, *, limit: int | None = None) -> "AlignedPairs":
        """With a `limit`, about that many pairs, drawn evenly from every shard."""
        total = sum(pq.read_metadata(shard / PAIRS).num_rows for shard in shards)
        share = min(1.0, limit / max(total, 1)) if limit else 1.0
        language = get_language(lang)
        empty = [{name: table[name].to_numpy() for name in table.column_names} for table in _empty_tables()]
        parts = [cls(language, *empty)]
        for shard in shards:
            part = cls(language, read_columns(shard / PAIRS), read_columns(shard / EDITS))
            parts.append(part if share == 1 else part.where(np.arange(len(part)) < share * len(part)))
        columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
        edits = {name: np.concatenate([part.token_edits[name] for part in parts]) for name in parts[0].token_edits}
        before = np.cumsum([0, *map(len, parts[:-1])])
        edits["row"] = edits["row"] + np.repeat(before, [len(part.token_edits["row"]) for part in parts])
        return cls(language, columns, edits)

    def __len__(self) -> int:
        return len(self.columns["source"])

    @property
    def fold(self) -> Array:
        return self.columns["fold"]

    def where(self, chosen: Array) -> "AlignedPairs":
        """The pairs for which `chosen` is true."""
        edits = {name: column[chosen[self.token_edits["row"]]] for name, column in self.token_edits.items()}
        edits["row"] = (np.cumsum(chosen) - 1)[edits["row"]]
        return replace(self, columns={name: column[chosen] for name, column in self.columns.items()}, token_edits=edits)

    def pieces(self, size: int) -> Iterator["AlignedPairs"]:
        for piece in range(-(-len(self) // size)):
            yield self.where(np.arange(len(self)) // size == piece)

    @cached_property
    def batch(self) -> Batch:
        return Batch(self.columns["source"].tolist(), self.language, warm_vocabulary(self.language))

    @cached_property
    def edits(self) -> Edits:
        """The correctors' edits, each once, less any that cross a sentence's end. `detail` is the target's number."""
        batch, table = self.batch, self.token_edits
        offset, stop = batch.line_offsets[table["row"]], batch.line_offsets[table["row"] + 1]
        first, last = offset + table["token_start"], offset + table["token_end"]
        start = batch.positions[np.minimum(first, stop - 1)] + (first == stop)
        end = np.where(last > first, batch.positions[last - 1] + 1, start)
        edits = Edits.of(start, end, table["correct"], detail=table["target"])[end - start == last - first]
        return edits[np.sort(np.unique(edits.keys(), return_index=True)[1])]

    def confirms(self, proposed: Edits) -> Array:
        """Whether a corrector made each proposed edit."""
        known, keys = distinct(self.edits.keys()), proposed.keys()
        return known.take(np.searchsorted(known, keys), mode="clip") == keys if len(known) else keys != keys


def _empty_tables() -> list[pa.Table]:
    return [_PAIRS_SCHEMA.empty_table(), _EDITS_SCHEMA.empty_table()]
