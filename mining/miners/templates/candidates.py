"""Reads template candidates from the edits, and counts them in the pairs, fold by fold.

A candidate's *anchor* is an edit widened to whole words, perhaps with the word before or after it. Its *partner* is
one or two other words of the sentence.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gecmine.keys import BASE, Array, pack_words, ranges, save_arrays, span_keys
from gecmine.text.batch import END_ID, WORD, Batch
from gecmine.text.edits import Edits, Phrases, exact_keys
from gecmine.text.words import word_edges
from mining.miners.templates.patterns import LONGEST_PART, REACHES, Patterns, Spans, near, nearest, reach_of, word_runs
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS, AlignedPairs
from warehouse.tables import grouped

GROUPS = FOLDS + 1
HELD_OUT = (None, *range(FOLDS))
_LONGEST_PARTNER = 5
_LONGEST_REPLACEMENT = 5
_MOST_PAIRS = 30_000
_SINGLES_UP_TO = 20_000
"""With more edits than this, a template that was seen once is not worth counting."""
_LEAST_PRECISION = 0.2
_LEAST_ANCHOR_RATE = 0.03


def without(counts: Array, fold: int | None) -> Array:
    """Sum counts whose last axis is the fold, less one fold."""
    return np.asarray(counts.sum(axis=-1) - (0 if fold is None else counts[..., fold]))


def eligible(table: dict[str, Array], fold: int | None) -> Array:
    """By candidate and reach, whether the pairs outside a fold give it a chance."""
    support, matches = without(table["support"], fold), without(table["matches"], fold)
    often_changed = without(table["anchor_support"], fold) >= _LEAST_ANCHOR_RATE * without(table["anchor_uses"], fold)
    once = table["single"] & often_changed[:, None]
    return np.asarray((support >= np.where(once, 1, 2)) & (support >= _LEAST_PRECISION * matches))


def corrected_side(pairs: AlignedPairs) -> tuple[Batch, Array]:
    """Every corrected sentence, and its fold."""
    targets = pairs.columns["targets"]
    folds = np.repeat(pairs.fold, np.fromiter(map(len, targets), np.int64))
    return Batch([target for own in targets for target in own], pairs.language), folds


def _anchors(batch: Batch, edits: Edits) -> tuple[Array, Spans, Array]:
    """Each anchor's edit, its span, and whether it has a word more than it needs."""
    edges = np.flatnonzero(word_edges(batch))
    first, last = np.searchsorted(edges, edits.start, side="right") - 1, np.searchsorted(edges, edits.end)
    start = edges.take(np.concatenate([first, first - 1, first]), mode="clip")
    end = edges.take(np.concatenate([last, last, last + 1]), mode="clip")
    edit = np.tile(np.arange(len(edits)), 3)
    wide = (np.arange(len(edit)) >= len(edits)) & (first < last)[edit]
    rows = np.flatnonzero((start < end) & (end - start <= LONGEST_PART))
    start, end = start[rows], end[rows]
    return edit[rows], Spans(start, end, span_keys(batch.keys, start, end)), wide[rows]


def _partners(batch: Batch) -> Spans:
    spans, words = word_runs(batch, _LONGEST_PARTNER), np.cumsum(word_edges(batch))
    telling = batch.any_in(batch.ids > END_ID, spans.start, spans.end)
    return spans.where(telling & (words[spans.end] - words[spans.start] <= 2))


def _by_fold(keys: Array, fold: Array, wanted: Array) -> Array:
    """How often each wanted key is among `keys`, by fold."""
    known, inverse = np.unique(np.concatenate([keys, wanted]), return_inverse=True)
    counts = np.bincount(inverse[: len(keys)] * GROUPS + fold, minlength=len(known) * GROUPS)
    return counts.reshape(-1, GROUPS)[inverse[len(keys) :]].astype(np.int32)


