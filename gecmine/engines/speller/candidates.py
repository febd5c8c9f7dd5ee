"""Finds the words that may be slips, what each may stand for, and the evidence for it."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Postfix, Prefix

from gecmine.engines.speller.words import LONGEST_WORD, Words
from gecmine.keys import BASE, Array, runs, word_key
from gecmine.models.knowledge import Knowledge
from gecmine.models.lexicon import UNKNOWN
from gecmine.models.slips import HABIT, ErrorModel, slips_between
from gecmine.models.spelling import consonants
from gecmine.text.batch import CAPITAL, DIGIT, END_ID, UPPER, WORD, Batch

Features = dict[str, Array]
Counts = Callable[[Array], Array]
"""How often clean text has each word, or each two words."""

_TRIED, _KEPT = 8, 5
_FURTHER_SLIP = 1.5
"""What each slip after the first costs beyond its rate, in log probability."""
_CONTEXT, _CLEAR_LEAD = 0.7, 10
"""The weight of the neighbours in a guess's score, and the lead beyond which a rival is none."""
_COMMONER = 4
"""A correction is at least this many times as common as its slip."""
_NAME_SHARE = 90
_MARKS = {",": 3, ";": 3, "?": 3, "!": 3, ".": 4, ":": 5, "'s": 6, "(": 7, ")": 7, "-": 8, "/": 9}
_MARKS |= dict.fromkeys("\"'", 10)
"""What stands beside a word, roughly from prose to code. Below these are a word, a sentence's edge and a name."""
_CODE = 11
_OF_WORD = ("length", "surprise", "worst surprise", "compound", "shorter half", "prefix", "suffix")
_OF_CANDIDATE = ("rate", "slips", "kind", "same start", "same end", "sound", "odder", "listed", "capitals", "halves")


class Places(NamedTuple):
    """What stands around some words. Each array has a row a word."""

    keys_before: Array
    keys_after: Array
    before: Array
    after: Array
    case: Array
    """0 for lower case, 1 for a capital that the place explains, and 2 for any other."""

    @classmethod
    def of(cls, batch: Batch, at: Array) -> "Places":
        keys, case = batch.keys, batch.has(CAPITAL)[at] * 1 + batch.name_cased[at]
        return cls(keys[at - 1], keys[at + 1], _neighbours(batch, at - 1), _neighbours(batch, at + 1), case)


class Guesses(NamedTuple):
    """What some words may stand for, wherever they are. Each array has a row a guess."""

    place: Array
    """Which of the words it is for."""
    texts: Array
    keys: Array
    """Those of the word; and of the guess's first word, its last, and all of it."""
    evidence: Array


_Own = tuple[list[str], bytes, bytes]
"""One word's texts, keys and evidence. Bytes are small, and quickly joined."""
_NONE: _Own = ([], b"", b"")


