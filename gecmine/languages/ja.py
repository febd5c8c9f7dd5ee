"""Japanese: words, parts of speech and lemmas from MeCab with UniDic, which the `ja` extra installs."""

import re
import shlex
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import regex

from gecmine.errors import require
from gecmine.keys import Array, word_key, word_keys
from gecmine.languages.base import UnspacedLanguage, quantities

if TYPE_CHECKING:
    from gecmine.languages.tokenized import Tokenized

PARTICLES = (
    *"がをにへとでのはもやかねよ",
    *("から", "まで", "より", "だけ", "しか", "など", "ほど", "ばかり", "こそ", "さえ", "くらい", "ぐらい"),
)

# Each class takes the UniDic parts of speech that begin with one of its prefixes; the first class to do so counts.
_PARTS_OF_SPEECH = {
    "PERSON": "名詞,固有名詞,人名",
    "PLACE": "名詞,固有名詞,地名",
    "PROPER": "名詞,固有名詞",
    "NUMERAL": "名詞,数詞",
    "ACTION": "名詞,普通名詞,サ変",
    "TIME": "名詞,普通名詞,副詞可能",
    "COUNTER": "名詞,普通名詞,助数詞可能 接尾辞,名詞的,助数詞",
    "QUALITY": "名詞,普通名詞,形状詞可能",
    "NOUN": "名詞",
    "PRONOUN": "代名詞",
    "NOUN-suffix": "接尾辞,名詞的",
    "ADJECTIVAL": "形状詞 接尾辞,形状詞的",
    "VERB": "動詞 接尾辞,動詞的",
    "ADJECTIVE": "形容詞 接尾辞,形容詞的",
    "AUXILIARY": "助動詞",
    "PARTICLE-case": "助詞,格助詞",
    "PARTICLE-topic": "助詞,係助詞",
    "PARTICLE-linking": "助詞,接続助詞",
    "PARTICLE-final": "助詞,終助詞",
    "PARTICLE-nominal": "助詞,準体助詞",
    "PARTICLE": "助詞",
    "ADVERB": "副詞",
    "DETERMINER": "連体詞",
    "CONJUNCTION": "接続詞",
    "PREFIX": "接頭辞",
    "INTERJECTION": "感動詞",
}
_INFLECTED = ("VERB", "ADJECTIVE", "AUXILIARY")
_FORMS = {"終止形": "", "連体形": "", "連用形": "-continuative", "未然形": "-irrealis"}
_CLASSES = (
    *_PARTS_OF_SPEECH,
    *(name + form for name in _INFLECTED for form in ("-continuative", "-irrealis", "-other")),
)
_NOUNS = range(_CLASSES.index("ADJECTIVAL"))
_PREDICATES = [tag for tag, name in enumerate(_CLASSES) if name.startswith(("VERB", "ADJECTIV"))]
_AUXILIARIES = [tag for tag, name in enumerate(_CLASSES) if name.startswith("AUXILIARY")]

# The dictionary knows one width of each character. This table changes no text's length.
_ONE_WIDTH = {
    code: unicodedata.normalize("NFKC", chr(code))
    for code in (*range(0xFF10, 0xFF1A), *range(0xFF21, 0xFF3B), *range(0xFF41, 0xFF5B), *range(0xFF61, 0xFFA0))
} | str.maketrans("!?(),", "！？（），")
_OTHER_WIDTH = re.compile(f"[{re.escape(''.join(map(chr, _ONE_WIDTH)))}]")
_MARKS = regex.compile(r"\p{M}")
_LETTER = regex.compile(r"(?s).\p{M}*")
# MeCab cannot take very long input, and its words never reach across a space or a full stop.
_PIECE = regex.compile(r"[^\s\p{Cc}\p{Cf}\p{Cs}。]{1,500}。?|。")
_PARTICLE = re.compile("|".join(sorted(PARTICLES, key=len, reverse=True)))
_NAMES = [_CLASSES.index(name) for name in ("PERSON", "PLACE", "PROPER")]
_NEGATIONS = frozenset(["ない", "なかっ", "なく", "なけれ", "なきゃ", "無い", "無く", "ず", "ぬ", "まい", *"不無非未"])
_DAYS = {
    "きょう": "今日",
    "あした": "明日",
    "あす": "明日",
    "きのう": "昨日",
    "あさって": "明後日",
    "おととい": "一昨日",
}
_DAY = re.compile("[今明昨][日晩夜]|明後日|一昨日|今朝|[今来先毎][週月年]|[去昨]年|毎日|午[前後]|[月火水木金土日]曜")
_NUMERAL = re.compile("(?:[〇一二三四五六七八九十百千万億兆]+|\\d+)(?=[つ人日]?$)")
_UNITS = frozenset(
    [*"円年月日時分秒歳度倍週", "時間", "週間", "ドル", "キロ", "メートル", "センチ", "グラム", "リットル"]
)
_ENDING = re.compile("[ぁ-ゖ]{1,2}")
_KANA = re.compile("[ぁ-ゖァ-ヺｦ-ﾝ]")


