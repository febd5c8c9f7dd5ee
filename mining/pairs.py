"""Aligned pairs: made a shard at a time, and loaded as a batch with its proven edits."""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gecmine.batch import Batch
from gecmine.edits import Edits
from gecmine.keys import Array, distinct
from gecmine.languages import Language, get_language
from mining.align import Aligner
from mining.counting import count_batch
from mining.settings import PairFilter
from mining.tokens import Tokens
from warehouse.database import read_columns, write_rows

FOLDS = 5
"""Pairs fall into folds 0 to 4. Weak pairs are in fold 5, which is evidence for the others and never held out."""
PAIRS, EDITS = "pairs.parquet", "edits.parquet"
HELD_BACK = "held back"
"""The reason given for the pairs that stand in for a dev set."""
_TOKENS = {"source": "source-tokens.parquet", "targets": "target-tokens.parquet"}

_TEXT, _NUMBER = pa.string(), pa.int32()
_PAIRS_SCHEMA = pa.schema(
    {"corpus": _TEXT, "file": _TEXT, "line": pa.int64(), "source": _TEXT, "targets": pa.list_(_TEXT)}
    | {"fold": _NUMBER, "quote": pa.bool_(), "pair_id": _TEXT}
)
_EDITS_SCHEMA = pa.schema(
    {"row": _NUMBER, "target": _NUMBER, "token_start": _NUMBER, "token_end": _NUMBER, "wrong": _TEXT, "correct": _TEXT}
    | {"pair_id": _TEXT}
)
_EDIT_COLUMNS = ("row", "target", "token_start", "token_end", "wrong", "correct")
# In a long file, neighbours share a fold, since they often share a writer, whose slips repeat.
LONG_FILE, NEIGHBOURS = 5000, 40


@dataclass(frozen=True)
class Origin:
    """Where a shard's text comes from, and what may be done with it."""

    corpus: str
    file: str
    quote: bool = False
    weak: bool = False


def revision_of(file: str) -> str:
    """A history's pair has `REVISION:FILE` as its file. Any other gives ""."""
    return found[1] if (found := re.match("([0-9a-f]+):", file)) else ""


def usable_edits(aligner: Aligner, pair: int, limits: PairFilter) -> str | list[tuple[int, int, list[str], list[str]]]:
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
    out: Path, part: Path, origin: Origin, duplicates: Sequence[int], lang: str, limits: PairFilter, *held_back: int
) -> None:
    """Align one part of a file of pairs, less the rows `duplicates` and `held_back`."""
    read = pq.ParquetFile(part).read(use_threads=False)
    records = read.to_pydict()
    skipped, files = {*duplicates, *held_back}, records.get("place") or [origin.file] * len(read)
    # Rows with one source are alternative corrections, and make one pair.
    first: dict[str, int] = {}
    rows = [(row, first.setdefault(text, row)) for row, text in enumerate(records["source"]) if row not in skipped]
    owners = [(owner, target) for row, owner in rows for target in records["targets"][row]]
    aligner = Aligner(
        [records["source"][row] for row, _ in owners], [target for _, target in owners], get_language(lang)
    )
    # For each row that is kept: its number among those, and its pairs in the aligner.
    kept: dict[int, tuple[int, list[int]]] = {}
    edits: list[tuple[Any, ...]] = []
    dropped = [(row, "duplicate") for row in duplicates] + [(row, HELD_BACK) for row in held_back]
    for pair, (row, _) in enumerate(owners):
        found = usable_edits(aligner, pair, limits)
        if isinstance(found, str):
            dropped.append((row, found))
            continue
        number, targets = kept.setdefault(row, (len(kept), []))
        pair_id = records["pair_id"][row]
        edits += [(number, len(targets), start, end, " ".join(w), " ".join(c), pair_id) for start, end, w, c in found]
        targets.append(pair)

    def fold(row: int) -> int:
        if origin.weak:
            return FOLDS
        if "place" in records:
            return zlib.crc32(revision_of(files[row]).encode()) % FOLDS
        if len(read) >= LONG_FILE:
            return row // NEIGHBOURS % FOLDS
        return zlib.crc32(owners[kept[row][1][0]][1].encode()) % FOLDS

    taken = read.take(pa.array(kept, pa.int64()))
    pairs = {name: taken[name] for name in ("line", "source", "pair_id")}
    pairs |= {name: pa.repeat(getattr(origin, name), len(kept)) for name in ("corpus", "quote")}
    pairs |= {"file": [files[row] for row in kept]}
    pairs |= {"targets": [[owners[pair][1] for pair in own] for _, own in kept.values()], "fold": list(map(fold, kept))}
    aligner.tokens([own[0] for _, own in kept.values()]).save(out / _TOKENS["source"])
    aligner.tokens([pair for _, own in kept.values() for pair in own], targets=True).save(out / _TOKENS["targets"])
    pq.write_table(pa.table(pairs, schema=_PAIRS_SCHEMA), out / PAIRS, use_dictionary=["corpus", "file", "fold"])
    table = pa.table([*zip(*edits, strict=True)], schema=_EDITS_SCHEMA) if edits else _EDITS_SCHEMA.empty_table()
    pq.write_table(table, out / EDITS)
    reasons = {row: reason for row, reason in dropped if row not in kept}
    write_rows(
        out / "rejections.parquet",
        ("stage", "corpus", "file", "line", "reason", "text"),
        (
            ("align", origin.corpus, files[row], records["line"][row], why, records["source"][row][:500])
            for row, why in reasons.items()
        ),
    )


