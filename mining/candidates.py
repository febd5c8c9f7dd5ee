"""From edits to rule candidates, and how often each is matched and supported in each fold."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from gecmine.engines import Knowledge
from gecmine.keys import Array, KeyIndex, distinct, load_arrays, row_keys, runs, save_arrays, split_keys
from gecmine.matcher import Matcher
from mining.counting import sort_keys
from mining.knowledge import load_knowledge
from mining.pairs import FOLDS, AlignedPairs
from mining.tokens import clean_batches
from mining.windows import LONGEST_EDIT, VIEWS, WIDTH, View, Windows, slot_column
from warehouse.database import Limits, connect, paths, read_columns, sql, write_table

GROUPS = 8
"""A class's words fall into groups, so that a general rule can be tried on words that it was not mined from."""
_READINGS = "readings.parquet"
_SINGLE_VIEWS = {View("", ""), View("w", ""), View("", "w")}
_ROWS_A_RANGE = 8_000_000
_PIECE = 4000
_SOURCES = ("source", "fold")


def _group(words: Array) -> Array:
    return (words % np.uint64(GROUPS)).astype(np.uint8)


def list_candidates(out: Path, aligned: Path, shared: Path, lang: str, general: bool) -> None:
    """Read every edit of a shard through every view."""
    knowledge = load_knowledge(shared, lang)
    windows = Windows.of(AlignedPairs.load([aligned], lang, only=_SOURCES), knowledge.lexicon, general=general)
    windows.save(out)
    parts = []
    for number, view in enumerate(VIEWS):
        if view.general and not general:
            continue
        rows = np.flatnonzero(windows.forms[:, view.form - 1]) if view.form else np.arange(len(windows.case))
        found = windows.candidates(rows, view, knowledge.lexicon)
        single = np.zeros(len(rows), bool)
        if view in _SINGLE_VIEWS:
            # One sighting can do where clean text has the corrected phrase and hardly ever the wrong one.
            wrong, correct = clean_counts(windows, rows, view, knowledge)
            single = correct >= 3 * (wrong + 1)
        columns = (found.keys, rows * len(VIEWS) + number, windows.fold[rows], _group(found.filler), single)
        parts.append([column[found.possible] for column in columns])
    key, *others = map(np.concatenate, zip(*parts, strict=True))
    order = sort_keys(key)[0]
    table = zip(
        ("key", "reading", "fold", "group", "single"), (column[order] for column in (key, *others)), strict=True
    )
    write_table(out / _READINGS, dict(table), row_group_size=2**15, use_dictionary=False)


def clean_counts(windows: Windows, rows: Array, view: View, knowledge: Knowledge) -> tuple[Array, Array]:
    """How often clean text has the edit's words with the view's literal context, as they were and as corrected."""
    words = windows.words[rows]
    before, after = len(view.left) - len(view.left.rstrip("w")), len(view.right) - len(view.right.lstrip("w"))
    left, right = words[:, 2 - before : 2], words[:, WIDTH - 2 : WIDTH - 2 + after]
    counts = []
    for middle in (words[:, 2 : 2 + LONGEST_EDIT], windows.replacement[rows]):
        phrase = np.hstack([left, middle, right])
        length = np.count_nonzero(phrase, axis=1)
        known = (length > 0) & (length <= knowledge.ngrams.order) & (not view.form)
        counts.append(np.where(known, knowledge.ngrams.counts(row_keys(phrase)), np.nan))
    return counts[0], counts[1]


def readings_of(candidates: dict[str, Array], listed: Sequence[Path]) -> Iterator[tuple[Windows, View, Array, Array]]:
    """For each shard and view, the candidates first read there and the rows of their windows."""
    bucket = candidates["shard"].astype(np.int64) * len(VIEWS) + candidates["view"]
    order = np.argsort(bucket, kind="stable")
    edges = np.searchsorted(bucket[order], np.arange(len(listed) * len(VIEWS) + 1))
    for shard, folder in enumerate(listed):
        windows = Windows.load(folder)
        for number, view in enumerate(VIEWS, shard * len(VIEWS)):
            if len(chosen := order[edges[number] : edges[number + 1]]):
                yield windows, view, chosen, candidates["row"][chosen]


def choose_candidates(
    out: Path, listed: Sequence[Path], shared: Path, lang: str, min_support: int, limits: Limits
) -> None:
    """Keep the candidates with enough support, describe them, and compile their patterns."""
    knowledge = load_knowledge(shared, lang)
    key, reading = _supported(out, [folder / _READINGS for folder in listed], min_support, limits)
    row, view_number = np.divmod(reading % 2**32, len(VIEWS))
    table = {"shard": (reading >> 32).astype(np.int32), "row": row.astype(np.int32)}
    table["view"] = view_number.astype(np.uint8)
    index, count = KeyIndex.of(key), len(key)
    tests, sites = np.zeros((count, WIDTH), np.uint64), np.zeros(count, np.uint64)
    shape, traits = np.zeros((count, 4), np.int8), np.zeros((count, 9), np.float32)
    family = [np.zeros((2, 0), np.int32)]
    general = any(VIEWS[number].general for number in distinct(table["view"]))
    for windows, view, chosen, rows in readings_of(table, listed):
        found = windows.candidates(rows, view, knowledge.lexicon)
        width = np.count_nonzero(windows.words[rows, 2 : 2 + LONGEST_EDIT], axis=1)
        tests[chosen] = np.take_along_axis(found.tests, np.argsort(found.tests == 0, axis=1, kind="stable"), axis=1)
        sites[chosen] = found.sites
        slot = np.count_nonzero(found.tests[:, : slot_column(view)], axis=1) if view.general else width * 0 - 1
        shape[chosen] = np.column_stack([width * 0 + found.left, found.left + width, found.case, slot])
        traits[chosen] = _traits(windows, rows, view, knowledge)
        for wider in (other for other in VIEWS if other.covers(view) and (general or not other.general)):
            parent = index.find(windows.candidates(rows, wider, knowledge.lexicon).keys)
            family.append(np.stack([chosen, parent])[:, parent >= 0].astype(np.int32))
    save_arrays(out / "index", **index.arrays())
    save_arrays(out, **table, traits=traits, family=np.hstack(family))
    del table, traits, family
    _, first, site = np.unique(sites, return_index=True, return_inverse=True)
    tests, shape = tests[first], shape[first]
    save_arrays(out, site=site.astype(np.int32), slot=shape[:, 3])
    Matcher.of_keys(tests, shape[:, :2], shape[:, 2]).save(out / "matcher")


