"""What the error model learns from: the misspellings that annotators mended, and the clean text's words."""

from collections.abc import Iterable

from gecmine.engines import Knowledge
from gecmine.keys import word_keys
from gecmine.models.slips import ErrorModel
from gecmine.models.spelling import is_misspelling


def misspellings_among(corrections: Iterable[tuple[str, str]], knowledge: Knowledge) -> list[tuple[str, str]]:
    """The corrections, in lower case, that respell a non-word as one word or two."""
    plain = (both for both in corrections if both[1].replace(" ", "", 1).isalpha() and both[0] != both[1])
    standard = knowledge.language.standard_spelling
    return [(a, b) for a, b in plain if is_misspelling(a, b, knowledge) and standard(a) != standard(b)]


def chances_to_slip(knowledge: Knowledge) -> dict[str, float]:
    words = [word for word in knowledge.lexicon.words.tolist() if word.isalpha()]
    counts = knowledge.ngrams.counts(word_keys(words)).tolist()
    return ErrorModel.chances_in({word: count for word, count in zip(words, counts, strict=True) if count})