def count_pairs(out: Path, aligned: Path, side: str, lang: str, order: int) -> None:
    """Count the wrong sentences (`source`) or the corrected ones (`targets`)."""
    column = read_columns(aligned / PAIRS, side)[side].tolist()
    lines = column if side == "source" else [text for texts in column for text in texts]
    count_batch(out, Tokens.load(aligned / _TOKENS[side]).batch(lines, get_language(lang)), order)


def count_rows(aligned: Sequence[Path]) -> int:
    return sum(pq.read_metadata(shard / PAIRS).num_rows for shard in aligned)


@dataclass(frozen=True)
class AlignedPairs:
    """Pairs in memory. Line n of `batch` is the source in row n of `columns`."""

    language: Language
    columns: dict[str, Array]
    """corpus, file, line, source, targets, fold, quote, pair_id"""
    token_edits: dict[str, Array]
    """row, target, token_start, token_end, wrong, correct: spans count a source's tokens."""
    tokens: Tokens
    """The sources'."""

    @classmethod
    def load(
        cls, shards: Sequence[Path], lang: str, *, limit: int | None = None, only: Sequence[str] = ()
    ) -> "AlignedPairs":
        """With a `limit`, about that many pairs, drawn evenly from every shard. `only` names the columns to read."""
        share = min(1.0, limit / max(count_rows(shards), 1)) if limit else 1.0
        language = get_language(lang)
        parts = [
            cls(language, _no_rows(_PAIRS_SCHEMA, only), _no_rows(_EDITS_SCHEMA, _EDIT_COLUMNS), Tokens.concat([]))
        ]
        for shard in shards:
            tables = read_columns(shard / PAIRS, *only), read_columns(shard / EDITS, *_EDIT_COLUMNS)
            part = cls(language, *tables, Tokens.load(shard / _TOKENS["source"]))
            parts.append(part if share == 1 else part.where(_evenly(len(part), share)))
        columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
        edits = {name: np.concatenate([part.token_edits[name] for part in parts]) for name in parts[0].token_edits}
        before = np.cumsum([0, *map(len, parts[:-1])])
        edits["row"] = edits["row"] + np.repeat(before, [len(part.token_edits["row"]) for part in parts])
        return cls(language, columns, edits, Tokens.concat([part.tokens for part in parts]))

    def __len__(self) -> int:
        return len(self.columns["source"])

    @property
    def fold(self) -> Array:
        return self.columns["fold"]

    def where(self, chosen: Array) -> "AlignedPairs":
        """The pairs for which `chosen` is true."""
        edits = {name: column[chosen[self.token_edits["row"]]] for name, column in self.token_edits.items()}
        edits["row"] = (np.cumsum(chosen) - 1)[edits["row"]]
        columns = {name: column[chosen] for name, column in self.columns.items()}
        return replace(self, columns=columns, token_edits=edits, tokens=self.tokens.take(np.flatnonzero(chosen)))

    def pieces(self, size: int) -> Iterator["AlignedPairs"]:
        for piece in range(-(-len(self) // size)):
            yield self.where(np.arange(len(self)) // size == piece)

    @cached_property
    def batch(self) -> Batch:
        return self.tokens.batch(self.columns["source"].tolist(), self.language)

    @cached_property
    def edits(self) -> Edits:
        """The annotators' edits, each once, less any that cross a sentence's end. `detail` is the target's number."""
        batch, table = self.batch, self.token_edits
        offset, stop = batch.line_offsets[table["row"]], batch.line_offsets[table["row"] + 1]
        first, last = offset + table["token_start"], offset + table["token_end"]
        start = batch.positions[np.minimum(first, stop - 1)] + (first == stop)
        end = np.where(last > first, batch.positions[last - 1] + 1, start)
        edits = Edits.of(start, end, table["correct"], detail=table["target"])[end - start == last - first]
        return edits[np.sort(np.unique(edits.keys(), return_index=True)[1])]

    def confirms(self, proposed: Edits) -> Array:
        """Whether an annotator made each proposed edit."""
        known, keys = distinct(self.edits.keys()), proposed.keys()
        return known.take(np.searchsorted(known, keys), mode="clip") == keys if len(known) else keys != keys


def _evenly(count: int, share: float) -> Array:
    """Which of so many rows to take, so that they are a share of all and are spread over them."""
    return np.asarray(np.diff(np.ceil(np.arange(count + 1) * share)) > 0)


def _no_rows(schema: pa.Schema, names: Sequence[str]) -> dict[str, Array]:
    return {name: schema.empty_table()[name].to_numpy() for name in names or schema.names}
