"""Generates misspellings: the slips of the hand that the pairs show, made in the clean text's other words.

Most misspellings occur once in a whole corpus, but the ways to make them recur. From `enviroment` and `goverment`
comes the chance of losing an `n` before an `m`, and with it the rule `assigment => assignment`.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.engines import Knowledge
from gecmine.keys import BASE, INVERSE, Array, distinct, ranges, span_keys, word_keys
from gecmine.models.slips import HABIT, ErrorModel, Slip
from gecmine.models.spelling import is_non_word, is_slip
from gecmine.rules import Rule
from mining.miners.corrections import corrections_by_fold
from mining.outputs import write_mined_rules
from mining.text.corpus import KnowledgeFolder
from mining.text.slips import chances_to_slip, misspellings_among
from warehouse.shards import write_notes

SPELLING = 0.8
_FEWEST_SLIPS = 50
_SHORTEST, _FEWEST_USES = 6, 10
"""A slip in a shorter word is too often a word of some other trade."""
_TRIED_FOR_EACH = 3
_RIVALS = 0.1
"""Other words as near to a misspelling may together have this share of the uses."""


def _typings(place: str, letters: Iterable[str]) -> list[str]:
    """What one slip can make of a place: up to two letters between their neighbours. No two give one misspelling."""
    left, old, right = place[0], place[1:-1], place[-1]
    if len(old) == 2:
        return [old[0] if old[0] == old[1] else old[::-1]]
    others = [letter for letter in letters if letter != old and (old or letter not in (left, right))]
    return others if not old or old in (left, right) else [*others, "", old * 2]


def _letters(words: Sequence[str]) -> tuple[Array, Array, Array]:
    """The words' letters end to end, with a 0 after each word; and each one's word, and its index in that."""
    letters = np.frombuffer("\0".join([*words, ""]).encode("utf-32-le"), "<u4").astype(np.uint64)
    return letters, *ranges(np.zeros(len(words), np.int64), np.fromiter(map(len, words), np.int64) + 1)


def _likeliest(
    errors: ErrorModel, words: list[str], weights: Array, plain: Array, most: int
) -> list[tuple[float, str, str]]:
    """Misspellings of the `plain` words, each after the number to expect of it and before its word."""
    letters, word, index = _letters(words)
    start, width = ranges(np.full(len(word), 2), np.clip(np.bincount(word)[word] - index - 2, 0, 3))
    _, first, place = np.unique(span_keys(letters, start, start + width), return_index=True, return_inverse=True)
    word, at, typed = word[start], index[start], errors.typed
    texts = [words[w][a : a + n] for w, a, n in np.column_stack([word, at, width])[first].tolist()]
    slips = [(text, new) for text in texts for new in _typings(text, typed)]
    sizes = np.array([len(_typings(text, typed)) for text in texts])
    rate = np.array([errors.rate(Slip(text[0], text[1:-1], new, text[-1])) for text, new in slips])
    # The likeliest misspellings are all in places whose own likeliest is among them.
    weight, first = (weights * plain)[word], np.cumsum(sizes) - sizes
    best = weight * (np.maximum.reduceat(np.append(rate, 0), first) * (sizes > 0))[place]
    row, slip = ranges(first[place], sizes[place] * (best >= (least := max(np.sort(best)[-most:][0], 1e-300))))
    expected = weight[row] * rate[slip]
    columns = (column[expected >= least].tolist() for column in (expected, word[row], at[row] + 1, slip))
    found = [
        (number, words[w][:a] + slips[s][1] + words[w][a + len(slips[s][0]) - 2 :], words[w])
        for number, w, a, s in zip(*columns, strict=True)
    ]
    return sorted(found, reverse=True)[:most]


def _shortened(words: Sequence[str]) -> tuple[Array, Array]:
    """Keys of each word, whole and less each letter, and their words. Two that are one slip apart share such a key."""
    letters, word, index = _letters(words)
    terms = letters * BASE ** index.astype(np.uint64)
    total, ends = np.cumsum(terms), np.cumsum(np.bincount(word)) - 1
    return total - terms - np.append(np.uint64(0), total[ends])[word] + (total[ends][word] - total) * INVERSE, word


def _near(misspellings: Sequence[str], words: Sequence[str], weights: Array) -> Array:
    """For each misspelling, the total weight of the words that are one slip from it."""
    (keys, owner), (known, word) = _shortened(misspellings), _shortened(words)
    order = np.argsort(known)
    low, high = (np.searchsorted(known[order], keys, side) for side in ("left", "right"))
    row, at = ranges(low, high - low)
    one, other = np.divmod(distinct(owner[row] * len(words) + word[order[at]]), len(words))
    slips = [OSA.distance(misspellings[a], words[b]) for a, b in zip(one.tolist(), other.tolist(), strict=True)]
    return np.bincount(one, weights[other] * (np.array(slips) == 1), len(misspellings))


def misspelling_rules(corrections: Iterable[tuple[str, str]], knowledge: Knowledge, most: int) -> list[Rule]:
    """The likeliest misspellings that are no word, and can stand for only one."""
    language, lexicon, words = knowledge.language, knowledge.lexicon, knowledge.lexicon.words[:-1].tolist()
    counts = knowledge.ngrams.counts(word_keys(words))
    rows = np.flatnonzero((counts >= _FEWEST_USES) & [len(word) >= _SHORTEST and word.isalpha() for word in words])
    uses = dict(zip(lexicon.words[rows].tolist(), counts[rows].tolist(), strict=True))
    if len(misspelt := misspellings_among(corrections, knowledge)) < _FEWEST_SLIPS or not uses:
        return []
    errors = ErrorModel.of(misspelt, chances_to_slip(knowledge))
    plain = lexicon.capital_share[rows] < 50
    likeliest = _likeliest(errors, list(uses), counts[rows] ** HABIT, plain, _TRIED_FOR_EACH * most)
    near = _near([wrong for _, wrong, _ in likeliest], words, counts + 1).tolist()
    rules: dict[str, Rule] = {}
    for (expected, wrong, word), total in zip(likeliest, near, strict=True):
        share = (total - 1 - uses[word]) / (total - 1)
        if len(rules) == most or share > _RIVALS or not is_slip(wrong, word, language):
            continue
        regional = language.standard_spelling(wrong) == language.standard_spelling(word)
        if not regional and is_non_word(wrong, word, knowledge):
            evidence = {"expected": round(expected, 3), "clean_support": int(uses[word]), "origin": "generated"}
            confidence = round(SPELLING * (1 - share), 4)
            rules.setdefault(wrong, Rule.between(language.code, [wrong], [word], confidence=confidence, **evidence))
    return list(rules.values())


def generate_misspellings(out: Path, aligned: Sequence[Path], known: KnowledgeFolder, most: int) -> None:
    corrections = [(" ".join(wrong), " ".join(correct)) for wrong, correct in corrections_by_fold(aligned)]
    rules = misspelling_rules(corrections, known.load(), most)
    if not rules:
        why = f"that takes clean text, and {_FEWEST_SLIPS} slips in its words"
        write_notes(out, f"no misspelling was generated: {why}.")
    write_mined_rules(out, rules)