def _supported(spill: Path, files: Sequence[Path], min_support: int, limits: Limits) -> tuple[Array, Array]:
    keys, readings = [np.zeros(0, np.uint64)], [np.zeros(0, np.int64)]
    pieces = -(-sum(pq.read_metadata(file).num_rows for file in files) // _ROWS_A_RANGE)
    given = {"files": paths(files), "min_support": min_support}
    with connect(spill, limits) as db:
        db.execute("SET parquet_metadata_cache = true")
        for low, high in split_keys(pieces):
            found = db.execute(sql("mining", "choose_candidates"), given | {"low": low, "high": high}).fetchnumpy()
            keys.append(np.asarray(found["key"]))
            readings.append(np.asarray(found["reading"]))
    return np.concatenate(keys), np.concatenate(readings)


def _traits(windows: Windows, rows: Array, view: View, knowledge: Knowledge) -> Array:
    """What can be said of a candidate without counting pairs."""
    wrong, correct = (np.log1p(counts) for counts in clean_counts(windows, rows, view, knowledge))
    alone = [np.log1p(counts) for counts in clean_counts(windows, rows, View("", "", view.form), knowledge)]
    likeness = np.full(len(rows), np.nan) if view.general else windows.likeness[rows]
    lengths = [np.count_nonzero(part, axis=1) for part in (windows.words[rows, 2:-2], windows.replacement[rows])]
    return np.column_stack([wrong, correct, correct - wrong, *alone, likeness, *lengths, windows.case[rows]])


def match_candidates(out: Path, aligned: Path, listed: Path, chosen: Path, shared: Path, lang: str) -> None:
    """Count a shard's matches of each site and its support for each candidate, by fold and by group of words."""
    lexicon, candidates = load_knowledge(shared, lang).lexicon, load_arrays(chosen)
    matcher = Matcher.load(chosen / "matcher")
    cells, tokens = [np.zeros(0, np.int64)], 0
    for pairs in AlignedPairs.load([aligned], lang, only=_SOURCES).pieces(_PIECE):
        batch = pairs.batch
        tokens += len(batch)
        found = matcher.find(batch, lexicon)
        slot = candidates["slot"][found.pattern]
        group = _group(batch.keys)[found.left + slot] * (slot >= 0)
        cells.append(_cells(found.pattern, pairs.fold[batch.line][found.left], group))
    readings = read_columns(listed / _READINGS, "key", "fold", "group")
    candidate = KeyIndex.take_from(load_arrays(chosen / "index")).find(readings["key"])
    supported = _cells(candidate, readings["fold"], readings["group"])[candidate >= 0]
    tallies = {"matches": np.concatenate(cells), "support": supported}
    save_arrays(out, **{name: _count(found) for name, found in tallies.items()})
    save_arrays(out, tokens=np.array([tokens]))


def match_in_clean(out: Path, part: Path, chosen: Path, shared: Path, lang: str) -> None:
    """Count each site's matches in a part of the clean text."""
    knowledge, matcher = load_knowledge(shared, lang), Matcher.load(chosen / "matcher")
    matches, tokens = np.zeros(len(matcher.strength), np.int64), 0
    for batch in clean_batches(part, knowledge.language, _PIECE):
        matches += np.bincount(matcher.find(batch, knowledge.lexicon).pattern, minlength=len(matches))
        tokens += len(batch)
    save_arrays(out, matches=matches, tokens=np.array([tokens]))


def _cells(item: Array, fold: Array, group: Array) -> Array:
    return np.asarray((item.astype(np.int64) * (FOLDS + 1) + fold) * GROUPS + group)


def _count(cells: Array) -> Array:
    """The distinct cells, above their counts. Narrow numbers sort faster."""
    ordered = np.sort(cells.astype(np.uint32) if cells.max(initial=0) < 2**32 else cells)
    first = runs(ordered)
    return np.stack([ordered[first], np.diff(first, append=len(ordered)).astype(ordered.dtype)])


def tally(matched: Sequence[Path], name: str, size: int) -> tuple[Array, Array]:
    """Sum `matches` or `support` over shards: a column a fold, and a column a group."""
    by_fold, by_group = np.zeros((size, FOLDS + 1), np.int32), np.zeros((size, GROUPS), np.int32)
    for folder in matched:
        cells, counts = load_arrays(folder)[name]
        rest, group = np.divmod(cells, GROUPS)
        counts = counts.astype(np.int32)
        np.add.at(by_fold.reshape(-1), rest, counts)
        np.add.at(by_group.reshape(-1), rest // (FOLDS + 1) * GROUPS + group, counts)
    return by_fold, by_group
