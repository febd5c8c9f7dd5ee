"""The words that people put above a column of sentences."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto


class Role(Enum):
    SOURCE = auto()
    TARGET = auto()
    TEXT = auto()  # a sentence, with no word on which side it is


_SOURCES = (
    "source src original orig wrong input incorrect erroneous error ungrammatical uncorrected learner before bad "
    "原 源 错 錯 病 错误 錯誤 原始 输入 輸入 修改前 誤 誤り 誤用 元 元の 入力 修正前 訂正前 添削前"
)
_TARGETS = (
    "target tgt trg corrected corr cor correct correction right output reference ref grammatical after good gold "
    "fixed revised edited 改 修改 修改后 修改後 改正 正确 正確 纠正 糾正 目标 目標 参考 參考 参考答案 输出 輸出 "
    "正 正しい 正解 正用 訂正 修正 添削 出力 修正後 訂正後 添削後"
)
_ROLES = {"": Role.TEXT, "content": Role.TEXT, "正文": Role.TEXT}
_ROLES |= dict.fromkeys(_SOURCES.split(), Role.SOURCE) | dict.fromkeys(_TARGETS.split(), Role.TARGET)
_LEARNERS = "student pupil writer author 学生 學生 学习者 學習者 生徒 学習者"
_TEACHERS = "teacher tutor editor annotator proofreader 老师 老師 教师 教師 先生"
_DRAFTS = "mistake draft raw unedited attempt wrote written 作文"
_REVISIONS = "revision rewrite rewritten improved suggestion fix final 批改 批改后"
# A longer name is a header only if it has no other words than these: `Student ID` and `the right way` are none.
_PEOPLE = dict.fromkeys(_LEARNERS.split(), Role.SOURCE) | dict.fromkeys(_TEACHERS.split(), Role.TARGET)
_SIDES = dict.fromkeys(_DRAFTS.split(), Role.SOURCE) | dict.fromkeys(_REVISIONS.split(), Role.TARGET)
_SIDES |= {word: side for word, side in _ROLES.items() if word}
_NEUTRAL = "sentence text version answer writing form phrase utterance suggested editing the a s by of with as what"
_NEUTRAL += " 句子 文本 的 后 後 句 文 の"
_KNOWN = sorted({*_PEOPLE, *_SIDES, *_NEUTRAL.split()}, key=len, reverse=True)
_WORD = re.compile("|".join([*(word for word in _KNOWN if not word.isascii()), "[a-z]+", r"\w"]))
_FILLER = re.compile(r"(?:sentences?|sents?|texts?|version|的?句子|的?文本|句|文)$|^(?:sentences?|sent|text)")
_LABEL = re.compile(r"\d+|\(.*\)|[_ ][a-e]$")


def fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(" \ufeff\u200b")


def stem(name: str) -> str:
    """`Corrected Sentence 2` and `corrected_text` are both `corrected`."""
    word = _FILLER.sub("", re.sub(r"[\W_]", "", _LABEL.sub("", fold(name))))
    return word[:-1] if word.endswith("s") and word[:-1] in _ROLES and word != "s" else word


def role(name: str) -> Role | None:
    name = fold(name) if len(name) < 50 else ""
    if not any(map(str.isalpha, _LABEL.sub("", name))) or name.endswith(tuple(".!?。")):
        return None
    return _ROLES.get(name) or _ROLES.get(stem(name)) or _role_of_phrase(_words(name))


def names_a_person(name: str) -> bool:
    """Below `Teacher` may stand corrections, or names."""
    words = _words(fold(name))
    return len(words) == 1 and words[0] in _PEOPLE


def _words(name: str) -> list[str]:
    words = _WORD.findall(_LABEL.sub("", name).replace("_", " "))
    return [word[:-1] if word.endswith("s") and word not in _KNOWN else word for word in words]


def _role_of_phrase(words: list[str]) -> Role | None:
    """`Corrected student sentence` is a target, and `Sentence before correction` a source."""
    if not all(word in _KNOWN for word in words):
        return None
    sides = [_SIDES[word] for word in words if word in _SIDES and _SIDES[word] is not Role.TEXT]
    if "before" in words:
        return Role.SOURCE
    if sides:
        # What a teacher wrote is no source.
        by_teacher = {"wrote", "written"} & {*words} and Role.TARGET in map(_PEOPLE.get, words)
        return Role.TARGET if Role.TARGET in sides or by_teacher else Role.SOURCE
    return next((_PEOPLE[word] for word in words if word in _PEOPLE), None)


def names_both_sides(cells: Iterable[str]) -> bool:
    roles = set(map(role, cells))
    return Role.TARGET in roles and bool(roles & {Role.SOURCE, Role.TEXT})
