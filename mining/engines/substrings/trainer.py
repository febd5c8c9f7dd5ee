"""Trains the `substrings` engine: learns annotators' habits, then tunes margins and trusted spans on held-out folds."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from gecmine.engines.substrings import SubstringEngine
from gecmine.engines.substrings.candidates import LONGEST_MOVE
from gecmine.engines.substrings.frequencies import Frequencies, Tally
from gecmine.engines.substrings.margins import TRAITS, TYPES, Margins, habit_keys, types_of, use_keys
from gecmine.engines.substrings.tables import LONGEST_SOURCE, Fillings, Kind, Swap, Swaps
from gecmine.engines.substrings.trust import Trust
from gecmine.keys import BASE, Array, KeyIndex, distinct, load_arrays, span_keys
from gecmine.languages.zh import HAN
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import END_ID, START_ID, Batch
from gecmine.text.edits import Phrases
from mining.engines.base import TextFile, Trainer
from mining.engines.substrings.given import read_count_files, read_thesaurus
from mining.engines.substrings.tables import build_substring_tables
from mining.text.corpus import Corpus, KnowledgeFolder
from mining.text.counting import count_ngrams
from mining.text.pairs import FOLDS, AlignedPairs
from warehouse.shards import CLUSTER, StageRunner, write_notes

_MOST_PAIRS = 100_000
_TUNING_TOKENS = 40_000
"""How much of each fold the margins and the trusted spans are tuned on."""
_ENOUGH_RIGHT = 100
_CORRECTED_WEIGHT = 4
"""The corrected sentences are on the writers' own subjects, so each counts as this many of clean text."""
_MISSED, _SUBSTITUTES = 50, 12
_WRONG_KEPT = 0.03
"""The share of wrong candidates that margins are fitted to."""
_PAPERS_TRUST = Trust(20, 8, 900_000)


class SubstringSettings(BaseModel, extra="forbid", frozen=True):
    """The recipe's `[substrings]` table."""

    counts: tuple[Path, ...] = ()
    """Files with an n-gram, a tab and its count on each line, as in Web 5-gram."""
    max_strings: int = Field(default=20_000_000, ge=1)
    """Of those files' strings, only this many of the most frequent are kept."""
    synonyms: Path | None = None
    """A thesaurus in Cilin's format."""
    trusted_spans: bool = True
    margin: float | None = None
    """One margin for all candidates, instead of those tuned on the pairs."""


class SubstringTrainer(Trainer[SubstringSettings]):
    name = "substrings"
    Settings = SubstringSettings

    def files(self) -> list[Path]:
        return [*self.settings.counts, *filter(None, [self.settings.synonyms])]

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        lang, settings, given, thesaurus = corpus.lang, self.settings, None, None
        if settings.counts:
            inputs = ([files[path] for path in settings.counts], lang, settings.max_strings, runner.limits)
            given = runner.run("read substring counts", read_count_files, *inputs, on=CLUSTER)
        if settings.synonyms:
            thesaurus = runner.run("read synonyms", read_thesaurus, files[settings.synonyms], lang, on=CLUSTER)
        arguments = (corpus.clean_counts, corpus.clean_sample(2), given, thesaurus, lang)
        tables = runner.run("build substring tables", build_substring_tables, *arguments, on=CLUSTER)
        sources = Sources(corpus.aligned, corpus.known, tables, given)
        tuning = (sources, settings.margin, settings.trusted_spans)
        return runner.run("tune substrings", train_substrings, *tuning, on=CLUSTER)


@dataclass(frozen=True)
class Sources:
    """The shards that the engine is made from."""

    aligned: Sequence[Path]
    known: KnowledgeFolder
    tables: Path
    given: Path | None


def _learn(pairs: AlignedPairs) -> tuple[Swaps, Tally]:
    """The commonly missed strings and the common substitutions; and the tally of all edits."""
    batch, edits = pairs.batch, pairs.edits
    edits = edits[edits.end - edits.start <= LONGEST_MOVE]
    olds = [tuple(batch.words(start, end)) for start, end in zip(edits.start.tolist(), edits.end.tolist(), strict=True)]
    both = list(zip(olds, (tuple(text.split()) for text in edits.replacement), strict=True))
    options = defaultdict(list)
    for (old, new), count in Counter(both).most_common():
        if count > 1 and max(len(old), len(new)) <= LONGEST_SOURCE and all(map(HAN.match, old + new)):
            options[old].append(Swap(old, new, Kind.LEARNED if old and new else Kind.REDUNDANT if old else Kind.MISSED))
    swaps = Swaps.of(swap for old, own in options.items() for swap in own[: _SUBSTITUTES if old else _MISSED])

    moved = np.array([sorted(old) == sorted(new) for old, new in both], bool)
    old_keys, phrases = span_keys(batch.keys, edits.start, edits.end), Phrases.of(edits.replacement)
    types = types_of(edits.end - edits.start, phrases.length, moved)
    start = np.flatnonzero(batch.ids > END_ID)
    uses = [np.zeros(np.count_nonzero(batch.ids != START_ID), np.uint64)]
    for width in range(1, LONGEST_SOURCE + 1):
        start = start[start + width < len(batch)]
        keys = span_keys(batch.keys, start, start + width)
        uses.append(keys if width <= 2 else keys[KeyIndex.of(distinct(old_keys)).find(keys) >= 0])
    return swaps, Tally.of(np.concatenate([*habit_keys(old_keys, phrases.keys, types), *map(use_keys, uses)]))


