"""The counts behind the arbiter's features: edit statistics from the pairs, and class n-grams from clean text."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gecmine.arbiter.class_ngrams import ClassNgramModel
from gecmine.arbiter.edit_statistics import (
    CONTEXTS,
    LITERAL_SHAPES,
    SHAPES,
    WIDENINGS,
    EditStatistics,
    cased_keys,
    edit_keys,
    variety_keys,
    weak_keys,
)
from gecmine.keys import Array, KeyIndex, span_keys, word_keys
from gecmine.models.lexicon import BUILT_IN, Lexicon
from gecmine.models.ngrams import NgramModel, count_codes
from gecmine.text.batch import END_ID, START_ID, Batch
from gecmine.text.edits import exact_keys
from mining.miners.edits.windows import LONGEST_EDIT
from mining.text.contexts import Spans
from mining.text.corpus import KnowledgeFolder
from mining.text.counting import count_ngrams
from mining.text.pairs import FOLDS, AlignedPairs
from mining.text.smoothing import estimate
from mining.text.tokenizer import batch_of
from mining.text.tokens import clean_batch
from warehouse.compiled import compiled
from warehouse.tables import find_keys, sum_by_key

ENOUGH_RIGHT_EDITS = 500
_CLASS_NGRAM_WORDS = 250
_CLASS_NGRAM_ORDER = 5
_CLASS_NGRAM_TOKENS = 10_000_000
CLASS_NGRAM_PARTS = 6
"""How many shards of clean text the class n-grams are counted from."""
_LEAST_OCCURRENCES = 3
"""Rarer patterns are most of all, and say next to nothing."""


def count_edit_statistics(
    out: Path, aligned: Sequence[Path], known: KnowledgeFolder, max_pairs: int, folds: Sequence[int]
) -> None:
    """Count all pairs, and without each of `folds`. With too few edits for an arbiter, the shard stays empty."""
    pairs, left_out = AlignedPairs.load(aligned, known.lang, limit=max_pairs), [*folds, None]
    if np.count_nonzero(pairs.fold[pairs.token_edits["row"]] == folds[0]) * len(folds) >= ENOUGH_RIGHT_EDITS:
        counted = edit_statistics(pairs, known.load().lexicon, left_out)
        for fold, statistics in zip(left_out, counted, strict=True):
            statistics.save(statistics_folder(out, fold))


def statistics_folder(shard: Path, without_fold: int | None) -> Path:
    return shard / ("all" if without_fold is None else f"fold-{without_fold}")


def edit_statistics(pairs: AlignedPairs, lexicon: Lexicon, left_out: Sequence[int | None]) -> Iterator[EditStatistics]:
    """The statistics without each of these folds in turn, or without None.

    Each is a *view* of the pairs. The keys are made and sorted once, and each occurrence says which views it counts in.
    """
    views = np.column_stack([pairs.fold != fold for fold in left_out])
    keys, codes = [], []
    for occurrences, counted_in, least in _occurrences(pairs, lexicon, views):
        key, _, counts = _tally(occurrences, counted_in, least)
        keys.append(key)
        codes.append(count_codes(np.arange(counts.max(initial=0) + 1)).take(counts) * (counts >= least))
    order = np.argsort(key := np.concatenate(keys), kind="stable")
    key, code = key.take(order), np.concatenate(codes).take(order, axis=0)
    targets = batch_of([target for own in pairs.columns["targets"] for target in own], pairs.language)
    pair = np.repeat(np.arange(len(pairs)), list(map(len, pairs.columns["targets"]))).take(targets.line)
    for own, counted in zip(code.T, views.T, strict=True):
        corrected = estimate(count_ngrams(targets.keys[counted.take(pair)], 3))
        yield EditStatistics(KeyIndex.of(key[own > 0]), np.append(own[own > 0], np.uint8(0)), corrected)


def _occurrences(pairs: AlignedPairs, lexicon: Lexicon, views: Array) -> Iterator[tuple[Array, Array, int]]:
    """Keys to count, the views that each one counts in, and the least count that is worth keeping."""
    batch, edits = pairs.batch, pairs.edits
    streams, rated = lexicon.streams(batch), pairs.fold.take(batch.line) != FOLDS
    edit_views, strong = views[batch.line[edits.start]], rated[edits.start]
    edited = span_keys(batch.keys, edits.start, edits.end)
    start, end, span_views = _counted_spans(batch, rated, views, edited[strong], edit_views[strong])
    every, changed = (
        Spans.of(batch, streams, *ends, cased_keys(batch, *ends)) for ends in ((start, end), (edits.start, edits.end))
    )
    actions, patterns, made = exact_keys(edits.replacement), {}, {}
    for number, shape in enumerate(SHAPES):
        keys, own = every.keys(CONTEXTS, number), edit_keys(changed.keys(CONTEXTS, number), actions)
        yield keys, span_views, _LEAST_OCCURRENCES
        yield own[strong], edit_views[strong], 1
        if shape in LITERAL_SHAPES:
            patterns[shape], made[shape] = keys, own[strong]
            yield weak_keys(own[~strong]), edit_views[~strong], 1
    for number, (shape, wider) in enumerate(WIDENINGS):
        for table, counted_in, least in ((patterns, span_views, _LEAST_OCCURRENCES), (made, edit_views[strong], 1)):
            _, first, counts = _tally(table[wider], counted_in, 1)
            yield variety_keys(table[shape].take(first), number), counts > 0, least


def _counted_spans(batch: Batch, rated: Array, views: Array, edited: Array, edit_views: Array) -> tuple[Array, ...]:
    """Every gap, every token, and each longer span that was corrected somewhere: their starts, ends and views."""
    key, _, counts = _tally(edited, edit_views, 1)
    index, starts = (
        KeyIndex.of(key),
        [np.flatnonzero(rated & own) for own in (batch.ids != START_ID, batch.ids > END_ID)],
    )
    counted_in = [views.take(batch.line.take(start), axis=0) for start in starts]
    for width in range(2, LONGEST_EDIT + 1):
        start = starts[1][starts[1] + width < len(batch)]
        found = find_keys(index, span_keys(batch.keys, start, start + width))
        starts.append(start[found >= 0])
        # To count a span that only the left-out fold corrects would give that correction away.
        counted_in.append(views[batch.line[starts[-1]]] & (counts[found[found >= 0]] > 0))
    start = np.concatenate(starts)
    return start, start + np.repeat(np.arange(len(starts)), list(map(len, starts))), np.concatenate(counted_in)


def _tally(keys: Array, counted_in: Array, least: int) -> tuple[Array, Array, Array]:
    """The keys that occur `least` times in all, the first row of each, and its count in each view."""
    key, total, first = sum_by_key(keys)
    key, first = key[total >= least], first[total >= least]
    counts = np.zeros((len(key), counted_in.shape[1]), np.int32)
    _add_rows(find_keys(KeyIndex.of(key), keys), counted_in, counts)
    return key, first, counts


@compiled
def _add_rows(found: Array, counted_in: Array, counts: Array) -> None:
    for row in range(len(found)):
        if found[row] >= 0:
            for view in range(counts.shape[1]):
                counts[found[row], view] += counted_in[row, view]


def _opening(keys: Array, batch: Batch, parts: int) -> Array:
    """A part's share of the tokens, up to a sentence's end."""
    return keys[: batch.starts[batch.starts <= _CLASS_NGRAM_TOKENS // parts].max()]


def count_class_ngrams(out: Path, parts: Sequence[Path], known: KnowledgeFolder) -> None:
    knowledge = known.load()
    lexicon = knowledge.lexicon
    commonest = np.argsort(-knowledge.ngrams.counts(word_keys(lexicon.words[:-1])), kind="stable")[:_CLASS_NGRAM_WORDS]
    rank = np.zeros(len(lexicon.words), np.int16)
    rank[commonest] = np.arange(len(commonest)) + 1
    class_ngrams = ClassNgramModel(rank, NgramModel.empty())
    if parts and len(lexicon.class_names) > len(BUILT_IN):
        batches = (clean_batch(part, knowledge.language) for part in parts)
        keys = np.concatenate([_opening(class_ngrams.keys(batch, lexicon), batch, len(parts)) for batch in batches])
        class_ngrams = ClassNgramModel(
            rank, estimate(count_ngrams(keys, _CLASS_NGRAM_ORDER, min_count=1 + len(keys) // 4_000_000))
        )
    class_ngrams.save(out)
