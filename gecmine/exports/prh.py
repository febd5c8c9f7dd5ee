"""prh, the proofreading helper behind textlint's rule of that name."""

import re
from collections.abc import Sequence
from pathlib import Path

import regex

from gecmine.bundle import Bundle
from gecmine.exports.base import CHARACTERS, NO_EXAMPLE, Inexpressible, evidence, write_text, yaml_string
from gecmine.exports.classes import WordLists
from gecmine.exports.examples import ExpandingTarget, MarkedExample
from gecmine.exports.patterns import Patterns
from gecmine.exports.variants import Variant, is_literal
from gecmine.rules import Rule

CAPACITY = 25_000_000
"""Characters of rules. Node keeps at most 512 MB of compiled expressions, and this many make about 330 MB."""

_ORDINARY = re.compile(r"(?:[^\W_]+(?:[,.?]? |['’，、-]))*[^\W_]+[,.?!，。？！]?")
_REFERENCE = re.compile(r"\$\d")


class Prh(ExpandingTarget[str]):
    about = "A rule file for prh and textlint."
    budget_share = 0.35
    usable = 10_000

    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        super().__init__(bundle, lists)
        self._patterns = Patterns(self.expander, inline_flags=False, whole_files=True)
        self._room = CAPACITY

    def translate(self, rule: Rule) -> str:
        if self._room <= 0:
            raise Inexpressible("comes after as many rules as Node can compile")
        entries = "".join(self._entry(*pair) for pair in self.examiner.examined(self.expander.variants(rule)))
        self._room -= len(entries)
        return entries

    def _entry(self, variant: Variant, example: MarkedExample) -> str:
        """Only the change is matched, so that prh prefers the earlier of two rules for the same words."""
        before, lead, old, trail, after = self._patterns.pieces(variant, looks_behind=True)
        expected, ahead = variant.text, f"(?={trail}{after})" if trail else after
        if _REFERENCE.search(expected):
            raise Inexpressible(CHARACTERS)
        # Each pattern begins with plain text: beyond a few thousand of them, V8 no longer optimises the search.
        if variant.old:
            pattern = f"{old}(?<={before}{lead}{old}){ahead}"
        else:
            # prh cannot match an empty text. Taking what stands before it also keeps insertions from doubling.
            left = variant.lead[-1:]
            anchor = self._patterns.any_case(left[0]) if left and is_literal(left[0]) else r"\S"
            pattern = f"({anchor})(?={old}{trail}{after})(?<={before}{lead}){old}"
            expected = ("$01" if expected[0].isdigit() else "$1") + expected
        # Examples are tried on tokens. Where marks meet, only the expression itself can tell that the example passes.
        if not _ORDINARY.fullmatch(example.wrong) and len(regex.findall(pattern, example.wrong, regex.ASCII)) != 1:
            raise Inexpressible(NO_EXAMPLE)
        return (
            f"  - id: {yaml_string(variant.name)}\n"
            f"    expected: {yaml_string(expected)}\n"
            f"    pattern: {yaml_string(f'/{pattern}/')}\n"
            f'    prh: "{evidence(variant.rule)} (gecmine {variant.rule.id})"\n'
            f"    specs:\n      - from: {yaml_string(example.wrong)}\n        to: {yaml_string(example.correct)}\n"
        )

    def write(self, entries: Sequence[str], folder: Path) -> None:
        rules = "\n" + "".join(entries) if entries else " []\n"
        write_text(folder / f"{self.stem}.yml", f"# {self.title}\nversion: 1\nrules:{rules}")

    def instructions(self) -> str:
        return (
            f"    prh --rules {self.stem}.yml FILE\n\n"
            f'With textlint, set `"prh": {{"rulePaths": ["{self.stem}.yml"]}}` under `rules`. Name this file first: '
            "from later or imported files, prh drops each rule whose `expected` it has seen already."
        )
