"""Reads template candidates from the edits, and counts them in the pairs, fold by fold.

A candidate's *anchor* is an edit widened to whole words, perhaps with the word before or after it. Its *partner* is
one or two other words of the sentence.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gecmine.batch import END_ID, WORD, Batch
from gecmine.edits import Edits, Phrases, exact_keys
from gecmine.keys import BASE, Array, pack_words, save_arrays, span_keys
from gecmine.words import word_edges
from mining.knowledge import load_knowledge
from mining.pairs import FOLDS, AlignedPairs
from mining.templates.sites import LONGEST_PART, REACHES, Sites, Spans, nearest, neighbours, reach_of, word_runs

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


def list_templates(out: Path, aligned: Sequence[Path], shared: Path, lang: str) -> None:
    pairs = AlignedPairs.load(aligned, lang, limit=_MOST_PAIRS)
    batch, edits = pairs.batch, pairs.edits
    edits = edits[Phrases.of(edits.replacement).length <= _LONGEST_REPLACEMENT]
    edit, anchors, wide = _anchors(batch, edits)
    own, partners, fold = edits[edit], _partners(batch), pairs.fold[batch.line[anchors.start]]
    place = ((own.start - anchors.start) * 16 + own.end - own.start).astype(np.uint64)
    action = (anchors.key * BASE + place) * BASE + exact_keys(own.replacement)
    singles = ~wide & (len(edits) <= _SINGLES_UP_TO)
    anchor_support = _by_fold(action, fold, action)
    worth = np.flatnonzero(singles | (anchor_support.sum(axis=1) > 1))

    pieces = [(worth[:0], worth[:0], action[:0]), *neighbours(batch, anchors.where(worth), partners)]
    rows, other, site = map(np.concatenate, zip(*pieces, strict=True))
    rows = worth[rows]
    reach = reach_of(batch, anchors.where(rows), partners.where(other))
    # A rule cannot insert straight after its gap: that would read as inserting before the gap.
    reach[(partners.start[other] < anchors.start[rows]) & (own.end == anchors.start)[rows]] = len(REACHES)
    # Punctuation alone says nothing at a distance.
    reach[(reach > 0) & ~batch.any_in(batch.has(WORD), partners.start, partners.end)[other]] = len(REACHES)
    seen = nearest(site * BASE + rows.astype(np.uint64), reach)
    rows, other, site, reach = rows[seen], other[seen], site[seen], reach[seen]
    _, first, candidate, total = np.unique(
        site * BASE + action[rows], return_index=True, return_inverse=True, return_counts=True
    )
    removal = own.replacement == ""
    possible = (total > 1) | (singles[rows] & (removal[rows] | (reach < len(REACHES) - 1)))[first]
    seen = np.flatnonzero(possible[candidate])
    sightings = np.stack([(np.cumsum(possible) - 1)[candidate[seen]], edit[rows[seen]], reach[seen], fold[rows[seen]]])
    changed = np.zeros(len(batch), bool)
    for offset in range(LONGEST_PART):
        changed[(edits.start + offset)[edits.start + offset < edits.end]] = True
    # References often differ in which half of a redundant pair they drop.
    partner_dropped = ~batch.any_in(~changed, partners.start, partners.end)[other[seen]]
    at, other, site = rows[first[possible]], other[first[possible]], site[first[possible]]

    support = np.zeros((len(at), len(REACHES), GROUPS), np.int32)
    np.add.at(support, (sightings[0], sightings[2], sightings[3]), 1)
    anchor, partner = anchors.where(at), partners.where(other)
    sites = Sites.of(site, anchor.key, partner.key)
    matches, uses = sites.count(batch, pairs.fold, GROUPS)
    support = support.cumsum(axis=1, dtype=np.int32)
    table = {
        "support": support,
        "matches": np.maximum(matches[np.searchsorted(sites.keys, site)], support),
        "anchor_support": anchor_support[at],
        "anchor_uses": uses[np.searchsorted(sites.parts, anchor.key)],
        "partner_uses": uses[np.searchsorted(sites.parts, partner.key)],
        "partner_changes": _by_fold(anchors.key[~wide], fold[~wide], partner.key),
        "partner_dropped": _by_fold(sightings[0][partner_dropped], sightings[3][partner_dropped], np.arange(len(at))),
        "single": singles[at, None] & (removal[at, None] | (np.arange(len(REACHES)) < len(REACHES) - 1)),
    }
    kept = np.any([eligible(table, held).any(axis=1) for held in HELD_OUT], axis=0)
    table = {name: column[kept] for name, column in table.items()}
    sightings = sightings[:, kept[sightings[0]]]
    sightings[0] = (np.cumsum(kept) - 1)[sightings[0]]
    classes = load_knowledge(shared, lang).lexicon.classes(batch)
    table |= _describe(pairs, own[at[kept]], anchor.where(kept), partner.where(kept), site[kept], classes, out)
    save_arrays(out, **table, sightings=sightings, tokens=np.array([len(batch)]))


def _describe(
    pairs: AlignedPairs, edits: Edits, anchor: Spans, partner: Spans, site: Array, classes: Array, out: Path
) -> dict[str, Array]:
    """Save the sites to count in clean text. Returns the candidates' words, traits and matches in the targets."""
    batch, sites = pairs.batch, Sites.of(site, anchor.key, partner.key)
    sites.save(out)
    targets, folds = corrected_side(pairs)
    row = np.searchsorted(sites.keys, site)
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
        "site": row,
        "parts": np.searchsorted(sites.parts, np.column_stack([anchor.key, partner.key])),
        "left_alone": sites.count(targets, folds, GROUPS)[0][row],
        "traits": np.column_stack(traits).astype(np.int16),
        "texts": pack_words(f"{' '.join(a)}\t{' '.join(b)}\t{new}" for a, b, new in texts),
    }