def _untuned(sources: Sources, pairs: AlignedPairs, ngrams: NgramModel) -> SubstringEngine:
    targets = Batch([own[0] for own in pairs.columns["targets"]], pairs.language)
    # Without clean text, the model is empty and gives no order.
    order = max(ngrams.order, 4)
    keys, counts = count_ngrams(targets.keys, order).flat()
    extra, longest = [Tally.of(keys, counts * _CORRECTED_WEIGHT)], order
    if sources.given:
        extra.append(Tally.load(sources.tables / "counts"))
        longest = max(order, *(int(name) for name in load_arrays(sources.given) if name.isdecimal()))
    frequencies = Frequencies(ngrams, tuple(extra), longest, complete=sources.given is None)
    (learned, habits), fillings = _learn(pairs), Fillings.load(sources.tables / "fillings")
    swaps = (learned, Swaps.load(sources.tables / "swaps"))
    return SubstringEngine(frequencies, swaps, fillings, habits, Margins.fixed(0), None)


def _examples(engine: SubstringEngine, pairs: AlignedPairs) -> Iterator[Array]:
    """Rows of: whether an annotator made the edit, its type, kind, gain and traits. Most wrong ones are skipped."""

    def keys(start: Array, end: Array, new: Array) -> Array:
        return np.asarray((new + (start * 1024 + end - start).astype(np.uint64)) * BASE)

    edits, random = pairs.edits, np.random.default_rng(0)
    made = KeyIndex.of(distinct(keys(edits.start, edits.end, Phrases.of(edits.replacement).keys)))
    for found, gain, types, traits in engine.scored(pairs.batch):
        right = made.find(keys(found.start, found.end, found.replacement.keys)) >= 0
        rows = np.flatnonzero(right | (random.random(len(right)) < _WRONG_KEPT))
        yield np.column_stack([right[rows], types[rows], found.kind[rows], gain[rows], traits[rows]])


def _fit_margins(table: Array) -> Margins:
    """A logistic regression for each type. A type that was seldom right, or that gain says nothing of, never wins."""
    from sklearn.linear_model import LogisticRegression

    margins = Margins.fixed(1e6)
    for number in range(TYPES):
        own = table[table[:, 1] == number]
        right = own[:, 0] > 0
        if min(right.sum(), (~right).sum()) < 10:
            continue
        features = np.hstack([own[:, 3:], own[:, 2:3] == np.arange(len(Kind))])
        centre, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 0.3)
        model = LogisticRegression(C=0.3, solver="newton-cholesky").fit((features - centre) / scale, right)
        weights = model.coef_[0] / scale
        bias = model.intercept_[0] - weights @ centre + np.log(_WRONG_KEPT)
        if (slope := weights[0]) > 0:
            margins.slope[number] = slope
            margins.weights[number] = -weights[1 : 1 + len(TRAITS)] / slope
            margins.by_kind[number] = -(weights[1 + len(TRAITS) :] + bias) / slope
    return margins


def _tune_trust(held: Sequence[tuple[SubstringEngine, AlignedPairs]]) -> Trust:
    """The thresholds that give the best F1 on the held-out folds, each at its own best margin."""
    found = [engine.ranked(pairs.batch, 0.02) for engine, pairs in held]
    confidence = np.concatenate([edits.confidence for edits in found])
    right = np.concatenate([pairs.confirms(edits) for (_, pairs), edits in zip(held, found, strict=True)])
    order, expected = np.argsort(-confidence, kind="stable"), sum(len(pairs.edits) for _, pairs in held)
    seen = np.concatenate([engine.frequencies.table(pairs.batch)[3] for engine, pairs in held])
    # The paper's figures are for the web. Quantiles of the text's own trigrams suit a corpus of any size.
    floors = np.maximum(np.quantile(seen, (0.3, 0.5, 0.7)), 2).round().tolist()
    highs = np.maximum(np.quantile(seen, (0.9, 0.97, 0.99, 0.998)), 10).round().tolist()

    def f1(trust: Trust) -> float:
        both = zip(held, found, strict=True)
        allowed = np.concatenate([replace(e, trust=trust).permits(pairs.batch, edits) for (e, pairs), edits in both])
        hits = np.cumsum(right[order][allowed[order]])
        return float(np.max(2 * hits / (np.arange(1, len(hits) + 1) + expected), initial=0))

    return max((Trust(*figures) for figures in product(floors, (20, 10, 8, 5), highs[::-1])), key=f1)


def train_substrings(out: Path, sources: Sources, margin: float | None, trusted_spans: bool) -> None:
    ngrams = sources.known.load().ngrams
    pairs = AlignedPairs.load(sources.aligned, sources.known.lang, limit=_MOST_PAIRS)
    held = []
    for fold in range(FOLDS):
        own, rest = pairs.where(pairs.fold == fold), pairs.where(pairs.fold != fold)
        step = 1 + sum(map(len, own.columns["source"])) // _TUNING_TOKENS
        held.append((_untuned(sources, rest, ngrams), own.where(np.arange(len(own)) % step == 0)))
    tuning = [(engine, own) for engine, own in held if len(own)]
    table = np.vstack([np.zeros((0, 4 + len(TRAITS))), *(rows for both in tuning for rows in _examples(*both))])
    enough = table[:, 0].sum() >= _ENOUGH_RIGHT
    if margin is None and not enough:
        why = "there are too few pairs to tune the substrings engine, so it is left out unless its margin is set"
        write_notes(out, why)
        return
    margins, trust = _fit_margins(table) if margin is None else Margins.fixed(margin), None
    if trusted_spans:
        trust = _tune_trust([(replace(e, margins=margins), own) for e, own in tuning]) if enough else _PAPERS_TRUST
    for fold, (engine, _) in enumerate(held):
        replace(engine, margins=margins, trust=trust).save(out / f"fold-{fold}")
    replace(_untuned(sources, pairs, ngrams), margins=margins, trust=trust).save(out / "bundle")
