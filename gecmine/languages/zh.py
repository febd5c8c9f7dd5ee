"""Chinese: a character is a token, and traditional script is compared as simplified."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, chain, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from gecmine.errors import require
from gecmine.keys import Array
from gecmine.languages.base import ADDRESS, Site, UnspacedLanguage

if TYPE_CHECKING:
    from gecmine.languages.tokenized import Tokenized

HAN = re.compile("[㐀-鿿\U00020000-\U0003ffff]")
PREPOSITIONS = (
    *"在从对向往到给跟和同与把被比为以于由按用自朝离将让据至",
    *("对于", "关于", "由于", "为了", "按照", "根据", "通过", "随着", "除了", "经过", "自从"),
)

_CHUNK = re.compile(rf"[一-鿿]|{ADDRESS}|[0-9０-９]+(?:[.．][0-9０-９]+)?|[A-Za-zＡ-Ｚａ-ｚ]+|\S")
_NOT_HAN = re.compile("([!-~０-９Ａ-Ｚａ-ｚ][!-~０-９Ａ-Ｚａ-ｚ．]*)")
_KANA_OR_HANGUL = re.compile("[ぁ-ゖァ-ヺ가-힣]")
_NUMERALS = "零一二两三四五六七八九十百千万亿"
# The segmenter's dictionary has phrases too. Words meet inside them: 一万|多, 多|位, 是|因为, 凯旋|归来.
_JOINT = re.compile(
    rf"(?<=[{_NUMERALS}])(?=[多余])|(?<=[{_NUMERALS}][多余])|(?<=^[多余])(?=[万亿位名个条项家种年人次元天岁件])"
    rf"|(?<=^[近约])(?=[{_NUMERALS}])|(?<=^是)(?=..)|(?<=..)(?=[是的了于]$)|(?<=^..)(?=..$)"
)
_FUNCTION_WORDS = frozenset([*PREPOSITIONS, *"的地得了着过是就都也还才又再很个吗呢吧们而所之"])
_UNITS = "小时|分钟|公里|千米|厘米|毫米|公斤|千克|平方米|公顷|美元|星期|[年月日号天周岁元块米斤克吨升秒度倍亩]"
# The first alternative has the words in which a negative or a numeral is none.
_FACT = re.compile(
    "不[但仅断过管论光禁久错少]|不得不|无[论数比]|非常|[特分区告差个性级类识辨离送]别|别[人的处]|未来|[是能可与]否|"
    "十分(?!钟)|千万(?=[不别要])|万一|百姓|"
    "(?P<not>[不没无未别非勿莫毋甭否]|避免|防止|禁止|严禁|杜绝|切忌|以免|以防|免(?=[遭受于]))|"
    "(?P<day>[今明昨前后][天日晚年]|去年|[上中下]午|[早晚]上|凌晨|傍晚|[上下本]个?(?:周|月|星期)|(?:星期|周|礼拜)[一二三四五六日天末])|"
    rf"(?P<number>(?<=第)一|一(?=个?多?(?:{_UNITS}))|(?!一(?![{_NUMERALS}]))[{_NUMERALS}半\d]+(?:\.\d+)?)"
    rf"[个多余]*(?P<unit>{_UNITS}|%)?"
)
_APPROXIMATIONS = ("左右", "上下")
_ABOUT, _CLAUSE = re.compile("[约近]|大[概致]|差不多|至[少多]|超过"), re.compile("[，。；！？]")
_AFTER_QUANTITY = re.compile(rf"(?:[{_NUMERALS}半几\d][^，。；的能会可要]{{0,5}}|…|^.?)$")
_NAME_TAGS = frozenset(["nr", "nrt", "nrfg", "ns", "nt"])
_NAME_REACH = 6
_PARTS_OF_SPEECH = {
    "NOUN": "n ng j s an",
    "PROPER": "nr nrt nrfg ns nt nz eng",
    "VERB": "v vg vd vi vq",
    "ACTION": "vn",
    "ADJECTIVE": "a ag ad b z",
    "ADVERB": "d df dg zg",
    "PRONOUN": "r rr rz rg",
    "NUMERAL": "m mq",
    "MEASURE": "q",
    "PREPOSITION": "p",
    "CONJUNCTION": "c",
    "PARTICLE": "u uj ul ud ug uz uv y e o k h",
    "PLACE": "f",
    "TIME": "t tg",
    "IDIOM": "i l",
}
_PLACES = ("", "-first", "-later")
_CLASS_OF = {tag: at * len(_PLACES) for at, tags in enumerate(_PARTS_OF_SPEECH.values()) for tag in tags.split()}


@cache
def _converter(direction: str) -> Any:
    return require("opencc", extra="zh").OpenCC(direction)


@lru_cache(maxsize=2**17)
def _piece_lengths(word: str) -> tuple[int, ...]:
    return tuple(
        b - a for a, b in pairwise(sorted({0, *(joint.start() for joint in _JOINT.finditer(word)), len(word)}))
    )


def _one_character_each(tokens: Sequence[str]) -> str:
    """Tokens as a text for the segmenter, in which offsets count tokens."""
    return "".join([token if len(token) == 1 and not token.isascii() else "\n" for token in tokens])


def sounds(character: str) -> str:
    """A character's commonest reading in pinyin, without its tone."""
    return str(require("pypinyin", extra="zh").lazy_pinyin(character)[0])


