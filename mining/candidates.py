"""From edits to rule candidates, and how often each is matched and supported in each fold.

Three stages do this. Say two shards each have an annotator's `depends of` to `depends on`:

1. `list_candidates` gives each shard's edit in every context: `of => on`, `depends of => depends on`, and so on.
2. `choose_candidates` keeps those that occur often enough in all shards together, here both. Their patterns, `of` and
   `depends of`, are two *sites*, and are compiled into one matcher.
3. `match_candidates` runs that over each shard. The tallies might be support 2 for both, and matches 90 and 2.

Candidates are known by their keys, and are spelt out as rules only once they have been ranked.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from gecmine.engines import Knowledge
from gecmine.keys import Array, KeyIndex, distinct, load_arrays, row_keys, runs, save_arrays, split_keys
from gecmine.lexicon import Lexicon
from gecmine.matcher import Matcher
from mining.counting import sort_keys
from mining.knowledge import load_knowledge
from mining.pairs import FOLDS, AlignedPairs
from mining.tokens import clean_batches
from mining.windows import CONTEXTS, SPAN, WIDTH, Context, Windows
from warehouse.database import Limits, connect, paths, read_columns, sql, write_table

GROUPS = 8
"""A class's words fall into groups, so that a general rule can be tried on words that it was not mined from."""
TRAITS = ("wrong", "correct", "gain", "wrong alone", "correct alone", "likeness", "removed", "added", "case")
"""The first five are log counts in clean text: of the two phrases with their context, and without it."""
ENOUGH_ONCE = (Context("", ""), Context("w", ""), Context("", "w"))
CLEARLY_COMMONER = 3
"""In those contexts one occurrence can do, if clean text has the corrected phrase this many times as often."""
_OCCURRENCES = "occurrences.parquet"
_ROWS_A_RANGE = 8_000_000
_PIECE = 4000
_SOURCES = ("source", "fold")


@dataclass(frozen=True)
class Chosen:
    """The C candidates that are worth counting, in the order of their keys, and their S sites."""

    shard: Array
    row: Array
    context: Array
    """(C) each: the shard, the window and the index in CONTEXTS of the candidate's first occurrence."""
    traits: Array
    """(C, TRAITS)"""
    family: Array
    """(2, links): candidates, above a wider candidate of the same edit for each."""
    site: Array
    """(C): the candidate's pattern in the matcher."""
    class_slot: Array
    """(S): where the site's first class stands in its pattern, or -1."""

    @classmethod
    def load(cls, folder: Path) -> "Chosen":
        return cls(**load_arrays(folder))

    def save(self, folder: Path) -> None:
        save_arrays(folder, **{field.name: getattr(self, field.name) for field in fields(self)})


def _group(words: Array) -> Array:
    return (words % np.uint64(GROUPS)).astype(np.uint8)


def list_candidates(out: Path, aligned: Path, shared: Path, lang: str, general: bool) -> None:
    """Write a shard's context windows, and a row for each candidate that each of them gives, sorted by key."""
    knowledge = load_knowledge(shared, lang)
    windows = Windows.of(AlignedPairs.load([aligned], lang, only=_SOURCES), knowledge.lexicon, general=general)
    windows.save(out)
    parts = [
        _occurrences(windows, number, knowledge) for number, own in enumerate(CONTEXTS) if general or not own.general
    ]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = sort_keys(columns["key"])[0]
    table = {name: column[order] for name, column in columns.items()}
    write_table(out / _OCCURRENCES, table, row_group_size=2**15, use_dictionary=False)


def _occurrences(windows: Windows, number: int, knowledge: Knowledge) -> dict[str, Array]:
    """The candidates of one context. `origin` packs the window's row and the context's number."""
    context = CONTEXTS[number]
    rows = np.flatnonzero(windows.forms[:, context.form - 1]) if context.form else np.arange(len(windows.case))
    found, enough_once = windows.candidates(rows, context, knowledge.lexicon), np.zeros(len(rows), bool)
    if context in ENOUGH_ONCE:
        wrong, correct = _clean_counts(windows, rows, context, knowledge)
        enough_once = correct >= CLEARLY_COMMONER * (wrong + 1)
    columns = {
        "key": found.keys,
        "origin": rows * len(CONTEXTS) + number,
        "fold": windows.fold[rows],
        "group": _group(found.class_word),
        "enough_once": enough_once,
    }
    return {name: column[found.possible] for name, column in columns.items()}


