"""The counts behind the arbiter's features: edit statistics from the pairs, and class n-grams from clean text."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gecmine.arbiter.class_ngrams import ClassNgramModel
from gecmine.arbiter.edit_statistics import (
    CONTEXTS,
    LITERAL_CONTEXTS,
    WIDENINGS,
    EditStatistics,
    edit_keys,
    site_keys,
    variety_keys,
    weak_keys,
)
from gecmine.batch import END_ID, START_ID, Batch
from gecmine.edits import exact_keys
from gecmine.keys import Array, KeyIndex, distinct, runs, span_keys, word_keys
from gecmine.lexicon import BUILT_IN, Lexicon
from gecmine.ngrams import NgramModel, count_codes
from mining.counting import count_ngrams
from mining.knowledge import load_knowledge
from mining.pairs import FOLDS, AlignedPairs
from mining.smoothing import estimate
from mining.tokens import clean_batch
from mining.windows import LONGEST_EDIT

_CLASS_NGRAM_WORDS = 250
_CLASS_NGRAM_ORDER = 5
_CLASS_NGRAM_TOKENS = 10_000_000
CLASS_NGRAM_PARTS = 6
"""How many shards of clean text the class n-grams are counted from."""


def count_edit_statistics(
    out: Path, aligned: Sequence[Path], shared: Path, lang: str, max_pairs: int, without_fold: int | None
) -> None:
    pairs = AlignedPairs.load(aligned, lang, limit=max_pairs)
    fit_edit_statistics(pairs.where(pairs.fold != without_fold), load_knowledge(shared, lang).lexicon).save(out)


def fit_edit_statistics(pairs: AlignedPairs, lexicon: Lexicon) -> EditStatistics:
    rated, weak = pairs.where(pairs.fold != FOLDS), pairs.where(pairs.fold == FOLDS)
    batch, edits = rated.batch, rated.edits
    # The sites are every gap, every token, and each longer span that was corrected somewhere.
    edited = KeyIndex.of(distinct(span_keys(batch.keys, edits.start, edits.end)))
    starts = [np.flatnonzero(batch.ids != START_ID), np.flatnonzero(batch.ids > END_ID)]
    for width in range(2, LONGEST_EDIT + 1):
        start = starts[1][starts[1] + width < len(batch)]
        starts.append(start[edited.find(span_keys(batch.keys, start, start + width)) >= 0])
    start = np.concatenate(starts)
    end = start + np.repeat(np.arange(len(starts)), [len(part) for part in starts])
    keys, counts = [], []
    for seen, least in _tallies(rated, start, end, weak, lexicon):
        ordered = np.sort(seen)
        first = runs(ordered)
        count = np.diff(first, append=len(ordered))
        keys.append(ordered[first[count >= least]])
        counts.append(count[count >= least])
    key = np.concatenate(keys)
    order = np.argsort(key)
    targets = Batch([target for targets in pairs.columns["targets"] for target in targets], pairs.language)
    codes = count_codes(np.append(np.concatenate(counts)[order], 0))
    return EditStatistics(KeyIndex.of(key[order]), codes, estimate(count_ngrams(targets.keys, 3)))


def _tallies(
    rated: AlignedPairs, start: Array, end: Array, weak: AlignedPairs, lexicon: Lexicon
) -> Iterator[tuple[Array, int]]:
    """Keys to count, each array with the least count that is worth keeping. `start` and `end` span the sites."""

    def made(pairs: AlignedPairs) -> dict[str, Array]:
        actions, sites = (
            exact_keys(pairs.edits.replacement),
            site_keys(pairs.batch, lexicon, pairs.edits.start, pairs.edits.end),
        )
        return {context: edit_keys(keys, actions) for context, keys in zip(CONTEXTS, sites, strict=True)}

    edits, weak_edits, sites = made(rated), made(weak), {}
    for context, keys in zip(CONTEXTS, site_keys(rated.batch, lexicon, start, end), strict=True):
        yield from ((keys, 3), (edits[context], 1))
        if context in LITERAL_CONTEXTS:
            sites[context] = keys
            yield weak_keys(weak_edits[context]), 1
    for number, (context, wider) in enumerate(WIDENINGS):
        for own, least in ((sites, 3), (edits, 1)):
            yield variety_keys(own[context][np.unique(own[wider], return_index=True)[1]], number), least


def _opening(keys: Array, batch: Batch, parts: int) -> Array:
    """A part's share of the tokens, up to a sentence's end."""
    return keys[: batch.starts[batch.starts <= _CLASS_NGRAM_TOKENS // parts].max()]


def count_class_ngrams(out: Path, parts: Sequence[Path], shared: Path, lang: str) -> None:
    knowledge = load_knowledge(shared, lang)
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
