"""Other words that a writer may have meant: the same stem, a near spelling, or two words run together."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from gecmine.engines.base import Knowledge
from gecmine.keys import BASE, Array, ranges, sequence_key, word_keys
from gecmine.models.lexicon import UNKNOWN
from gecmine.models.spelling import is_slip
from gecmine.text.batch import CAPITAL, DIGIT, WORD, Batch
from gecmine.text.edits import Edits

FORM, SPELLING, SPLIT, JOIN, CAPITALS, SOUND, FIRST_FAMILY = range(7)
"""The kinds of edit, as `Edits.detail`. Each family of function words has a number from the last on."""
MOST_CANDIDATES = 10
_LONGEST_WORD = 30


def _letter_sets(words: list[str]) -> Array:
    """A bit for each letter that a word has. Beyond the Latin alphabet, letters share bits."""
    codes = np.array(words, str)[:, None].view(np.uint32)
    return np.asarray(np.bitwise_or.reduce((codes > 0).astype(np.uint32) << (codes % 32), axis=1))


class Alternatives:
    """`relatives` and `first` list each lexicon row's words of the same stem; `spellings` are the rows to suggest."""

    def __init__(self, knowledge: Knowledge, arrays: dict[str, Array], rare_below: int) -> None:
        self._knowledge = knowledge
        self._arrays = arrays
        self._rare_below = rare_below
        self._letter_sets: dict[str, tuple[Array, Array]] = {}
        self._near = lru_cache(2**15)(self._near_spellings)
        self._halves = lru_cache(2**15)(self._split)

    def forms(self, batch: Batch) -> Edits:
        lexicon, first = self._knowledge.lexicon, self._arrays["first"]
        at = np.flatnonzero((lexicon.rows(batch) >= 0) & ~batch.name_cased)
        rows = lexicon.rows(batch)[at]
        owner, entry = ranges(first[rows], first[rows + 1] - first[rows])
        return Edits.of(at[owner], at[owner] + 1, lexicon.words[self._arrays["relatives"][entry]], detail=FORM)

    def _rare(self, batch: Batch) -> Array:
        """Positions of words that neither the clean text nor the dictionary vouches for, names aside."""
        lexicon = self._knowledge.lexicon
        at = np.flatnonzero(
            batch.has(WORD) & ~batch.has(DIGIT) & ~batch.name_cased & (lexicon.classes(batch) == UNKNOWN)
        )
        return at[self._knowledge.ngrams.counts(batch.keys[at]) < self._rare_below]

    def _each_rare(self, batch: Batch, suggest: Callable[[str], tuple[str, ...]], kind: int) -> Edits:
        at, folded = self._rare(batch), batch.vocabulary.folded
        found = [suggest(folded[number]) for number in batch.ids[at].tolist()]
        start = np.repeat(at, [len(words) for words in found])
        return Edits.of(start, start + 1, [word for words in found for word in words], detail=kind)

    def spellings(self, batch: Batch) -> Edits:
        return self._each_rare(batch, self._near, SPELLING)

    def splits(self, batch: Batch) -> Edits:
        return self._each_rare(batch, self._halves, SPLIT)

    @cached_property
    def _by_first_letter(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for word in self._knowledge.lexicon.words[self._arrays["spellings"]].tolist():
            groups.setdefault(word[0], []).append(word)
        return groups

    def _within(self, word: str, reach: int) -> list[str]:
        """The spellings with a word's first letter, less most that are out of reach: an edit adds only one letter."""
        if word[0] not in self._letter_sets:
            group = self._by_first_letter.get(word[0], [])
            self._letter_sets[word[0]] = np.array(group, object), _letter_sets(group)
        (words, letters), own = self._letter_sets[word[0]], _letter_sets([word])
        return list(words[np.maximum(np.bitwise_count(letters & ~own), np.bitwise_count(own & ~letters)) <= reach])

    def _acceptable(self, word: str) -> bool:
        """Whether a rare word is no slip at all: not made of letters, or a regional spelling of a known word."""
        standard = self._knowledge.language.standard_spelling(word)
        known = standard != word and self._knowledge.lexicon.index.find(word_keys([standard]))[0] >= 0
        return known or not word.isalpha() or not 2 < len(word) <= _LONGEST_WORD

    def _near_spellings(self, word: str) -> tuple[str, ...]:
        """The nearest words with the same first letter; of equally near ones, the commonest."""
        if self._acceptable(word):
            return ()
        reach = 1 + (len(word) > 3) + (len(word) > 7)
        choices = self._within(word, reach)
        found = process.extract(word, choices, scorer=OSA.distance, score_cutoff=reach, limit=MOST_CANDIDATES + 1)
        lexicon, language = self._knowledge.lexicon, self._knowledge.language
        near = [choice for choice, distance, _ in found if distance and is_slip(word, choice, language)]
        named = lexicon.capital_share[lexicon.index.find(word_keys(near))] > 90
        return tuple(w.capitalize() if name else w for w, name in zip(near, named, strict=True))[:MOST_CANDIDATES]

    def _split(self, word: str) -> tuple[str, ...]:
        if self._acceptable(word):
            return ()
        # Two content words run together are as likely a term, such as "hostname", as a slip.
        halves = [(word[:at], word[at:]) for at in range(1, len(word))]
        halves = [both for both in halves if any(map(self._is_function_word, both))]
        if not halves:
            return ()
        counts = self._knowledge.ngrams.counts(np.array(list(map(sequence_key, halves)), np.uint64))
        return (" ".join(halves[counts.argmax()]),) if counts.max() >= self._rare_below else ()

    def _is_function_word(self, word: str) -> bool:
        lexicon = self._knowledge.lexicon
        return not lexicon.inflects or bool(lexicon.class_of(word) and not lexicon.forms_of(word))

    def joins(self, batch: Batch) -> Edits:
        """Neighbours that clean text more often writes as one word."""
        ngrams, plain = self._knowledge.ngrams, batch.has(WORD) & ~batch.name_cased
        pairs = ngrams.scores(batch).codes[min(1, ngrams.order - 1)]
        at = np.flatnonzero(plain[:-1] & plain[1:] & (pairs[1:] < 55))
        folded = batch.vocabulary.folded
        joined = [
            folded[a] + folded[b] for a, b in zip(batch.ids[at].tolist(), batch.ids[at + 1].tolist(), strict=True)
        ]
        rows = np.flatnonzero(self._suggested[self._knowledge.lexicon.index.find(word_keys(joined))])
        return Edits.of(at[rows], at[rows] + 2, [joined[row] for row in rows], detail=JOIN)

    @cached_property
    def _suggested(self) -> Array:
        """Whether each row of the lexicon, and last no row, is among the spellings."""
        return np.bincount(self._arrays["spellings"], minlength=len(self._knowledge.lexicon.index) + 1) > 0

    def first_capitals(self, batch: Batch) -> Edits:
        return self._recased(
            batch, np.flatnonzero(batch.initial & batch.has(WORD) & ~batch.has(CAPITAL | DIGIT)), str.capitalize
        )

    def other_capitals(self, batch: Batch) -> Edits:
        """Words in a case that clean text seldom gives them."""
        lexicon = self._knowledge.lexicon
        share, known = lexicon.capital_share[lexicon.rows(batch)], (lexicon.rows(batch) >= 0) & ~batch.initial
        # A capital would turn a word of the dictionary, such as "apple", into a name.
        needed = np.where(lexicon.word_class[lexicon.rows(batch)] == UNKNOWN, 75, 93)
        lower = np.flatnonzero(known & batch.has(WORD) & ~batch.has(CAPITAL) & (share > needed))
        upper = np.flatnonzero(known & batch.name_cased & (share < 35))
        return Edits.concat([self._recased(batch, lower, str.capitalize), self._recased(batch, upper, str.lower)])

    def _recased(self, batch: Batch, at: Array, change: Callable[[str], str]) -> Edits:
        words = [batch.vocabulary.folded[number] for number in batch.ids[at].tolist()]
        changed = np.array(list(map(change, words)), object)
        return Edits.of(at, at + 1, changed, detail=CAPITALS)[
            np.array([w.isalpha() and w.upper() != w for w in words], bool)
        ]

    def by_sound(self, batch: Batch, word: str, following: Array) -> Array:
        """A word in the form that suits each following position: as clean text has it, or else by spelling."""
        language, ngrams = self._knowledge.language, self._knowledge.ngrams
        forms = np.array([word, language.sound_variants.get(word, word)], object)
        plain, vowel = (ngrams.counts(word_keys([form]) * BASE + batch.keys[following]) for form in forms)
        choice = vowel > plain
        for row in np.flatnonzero(np.maximum(plain, vowel) < 5 * np.minimum(plain, vowel) + 3).tolist():
            choice[row] = language.begins_with_vowel(batch.vocabulary.surface[batch.ids[following[row]]])
        return forms[choice.astype(int)]

    def sounds(self, batch: Batch) -> Edits:
        parts = []
        for word, variant in self._knowledge.language.sound_variants.items():
            at = np.flatnonzero(np.isin(batch.keys, word_keys([word, variant])) & ~batch.name_cased)
            at = at[batch.has(WORD)[at + 1]]
            wanted = self.by_sound(batch, word, at + 1)
            parts.append(Edits.of(at, at + 1, wanted, detail=SOUND)[word_keys(wanted) != batch.keys[at]])
        return Edits.concat(parts)
