"""The words that a bundle knows: each one's class, tag set, forms and first sound, and how often it is capitalised."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from gecmine.keys import Array, KeyIndex, load_arrays, pack_words, save_arrays, unpack_words, word_key, word_keys
from gecmine.languages import Language
from gecmine.models.sounds import CONSONANT, NEITHER, SOUNDS, UNTOLD, VOWEL, guess_sound, is_year, past_opening_marks
from gecmine.text.batch import AGAIN, DIGIT, END, END_ID, HYPHEN, START, START_ID, WORD, Batch

# Classes that need no dictionary. A capitalised word in mid-sentence is a name, whatever else it could be.
BUILT_IN = ("<UNKNOWN>", START, END, "<PUNCTUATION>", "<DIGITS>", "<NAME>")
UNKNOWN, _START, _END, PUNCTUATION, DIGITS, NAME = range(len(BUILT_IN))
_BY_WORD = ("word_class", "word_tag_set", "word_sound", "capital_share", "paradigm")


class Lexicon:
    """Words in key order. Each array has a row a word, and a last row for words that are not here."""

    def __init__(self, index: KeyIndex, arrays: dict[str, Array]) -> None:
        self.index = index
        self._arrays = arrays
        self.class_names = unpack_words(arrays["class_names"])
        """The token tests, such as `<VERB>`, in the order of the class numbers."""
        self.class_keys = word_keys(self.class_names)
        self.word_class = arrays["word_class"]
        """A word has one class, its commonest, so a class is a plain set of words."""
        # A lexicon of format 1 has neither tag sets nor sounds.
        self.word_tag_set = arrays.get("word_tag_set", self.word_class)
        self.tag_set_names = unpack_words(arrays.get("tag_set_names", arrays["class_names"]))
        """`class_names`, and then the tests such as `<{NOUN,VERB}>`, which name all classes that a word can have."""
        self.word_sound = arrays.get("word_sound")
        self.capital_share = arrays["capital_share"]
        """Percent of a word's uses in mid-sentence that are capitalised; 100 for a word that is not here."""
        self.forms = arrays["forms"]
        """`forms[paradigm[row], class]` is the row of the word's form of that class, or -1."""
        self.paradigm = arrays["paradigm"]
        self.row = lru_cache(2**16)(self._row)
        self.class_of = lru_cache(2**16)(self._class_of)
        self.forms_of = lru_cache(2**16)(self._forms_of)
        self.sound_of = lru_cache(2**16)(self._sound_of)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return Lexicon, (self.index, self._arrays)

    @classmethod
    def of(
        cls,
        words: Sequence[str] = (),
        *,
        class_names: Sequence[str] = (),
        classes: Mapping[str, str] | None = None,
        forms: Mapping[str, Mapping[str, str]] | None = None,
        capital_share: Mapping[str, int] | None = None,
        tag_sets: Mapping[str, str] | None = None,
        sounds: Mapping[str, int] | None = None,
        beginnings: Mapping[str, int] | None = None,
    ) -> "Lexicon":
        """Classes and tag sets are named without their angle brackets. `beginnings` gives first letters a sound."""
        classes, forms, capital_share, tag_sets = classes or {}, forms or {}, capital_share or {}, tag_sets or {}
        keys = word_keys(words)
        order = np.argsort(keys)
        words = [words[at] for at in order.tolist()]
        rows = {word: row for row, word in enumerate(words)}
        numbers = {name: len(BUILT_IN) + at for at, name in enumerate(class_names)}
        inflected = [word for word in words if forms.get(word)]
        paradigm = np.full(len(words) + 1, -1, np.int32)
        table = np.full((len(inflected) + 1, len(BUILT_IN) + len(class_names)), -1, np.int32)
        paradigm[[rows[word] for word in inflected]] = np.arange(len(inflected))
        cells = [
            n for at, w in enumerate(inflected) for name, f in forms[w].items() for n in (at, numbers[name], rows[f])
        ]
        table[cells[::3], cells[1::3]] = cells[2::3]
        arrays = {
            "words": pack_words(words),
            "class_names": pack_words([*BUILT_IN, *(f"<{name}>" for name in class_names)]),
            "word_class": np.array([numbers.get(classes.get(word, ""), UNKNOWN) for word in [*words, ""]], np.uint8),
            "capital_share": np.array([*(capital_share.get(word, 0) for word in words), 100], np.uint8),
            "paradigm": paradigm,
            "forms": table,
        }
        names = [*class_names, *sorted(set(tag_sets.values()))]
        numbers = {name: len(BUILT_IN) + at for at, name in enumerate(names)}
        finest = (tag_sets.get(word) or classes.get(word, "") for word in [*words, ""])
        arrays["tag_set_names"] = pack_words([*BUILT_IN, *(f"<{name}>" for name in names)])
        arrays["word_tag_set"] = np.array([numbers.get(name, UNKNOWN) for name in finest], np.uint16)
        if sounds is not None:
            arrays["word_sound"] = np.array([sounds.get(word, UNTOLD) for word in [*words, ""]], np.uint8)
            arrays["beginnings"] = pack_words(beginnings or {})
            arrays["beginning_sound"] = np.array([*(beginnings or {}).values()], np.uint8)
        return cls(KeyIndex.of(keys[order]), arrays)

    def spelling_only(self, chosen: Collection[str]) -> "Lexicon":
        """The same, spelling out no word but these.

        The dictionary's other words keep their key and class, so they are not taken for slips, and nothing else.
        """
        spelt = np.array([word in chosen for word in self.words[:-1].tolist()] + [True])
        rows = np.flatnonzero(spelt | (self.word_class != UNKNOWN))
        arrays = {name: own[rows] if name in _BY_WORD else own for name, own in self._arrays.items()}
        for name, unknown in (("capital_share", 0), ("paradigm", -1), ("word_sound", UNTOLD)):
            if name in arrays:
                arrays[name][~spelt[rows]] = unknown
        numbers = np.full(len(spelt), -1, np.int32)
        numbers[rows[:-1]] = np.where(spelt[rows], np.arange(len(rows)), -1)[:-1]
        # Row -1 of the forms is that of words without any, and stays the last.
        used, paradigm = np.unique(arrays["paradigm"] % len(self.forms), return_inverse=True)
        arrays |= {"forms": numbers[self.forms[used]], "paradigm": paradigm.astype(np.int32)}
        arrays["words"] = pack_words(np.where(spelt, self.words, "")[rows[:-1]])
        return Lexicon(KeyIndex.of(word_keys(self.words[rows[:-1]])), arrays)

    @cached_property
    def tag_set_keys(self) -> Array:
        return word_keys(self.tag_set_names)

    @cached_property
    def tests(self) -> frozenset[str]:
        """All tests in angle brackets that can match with this lexicon."""
        return frozenset([*self.tag_set_names, AGAIN, *(() if self.word_sound is None else SOUNDS)])

    @cached_property
    def beginnings(self) -> dict[str, int]:
        return dict(
            zip(unpack_words(self._arrays["beginnings"]), self._arrays["beginning_sound"].tolist(), strict=True)
        )

    @cached_property
    def words(self) -> Array:
        """The folded words. An empty string stands for row -1, and for a word that is not spelt out."""
        return np.array([*unpack_words(self._arrays["words"]), ""], object)

    @property
    def inflects(self) -> bool:
        return len(self.forms) > 1

    def _row(self, word: str) -> int:
        return self.index.find_one(word_key(word))

    def _class_of(self, word: str) -> str:
        """A word's class, such as `VERB`; empty if the dictionary lacks the word."""
        number = self.word_class[self.row(word)]
        return "" if number == UNKNOWN else self.class_names[number][1:-1]

    def _forms_of(self, word: str) -> Mapping[str, str]:
        """A word's forms by class, itself among them."""
        rows = self.forms[self.paradigm[self.row(word)]].tolist()
        return {name[1:-1]: self.words[row] for name, row in zip(self.class_names, rows, strict=True) if row >= 0}

    def _sound_of(self, token: str, language: Language, in_compound: bool = False) -> int:
        """VOWEL, CONSONANT or NEITHER, for any token as written. `in` has a sound only in a compound, `in-memory`."""
        if self.word_sound is None:
            return NEITHER
        row = self.row(word := language.fold(token))
        told, listed = int(self.word_sound[row]), self.word_class[row] != UNKNOWN
        if in_compound and listed and told == NEITHER:
            return VOWEL if language.begins_with_vowel(word) else CONSONANT
        # What the text tells of `led` does not hold for `LED`.
        if told == UNTOLD or (listed and told != NEITHER and token[1:].isupper()):
            return guess_sound(token, language, self.beginnings)
        # The text may always say "sequel", and another writer still spell out `SQL`.
        spelt_out = token.isupper() and guess_sound(token, language, {}) not in (told, NEITHER)
        return NEITHER if spelt_out or is_year(token) else told

    def sounds(self, batch: Batch, at: Array) -> Array:
        """The first sound at these positions. An opening quote or a mark of emphasis has that of its word."""
        at = past_opening_marks(batch, at)
        tokens, back = np.unique(
            2 * batch.ids[at] + (batch.keys.take(at + 1, mode="clip") == HYPHEN), return_inverse=True
        )
        surface, language = batch.vocabulary.surface, batch.language
        return np.array([self.sound_of(surface[n // 2], language, n % 2) for n in tokens.tolist()], np.uint8)[back]

    def rows(self, batch: Batch) -> Array:
        """Each position's row, or -1."""
        return batch.memo((self, "rows"), lambda: self._find(batch))

    def _find(self, batch: Batch) -> Array:
        """A long text has far fewer distinct tokens than positions."""
        if (tokens := batch.ids.max(initial=0) + 1) >= len(batch):
            return self.index.find(batch.keys)
        return self.index.find(batch.vocabulary.columns(np.arange(tokens))[0]).take(batch.ids)

    def classes(self, batch: Batch) -> Array:
        """Each position's class number."""
        return batch.memo((self, "classes"), lambda: self._classify(batch))

    def tag_sets(self, batch: Batch) -> Array:
        """Each position's number in `tag_set_names`. Where there is no tag set, that is its class's."""

        def compute() -> Array:
            classes = self.classes(batch)
            if len(self.tag_set_names) == len(self.class_names):
                return classes.astype(np.uint16)
            return np.where(classes < len(BUILT_IN), classes, self.word_tag_set[self.rows(batch)]).astype(np.uint16)

        return batch.memo((self, "tag sets"), compute)

    def streams(self, batch: Batch) -> dict[str, Array]:
        """What the letters `w` and `c` read in the shape of a context."""
        return {"w": batch.keys, "c": self.class_keys[self.classes(batch)]}

    def _classify(self, batch: Batch) -> Array:
        tags = batch.language.tags(batch)
        if tags is None:
            classes = self.word_class[self.rows(batch)]
        else:
            classes = np.where((tags < 0) | (tags + len(BUILT_IN) >= len(self.class_names)), 0, tags + len(BUILT_IN))
        classes[batch.name_cased] = NAME
        classes[~batch.has(WORD)] = PUNCTUATION
        classes[batch.has(DIGIT)] = DIGITS
        classes[batch.ids == START_ID] = _START
        classes[batch.ids == END_ID] = _END
        return classes

    def inflect(self, rows: Array, classes: Array | int) -> Array:
        """The rows of these words' forms of the given classes; -1 where there is none, or it is the word itself."""
        forms = self.forms[self.paradigm[rows], classes]
        return np.where(forms == rows, -1, forms)

    def members(self, test: str) -> list[str]:
        """The words of a class, a tag set or a sound. Built-in classes are told by their look, and have no list."""
        if test in SOUNDS:
            return sorted(filter(None, self.words[self.word_sound == VOWEL + SOUNDS.index(test)]))
        if test in BUILT_IN or test == AGAIN:
            return []
        number = self.tag_set_names.index(test)
        numbers = self.word_class if number < len(self.class_names) else self.word_tag_set
        return sorted(filter(None, self.words[numbers == number]))

    def form(self, word: str, test: str) -> str | None:
        """A word's form of a class, as in `form("see", "<VERB-ing>")`."""
        row = self.inflect(self.index.find(word_keys([word])), self.class_names.index(test))[0]
        return None if row < 0 else str(self.words[row])

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self.index.arrays(), **self._arrays)

    @classmethod
    def load(cls, folder: Path) -> "Lexicon":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays)
