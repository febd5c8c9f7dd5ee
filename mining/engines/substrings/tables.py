"""Builds the tables that no pair goes into: fillings, prepositions, synonyms, like sounds and like words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from pathlib import Path

import numpy as np

from gecmine.engines.substrings.candidates import han
from gecmine.engines.substrings.frequencies import Tally
from gecmine.engines.substrings.tables import CONTEXTS, LONGEST_SOURCE, Fillings, Kind, Swap, Swaps, context_keys
from gecmine.keys import Array, KeyIndex, load_arrays, row_keys, unpack_words, word_keys
from gecmine.languages import Language, get_language
from gecmine.languages.zh import HAN, PREPOSITIONS, sounds
from gecmine.text.words import word_edges
from mining.text.tokens import clean_batch
from warehouse.database import read_columns
from warehouse.frequencies import WORDS, Counts, Store, ngram_keys
from warehouse.tables import first_of_each

_LONGEST_CONTEXT = 5
_MOST_CHARACTERS = 2**15 - 1
_TOKENS_AN_OCCURRENCE = 8_000_000
"""A filling must have been seen once more for each this many tokens of clean text."""
_ALIKE = 6
"""How many characters of the same sound, and how many words that share a character, are tried."""
_SYNONYMS = 12

Strings = tuple[Array, Array]
"""A row of character keys for each of some strings of one length, and their counts."""


def _counted_strings(counts: Counts, least: int) -> Iterator[Strings]:
    for words, count in (grams.where(grams.count >= least) for grams in counts.grams[1 : _LONGEST_CONTEXT - 1]):
        if len(count):
            # Of fillings that are equally common the first wins, so the order must not depend on the store's ranges.
            order = np.argsort(ngram_keys(words, counts.vocabulary))
            yield counts.vocabulary[words[order]], count[order]


def fit_fillings(strings: Sequence[Strings], alphabet: list[str]) -> Fillings:
    letters = word_keys(alphabet)
    index, row_of = KeyIndex.of(np.sort(letters)), np.append(np.argsort(letters), -1).astype(np.int16)
    keys, counts, fillings = [letters[:0]], [np.zeros(0)], [np.zeros((0, 2), np.int16)]
    for matrix, count in strings:
        for width, shape in ((width, shape) for width, shapes in CONTEXTS.items() for shape in shapes):
            if sum(shape) + width == matrix.shape[1]:
                before, middle, after = np.split(matrix, [shape[0], shape[0] + width], axis=1)
                filling = row_of[index.find(middle.reshape(-1))].reshape(-1, width)
                known = (filling >= 0).all(axis=1)
                keys.append(context_keys(row_keys(before), width, row_keys(after), shape)[known])
                counts.append(count[known])
                fillings.append(np.pad(filling[known], ((0, 0), (0, 2 - width)), constant_values=-1))
    key = np.concatenate(keys)
    best = first_of_each(key, -np.concatenate(counts))
    return Fillings(KeyIndex.of(key[best]), np.concatenate(fillings)[best], alphabet)


def like_sounds(characters: Sequence[str]) -> Iterator[Swap]:
    """Each character gives way to the commonest that sound like it. `characters` come commonest first."""
    by_sound = defaultdict(list)
    for character in characters:
        by_sound[sounds(character)].append(character)
    return (Swap((old,), (new,), Kind.SOUND) for alike in by_sound.values() for old in alike for new in alike[:_ALIKE])


def like_words(words: Mapping[str, int]) -> Iterator[Swap]:
    """Each two-character word gives way to the commonest that share a character with it, and to its reverse."""
    holding = defaultdict(list)
    for word in sorted(words, key=lambda word: (-words[word], word)):
        for character in dict.fromkeys(word):
            holding[character].append(word)
    for word in words:
        alike = {*holding[word[0]][:_ALIKE], *holding[word[1]][:_ALIKE], *({word[::-1]} & words.keys())}
        yield from (Swap(tuple(word), tuple(other), Kind.LOOKALIKE) for other in alike)


def prepositions() -> Iterator[Swap]:
    return (Swap(tuple(old), tuple(new), Kind.PREPOSITION) for old, new in permutations(PREPOSITIONS, 2))


def synonyms(groups: Sequence[Sequence[str]], words: Mapping[str, int]) -> Iterator[Swap]:
    """Each word gives way to the commonest of its group."""
    for group in groups:
        commonest = sorted(group, key=lambda word: -words.get(word, 0))[:_SYNONYMS]
        yield from (Swap(tuple(old), tuple(new), Kind.SYNONYM) for old in group for new in commonest)


def _count_words(parts: Sequence[Path], language: Language) -> Counter[str]:
    words: Counter[str] = Counter()
    for part in parts:
        batch = clean_batch(part, language)
        edges = np.flatnonzero(word_edges(batch))
        short = (np.diff(edges) <= LONGEST_SOURCE) & ~batch.any_in(~han(batch), edges[:-1], edges[1:])
        text = "".join([word[0] for word in batch.words(0, len(batch))])
        words.update(text[a:b] for a, b in zip(edges[:-1][short].tolist(), edges[1:][short].tolist(), strict=True))
    return words


def build_substring_tables(
    out: Path, store: Path, sample: Sequence[Path], given: Path | None, thesaurus: Path | None, lang: str
) -> None:
    """`store` has the clean text's counts and `sample` some of that text. `given` has a user's counts."""
    counts, vocabulary = Store(store).load(), read_columns(store / WORDS, "word", "count")
    characters = vocabulary["word"][np.argsort(-vocabulary["count"], kind="stable")].tolist()
    strings = list(_counted_strings(counts, 1 + int(vocabulary["count"].sum()) // _TOKENS_AN_OCCURRENCE))
    words = _count_words(sample, get_language(lang))
    if given:
        arrays = load_arrays(given)
        own = [(arrays[n][:, :-1], arrays[n][:, -1].astype(np.int64)) for n in sorted(arrays) if n.isdecimal()]
        keys, count = np.concatenate([row_keys(matrix) for matrix, _ in own]), np.concatenate([c for _, c in own])
        Tally.of(keys, count).save(out / "counts")
        strings, characters = [*strings, *own], [*characters, *unpack_words(arrays["alphabet"])]
        words.update(dict(zip(unpack_words(arrays["words"]), arrays["word_counts"].tolist(), strict=True)))
    characters = [character for character in dict.fromkeys(characters) if HAN.fullmatch(character)][:_MOST_CHARACTERS]
    fit_fillings(strings, characters).save(out / "fillings")
    groups = [line.split() for line in unpack_words(load_arrays(thesaurus)["groups"])] if thesaurus else []
    pairs = {word: count for word, count in words.items() if len(word) == 2 and count > 1}
    swaps = [*prepositions(), *synonyms(groups, words), *like_sounds(characters), *like_words(pairs)]
    Swaps.of(swaps).save(out / "swaps")
