"""Perplexity from the warehouse's n-gram model, the default scorer."""

from collections.abc import Sequence

from gecmine.engines import Knowledge
from gecmine.text.batch import Batch
from scoring.perplexity import NGRAM


class NgramScorer:
    """It is faster than a cache would be, so its scores are never cached and its name need not follow its content."""

    name = NGRAM

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge

    def perplexities(self, sentences: Sequence[str]) -> list[float]:
        batch = Batch(sentences, self._knowledge.language)
        return self._knowledge.ngrams.perplexities(batch).tolist() if len(batch) else [1.0] * len(sentences)
