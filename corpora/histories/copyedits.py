"""Tells a copy-edit from a change of what a sentence says, by the two versions alone."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain, islice
from typing import NamedTuple

import Stemmer
from rapidfuzz.distance import OSA, Indel, Postfix, Prefix

from corpora.histories.versions import Sentence
from gecmine.languages import Language
from gecmine.languages.base import Site, quantities

FORM, WORDING = "form", "wording"
"""A change of spelling, inflection, punctuation, order or small words; a change of a content word or two."""

_LONGEST, _FEWEST_WORDS = 150, 3
_MOST_EDITS, _LONGEST_EDIT, _MOST_CONTENT_WORDS = 4, 4, 2
_CODE = re.compile(
    r"\w+(?:(?:_|::|->|=|\\)\w+)+|\b\w+\(\)|(?<![\w-])(?:--?[a-z]|[$@%]\w|\.?/\w)[\w/-]*|\b\w+\.[a-z]{2,4}\b"
)
_MARKUP = re.compile(r"[`*_<>{}\[\]|\\#=~^@+]")
_ADDRESS = re.compile(r"https?://|www\.|\w@\w+\.\w")
_OPPOSITES = (
    "and or|before after|with without|to from|more less|most least|all some any|over under|same other|if unless|he she"
    "|his her|on off|min max|get set|new old|add remove|true false|left right|above below|first last|read write"
    "|next previous|start end stop|open close closed|upper lower|high low|higher lower|always sometimes often usually"
    "|required optional|public private|allow deny forbid|faster slower|fast slow|input output|client server"
    "|larger smaller|greater less|earlier later|former latter|parent child|up down|inner outer|inside outside"
)
_CONTRASTS = {"en": [frozenset(words.split()) for words in _OPPOSITES.split("|")]}
"""Words that differ in fact, however small the edit looks."""


class Edit(NamedTuple):
    """Tokens and what replaces them, with two folded tokens of context on either side."""

    left: str
    old: str
    new: str
    right: str


class _Side(NamedTuple):
    tokens: list[str]
    words: list[str]


def judge(source: Sentence, target: Sentence, language: Language) -> tuple[str, list[Edit]]:
    """`FORM`, `WORDING` or the reason to leave the change out; and its edits, if they are few and in prose."""
    if source.links != target.links:
        return "link", []
    if source.code != target.code:
        return "code or markup", []
    old, new = _side(source.text, language), _side(target.text, language)
    if max(len(old.tokens), len(new.tokens)) > _LONGEST:
        return "too long", []
    blocks = list(_differences(old.tokens, new.tokens))
    if not blocks:
        spaced = language.spaced and _spacing(source.text) != _spacing(target.text)
        return "spacing" if spaced else "typography", []
    if len(blocks) > 2 * _MOST_EDITS:
        return "rewrite", []
    edits = [
        Edit(*map(" ".join, (old.words[max(a - 2, 0) : a], old.tokens[a:b], new.tokens[c:d], old.words[b : b + 2])))
        for a, b, c, d in blocks
    ]
    return _subject(source, target, edits) or _extent(old, new, blocks, language), edits


def _spacing(text: str) -> list[int]:
    return [len(chunk) for chunk in text.split()]


def _side(text: str, language: Language) -> _Side:
    tokens = list(chain.from_iterable(map(_splitter(language), language.chunks(language.prepare(text)))))
    return _Side(tokens, list(map(str.lower, tokens)))


@cache
def _splitter(language: Language) -> Callable[[str], list[str]]:
    """Gives a chunk's tokens. The same chunks come up again and again."""
    return lru_cache(2**16)(lambda chunk: list(map(language.normalize, language.split(chunk))))


def _differences(old: list[str], new: list[str]) -> Iterator[list[int]]:
    block: list[int] = []
    for tag, a, b, c, d in Indel.opcodes(old, new).as_list():
        if tag != "equal":
            block = [block[0], b, block[2], d] if block else [a, b, c, d]
        elif block:
            yield block
            block = []
    if block:
        yield block


def _subject(source: Sentence, target: Sentence, edits: Sequence[Edit]) -> str | None:
    """What was changed, if it is not prose though no markup says so."""
    changed = " ".join(f"{edit.old} {edit.new}" for edit in edits)
    if _ADDRESS.search(changed):
        return "link"
    if _MARKUP.search(changed):
        return "code or markup"
    # No name in code holds a space, so what both sentences begin and end with need not be searched.
    old, new = source.text, target.text
    start = old.rfind(" ", 0, Prefix.similarity(old, new)) + 1
    tail = len(old[len(old) - Postfix.similarity(old[start:], new[start:]) :].partition(" ")[2])
    names = [sorted(_CODE.findall(text, start, len(text) - tail)) for text in (old, new)]
    return "code or markup" if names[0] != names[1] else None


