"""Aligned pairs: made a shard at a time, and loaded as a batch with its proven edits."""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gecmine.keys import Array, distinct, ranges
from gecmine.languages import Language, get_language
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits
from mining.settings import PairFilter
from mining.text.alignment import Aligner
from mining.text.tokenizer import batch_of
from mining.text.tokens import Tokens
from warehouse.database import read_columns, write_rows
from warehouse.tables import concat, take

FOLDS = 5
"""Pairs fall into folds 0 to 4. Weak pairs are in fold 5, which is evidence for the others and never held out."""
PAIRS, EDITS = "pairs.parquet", "edits.parquet"
HELD_BACK = "held back"
"""The reason given for the pairs that stand in for a dev set."""
SIDES = ("source", "targets")
"""The folders of an aligned shard that hold each side's tokens."""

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
    fold: int | None = None
    """The fold of all its text, where there are sources enough to hold out whole ones."""
    lightly_edited: bool = False


def revision_of(file: str) -> str:
    """A history's pair has `REVISION:FILE` as its file. Any other gives ""."""
    return found[1] if (found := re.match("([0-9a-f]+):", file)) else ""


def align_pairs(
    out: Path, part: Path, origin: Origin, duplicates: Sequence[int], lang: str, limits: PairFilter, *held_back: int
) -> None:
    """Align one part of a file of pairs, less the rows `duplicates` and `held_back`."""
    read, language = pq.ParquetFile(part).read(use_threads=False).combine_chunks(), get_language(lang)
    files = read["place"] if "place" in read.column_names else pa.repeat(origin.file, len(read))
    read, reasons = read.append_column("file", files), np.full(len(read), "", object)
    reasons[list(duplicates)], reasons[list(held_back)] = "duplicate", HELD_BACK
    # Rows with one source are alternative corrections, and make one pair, which the first of them owns.
    rows = np.flatnonzero(reasons == "")
    source = read["source"].take(rows).combine_chunks().dictionary_encode().indices.to_numpy()
    targets = read["targets"].take(rows).combine_chunks()
    owner = rows[np.unique(source, return_index=True)[1][source]][targets.value_parent_indices().to_numpy()]
    old, new = (texts.to_numpy(zero_copy_only=False) for texts in (read["source"].take(owner), targets.flatten()))
    aligner = Aligner(old, new, language, limits)

    usable = np.flatnonzero(aligner.faults == "")
    usable = usable[np.argsort(owner[usable], kind="stable")]
    kept, first, sizes = np.unique(owner[usable], return_index=True, return_counts=True)
    reasons[owner], reasons[kept] = aligner.faults, ""
    corrected = pa.ListArray.from_arrays(np.append(first, len(usable)), targets.flatten().take(usable))
    pairs = {name: read[name].take(kept) for name in ("file", "line", "source", "pair_id")} | {"targets": corrected}
    pairs |= {name: pa.repeat(getattr(origin, name), len(kept)) for name in ("corpus", "quote")}
    pairs["fold"] = _folds(read, kept, corrected, origin)
    repeating = {"use_dictionary": ["corpus", "file", "fold"], "write_statistics": False}
    pq.write_table(pa.table(pairs, schema=_PAIRS_SCHEMA), out / PAIRS, **repeating)
    for side, lines in zip(SIDES, (usable[first], usable + len(owner)), strict=True):
        aligner.tokens.take(lines).compact().save(out / side, language)

    # For each of the aligner's pairs: the row that it is kept in, and its number among that row's targets.
    place = np.full((2, len(owner)), -1)
    place[:, usable] = ranges(np.zeros_like(sizes), sizes)
    edits = take(aligner.table, np.flatnonzero(place[0, aligner.table["pair"]] >= 0))
    row, target = place[:, edits.pop("pair")]
    columns = [row, target, *edits.values(), pairs["pair_id"].take(row)]
    pq.write_table(pa.table(columns, names=_EDITS_SCHEMA.names).cast(_EDITS_SCHEMA), out / EDITS, **repeating)
    dropped = read.append_column("reason", pa.array(reasons, _TEXT)).filter(reasons != "")
    found = zip(*dropped.select(["file", "line", "reason", "source"]).to_pydict().values(), strict=True)
    rejected = (("align", origin.corpus, file, line, reason, text[:500]) for file, line, reason, text in found)
    write_rows(out / "rejections.parquet", ("stage", "corpus", "file", "line", "reason", "text"), rejected)


def _folds(read: pa.Table, kept: Array, corrected: pa.Array, origin: Origin) -> Array:
    if origin.weak or origin.fold is not None:
        return np.full(len(kept), FOLDS if origin.weak else origin.fold)
    if "place" in read.column_names:
        texts = list(map(revision_of, read["place"].take(kept).to_pylist()))
    elif len(read) >= LONG_FILE:
        return kept // NEIGHBOURS % FOLDS
    else:
        texts = [own[0] for own in corrected.to_pylist()]
    return np.array([zlib.crc32(text.encode()) % FOLDS for text in texts], np.int64)


def count_rows(aligned: Sequence[Path], table: str = PAIRS) -> int:
    return sum(pq.read_metadata(shard / table).num_rows for shard in aligned)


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
        nothing = _no_rows(_PAIRS_SCHEMA, only), _no_rows(_EDITS_SCHEMA, _EDIT_COLUMNS)
        parts = [] if shards else [cls(language, *nothing, Tokens.of(batch_of([], language)))]
        for shard in shards:
            tables = read_columns(shard / PAIRS, *only), read_columns(shard / EDITS, *_EDIT_COLUMNS)
            part = cls(language, *tables, Tokens.load(shard / SIDES[0]))
            parts.append(part if share == 1 else part.where(_evenly(len(part), share)))
        columns, edits = concat(part.columns for part in parts), concat(part.token_edits for part in parts)
        before = np.cumsum([0, *map(len, parts[:-1])])
        edits["row"] = edits["row"] + np.repeat(before, [len(part.token_edits["row"]) for part in parts])
        return cls(language, columns, edits, Tokens.concat([part.tokens for part in parts]))

    def __len__(self) -> int:
        return len(self.tokens.edges) - 1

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
        """It has no text if the column `source` was not read."""
        return self.tokens.batch(self.columns["source"].tolist() if "source" in self.columns else (), self.language)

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
