"""The words that a bundle knows: each one's class, its other forms, and how often it is capitalised."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from gecmine.batch import DIGIT, END, END_ID, START, START_ID, WORD, Batch
from gecmine.keys import Array, KeyIndex, load_arrays, pack_words, save_arrays, unpack_words, word_key, word_keys

# Classes that need no dictionary. A capitalised word in mid-sentence is a name, whatever else it could be.
BUILT_IN = ("<UNKNOWN>", START, END, "<PUNCTUATION>", "<DIGITS>", "<NAME>")
UNKNOWN, _START, _END, PUNCTUATION, DIGITS, NAME = range(len(BUILT_IN))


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
        self.capital_share = arrays["capital_share"]
        """Percent of a word's uses in mid-sentence that are capitalised; 100 for a word that is not here."""
        self.forms = arrays["forms"]
        """`forms[paradigm[row], class]` is the row of the word's form of that class, or -1."""
        self.paradigm = arrays["paradigm"]
        self.row = lru_cache(2**16)(self._row)
        self.class_of = lru_cache(2**16)(self._class_of)
        self.forms_of = lru_cache(2**16)(self._forms_of)

    @classmethod
    def of(
        cls,
        words: Sequence[str] = (),
        *,
        class_names: Sequence[str] = (),
        classes: Mapping[str, str] | None = None,
        forms: Mapping[str, Mapping[str, str]] | None = None,
        capital_share: Mapping[str, int] | None = None,
    ) -> "Lexicon":
        classes, forms, capital_share = classes or {}, forms or {}, capital_share or {}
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
        return cls(KeyIndex.of(keys[order]), arrays)

    @cached_property
    def words(self) -> Array:
        """The folded words, and an empty string for row -1."""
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

    def rows(self, batch: Batch) -> Array:
        """Each position's row, or -1."""
        return batch.memo((self, "rows"), lambda: self.index.find(batch.keys))

    def classes(self, batch: Batch) -> Array:
        """Each position's class number."""
        return batch.memo((self, "classes"), lambda: self._classify(batch))

    def _classify(self, batch: Batch) -> Array:
        tags = batch.language.tags(batch)
        if tags is None:
            classes = self.word_class[self.rows(batch)]
        else:
            classes = np.where((tags < 0) | (tags + len(BUILT_IN) >= len(self.class_names)), 0, tags + len(BUILT_IN))
        classes[batch.marked] = NAME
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
        """The words of a class such as `<VERB>`. Built-in classes are told by their look, and have no list."""
        number = self.class_names.index(test)
        return [] if number < len(BUILT_IN) else sorted(self.words[self.word_class == number])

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