def _clean_counts(windows: Windows, rows: Array, context: Context, knowledge: Knowledge) -> tuple[Array, Array]:
    """How often clean text has the edit between its context's nearest words, as it was and as corrected.

    Both are NaN where the phrase is longer than the n-grams, or the edit is an inflection.
    """
    words = windows.words[rows]
    before = len(context.left) - len(context.left.rstrip("w"))
    after = len(context.right) - len(context.right.lstrip("w"))
    left, right = words[:, SPAN.start - before : SPAN.start], words[:, SPAN.stop : SPAN.stop + after]
    counts = []
    for middle in (words[:, SPAN], windows.replacement[rows]):
        phrase = np.hstack([left, middle, right])
        length = np.count_nonzero(phrase, axis=1)
        known = (length > 0) & (length <= knowledge.ngrams.order) & (not context.form)
        counts.append(np.where(known, knowledge.ngrams.counts(row_keys(phrase)), np.nan))
    return counts[0], counts[1]


def by_window(
    shard: Array, row: Array, context: Array, listed: Sequence[Path]
) -> Iterator[tuple[Windows, Context, Array, Array]]:
    """For each shard and context: the indices of the candidates that first occur there, and their windows' rows."""
    bucket = shard.astype(np.int64) * len(CONTEXTS) + context
    order = np.argsort(bucket, kind="stable")
    edges = np.searchsorted(bucket[order], np.arange(len(listed) * len(CONTEXTS) + 1))
    for at, folder in enumerate(listed):
        windows = Windows.load(folder)
        for number, own in enumerate(CONTEXTS, at * len(CONTEXTS)):
            if len(candidates := order[edges[number] : edges[number + 1]]):
                yield windows, own, candidates, row[candidates]


def choose_candidates(
    out: Path, listed: Sequence[Path], shared: Path, lang: str, min_support: int, limits: Limits
) -> None:
    """Keep the candidates with enough support, describe them, and compile their patterns."""
    knowledge = load_knowledge(shared, lang)
    keys, first = _supported(out, [folder / _OCCURRENCES for folder in listed], min_support, limits)
    row, context = np.divmod(first % 2**32, len(CONTEXTS))
    origins = (first >> 32).astype(np.int32), row.astype(np.int32), context.astype(np.uint8)
    index, count = KeyIndex.of(keys), len(keys)
    general = any(CONTEXTS[number].general for number in distinct(origins[2]))

    tests, layout = np.zeros((count, WIDTH), np.uint64), np.zeros((count, 4), np.int8)
    sites, traits = np.zeros(count, np.uint64), np.zeros((count, len(TRAITS)), np.float32)
    family = [np.zeros((2, 0), np.int32)]
    for windows, own, candidates, rows in by_window(*origins, listed):
        tests[candidates], layout[candidates], sites[candidates] = _patterns(windows, rows, own, knowledge.lexicon)
        traits[candidates] = _traits(windows, rows, own, knowledge)
        for wider in (other for other in CONTEXTS if other.covers(own) and (general or not other.general)):
            parent = index.find(windows.candidates(rows, wider, knowledge.lexicon).keys)
            family.append(np.stack([candidates, parent])[:, parent >= 0].astype(np.int32))

    _, one_a_site, site = np.unique(sites, return_index=True, return_inverse=True)
    tests, layout = tests[one_a_site], layout[one_a_site]
    Chosen(*origins, traits, np.hstack(family), site.astype(np.int32), layout[:, 3]).save(out)
    save_arrays(out / "index", **index.arrays())
    del origins, traits, family
    Matcher.of_keys(tests, layout[:, :2], layout[:, 2]).save(out / "matcher")