class Candidates:
    def __init__(self, knowledge: Knowledge, words: Words, errors: ErrorModel, rare_below: int) -> None:
        self.knowledge, self.words, self.errors, self.rare_below = knowledge, words, errors, rare_below
        self._guesses = lru_cache(2**15)(self._guess)
        self._sounds = lru_cache(2**15)(self._sound)

    def unknown(self, batch: Batch, counts: Counts) -> Array:
        """The positions of words that neither the dictionary nor the clean text vouches for, acronyms aside."""
        lexicon = self.knowledge.lexicon
        plain = batch.has(WORD) & ~batch.has(DIGIT) & (batch.shouted | ~batch.has(UPPER))
        at = np.flatnonzero(plain & (lexicon.word_class[lexicon.rows(batch)] == UNKNOWN))
        return at[counts(batch.keys[at]) < self.rare_below]

    def _sound(self, word: str) -> tuple[str, str]:
        language = self.knowledge.language
        return language.pronounce(word), consonants(word, language)

    def _spellings(self, word: str, reach: int) -> list[str]:
        """The nearest and commonest words. The shorter a word, the more a far one must sound like it."""
        uses, standard, found = self.words.uses, self.knowledge.language.standard_spelling, dict[str, str]()
        near = self.words.near(word, reach)
        for other, distance in sorted(near, key=lambda both: (both[1], -uses[both[0]])):
            plain = distance == 1 or (distance == 2 and len(word) > 5)
            if plain or (other[0] == word[0] and self._sounds(other)[1] == self._sounds(word)[1]):
                # Regional spellings of one word are no rivals.
                found.setdefault(standard(other), other)
                if len(found) == _TRIED:
                    break
        return [] if standard(word) in found else list(found.values())

    def _splits(self, word: str) -> list[str]:
        halves = ((word[:at], word[at:]) for at in range(1, len(word)))
        known = (both for both in halves if both[0] in self.words.uses and both[1] in self.words.uses)
        return [" ".join(both) for both in known if self._may_be_two(*both)]

    def _may_be_two(self, *halves: str) -> bool:
        """Clean text has the two words together, or one is a small word that goes with any other."""
        short, long = sorted(halves, key=len)
        small = len(short) > 1 and len(long) > 3 and not self.knowledge.language.is_content_word(short)
        return small or self.knowledge.count(halves) > 1

    def _guess(self, token: str) -> _Own:
        language, lexicon = self.knowledge.language, self.knowledge.lexicon
        word = language.fold(token)
        is_identifier = not (token.isupper() or token[1:] == token[1:].lower())
        if is_identifier or not word.isalpha() or not 2 < len(word) <= LONGEST_WORD:
            return _NONE
        regional = (standard := language.standard_spelling(word)) != word and standard in self.words.uses
        # Most unknown words are names, and the search for far words is the slow one.
        reach = 1 + (len(word) > 3 and not token.istitle()) + (len(word) > 7)
        if regional or not (texts := self._spellings(word, reach) + self._splits(word)):
            return _NONE
        surprise, worst = self.words.surprise(word)
        own = (len(word), surprise / (len(word) + 1), worst, *self.words.parts(word))
        keys, evidence = [], []
        for at, text in enumerate(texts):
            slips, halves = slips_between(word, text), text.split()
            first, last, row = word_key(halves[0]), word_key(halves[-1]), lexicon.row(halves[0])
            keys.append((word_key(word), first, last, (first * int(BASE) + last) % 2**64 if halves[1:] else first))
            share = int(lexicon.capital_share[row])
            of_candidate = (
                self.errors.log_rate(slips) - _FURTHER_SLIP * (len(slips) - 1),
                len(slips),
                slips[0].kind,
                Prefix.similarity(word, text),
                Postfix.similarity(word, text),
                sum(a == b for a, b in zip(self._sounds(word), self._sounds(text), strict=True)),
                surprise - sum(self.words.surprise(half)[0] for half in halves),
                lexicon.word_class[row] != UNKNOWN,
                share,
                # Two content words run together are as likely a term, such as "hostname", as a slip.
                sum(1 + (not language.is_content_word(half)) for half in halves) if halves[1:] else 0,
            )
            evidence.append(own + of_candidate)
            texts[at] = text.capitalize() if share > _NAME_SHARE else text
        return texts, np.array(keys, np.uint64).tobytes(), np.array(evidence, np.float32).tobytes()

    def guesses(self, tokens: Iterable[str]) -> Guesses:
        each = list(map(self._guesses, tokens))
        return Guesses(
            np.repeat(np.arange(len(each)), [len(own[0]) for own in each]),
            np.array([text for own in each for text in own[0]], object),
            np.frombuffer(b"".join(own[1] for own in each), np.uint64).reshape(-1, 4),
            np.frombuffer(b"".join(own[2] for own in each), np.float32).reshape(-1, len(_OF_WORD + _OF_CANDIDATE)),
        )

    def weighed(self, places: Places, guesses: Guesses, counts: Counts) -> tuple[Array, Array, Features]:
        """The rows of the best guesses, each one's share among its word's, and their features."""
        features = dict(zip(_OF_WORD + _OF_CANDIDATE, guesses.evidence.T, strict=True))
        own, first, last, uses, before, after, left, right = map(counts, keys_to_count(places, guesses))
        tokens, place = max(self.knowledge.ngrams.tokens, 1), guesses.place
        fit_before = np.log((left + 0.5) / (before * first / tokens + 0.5))
        fit_after = np.log((right + 0.5) / (after * last / tokens + 0.5))
        score = features["rate"] + HABIT * np.log(uses + 0.5) + _CONTEXT * (fit_before + fit_after)
        features |= {"uses": np.log1p(own), "meant uses": np.log1p(uses), "rarer": np.log((uses + 0.5) / (own + 0.5))}
        features |= {"uses before": np.log1p(before), "uses after": np.log1p(after), "score": score}
        features |= {"fit": fit_before + fit_after, "worse fit": np.minimum(fit_before, fit_after)}
        features |= {"case": places.case[place], "before": places.before[place], "after": places.after[place]}

        possible = (own < self.rare_below) & (uses >= np.maximum(_COMMONER * own, features["listed"] == 0))
        rows = np.lexsort((-score, place))
        rows = rows[possible[rows]]
        rank, lead, share = _ranked(place[rows], score[rows])
        kept = rank < _KEPT
        features = {name: column[rows[kept]] for name, column in features.items()}
        return rows[kept], share[kept], features | {"lead": lead[kept]}


def keys_to_count(places: Places, guesses: Guesses) -> tuple[Array, ...]:
    """The guesses' own keys, the neighbours', and those of each neighbour with the guess."""
    before, after, own = places.keys_before[guesses.place], places.keys_after[guesses.place], guesses.keys.T
    return *own, before, after, before * BASE + own[1], own[2] * BASE + after


def _ranked(place: Array, score: Array) -> tuple[Array, Array, Array]:
    """For scores that fall within each place: their ranks, their leads over the best other one, and their shares."""
    first = runs(place)
    best = first.repeat(np.diff(first, append=len(place)))
    rank, odds = np.arange(len(place)) - best, np.exp(score - score[best])
    following = np.where(np.append(rank[1:], 0) > 0, np.roll(score, -1), -math.inf)[: len(place)]
    lead = np.minimum(score - np.where(rank == 0, following, score[best]), _CLEAR_LEAD)
    return rank, lead, odds / np.bincount(best, odds)[best]


def _neighbours(batch: Batch, at: Array) -> Array:
    folded = batch.vocabulary.folded
    marks = np.array([_MARKS.get(folded[number], _CODE) for number in batch.ids[at].tolist()], np.int64)
    words = (marks == _CODE) & batch.has(WORD)[at] & ~batch.has(DIGIT)[at]
    return np.where(batch.ids[at] <= END_ID, 1, np.where(words, 2 * batch.name_cased[at], marks))
