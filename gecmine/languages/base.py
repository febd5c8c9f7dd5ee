"""The language interface, with behaviour that suits any language."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import regex

from gecmine.languages import others

if TYPE_CHECKING:
    from gecmine.keys import Array
    from gecmine.languages.tokenized import Tokenized

UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]"
LETTER = rf"[[\p{{L}}\p{{N}}\p{{M}}_]--{UNSPACED}]"
APOSTROPHE = "['’ʼ＇]"
ADDRESS = r"(?:https?://|www\.)[!#-;=?-~]*[A-Za-z0-9/=]|[A-Za-z0-9._+-]{1,64}@[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)+"
NUMBER = r"\d+(?:[.,:]\d+)+"
WORD = rf"{LETTER}+(?:\p{{Cf}}+{LETTER}+)*"
SYMBOL = r"\.{2,}|--+|``|''|[^\s\p{Cf}]\p{M}*"

_INVISIBLE = regex.compile(r"[\p{Cf}\p{Cs}\s]")
_NO_SPACES = regex.compile(UNSPACED)
_QUANTITY = regex.compile(r"\d+(?:[.,:]\d+)*|[\p{Sc}%‰°]")
_ACCENT = regex.compile("[\u0300-\u036f]")
_STRAIGHT = str.maketrans("’‘ʼ“”„", "'''\"\"\"")


class Entry(NamedTuple):
    """A word in a language's dictionary: the classes it can have, likeliest first, and its other forms by class."""

    classes: tuple[str, ...]
    forms: Mapping[str, str]


class Site(NamedTuple):
    """An edit among the folded words of its sentence, with what the bundle's lexicon knows of any word."""

    before: tuple[str, ...]
    old: tuple[str, ...]
    new: tuple[str, ...]
    after: tuple[str, ...]
    word_class: Callable[[str], str]
    forms: Callable[[str], Mapping[str, str]]
    uses: Callable[[Sequence[str]], float] | None = None
    """How often clean text has some words, if the words are a real sentence's and there is enough text to tell."""


