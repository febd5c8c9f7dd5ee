"""Takes a history's corrected sentences out of its current prose.

Left in, each would vouch for its own correction: the n-gram model would know the answer to every pair by heart.
"""

from collections.abc import Iterable, Iterator

from corpora.histories.versions import sentence_spans
from gecmine.languages import Language

_RUN_WORDS, _RUN_CHARACTERS = 6, 12


def without_sentences(passages: Iterable[str], sentences: Iterable[str], language: Language) -> Iterator[str]:
    """The passages less those of their sentences that are mostly one of `sentences`, perhaps edited again since."""

    def runs(text: str) -> list[int]:
        units, size = (text.split(), _RUN_WORDS) if language.spaced else (list(text), _RUN_CHARACTERS)
        return list(map(hash, zip(*(units[at:] for at in range(size)), strict=False))) or [hash(text)]

    known = {run for sentence in sentences for run in runs(sentence)}

    def is_new(own: list[int]) -> bool:
        return 2 * sum(map(known.__contains__, own)) < len(own)

    for passage in passages:
        if known:
            own = [passage[start:end] for start, end in sentence_spans(passage, language)]
            kept = [text for text in own if is_new(runs(text))]
            passage = passage if len(kept) == len(own) else (" " * language.spaced).join(kept)
        yield passage
