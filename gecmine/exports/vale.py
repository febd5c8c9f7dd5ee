"""Vale: a style, with a substitution rule for each of ours."""

import json
from collections.abc import Sequence
from pathlib import Path

from gecmine.bundle import Bundle
from gecmine.exports.base import CHARACTERS, Inexpressible, evidence, write_text, yaml_string
from gecmine.exports.classes import NAME, WordLists
from gecmine.exports.examples import ExpandingTarget
from gecmine.exports.patterns import Patterns, Pieces, whole_match, with_context
from gecmine.exports.variants import Variant
from gecmine.rules import Rule
from gecmine.text.batch import END, START

LEAST_VERSION = "3.7.1"
"""From 3.7.0 on Vale fills in groups, and from 3.7.1 on it leaves a replacement without any as it is."""
_NO_BAR = r"(?<!\|.{0,200})"
"""A bar in a group would cut the replacement in two."""
_NOT_IN_A_WORD = r"(?!(?<=\w)\w)"
_REMOVAL = "Remove '%[2]s'", "remove"


class Vale(ExpandingTarget[tuple[str, str]]):
    about = f"A style for Vale {LEAST_VERSION} or later, the linter for documentation."
    usable = 1000

    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        super().__init__(bundle, lists)
        self._patterns = Patterns(self.expander, inline_flags=True)
        self._style = f"gecmine-{self.stem}"

    def translate(self, rule: Rule) -> tuple[str, str]:
        # Vale fills in groups by matching again on the matched text alone, where any name would open a sentence.
        variants = self.expander.variants(rule)
        if rule.pattern[0] == NAME or variants[0].begins_as_name:
            raise Inexpressible("begins with a capitalised word that could be a name")
        swaps = {}
        examined = self.examiner.examined(variants)
        for variant, _ in examined:
            pieces = self._patterns.pieces(variant)
            key, value = whole_match(variant, pieces, "${}")
            _check_swap(variant, value)
            swaps[key + _NO_BAR * ("$" in value) + _no_earlier_lookalike(with_context(variant, pieces))] = value
        if not all(swaps.values()) and any(swaps.values()):
            raise Inexpressible(CHARACTERS)
        # Vale drops an empty replacement from an alert. It gives a message the new text, and then the old.
        advice, action = ("Write '%s' instead of '%s'", "replace") if all(swaps.values()) else _REMOVAL
        # An implicit key may not be longer than 1,024 characters.
        entries = "".join(f"  ? {yaml_string(key)}\n  : {yaml_string(value)}\n" for key, value in swaps.items())
        example = examined[0][1]
        return rule.id, (
            f"# {yaml_string(example.wrong)} => {yaml_string(example.correct)}\n"
            f'extends: substitution\nmessage: "{advice}. {evidence(rule)}"\n'
            f"level: warning\nignorecase: false\nnonword: true\naction:\n  name: {action}\nswap:\n{entries}"
        )

    def write(self, entries: Sequence[tuple[str, str]], folder: Path) -> None:
        style = folder / self._style
        style.mkdir()
        meta = {"description": self.title, "vale_version": f">={LEAST_VERSION}"}
        write_text(style / "meta.json", json.dumps(meta) + "\n")
        for rule_id, text in entries:
            (style / f"R{rule_id}.yml").write_bytes(text.encode())

    def instructions(self) -> str:
        return (
            f"Copy the folder `{self._style}` into your `StylesPath`, and name it in `.vale.ini`:\n\n"
            f"    StylesPath = styles\n\n    [*.{{md,txt}}]\n    BasedOnStyles = {self._style}\n\n"
            f"`{self._style}.RID = NO` switches off the rule with that ID. "
            f"The style needs Vale {LEAST_VERSION} or later."
        )


def _no_earlier_lookalike(pieces: Pieces) -> str:
    """Vale places an alert by searching the paragraph for the matched text, and takes the first that it finds.

    In "Does he have it? Yes, he have it." it would mark the right words, so the rule keeps silent there.
    """
    before, lead, old, trail, after = pieces
    text = lead + old + trail
    spared = [f"(?!{before}){text}"] * bool(before) + [f"{text}(?!{after})"] * bool(after)
    return rf"(?<!{_NOT_IN_A_WORD}(?:{'|'.join(spared)}){_NOT_IN_A_WORD}[\s\S]+)" if spared else ""


def _check_swap(variant: Variant, value: str) -> None:
    """A bar separates replacements, `PIPE` is Vale's own stand-in for one, and a digit would lengthen `$1`."""
    text = variant.text
    if (
        "|" in text + variant.rule.wrong
        or "$" in text
        or "PIPE" in text
        or (value.startswith("$1") and text[:1].isdigit())
    ):
        raise Inexpressible(CHARACTERS)
    # Alone, the matched text always stands at both edges of a sentence.
    if "$" in value and (START in variant.not_after or END in variant.not_before):
        raise Inexpressible("has a sentence's edge as an exception")
