"""Counts how often the candidates' patterns match, in each fold of the pairs and in clean text.

Edits in different ranges may share a pattern, as `of => on` and `of => in` do. So all ranges' patterns go into one
index, each shard of text is looked up in that, and the counts are summed by ranges of patterns and handed back.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gecmine.keys import BASE, Array, KeyIndex, distinct, load_arrays, runs, save_arrays
from gecmine.models.lexicon import Lexicon
from gecmine.rules.trie import LOWER_CASE, NAME_CASED
from gecmine.text.batch import CAPITAL, Batch
from mining.miners.edits.candidates import GROUPS, PATTERNS, class_offset, group_of
from mining.miners.edits.windows import LONGEST_EDIT, SHAPES
from mining.text.contexts import Spans
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS, AlignedPairs
from mining.text.tokens import clean_batch
from warehouse.compiled import compiled
from warehouse.ranges import KeyRange, Pieces
from warehouse.tables import concat, find_keys, load_table, save_table

MATCHES = "matches.arrow"
CLEAN = FOLDS + 1
"""The column of the clean text's matches, after those of the folds and of the weak pairs."""
_CELLS = (CLEAN + 1) * GROUPS
_SENTENCES = 2000
"""The arrays for this many stay in the processor's cache."""
_SIEVE, _READINGS = np.uint64(2**21 - 1), 2 * LONGEST_EDIT + 2
# For each shape, a bit for each other shape that tests only some of its slots.
_WITHIN = [
    sum(1 << at for at, other in enumerate(SHAPES.shapes) if set() < set(other.slots) < set(shape.slots))
    for shape in SHAPES.shapes
]


def index_patterns(out: Path, chosen: Pieces) -> None:
    """Beside the index goes a sieve, which tells by a key's last bits whether a candidate's span may begin so."""
    keys = np.concatenate([distinct(own.read(chosen.shards, PATTERNS)["key"]) for own in chosen.ranges])
    sieve = np.zeros(int(_SIEVE) + 1, bool)
    for shard in chosen.shards:
        sieve[load_arrays(shard)["spans"] & _SIEVE] = True
    save_arrays(out, keys=keys, sieve=sieve, **KeyIndex.of(keys).arrays())


def match_in_pairs(out: Path, aligned: Path, index: Path, known: KnowledgeFolder, general: bool) -> None:
    pairs, lexicon = AlignedPairs.load([aligned], known.lang, only=["fold"]), known.load().lexicon
    folds = pairs.fold[pairs.batch.line]
    cells = np.concatenate([np.zeros(0, np.uint32), *_matches(pairs.batch, folds, index, lexicon, general)])
    cells.sort()
    first = runs(cells)
    _save(out, cells[first], np.diff(first, append=len(cells)))