def _supported(spill: Path, files: Sequence[Path], min_support: int, limits: Limits) -> tuple[Array, Array]:
    """The sorted keys of the candidates with enough support, and each one's first shard and origin, packed."""
    keys, firsts = [np.zeros(0, np.uint64)], [np.zeros(0, np.int64)]
    pieces = -(-sum(pq.read_metadata(file).num_rows for file in files) // _ROWS_A_RANGE)
    given = {"files": paths(files), "min_support": min_support}
    with connect(spill, limits) as db:
        db.execute("SET parquet_metadata_cache = true")
        for low, high in split_keys(pieces):
            found = db.execute(sql("mining", "choose_candidates"), given | {"low": low, "high": high}).fetchnumpy()
            keys.append(np.asarray(found["key"]))
            firsts.append(np.asarray(found["first"]))
    return np.concatenate(keys), np.concatenate(firsts)


def _patterns(windows: Windows, rows: Array, context: Context, lexicon: Lexicon) -> tuple[Array, Array, Array]:
    """The tests with their padding moved to the right; the span's start and end, case and class slot; the sites."""
    found = windows.candidates(rows, context, lexicon)
    tests = np.take_along_axis(found.tests, np.argsort(found.tests == 0, axis=1, kind="stable"), axis=1)
    start, class_slot = np.full(len(rows), found.left), np.full(len(rows), -1)
    if context.general:
        class_slot = np.count_nonzero(found.tests[:, : context.class_column], axis=1)
    end = start + np.count_nonzero(windows.words[rows, SPAN], axis=1)
    return tests, np.column_stack([start, end, found.case, class_slot]), found.sites


def _traits(windows: Windows, rows: Array, context: Context, knowledge: Knowledge) -> Array:
    """What can be said of a candidate without counting pairs: see TRAITS."""
    wrong, correct = (np.log1p(counts) for counts in _clean_counts(windows, rows, context, knowledge))
    alone = [np.log1p(counts) for counts in _clean_counts(windows, rows, Context("", "", context.form), knowledge)]
    likeness = np.full(len(rows), np.nan) if context.general else windows.likeness[rows]
    lengths = [np.count_nonzero(part, axis=1) for part in (windows.words[rows, SPAN], windows.replacement[rows])]
    return np.column_stack([wrong, correct, correct - wrong, *alone, likeness, *lengths, windows.case[rows]])


def match_candidates(out: Path, aligned: Path, listed: Path, chosen: Path, shared: Path, lang: str) -> None:
    """Count a shard's matches of each site and its support for each candidate, by fold and by group of words."""
    lexicon, class_slots = load_knowledge(shared, lang).lexicon, Chosen.load(chosen).class_slot
    matcher = Matcher.load(chosen / "matcher")
    matches, tokens = [np.zeros(0, np.int64)], 0
    for pairs in AlignedPairs.load([aligned], lang, only=_SOURCES).pieces(_PIECE):
        batch = pairs.batch
        tokens += len(batch)
        found = matcher.find(batch, lexicon)
        slot = class_slots[found.pattern]
        group = _group(batch.keys)[found.left + slot] * (slot >= 0)
        matches.append(_cells(found.pattern, pairs.fold[batch.line][found.left], group))
    own = read_columns(listed / _OCCURRENCES, "key", "fold", "group")
    candidate = KeyIndex.take_from(load_arrays(chosen / "index")).find(own["key"])
    support = _cells(candidate, own["fold"], own["group"])[candidate >= 0]
    save_arrays(out, matches=_count(np.concatenate(matches)), support=_count(support), tokens=np.array([tokens]))


def match_in_clean(out: Path, part: Path, chosen: Path, shared: Path, lang: str) -> None:
    """Count each site's matches in a part of the clean text."""
    knowledge, matcher = load_knowledge(shared, lang), Matcher.load(chosen / "matcher")
    matches, tokens = np.zeros(len(matcher.strength), np.int64), 0
    for batch in clean_batches(part, knowledge.language, _PIECE):
        matches += np.bincount(matcher.find(batch, knowledge.lexicon).pattern, minlength=len(matches))
        tokens += len(batch)
    save_arrays(out, matches=matches, tokens=np.array([tokens]))


def _cells(item: Array, fold: Array, group: Array) -> Array:
    """One number for a site or a candidate, a fold and a group."""
    return np.asarray((item.astype(np.int64) * (FOLDS + 1) + fold) * GROUPS + group)


def _count(cells: Array) -> Array:
    """(2, distinct cells): each cell above its count. Narrow numbers sort faster."""
    ordered = np.sort(cells.astype(np.uint32) if cells.max(initial=0) < 2**32 else cells)
    first = runs(ordered)
    return np.stack([ordered[first], np.diff(first, append=len(ordered)).astype(ordered.dtype)])


def tally(matched: Sequence[Path], name: str, size: int) -> tuple[Array, Array]:
    """Sum `matches` or `support` over shards, into (size, FOLDS + 1) and (size, GROUPS)."""
    by_fold, by_group = np.zeros((size, FOLDS + 1), np.int32), np.zeros((size, GROUPS), np.int32)
    for folder in matched:
        cells, counts = load_arrays(folder)[name]
        item_and_fold, group = np.divmod(cells, GROUPS)
        counts = counts.astype(np.int32)
        np.add.at(by_fold.reshape(-1), item_and_fold, counts)
        np.add.at(by_group.reshape(-1), item_and_fold // (FOLDS + 1) * GROUPS + group, counts)
    return by_fold, by_group
