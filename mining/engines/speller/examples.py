"""What the speller's confidence is learned from: misspellings, and each source's words that the others lack."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.engines import Knowledge
from gecmine.engines.speller.candidates import Candidates, Counts, Features, Guesses, Places, keys_to_count
from gecmine.keys import Array, runs
from gecmine.models.lexicon import UNKNOWN
from gecmine.text.batch import Batch
from mining.engines.speller.sources import Source
from mining.text.pairs import AlignedPairs
from mining.text.slips import misspellings_among

_MOST_PAIRS = 300_000
_SAMPLED_TOKENS = 8_000_000
"""The unknown words of about this much clean text are examples."""
_USES_A_WORD, _MOST_WEIGHT = 2, 8
"""So many of a word's uses in one source are examples. They weigh as much as all its uses, up to a limit."""


@dataclass(frozen=True)
class Misspellings:
    """The pairs' misspellings. Each array has a row for each."""

    batch: Batch
    at: Array
    wrong: Array
    meant: Array
    fold: Array
    corpus: Array

    @classmethod
    def load(cls, aligned: Sequence[Path], knowledge: Knowledge) -> "Misspellings":
        pairs = AlignedPairs.load(aligned, knowledge.language.code, limit=_MOST_PAIRS, only=("corpus", "fold"))
        batch, edits, lexicon = pairs.batch, pairs.edits, knowledge.lexicon
        unknown = lexicon.word_class[lexicon.rows(batch)] == UNKNOWN
        edits = edits[(edits.end - edits.start == 1) & unknown[edits.start]]
        edits = edits[np.unique(edits.start, return_index=True)[1]]
        wrong = np.array([batch.vocabulary.folded[number] for number in batch.ids[edits.start].tolist()], object)
        meant = np.array([text.lower() for text in edits.replacement], object)
        both = list(zip(wrong, meant, strict=True))
        real = set(misspellings_among(set(both), knowledge))
        rows = np.flatnonzero([own in real for own in both])
        line = batch.line[edits.start[rows]]
        return cls(batch, edits.start[rows], wrong[rows], meant[rows], pairs.fold[line], pairs.columns["corpus"][line])

    def where(self, chosen: Array) -> list[tuple[str, str]]:
        return list(zip(self.wrong[chosen], self.meant[chosen], strict=True))


@dataclass(frozen=True)
class Examples:
    """A row for each guess at a word. Those at a word of the clean text have no fold, which is -1."""

    features: Features
    right: Array
    weight: Array
    fold: Array

    @classmethod
    def concat(cls, parts: Sequence["Examples"]) -> "Examples":
        features = {name: np.concatenate([part.features[name] for part in parts]) for name in parts[0].features}
        columns = ("right", "weight", "fold")
        return cls(features, *(np.concatenate([getattr(part, name) for part in parts]) for name in columns))


class _Words(NamedTuple):
    """Words in their places, with what each stands for, if it is a slip, and its weight."""

    places: Places
    guesses: Guesses
    meant: Array
    weight: Array
    fold: int


class Collector:
    """`finders` have the error model without each fold, and last the whole one."""

    def __init__(self, slips: Misspellings, finders: Sequence[Candidates]) -> None:
        self._slips, self._finders, self._knowledge = slips, finders, finders[-1].knowledge
        # One commit can mend a word in a hundred places.
        _, word, repeats = np.unique(slips.batch.keys[slips.at], return_inverse=True, return_counts=True)
        self._weights, self._draw = repeats[word] ** -0.5, np.random.default_rng(0)

    def collect(self, sources: Sequence[Source]) -> Examples:
        """A history's pairs go with its own prose, which has their corrected sentences."""
        owners = [(source, self._slips.corpus == source.name) for source in sources]
        owners.append((Source("", ()), ~np.any([own for _, own in owners], axis=0)))
        return Examples.concat([each for source, own in owners for each in self._of_source(source, own)])

    def _of_source(self, source: Source, own: Array) -> Iterator[Examples]:
        """A source's words and its `own` misspellings, as a speller would see them that had never read it."""
        knowledge, slips = self._knowledge, self._slips
        keys = [batch.vocabulary.columns(batch.used)[0] for batch in source.batches(knowledge.language)]
        counts = source.without(knowledge, np.concatenate([slips.batch.keys[:0], *keys]), pairs=False)
        found = [self._unknown(batch, counts) for batch in source.batches(knowledge.language)]
        for fold, finder in enumerate(self._finders):
            rows = np.flatnonzero(own & (slips.fold == fold))
            places, guesses = Places.of(slips.batch, slips.at[rows]), finder.guesses(slips.wrong[rows].tolist())
            found.append(_Words(places, guesses, slips.meant[rows], self._weights[rows], fold))
        wanted = [keys for words in found for keys in keys_to_count(words.places, words.guesses)]
        counts = source.without(knowledge, np.concatenate(wanted))
        return (self._examples(words, counts) for words in found)

    def _unknown(self, batch: Batch, counts: Counts) -> _Words:
        """A few uses each of a share of the unknown words."""
        finder, share = self._finders[-1], min(1.0, _SAMPLED_TOKENS / self._knowledge.ngrams.tokens)
        at = finder.unknown(batch, counts)
        at = self._draw.permutation(at[batch.keys[at] % np.uint64(1024) < 1024 * share])
        at = at[np.argsort(batch.keys[at], kind="stable")]
        first = runs(batch.keys[at])
        uses = np.diff(first, append=len(at))
        weight = (np.minimum(uses, _MOST_WEIGHT) / np.minimum(uses, _USES_A_WORD) / share).repeat(uses)
        rows = np.flatnonzero(np.arange(len(at)) - first.repeat(uses) < _USES_A_WORD)
        guesses = finder.guesses(batch.vocabulary.surface[number] for number in batch.ids[at[rows]].tolist())
        return _Words(Places.of(batch, at[rows]), guesses, np.full(len(rows), ""), weight[rows], -1)

    def _examples(self, words: _Words, counts: Counts) -> Examples:
        rows, _, features = self._finders[-1].weighed(words.places, words.guesses, counts)
        place, standard = words.guesses.place[rows], self._knowledge.language.standard_spelling
        both = zip(words.guesses.texts[rows], words.meant[place], strict=True)
        right = np.array([bool(meant) and standard(guess.lower()) == standard(meant) for guess, meant in both], bool)
        return Examples(features, right, words.weight[place], np.full(len(rows), words.fold))