def match_in_clean(out: Path, part: Path, index: Path, known: KnowledgeFolder, general: bool) -> None:
    knowledge, counts = known.load(), np.zeros(len(load_arrays(index)["keys"]), np.int32)
    batch = clean_batch(part, knowledge.language)
    for cells in _matches(batch, np.zeros(len(batch), np.int32), index, knowledge.lexicon, general):
        np.add.at(counts, cells // _CELLS, np.int32(1))
    _save(out, np.flatnonzero(counts) * _CELLS + CLEAN * GROUPS, counts[counts > 0])


def _save(out: Path, cells: Array, counts: Array) -> None:
    save_table(out / MATCHES, {"key": cells.astype(np.uint64), "count": counts.astype(np.int32)})


def _matches(batch: Batch, folds: Array, folder: Path, lexicon: Lexicon, general: bool) -> Iterator[Array]:
    """For each match a *cell*: one number for its pattern, its fold, and the group of the word in its class."""
    arrays, kinds = load_arrays(folder), "wc" if general and lexicon.inflects else "w"
    streams = np.stack([batch.keys, lexicon.class_keys[lexicon.classes(batch)]]) if "c" in kinds else batch.keys[None]
    index, groups = KeyIndex.take_from(arrays), group_of(batch.keys)
    given = streams, batch.name_cased, batch.has(CAPITAL), arrays["sieve"]
    shapes = [(at, class_offset(shape)) for at, shape in enumerate(SHAPES.shapes) if set(str(shape)) <= {*kinds, "_"}]
    for first in range(0, len(batch.starts) - 1, _SENTENCES):
        starts = batch.starts[first : first + _SENTENCES + 1]
        spans = Spans(kinds, streams, *_known_spans(batch.ids[starts[0] : starts[-1]], starts, *given))
        start, matched = spans.places[:, 0], np.zeros(len(spans), np.int32)
        inflects = (spans.own == streams[-1].take(start)) & ("c" in kinds)
        cell: dict[int | None, Array] = {None: folds.take(start).astype(np.uint8) * GROUPS + groups[start] * inflects}
        for number, offset in shapes:
            # A candidate has no more support than one with a slot less, so many shapes need not be looked up.
            rows = np.flatnonzero(matched & _WITHIN[number] == _WITHIN[number])
            patterns = find_keys(index, spans.keys(SHAPES, number, rows))
            if offset is not None and offset not in cell:
                beside = groups.take(spans.places[:, int(offset >= 0)] + offset, mode="clip")
                cell[offset] = cell[None] + beside * ~inflects
            cells = np.empty(len(rows), np.uint32 if len(index) * _CELLS < 2**32 else np.uint64)
            yield cells[: _note(rows, patterns, cell[offset], 1 << number, matched, cells)]


@compiled
def _known_spans(
    block: Array, starts: Array, streams: Array, name_cased: Array, capital: Array, sieve: Array
) -> tuple[Array, Array]:
    """The places and keys of a block's gaps, and of its spans that pass the sieve in a case that they have."""
    places, own = np.empty((_READINGS * len(block), 4), np.int32), np.empty(_READINGS * len(block), np.uint64)
    size = 0
    for sentence in range(len(starts) - 1):
        first, last, opening = starts[sentence], starts[sentence + 1] - 1, size
        for at in range(first + 1, last + 1):
            places[size, 0], places[size, 1], own[size], size = at, at, 0, size + 1
            words, name, lower = np.uint64(0), False, True
            for end in range(at + 1, min(at + LONGEST_EDIT, last) + 1):
                words = words * BASE + streams[0, end - 1]
                if not sieve[words & _SIEVE]:
                    break
                name, lower = name | name_cased[end - 1], lower & (not capital[end - 1])
                for key, fits in ((words + np.uint64(name * NAME_CASED), True), (words + np.uint64(LOWER_CASE), lower)):
                    places[size, 0], places[size, 1], own[size] = at, end, key
                    size += sieve[key & _SIEVE] & fits
            if len(streams) > 1 and at < last and not name_cased[at] and sieve[streams[1, at] & _SIEVE]:
                places[size, 0], places[size, 1], own[size], size = at, at + 1, streams[1, at], size + 1
        for row in range(opening, size):
            places[row, 2], places[row, 3] = first, last
    return places[:size], own[:size]


@compiled
def _note(rows: Array, patterns: Array, cell: Array, bit: int, matched: Array, cells: Array) -> int:
    """Set the shape's bit for the spans that matched, and list their cells. Returns how many there are."""
    size = 0
    for at in range(len(rows)):
        row, found = np.uint32(rows[at]), int(patterns[at] >= 0)
        cells[np.uint32(size)] = found * patterns[at] * _CELLS + np.int64(cell[row])
        matched[row] |= bit * found
        size += found
    return size


def sum_matches(out: Path, keys: KeyRange, matched: Sequence[Path], index: Path, chosen: Pieces) -> None:
    """Write the counts of a range of patterns once for each range of edits that has them, under that range's key."""
    patterns = load_arrays(index)["keys"]
    low = int(patterns.searchsorted(np.uint64(keys.low)))
    high = int(patterns.searchsorted(np.uint64(keys.high), "right"))
    by_fold, by_group = np.zeros((high - low, CLEAN + 1), np.int32), np.zeros((high - low, GROUPS), np.int32)
    for shard in matched if high > low else ():
        cells, counts = load_table(shard / MATCHES, low * _CELLS, high * _CELLS - 1).values()
        _add(cells.view(np.int64), counts, low, by_fold, by_group)
    answers = []
    for edits, shard in zip(chosen.ranges, chosen.shards, strict=True):
        wanted = load_table(shard / PATTERNS, keys.low, keys.high)["key"]
        rows, key = np.searchsorted(patterns[low:high], wanted), np.full(len(wanted), edits.low, np.uint64)
        answers.append({"key": key, "by_fold": by_fold[rows], "by_group": by_group[rows]})
    save_table(out / MATCHES, concat(answers))


@compiled
def _add(cells: Array, counts: Array, low: int, by_fold: Array, by_group: Array) -> None:
    for at, cell in enumerate(cells):
        row, fold = cell // _CELLS - low, cell % _CELLS // GROUPS
        by_fold[row, fold] += counts[at]
        by_group[row, cell % GROUPS] += counts[at] * (fold != CLEAN)