class Morphology(NamedTuple):
    """What the dictionary says of each position of a batch."""

    tags: Array
    lemmas: Array
    """Keys that a word's inflected forms share, and its spellings in kana and in kanji."""
    noun: Array
    predicate: Array
    """Verbs, adjectives, and the copula after a noun."""
    auxiliary: Array
    particle: Array


class _Word(NamedTuple):
    length: int
    tag: int
    lemma: int


@cache
def _tagger() -> Any:
    fugashi, folder = require("fugashi", extra="ja"), Path(require("unidic_lite", extra="ja").DICDIR)
    # Formats that pick single fields are slower, and crash MeCab on entries that lack one.
    row = r"%m\t%H\n"
    options = ["-r", folder / "mecabrc", "-d", folder, "-O", "", "-F", row, "-U", row, "-E", r"\n"]
    return fugashi.GenericTagger(shlex.join(map(str, options)))


@cache
def _tag(part: str, form: str) -> int:
    name = next((name for name, parts in _PARTS_OF_SPEECH.items() if part.startswith(tuple(parts.split()))), None)
    if name in _INFLECTED:
        name += _FORMS.get(form, "-other")
    return _CLASSES.index(name) if name else -1


@lru_cache(maxsize=2**17)
def _word(row: str) -> _Word:
    word, _, entry = row.partition("\t")
    fields = entry.split(",")
    lemma = fields[7] if len(fields) > 7 else word.lower()
    return _Word(len(word), _tag(",".join(fields[:3]), fields[5][:3]), word_key(lemma))


@lru_cache(maxsize=2**18)
def _analyse(piece: str) -> tuple[_Word, ...]:
    """A piece's words, which cover all of it. It is kept, since words and tags are asked for at different times."""
    plain = piece.translate(_ONE_WIDTH) if _OTHER_WIDTH.search(piece) else piece
    if not _MARKS.search(plain):
        return tuple(map(_word, _tagger().parse(plain).split("\n")))
    # A voicing mark or a variation selector is a character of the text, but not of the dictionary's word.
    letters = _LETTER.findall(plain)
    rows = _tagger().parse("".join(unicodedata.normalize("NFC", letter)[0] for letter in letters)).split("\n")
    lengths = map(len, letters)
    return tuple(word._replace(length=sum(islice(lengths, word.length))) for word in map(_word, rows))


class Japanese(UnspacedLanguage):
    word_classes = _CLASSES
    clause_ends = UnspacedLanguage.clause_ends | {"、"}
    fillers = ("猫", "それ", "本")
    engines = ("rules", "particles")

    def chunks(self, text: str) -> list[str]:
        words = []
        for piece in _PIECE.findall(text):
            end = 0
            words += [piece[end : (end := end + length)] for length, _, _ in _analyse(piece)]
        return words

    def split(self, chunk: str) -> list[str]:
        return [chunk]

    def is_foreign(self, text: str) -> bool:
        return not _KANA.search(text)

    def facts(self, words: Sequence[str]) -> list[str]:
        found = quantities(words)
        for previous, word in zip(("", *words), words, strict=False):
            if word in _NEGATIONS or (word == "ん" and previous == "ませ"):
                found.append("not")
            elif day := _DAY.match(_DAYS.get(word, word)):
                found.append(day[0])
            elif numeral := _NUMERAL.match(word):
                found.append(numeral[0])
            elif word in _UNITS and _NUMERAL.match(previous):
                found.append(word)
        return found

    def is_content_word(self, word: str) -> bool:
        return word[0].isalpha() and not _ENDING.fullmatch(word)

    def within_names(self, batch: "Tokenized", start: Array, end: Array) -> Array:
        return batch.any_in(np.isin(self.morphology(batch).tags, _NAMES), start, end)

    def particles_in(self, text: str) -> list[str] | None:
        """The particles that a text is made of, or None if it has anything else."""
        found = _PARTICLE.findall(text)
        return found if "".join(found) == text else None

    def morphology(self, batch: "Tokenized") -> Morphology:
        def look_up() -> Morphology:
            words = [word for line in batch.lines for piece in _PIECE.findall(line) for word in _analyse(piece)]
            tags, lemmas = np.full(len(batch), -1), batch.keys.copy()
            tags[batch.positions] = [word.tag for word in words]
            lemmas[batch.positions] = np.array([word.lemma for word in words], np.uint64)
            noun, predicate, auxiliary = (np.isin(tags, group) for group in (_NOUNS, _PREDICATES, _AUXILIARIES))
            # The tagger often takes a misplaced particle for a conjunction or the copula, so the spelling decides.
            particle = np.isin(batch.keys, word_keys(PARTICLES)) & ~noun & ~predicate
            auxiliary &= ~particle
            return Morphology(tags, lemmas, noun, predicate | (auxiliary & np.roll(noun, 1)), auxiliary, particle)

        return batch.memo(Morphology, look_up)

    def tags(self, batch: "Tokenized") -> Array:
        return self.morphology(batch).tags.copy()