def list_templates(out: Path, aligned: Sequence[Path], known: KnowledgeFolder) -> None:
    pairs = AlignedPairs.load(aligned, known.lang, limit=_MOST_PAIRS)
    batch, edits = pairs.batch, pairs.edits
    edits = edits[Phrases.of(edits.replacement).length <= _LONGEST_REPLACEMENT]
    edit, anchors, wide = _anchors(batch, edits)
    own, partners, fold = edits[edit], _partners(batch), pairs.fold[batch.line[anchors.start]]
    place = ((own.start - anchors.start) * 16 + own.end - own.start).astype(np.uint64)
    action = (anchors.key * BASE + place) * BASE + exact_keys(own.replacement)
    singles = ~wide & (len(edits) <= _SINGLES_UP_TO)
    anchor_support = _by_fold(action, fold, action)
    worth = np.flatnonzero(singles | (anchor_support.sum(axis=1) > 1))

    pieces = [(worth[:0], worth[:0], action[:0]), *near(batch, anchors.where(worth), partners)]
    rows, other, pattern = map(np.concatenate, zip(*pieces, strict=True))
    rows = worth[rows]
    reach = reach_of(batch, anchors.where(rows), partners.where(other))
    # A rule cannot insert straight after its gap: that would read as inserting before the gap.
    reach[(partners.start[other] < anchors.start[rows]) & (own.end == anchors.start)[rows]] = len(REACHES)
    # Punctuation alone says nothing at a distance.
    reach[(reach > 0) & ~batch.any_in(batch.has(WORD), partners.start, partners.end)[other]] = len(REACHES)
    seen = nearest(pattern * BASE + rows.astype(np.uint64), reach)
    rows, other, pattern, reach = rows[seen], other[seen], pattern[seen], reach[seen]
    _, candidate, first = grouped(pattern * BASE + action[rows])
    removal = own.replacement == ""
    possible = (np.bincount(candidate) > 1) | (singles[rows] & (removal[rows] | (reach < len(REACHES) - 1)))[first]
    seen = np.flatnonzero(possible[candidate])
    candidate, seen_reach, seen_fold = (np.cumsum(possible) - 1)[candidate[seen]], reach[seen], fold[rows[seen]]
    changed = np.zeros(len(batch), bool)
    changed[ranges(edits.start, np.minimum(edits.end - edits.start, LONGEST_PART))[1]] = True
    # References often differ in which half of a redundant pair they drop.
    partner_dropped = ~batch.any_in(~changed, partners.start, partners.end)[other[seen]]
    at, other, pattern = rows[first[possible]], other[first[possible]], pattern[first[possible]]

    support = np.zeros((len(at), len(REACHES), GROUPS), np.int32)
    np.add.at(support, (candidate, seen_reach, seen_fold), 1)
    anchor, partner = anchors.where(at), partners.where(other)
    patterns = Patterns.of(pattern, anchor.key, partner.key)
    matches, uses = patterns.tally(batch, pairs.fold, GROUPS)
    support = support.cumsum(axis=1, dtype=np.int32)
    table = {
        "support": support,
        "matches": np.maximum(matches[np.searchsorted(patterns.keys, pattern)], support),
        "anchor_support": anchor_support[at],
        "anchor_uses": uses[np.searchsorted(patterns.parts, anchor.key)],
        "partner_uses": uses[np.searchsorted(patterns.parts, partner.key)],
        "partner_changes": _by_fold(anchors.key[~wide], fold[~wide], partner.key),
        "partner_dropped": _by_fold(candidate[partner_dropped], seen_fold[partner_dropped], np.arange(len(at))),
        "single": singles[at, None] & (removal[at, None] | (np.arange(len(REACHES)) < len(REACHES) - 1)),
    }
    kept = np.any([eligible(table, held).any(axis=1) for held in HELD_OUT], axis=0)
    table = {name: column[kept] for name, column in table.items()}
    occurrences = np.stack([np.cumsum(kept)[candidate] - 1, edit[rows[seen]], seen_reach, seen_fold])
    classes = known.load().lexicon.classes(batch)
    table |= _describe(pairs, own[at[kept]], anchor.where(kept), partner.where(kept), pattern[kept], classes, out)
    save_arrays(out, **table, occurrences=occurrences[:, kept[candidate]], tokens=np.array([len(batch)]))


def _describe(
    pairs: AlignedPairs, edits: Edits, anchor: Spans, partner: Spans, pattern: Array, classes: Array, out: Path
) -> dict[str, Array]:
    """Save the patterns to count in clean text. Returns the candidates' words, traits and matches in the targets."""
    batch, patterns = pairs.batch, Patterns.of(pattern, anchor.key, partner.key)
    save_arrays(out / "patterns", **patterns._asdict())
    targets, folds = corrected_side(pairs)
    row = np.searchsorted(patterns.keys, pattern)
    words = [
        [batch.words(start, end) for start, end in zip(part.start.tolist(), part.end.tolist(), strict=True)]
        for part in (anchor, partner)
    ]
    traits: list[Array] = [
        partner.start >= anchor.end,
        edits.start - anchor.start,
        edits.end - edits.start,
        anchor.end - edits.end,
        Phrases.of(edits.replacement).length,
        partner.end - partner.start,
        np.array([len({*a} & {*b}) for a, b in zip(*words, strict=True)]),
        batch.any_in(~batch.has(WORD), partner.start, partner.end),
        batch.any_in(word_edges(batch)[:-1], partner.start + 1, partner.end),
        classes[edits.start],
        classes[partner.start],
    ]
    texts = zip(*words, edits.replacement, strict=True)
    return {
        "pattern": row,
        "parts": np.searchsorted(patterns.parts, np.column_stack([anchor.key, partner.key])),
        "left_alone": patterns.tally(targets, folds, GROUPS)[0][row],
        "traits": np.column_stack(traits).astype(np.int16),
        "texts": pack_words(f"{' '.join(a)}\t{' '.join(b)}\t{new}" for a, b, new in texts),
    }