def _extent(old: _Side, new: _Side, blocks: Sequence[list[int]], language: Language) -> str:
    before = [word for a, b, _, _ in blocks for word in old.words[a:b]]
    after = [word for _, _, c, d in blocks for word in new.words[c:d]]
    if quantities(before + after) and quantities(old.words) != quantities(new.words):
        return "number"
    size = sum(max(b - a, d - c) for a, b, c, d in blocks)
    if len(blocks) > _MOST_EDITS or size > max(3, len(old.words) // 3):
        return "rewrite"
    if _is_short(old) or _is_short(new):
        return "too short"
    # Words that only moved or changed their case cancel out.
    gone = {word for word in before if before.count(word) > after.count(word)}
    come = {word for word in after if after.count(word) > before.count(word)}
    unexplained: list[str] = []
    mended: list[str] = []
    for a, b, c, d in blocks:
        if _letters(old.words[a:b]) == _letters(new.words[c:d]):
            mended += old.words[a:b] + new.words[c:d]
            continue
        if max(b - a, d - c) > _LONGEST_EDIT:
            return "rewrite"
        lost = [at for at in range(a, b) if old.words[at] in gone and old.words[at][0].isalnum()]
        won = [at for at in range(c, d) if new.words[at] in come and new.words[at][0].isalnum()]
        if not won and (old.words[a:b] in (old.words[2 * a - b : a], old.words[b : 2 * b - a])):
            mended += old.words[a:b]
            continue
        if _contradicts([old.words[at] for at in lost], [new.words[at] for at in won], language):
            return "fact"
        for i, j in [(i, j) for i in lost for j in won]:
            if i in lost and j in won and _is_variant(old, i, new, j, language):
                lost.remove(i)
                won.remove(j)
                if not _is_known(old.words[i], language):
                    mended += [old.words[i], new.words[j]]
        if any(_is_name(side, at, language) for side, own in ((old, lost), (new, won)) for at in own):
            return "name"
        content = [
            [s.words[at] for at in own if _has_content(s.words[at], language)] for s, own in ((old, lost), (new, won))
        ]
        unexplained += content[len(content[1]) > len(content[0])]
    said, says = (language.facts([word for word in side.words if word not in mended]) for side in (old, new))
    if differing := [fact for fact in said + says if said.count(fact) != says.count(fact)]:
        return "number" if any(map(str.isdigit, differing)) else "fact"
    if _swaps_words(old, new, blocks, language):
        return "fact"
    if not language.spaced:
        return FORM if size <= _MOST_CONTENT_WORDS else WORDING if size <= _LONGEST_EDIT else "rewrite"
    return "rewrite" if len(unexplained) > _MOST_CONTENT_WORDS else WORDING if unexplained else FORM


def _is_short(side: _Side) -> bool:
    return len(list(islice((word for word in side.words if word[0].isalpha()), _FEWEST_WORDS))) < _FEWEST_WORDS


def _letters(words: Sequence[str]) -> str:
    return "".join(char for word in words for char in word if char.isalnum())


def _has_content(word: str, language: Language) -> bool:
    """A stray letter or two is a slip."""
    return language.is_content_word(word) and (len(word) > 2 or word in language.dictionary())


def _is_known(word: str, language: Language) -> bool:
    return word in language.dictionary()


def _is_name(side: _Side, at: int, language: Language) -> bool:
    token = side.tokens[at]
    if token == side.words[at] or side.words[at] in language.always_capital:
        return False
    if not token[1:].islower() and len(token) > 1:
        return True
    if at and side.words[at - 1] not in language.clause_ends - {","}:
        return not language.capitalises_nouns and language.is_content_word(side.words[at])
    return bool(language.dictionary()) and not _is_known(side.words[at], language)


def _is_variant(old: _Side, i: int, new: _Side, j: int, language: Language) -> bool:
    """Whether one word is a misspelling or another form of the other."""
    word, other, words = old.words[i], new.words[j], language.dictionary()
    if not language.spaced:
        return False
    if any(word in forms and other in forms for forms in language.irregular_forms):
        return True
    if word in words and other in words[word].forms.values():
        return True
    distance = OSA.distance(word, other)
    if _is_name(new, j, language) and other not in words:
        return word.removesuffix("s") == other.removesuffix("s") or (distance == 1 and len(other) > 5)
    if word in words and other in words:
        alike = language.pronounce(word) == language.pronounce(other) or _stem(word, language) == _stem(other, language)
        return alike or distance == 1 or (distance == 2 and len(word) > 5 and word[:3] == other[:3])
    shared = Prefix.similarity(word, other)
    return distance <= 1 + (len(other) > 4) + (len(other) > 8) or shared >= max(4, len(word) - 2, len(other) - 4)


@lru_cache(2**14)
def _stem(word: str, language: Language) -> str:
    return str(Stemmer.Stemmer(language.stemmer).stemWord(word)) if language.stemmer else word


def _contradicts(lost: Sequence[str], won: Sequence[str], language: Language) -> bool:
    """Whether a word gives way to its opposite: `before` to `after`, `enabled` to `disabled`."""
    words = language.dictionary()
    for word, other in ((word, other) for word in lost for other in won):
        if any(word in contrast and other in contrast for contrast in _CONTRASTS.get(language.code, ())):
            return True
        ending = Postfix.similarity(word, other)
        prefixes = sorted((len(word) - ending, len(other) - ending))
        real = word in words or prefixes[0] == 0
        if real and ending >= 4 and 2 <= prefixes[1] <= 4 and word[0] != other[0]:
            return True
        if language.changes_sense(Site((), (word,), (other,), (), lambda _: "", lambda _: {})) and len(word) > 4:
            return True
    return False


def _swaps_words(old: _Side, new: _Side, blocks: Sequence[list[int]], language: Language) -> bool:
    """Whether two content words traded places at a distance, as in `from source to target`."""
    swaps = {(old.words[a], new.words[c]) for a, b, c, d in blocks if b - a == d - c == 1}
    return any(one != other and (other, one) in swaps and language.is_content_word(one) for one, other in swaps)
