"""Vale: a style, with a substitution rule for each of ours."""

import json
from collections.abc import Sequence
from pathlib import Path

from gecmine.bundle import Bundle
from gecmine.exports.base import CHARACTERS, Inexpressible, evidence, write_text, yaml_string
from gecmine.exports.classes import NAME, WordLists
from gecmine.exports.examples import ExpandingTarget
from gecmine.exports.patterns import Patterns, whole_match
from gecmine.rules import Rule


class Vale(ExpandingTarget[tuple[str, str]]):
    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        super().__init__(bundle, lists)
        self._patterns = Patterns(self.expander, inline_flags=True)
        self._style = f"gecmine-{self.stem}"

    def translate(self, rule: Rule) -> tuple[str, str]:
        # Vale fills in groups by matching again on the matched text alone, where any name would open a sentence.
        variants = self.expander.variants(rule)
        if rule.pattern[0] == NAME or variants[0].begins_as_name:
            raise Inexpressible("begins with a name")
        swaps = []
        examined = self.examiner.examined(variants)
        for variant, _ in examined:
            if "|" in variant.text or "$" in variant.text:
                raise Inexpressible(CHARACTERS)
            key, value = whole_match(variant, self._patterns.pieces(variant), "${{{}}}")
            # An implicit key may not be longer than 1,024 characters.
            swaps.append(f"  ? {yaml_string(key)}\n  : {yaml_string(value)}\n")
        example = examined[0][1]
        return rule.id, (
            f"# {yaml_string(example.wrong)} => {yaml_string(example.correct)}\n"
            "extends: substitution\n"
            f"message: \"Write '%s' instead of '%s'. {evidence(rule)}\"\n"
            "level: warning\nignorecase: false\nnonword: true\naction:\n  name: replace\n"
            f"swap:\n{''.join(swaps)}"
        )

    def write(self, entries: Sequence[tuple[str, str]], folder: Path) -> None:
        style = folder / self._style
        style.mkdir()
        write_text(style / "meta.json", json.dumps({"description": self.title, "vale_version": ">=3.0.0"}) + "\n")
        for rule_id, text in entries:
            (style / f"R{rule_id}.yml").write_bytes(text.encode())

    def instructions(self) -> str:
        return (
            f"Copy the folder `{self._style}` into your `StylesPath`, and name it in `.vale.ini`:\n\n"
            f"    StylesPath = styles\n\n    [*.{{md,txt}}]\n    BasedOnStyles = {self._style}\n\n"
            f"`{self._style}.RID = NO` switches off the rule with that ID."
        )
