"""The clean text's counts as they would be without one source. That source then stands for an unseen project."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gecmine.engines import Knowledge
from gecmine.engines.speller.candidates import Counts
from gecmine.keys import BASE, Array, KeyIndex, distinct
from gecmine.languages import Language
from gecmine.text.batch import Batch
from mining.text.tokens import TOKENS, Tokens

_PIECES = 4
"""A source with over half of the text is cut into this many, so that there is text left without each."""
_ROUNDING = 0.05
"""The n-gram model's counts are this far off, so a smaller remainder is none."""


@dataclass(frozen=True)
class Source:
    name: str
    parts: Sequence[tuple[Path, int, int]]
    """Each part, with its first line and the one after its last."""

    def batches(self, language: Language) -> Iterator[Batch]:
        for part, first, stop in self.parts:
            yield Tokens.load(part.with_name(TOKENS)).take(np.arange(first, stop)).batch((), language)

    def without(self, knowledge: Knowledge, keys: Array, *, pairs: bool = True) -> Counts:
        """The other sources' counts of some words, and perhaps of `pairs` of words."""
        index = KeyIndex.of(keys := distinct(keys))
        own = np.zeros(len(keys) + 1)
        for batch in self.batches(knowledge.language):
            for grams in (batch.keys, batch.keys[:-1] * BASE + batch.keys[1:]) if pairs else (batch.keys,):
                own += np.bincount(index.find(grams) + 1, minlength=len(own))
        total = knowledge.ngrams.counts(keys)
        rest = np.where(total - own[1:] > _ROUNDING * total, total - own[1:], 0)
        return lambda wanted: rest[index.find(wanted)]


def sources_of(parts: Sequence[tuple[Path, str]]) -> list[Source]:
    """`parts` are the clean text's, each before the name of its source."""
    edges = {part: Tokens.load(part.with_name(TOKENS)).edges for part, _ in parts}
    by_name = defaultdict(list)
    for part, name in parts:
        by_name[name].append(part)
    sources, total = [], sum(int(own[-1]) for own in edges.values())
    for name, own in by_name.items():
        before = np.cumsum([0, *(edges[part][-1] for part in own)])
        cuts = np.linspace(0, before[-1], 1 + (_PIECES if 2 * before[-1] > total else 1))
        lines = [np.searchsorted(edges[part][:-1] + at, cuts).tolist() for part, at in zip(own, before, strict=False)]
        for piece in range(len(cuts) - 1):
            spans = [(part, ends[piece], ends[piece + 1]) for part, ends in zip(own, lines, strict=True)]
            sources.append(Source(name if len(cuts) == 2 else "", [span for span in spans if span[1] < span[2]]))
    return sources


def uses_elsewhere(sources: Sequence[Source], knowledge: Knowledge) -> Array:
    """For each row of the lexicon, its uses outside the source that has most of them."""
    lexicon = knowledge.lexicon
    total, most = np.zeros((2, len(lexicon.word_class)), np.int64)
    for source in sources:
        own = np.zeros_like(total)
        for batch in source.batches(knowledge.language):
            own += np.bincount(lexicon.rows(batch) % len(own), minlength=len(own))
        total, most = total + own, np.maximum(most, own)
    return np.asarray(total - most)
