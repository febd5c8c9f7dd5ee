"""English: contractions, word classes and inflection."""

import gzip
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import ClassVar

import regex

from gecmine.languages.base import ADDRESS, APOSTROPHE, NUMBER, SYMBOL, WORD, Entry, Language, Site, quantities
from gecmine.languages.en.dialects import GB, US, respelled, standard_spelling
from gecmine.languages.en.facts import NEGATED, NEGATIONS, facts
from gecmine.languages.en.sense import changes_sense, is_symbol
from gecmine.languages.en.sounds import pronounce

_CLITICS = frozenset(["n't", "'s", "'m", "'re", "'ve", "'ll", "'d"])
_PLAIN_CHUNK = re.compile(r"""["“(]*[A-Za-z]+(?:-[A-Za-z]+)*(?:['’]s)?(?:[,;:!?)"”]|\.(?!\.))*""")
_PLAIN_TOKEN = re.compile("[A-Za-z]+|['’]s|.")
_HALVES = frozenset(["ca", "wo", "sha", "ai"])

_CLOSED_CLASSES = {
    "ARTICLE": "a an the",
    "DETERMINER": "this each every another any some no either neither",
    "QUANTIFIER": "these those many several few both various",
    "POSSESSIVE": "my your his her its our their",
    "PRONOUN": "i you we they",
    "PRONOUN-3": "he she it everyone everybody someone somebody nobody anyone everything something nothing",
    "OBJECT": "me him us them myself yourself himself herself itself ourselves themselves",
    "PREPOSITION": "of in on at for with from by about into through during without between among against under over "
    "towards toward within upon across behind despite near around",
    "TO": "to",
    "MODAL": "can could will would shall should may might must ca wo 'll",
    "BE": "be am is are was were been being 'm 're 's",
    "HAVE": "have has had 've 'd",
    "DO": "do does did",
    "NOT": "not n't",
    "CONJUNCTION": "and or but nor",
    "SUBORDINATOR": "because if when while although though unless whether since until as than before after whereas",
    "RELATIVE": "that which who whom whose what where why how",
    "THERE": "there here",
    "DEGREE": "very so too more most less much quite rather",
    "FOCUS": "also only just even still all",
    "NUMBER": "two three four five six seven eight nine ten eleven twelve twenty thirty forty fifty",
}
_FUNCTION_WORDS = frozenset(word for words in _CLOSED_CLASSES.values() for word in words.split())
_NO_CLITIC = frozenset(f"{_CLOSED_CLASSES['POSSESSIVE']} {_CLOSED_CLASSES['ARTICLE']}".split()) - {"a"}
# The forms that lemminflect's table lists after each lemma, in its order.
_PARADIGMS = {
    "verb": ("VERB", "VERB-ed", "VERB-en", "VERB-ing", "VERB-s"),
    "noun": ("NOUN", "NOUN-s"),
    "adj": ("ADJ", "ADJ-er", "ADJ-est"),
    "adv": ("ADV",),
}
_OPEN_CLASSES = tuple(name for names in _PARADIGMS.values() for name in names)
_TYPICAL = "write wrote written writing writes child children happy happier happiest quickly"
_NOUN_CUES = ("the _ of", "the _ .", "the _ ,", "the _ in", "the _ and", "the _ that", "of _ .", "of _ ,", "their _ .")

_VOWEL_SOUND = regex.compile(
    r"hour|hono|honest|heir|8|1[18](?!\d)|x(?![aeiouy])|[ai]|e(?!u|we)|o(?!nce|ne(?![ir]))"
    r"|u(?![bcfklrstv][aeiou]|kr|ni(?![dmn])|nanim|\b)"
)

_WORDS_FOR_TYPOS = """typo typos misspelling misspellings misspell misspelled misspelt mistyped misnamed misprint
spelling spelled spelt word"""
_CONTRASTS = (
    "to into with by for such as like of not never instead rather than should must be read is was now or vs means"
)
_CREDITS = "thanks, thanks to, thank you, kudos to, author, authors, maintainer, maintainers, contributors"
_DEEDS = "reported contributed submitted suggested written reviewed maintained authored translated patch"


