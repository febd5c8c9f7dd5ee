"""Targets that are plain lists of words: codespell, pycorrector and the three-line templates."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path

from gecmine.bundle import Bundle
from gecmine.exports.base import CHARACTERS, SAME_PATTERN, Inexpressible, Target, primary_code, write_text
from gecmine.exports.boundaries import Boundaries
from gecmine.exports.classes import WordLists
from gecmine.exports.variants import is_literal
from gecmine.languages import Language
from gecmine.rules import Rule

SHORTEST_REACH = 10
"""A template matches at any distance, so a rule with a shorter gap would misfire as one."""


class _List(Target[str]):
    """These formats have no ids, exceptions or classes, and room for one action a pattern."""

    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        super().__init__(bundle, lists)
        self._patterns: set[str] = set()

    @property
    @abstractmethod
    def file(self) -> str: ...

    @abstractmethod
    def entry(self, rule: Rule) -> tuple[str, str]:
        """The pattern as it is written, and the text that follows it."""

    def translate(self, rule: Rule) -> str:
        if not all(map(is_literal, rule.pattern + rule.replacement)):
            raise Inexpressible("has a class or a sentence's edge")
        pattern, action = self.entry(rule)
        if rule.not_after or rule.not_before or rule.not_across:
            raise Inexpressible("has exceptions")
        if pattern in self._patterns:
            raise Inexpressible(SAME_PATTERN)
        self._patterns.add(pattern)
        return pattern + action

    def write(self, entries: Sequence[str], folder: Path) -> None:
        write_text(folder / self.file, "".join(entries))


class Codespell(_List):
    about = "A dictionary of misspelt words for codespell."
    serves = "only languages that have spaces between words"

    @classmethod
    def accepts(cls, language: Language) -> bool:
        return language.spaced

    @property
    def file(self) -> str:
        return f"{self.stem}-codespell.txt"

    def entry(self, rule: Rule) -> tuple[str, str]:
        if not (rule.changed and rule.replacement) or len(rule.pattern) > 1:
            raise Inexpressible("does not replace a single word")
        wrong, correct = rule.pattern[0], self.language.join(rule.replacement)
        if rule.exact_case or wrong + correct != (wrong + correct).lower():
            raise Inexpressible("depends on capitals, which codespell ignores")
        if not (wrong.isalpha() and re.fullmatch(r"\w+(?:[ '-]\w+)*", correct)) or correct == "n't":
            raise Inexpressible(CHARACTERS)
        return wrong, f"->{correct}\n"

    def instructions(self) -> str:
        return f"    codespell -D {self.file} FILE\n\nAdd `-D -` to keep codespell's own dictionary too."


class Pycorrector(_List):
    about = "A confusion set for pycorrector."
    serves = "only Chinese"

    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        super().__init__(bundle, lists)
        self._boundaries = Boundaries(lists.knowledge)

    @classmethod
    def accepts(cls, language: Language) -> bool:
        return primary_code(language) == "zh"

    @property
    def file(self) -> str:
        return f"{self.stem}-confusion.txt"

    def entry(self, rule: Rule) -> tuple[str, str]:
        if rule.gap:
            raise Inexpressible("has a gap")
        wrong, correct = rule.wrong, rule.correct
        if len(wrong) != len(correct):
            raise Inexpressible("changes the length, which makes pycorrector misplace a sentence's later fixes")
        # It would find Latin letters and digits inside longer words.
        if re.search(r"[\s!-~]", wrong + correct) or not (wrong + correct).isprintable():
            raise Inexpressible(CHARACTERS)
        if self._boundaries.matter(rule) and any(self._boundaries.joiners(rule, rule.pattern)):
            raise Inexpressible("must match whole words")
        return wrong, f" {correct}\n"

    def instructions(self) -> str:
        usage = f'    pycorrector.ConfusionCorrector("{self.file}").correct(sentence)'
        return usage if self._patterns else f"Do not load `{self.file}`: it is empty, and pycorrector fails on that."


class Templates(_List):
    about = "Pairs of words of which one is redundant, as three-line templates."
    serves = "only languages that have no spaces between words"

    @classmethod
    def accepts(cls, language: Language) -> bool:
        return not language.spaced

    @property
    def file(self) -> str:
        return f"{self.stem}-templates.txt"

    def entry(self, rule: Rule) -> tuple[str, str]:
        at = rule.gap.at if rule.gap else 0
        if not rule.gap or rule.replacement or rule.span not in ((0, at), (at, len(rule.pattern))):
            raise Inexpressible("does not drop one of two parts")
        if rule.gap.longest < SHORTEST_REACH:
            raise Inexpressible("needs its parts close together")
        left, right = self.language.join(rule.pattern[:at]), self.language.join(rule.pattern[at:])
        # Readers of this format put the parts into regular expressions as they are.
        if not (left.isalpha() and right.isalpha()):
            raise Inexpressible(CHARACTERS)
        return f"{left}\n{right}\n", f"{1 if rule.span[0] == 0 else 2}\n\n"

    def instructions(self) -> str:
        return (
            f"In `{self.file}` a template is three lines and a blank one: A, B, then 1 (drop A) or 2 (drop B). "
            "Match A and then B as whole words, within one clause."
        )