class Language:
    """Splits text into tokens, says which tokens are the same word, and joins tokens again."""

    spaced: ClassVar[bool] = True
    """Whether spaces stand between words."""
    token_pattern: ClassVar[regex.Pattern[str]] = regex.compile(
        rf"{ADDRESS}|{NUMBER}|{WORD}(?:{APOSTROPHE}{WORD})*|{SYMBOL}", regex.V1
    )
    sentence_ends: ClassVar[frozenset[str]] = frozenset(".!?。।؟")
    clause_ends: ClassVar[frozenset[str]] = frozenset(",;:.!?，；：。！？")
    abbreviations: ClassVar[frozenset[str]] = frozenset()
    """Words after which a full stop ends no sentence."""
    always_capital: ClassVar[frozenset[str]] = frozenset()
    joins_left: ClassVar[frozenset[str]] = frozenset([*",.;:!?)]}%-/»", "..."])
    joins_right: ClassVar[frozenset[str]] = frozenset("([{-/«$£¿¡")
    word_classes: ClassVar[tuple[str, ...]] = ()
    """The classes that `dictionary` or `tags` gives out."""
    class_cues: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """For each class, phrases with a slot `_` whose counts decide between a word's possible classes."""
    function_words: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """Families of small words that writers leave out, add or mix up, each judged by a classifier of its own."""
    sound_variants: ClassVar[Mapping[str, str]] = {}
    """Words that take another form before a vowel sound."""
    irregular_forms: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Forms of one word that neither a stemmer nor the dictionary relates."""
    auxiliaries: ClassVar[frozenset[str]] = frozenset()
    """Words that are part of the next word's form, so that `to cook` becomes `cooking` in one edit."""
    stemmer: ClassVar[str | None] = None
    """The name of the language's Snowball stemmer."""
    fillers: ClassVar[tuple[str, ...]] = ("x",)
    """Neutral words for the examples that are built from a rule's pattern."""
    engines: ClassVar[tuple[str, ...]] = ("rules",)
    """The engines that a recipe trains unless it names others."""
    fact_reach: ClassVar[int] = 2
    """How many tokens beside an edit can belong to a fact that it changes."""
    typical_words: ClassVar[Mapping[str, str]] = {}
    """For a class, a word that shows what a rule about that class does."""
    clitics: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """Each word that is written with an apostrophe, and the words that it commonly leans on."""
    misheard_clitics: ClassVar[Mapping[str, tuple[str, str]]] = {}
    """For a clitic, another word that sounds like it, and the word that it is short for."""
    words_for_typos: ClassVar[frozenset[str]] = frozenset()
    """Words beside which a misspelling is spoken of, and not made."""
    labels_for_errors: ClassVar[frozenset[str]] = frozenset()
    """Words that, with a colon, open an example of what not to write."""
    contrasts: ClassVar[frozenset[str]] = frozenset()
    """Words that stand between an error and its correction, as in "teh should be the"."""
    credits: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Phrases that a person's name or handle follows."""
    after_names: ClassVar[frozenset[str]] = frozenset()
    """Words that may follow such a name, and show that it is whole."""
    dialects: ClassVar[Mapping[str, str]] = {}
    """The regional spellings that a text can be held to, each with its adjective."""

    def __init__(self, code: str) -> None:
        self.code = code
        self.negations = frozenset(others.NEGATIONS.get(code, "").split())
        self.capitalises_nouns = code in others.CAPITALISED_NOUNS
        self._facts = {unaccented(word): word for word in others.NUMBERS_AND_DAYS.get(code, "").split()}
        self._facts |= dict.fromkeys(map(unaccented, self.negations), "not")
        self._subjects = frozenset(others.OPTIONAL_SUBJECTS.get(code, "").split())

    def __reduce__(self) -> tuple[object, tuple[str]]:
        from gecmine.languages import get_language

        return get_language, (self.code,)

    def is_foreign(self, text: str) -> bool:
        """Whether a line is plainly in another language, and so must be left alone."""
        return False

    def facts(self, words: Sequence[str]) -> list[str]:
        """What no edit may change in these folded tokens: `not` for each negation, and each number, day and unit."""
        return [self._facts[word] for word in map(unaccented, words) if word in self._facts] + quantities(words)

    def changes_sense(self, site: Site) -> bool:
        """Whether an edit that keeps all facts says something else all the same, as by dropping who is meant."""
        return any(word in self._subjects and unaccented(word) not in map(unaccented, site.new) for word in site.old)

    def is_symbol(self, site: Site) -> bool:
        """Whether the single letter that a site covers stands for something, and is no word."""
        return False

    def within_names(self, batch: "Tokenized", start: "Array", end: "Array") -> "Array":
        """Whether each span changes a name, in a language whose names have no capitals."""
        return np.zeros(len(start), bool)

    def is_content_word(self, word: str) -> bool:
        """Whether a folded token carries meaning of its own. Without a dictionary, the short words are taken not to."""
        return len(word) > 3 and word[0].isalpha()

    def pronounce(self, word: str) -> str:
        """A spelling that folded words share when they sound the same."""
        return word.replace("'", "")

    def is_plural_of(self, word: str, phrase: Sequence[str]) -> bool:
        """Whether a word is the plural of an indefinite article and its noun."""
        return False

    def regular_forms(self, lemma: str) -> Mapping[str, Sequence[str]]:
        """By class, the forms that a word would have if it were regular."""
        return {}

    def prepare(self, text: str) -> str:
        """Undo another tokeniser's habits. The result has the same length, so offsets hold."""
        return text

    def chunks(self, text: str) -> list[str]:
        """Pieces of prepared text whose tokens do not depend on their neighbours, and so can be cached."""
        return text.split()

    def split(self, chunk: str) -> list[str]:
        """A chunk's tokens, each in the chunk's own characters.

        Where there are spaces, ASCII letters and digits with hyphens between them and marks around them, as in
        `("well-known",`, must give what each word and mark gives alone. Mining relies on that.
        """
        return self.token_pattern.findall(chunk, concurrent=False)

    def tokenize(self, text: str) -> list[str]:
        return [token for chunk in self.chunks(self.prepare(text)) for token in self.split(chunk)]

    def normalize(self, token: str) -> str:
        """One spelling for a token's typographic variants; case is kept."""
        if token in ("``", "''"):
            return '"'
        if token.isascii():
            return token
        return _INVISIBLE.sub("", unicodedata.normalize("NFKC", token)).translate(_STRAIGHT) or "\ufffd"

    def fold(self, token: str) -> str:
        """The form in which tokens are compared and counted."""
        return self.normalize(token).lower()

    def words(self, text: str) -> tuple[str, ...]:
        """A text's folded tokens."""
        return tuple(map(self.fold, self.tokenize(text)))

    def space_between(self, left: str, right: str) -> bool:
        """Whether two folded tokens are written with a space between them."""
        if not self.spaced or right in self.joins_left or left in self.joins_right:
            return False
        return (left.isascii() and right.isascii()) or not (_NO_SPACES.match(left[-1]) or _NO_SPACES.match(right))

    def can_follow(self, left: str, right: str) -> bool:
        """False where an edit that puts two folded tokens side by side would leave a broken word."""
        return True

    def standard_spelling(self, word: str) -> str:
        """One form for all of a folded word's regional spellings. No edit swaps one of them for another."""
        return word

    def respelled(self, word: str, dialect: str, listed: Callable[[str], object], used: Callable[[str], bool]) -> str:
        """A folded word in one of `dialects`. `listed` words are in the dictionary, and `used` ones in clean text."""
        return word

    def begins_with_vowel(self, word: str) -> bool:
        """Whether a word, as written, is spoken with a vowel first."""
        return word[:1].lower() in "aeiou"

    def join(self, tokens: Sequence[str]) -> str:
        """Tokens as running text."""
        if len(tokens) < 2 or not self.spaced:
            return "".join(tokens)
        text, left = tokens[0], self.fold(tokens[0])
        for token in tokens[1:]:
            right = self.fold(token)
            text += " " + token if self.space_between(left, right) else token
            left = right
        return text

    def restyle(self, replacement: str, text: str) -> str:
        """A replacement in the typography or script of the text that it goes into."""
        return replacement.replace("'", "’") if "’" in text else replacement

    def word_starts(self, tokens: Sequence[str]) -> frozenset[int] | None:
        """Where words begin among folded tokens, their number included; None if every token is a word."""
        return None

    def dictionary(self) -> Mapping[str, Entry]:
        """Words with their classes and forms. Only mining reads it: a bundle carries what it needs."""
        return {}

    def tags(self, batch: "Tokenized") -> "Array | None":
        """Each position's index in `word_classes` (-1 for none), for a language that tags words in context."""
        return None


def unaccented(word: str) -> str:
    return word if word.isascii() else _ACCENT.sub("", unicodedata.normalize("NFD", word))


def quantities(words: Iterable[str]) -> list[str]:
    """The numbers in digits, and the signs of money and measure."""
    return [found for word in words if not word.isalpha() for found in _QUANTITY.findall(word)]


class UnspacedLanguage(Language):
    """A language written without spaces and with full-width punctuation."""

    spaced = False
    sentence_ends = frozenset("。！？")
    _WIDE: ClassVar[dict[int, int]] = str.maketrans(",;:!?()", "，；：！？（）")

    def normalize(self, token: str) -> str:
        if token in "“”‘’…":
            return token
        plain = super().normalize(token)
        return plain.translate(self._WIDE) if len(plain) == 1 else plain

    def restyle(self, replacement: str, text: str) -> str:
        return replacement