class English(Language):
    token_pattern = regex.compile(
        # No letter here folds into two, and allowing for that would take three times as long.
        rf"(?-f){ADDRESS}|{NUMBER}"
        rf"|(?:\p{{L}}\.){{2,}}(?!\p{{L}})|\p{{L}}+?(?=n{APOSTROPHE}t\b)|n{APOSTROPHE}t\b"
        rf"|\bcan(?=not\b)|{APOSTROPHE}(?:s|m|re|ve|ll|d)\b|o{APOSTROPHE}clock|{WORD}|{SYMBOL}",
        regex.V1 | regex.IGNORECASE,
    )
    abbreviations = frozenset(
        ["mr", "mrs", "ms", "dr", "prof", "st", "sen", "rep", "gov", "gen", "lt", "col", "sgt", "jr", "vs", "mt"]
    )
    always_capital = frozenset(["i"])
    joins_left = Language.joins_left | _CLITICS | {"'"}
    word_classes = (*_CLOSED_CLASSES, *_OPEN_CLASSES)
    class_cues: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "NOUN": (*_NOUN_CUES, "a _ of", "a _ .", "a _ ,", "a _ to", "the _ is", "the _ was"),
        "NOUN-s": (*_NOUN_CUES, "the _ are", "the _ were", "many _", "these _", "two _"),
        "VERB": ("will _", "would _", "can _", "n't _", "to _ the", "to _ a", "they _", "we _", "i _"),
        "VERB-s": ("he _", "she _", "it _", "who _", "which _", "also _"),
        "VERB-ed": ("he _", "she _", "they _", "who _", "i _", "have _", "has _", "had _", "been _"),
        "VERB-en": ("have _", "has _", "had _", "been _"),
        "VERB-ing": ("is _", "are _", "was _", "by _", "been _", "of _ the", "for _ the"),
        "ADJ": ("very _", "more _", "most _", "so _", "too _", "is _ .", "is _ to", "a _ one", "a _ way", "how _"),
        "ADJ-er": ("_ than", "much _"),
        "ADJ-est": ("the _",),
        "ADV": ("_ , the", "will _ be", "has _ been", "is _ a", "is _ the", "it _ .", "them _ ."),
    }
    function_words: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "articles": ("a", "the"),
        "prepositions": ("of", "in", "to", "for", "on", "with", "at", "by", "from", "about"),
        "commas": (",",),
    }
    sound_variants: ClassVar[Mapping[str, str]] = {"a": "an"}
    irregular_forms = (
        ("is", "are", "am", "was", "were", "be", "been", "being"),
        ("has", "have", "had", "having"),
        ("do", "does", "did", "doing", "done"),
        ("this", "these"),
        ("that", "those"),
    )
    auxiliaries = frozenset(
        word for name in ("TO", "MODAL", "BE", "HAVE", "DO") for word in _CLOSED_CLASSES[name].split()
    )
    words_for_typos = frozenset(_WORDS_FOR_TYPOS.split())
    labels_for_errors = frozenset(["wrong", "incorrect", "bad"])
    contrasts = frozenset(_CONTRASTS.split())
    credits = (*(tuple(words.split()) for words in _CREDITS.split(",")), *((deed, "by") for deed in _DEEDS.split()))
    after_names = frozenset(["for", "and", "in", "on", "who"])
    stemmer = "english"
    fillers = ("then", "something")
    engines = ("rules", "speller", "lattice")
    typical_words: ClassVar[Mapping[str, str]] = {
        **{name: words.split()[0] for name, words in _CLOSED_CLASSES.items()},
        **dict(zip(_OPEN_CLASSES, _TYPICAL.split(), strict=True)),
    }
    clitics: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "n't": NEGATED,
        "'m": ("i",),
        "'re": ("you", "we", "they"),
        "'s": ("it", "he", "she", "that", "there", "here", "what", "who", "where", "let"),
        "'ve": ("i", "you", "we", "they", "could", "would", "should", "might", "must"),
        "'ll": ("i", "you", "we", "they", "he", "she", "it", "that"),
        "'d": ("i", "you", "we", "they", "he", "she"),
    }
    misheard_clitics: ClassVar[Mapping[str, tuple[str, str]]] = {"'ve": ("of", "have")}
    dialects: ClassVar[Mapping[str, str]] = {US: "American", GB: "British"}

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.negations = NEGATIONS

    def facts(self, words: Sequence[str]) -> list[str]:
        return facts(words) + quantities(words)

    def changes_sense(self, site: Site) -> bool:
        return changes_sense(site)

    def is_symbol(self, site: Site) -> bool:
        return is_symbol(site)

    def is_content_word(self, word: str) -> bool:
        return word[0].isalpha() and word not in _FUNCTION_WORDS and word != "then"

    def pronounce(self, word: str) -> str:
        return pronounce(word)

    def is_plural_of(self, word: str, phrase: Sequence[str]) -> bool:
        return phrase[0] in ("a", "an") and word in (f"{phrase[1]}s", f"{phrase[1]}es", f"{phrase[1][:-1]}ies")

    def regular_forms(self, lemma: str) -> Mapping[str, Sequence[str]]:
        stems = [lemma.removesuffix("e")]
        if re.search("[^aeiou]y$", lemma):
            stems.append(f"{lemma[:-1]}i")
        elif re.search("(?<![aeiou])[aeiou][^aeiouwxy]$", lemma):
            stems.append(lemma + lemma[-1])
        endings = {"VERB-ed": "ed", "VERB-en": "ed", "ADJ-er": "er", "ADJ-est": "est"}
        forms = {name: [stem + ending for stem in stems] for name, ending in endings.items()}
        return forms | {"NOUN-s": [lemma + ("es" if re.search("(?:[sxz]|[cs]h)$", lemma) else "s")]}

    def prepare(self, text: str) -> str:
        # Moses writes "don 't".
        return text.replace("n 't", " n't")

    def split(self, chunk: str) -> list[str]:
        # Most chunks are plain words with some punctuation, and the whole pattern is slow.
        if chunk.isascii() and chunk.isalnum() and chunk.lower() != "cannot":
            return [chunk]
        if _PLAIN_CHUNK.fullmatch(chunk) and "cannot" not in chunk.lower():
            return _PLAIN_TOKEN.findall(chunk)
        return super().split(chunk)

    def can_follow(self, left: str, right: str) -> bool:
        if right == "n't":
            return left in NEGATED
        return left not in _HALVES - {"ai"} and (
            right not in _CLITICS or (left[-1].isalnum() and left not in _NO_CLITIC)
        )

    def standard_spelling(self, word: str) -> str:
        return standard_spelling(word)

    def respelled(self, word: str, dialect: str, listed: Callable[[str], object], used: Callable[[str], bool]) -> str:
        return respelled(word, dialect, listed, used)

    def begins_with_vowel(self, word: str) -> bool:
        if word.isupper() and (len(word) <= 3 or not set(word[1:]) & set("AEIOU")):
            return word[0] in "AEFHILMNORSX8"
        return _VOWEL_SOUND.match(word.lower()) is not None

    @cache  # noqa: B019 (there is one instance)
    def dictionary(self) -> Mapping[str, Entry]:
        classes: dict[str, set[str]] = defaultdict(set)
        forms: dict[str, dict[str, str]] = defaultdict(dict)
        for paradigm in _paradigms():
            plain = {name: spellings[0] for name, spellings in paradigm.items()}
            for name, spellings in paradigm.items():
                for word in spellings:
                    classes[word].add(name)
                    # A word's own paradigm ("found", "founded") yields to one that it is a form of ("find").
                    forms[word] = plain | forms[word] if "-" not in name else forms[word] | plain
        entries = {word: Entry(tuple(sorted(classes[word], key=_OPEN_CLASSES.index)), forms[word]) for word in classes}
        for name, words in _CLOSED_CLASSES.items():
            entries.update({word: Entry((name,), {}) for word in words.split()})
        return entries


def _paradigms() -> list[dict[str, list[str]]]:
    """Each lemma's spellings by class, from lemminflect's table. Importing the package would import spaCy too."""
    package = find_spec("lemminflect")
    assert package is not None and package.origin is not None
    table = Path(package.origin).with_name("resources") / "infl_lu.csv.gz"
    paradigms = []
    for row in gzip.decompress(table.read_bytes()).decode().splitlines():
        lemma, category, *cells = row.split(",")
        if category not in _PARADIGMS or not (lemma.isalpha() and lemma.islower()):
            continue
        named = zip(_PARADIGMS[category], [lemma, *cells], strict=False)
        paradigm = {name: words for name, cell in named if (words := [w for w in cell.split("/") if w.isalpha()])}
        if "VERB-ed" in paradigm:
            paradigm.setdefault("VERB-en", paradigm["VERB-ed"])
        paradigms.append(paradigm)
    return paradigms