class Chinese(UnspacedLanguage):
    fillers = ("某些", "事物", "它")
    engines = ("rules", "substrings")
    fact_reach = 4
    word_classes = tuple(name + place for name in _PARTS_OF_SPEECH for place in _PLACES)
    """A character's class is its word's part of speech, and whether it is the whole word, its first or a later one."""

    def chunks(self, text: str) -> list[str]:
        """Every character, but for addresses, numbers and runs of Latin letters."""
        pieces = _NOT_HAN.split(text)
        chunks = list(pieces[0])
        for at in range(1, len(pieces), 2):
            chunks += _CHUNK.findall(pieces[at])
            chunks += pieces[at + 1]
        return chunks

    def normalize(self, token: str) -> str:
        plain = super().normalize(token)
        return plain if plain.isascii() else str(_converter("t2s").convert(plain))

    def is_foreign(self, text: str) -> bool:
        """Japanese and Korean have Han characters too, among their own letters."""
        others = len(_KANA_OR_HANGUL.findall(text))
        return len(HAN.findall(text)) <= 5 * others if others else not HAN.search(text)

    def facts(self, words: Sequence[str]) -> list[str]:
        """A lone 一 serves as an article, and is a number only before a unit."""
        found: list[str] = []
        for match in _FACT.finditer("".join(words)):
            number = (match["number"] or "").replace("两", "二")
            found += filter(None, (match["not"] and "not", match["day"], number, match["unit"]))
        return found

    def changes_sense(self, site: Site) -> bool:
        """After a quantity, 左右 means "about". Anywhere else it is a verb or a direction.

        It must then stay, and so must a 大约 before it, which it does not repeat.
        """
        before, old, new, after = ("".join(part) for part in (site.before, site.old, site.new, site.after))
        reach = old + (_CLAUSE.split(after)[0] if len(_ABOUT.findall(old)) > len(_ABOUT.findall(new)) else "")
        found = (reach.index(word) for word in _APPROXIMATIONS if word in reach and word not in new)
        return any(not _AFTER_QUANTITY.search(before + reach[:at]) for at in found)

    def is_content_word(self, word: str) -> bool:
        return word not in _FUNCTION_WORDS and HAN.match(word) is not None

    def within_names(self, batch: "Tokenized", start: Array, end: Array) -> Array:
        rjieba = require("rjieba", extra="zh")

        def overlaps_name(start: int, end: int) -> bool:
            sentence = batch.sentence[start]
            at = max(start - _NAME_REACH, int(batch.starts[sentence]))
            words = batch.words(at, min(end + _NAME_REACH, int(batch.starts[sentence + 1])))
            for word, tag in rjieba.tag(_one_character_each(words), False):
                if tag in _NAME_TAGS and len(word) > 1 and at < end and start < at + len(word):
                    return True
                at += len(word)
            return False

        return np.array(list(map(overlaps_name, start.tolist(), end.tolist())), bool)

    def restyle(self, replacement: str, text: str) -> str:
        text = text.encode("utf-8", "replace").decode()
        simplified = _converter("t2s").convert(text)
        if simplified == text:
            return replacement
        changed = sum(a != b for a, b in zip(text, simplified, strict=False))
        unchanged = sum(a != b for a, b in zip(text, _converter("s2tw").convert(text), strict=False))
        return str(_converter("s2tw").convert(replacement)) if changed > unchanged else replacement

    def word_starts(self, tokens: Sequence[str]) -> frozenset[int]:
        rjieba = require("rjieba", extra="zh")
        words = rjieba.cut(_one_character_each(tokens), False)
        return frozenset(accumulate(chain.from_iterable(map(_piece_lengths, words)), initial=0))

    def tags(self, batch: "Tokenized") -> Array:
        rjieba = require("rjieba", extra="zh")
        alphabet = np.frombuffer(_one_character_each(batch.vocabulary.folded).encode("utf-32-le"), "<u4")
        tagged = rjieba.tag(alphabet[batch.ids].tobytes().decode("utf-32-le"), False)
        length = np.array([len(word) for word, _ in tagged], np.int64)
        part = np.repeat(np.array([_CLASS_OF.get(tag, -9) for _, tag in tagged], np.int64), length)
        place = np.full(len(batch), 2)
        place[np.cumsum(length) - length] = length > 1
        return np.maximum(part + place, -1)
