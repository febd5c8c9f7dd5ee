"""Applies house rules to a line."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, partial

from gecmine.engines import Reason
from gecmine.house.phrases import Phrases, has_capitals, is_letter
from gecmine.house.wording import opens_sentence, reworded
from gecmine.languages import Language
from gecmine.render import Change, protected_spans
from gecmine.rules import Rule
from gecmine.suggestions import Finding
from gecmine.text.batch import Batch

HOUSE_RULE = "This is a house rule."
_CODE_BEFORE, _JOINED_AFTER = re.compile(r"\w[.\\]$", re.ASCII), re.compile(r"\.[a-z]|\\\w|['’](?!s\b)[a-z]")


def is_code(text: str, start: int, end: int) -> bool:
    """Whether a word is part of a longer thing: an address, a path, `self.master` or `can't`."""
    if (is_letter(text[start]) and _CODE_BEFORE.search(text, max(start - 2, 0), start)) or (
        is_letter(text[end - 1]) and _JOINED_AFTER.match(text, end)
    ):
        return True
    # A key may itself look like code, as `node.js` does.
    return any(a < end and start < b and (a < start or end < b) for a, b in protected_spans(text, margin=0))


class Replacer:
    name = "rules"

    def __init__(self, rules: Iterable[Rule], language: Language, ignored: Iterable[str] = ()) -> None:
        self.rules, self._language = list(rules), language
        self._sides = [(rule.wrong, rule.correct) for rule in self.rules]
        keys = [(number, key) for number, (key, _) in enumerate(self._sides)]
        # "the Internet" has a capital more at the start of a sentence.
        openings = [(n, key[0].upper() + key[1:]) for n, key in keys if has_capitals(key) and key.split()[0].islower()]
        self._owners = [number for number, _ in (*keys, *openings)]
        self._keys = Phrases((key, has_capitals(key)) for _, key in (*keys, *openings))
        self._values = Phrases((value, key.lower() == value.lower()) for key, value in self._sides)
        self._ignored = Phrases((" ".join(phrase.split()), False) for phrase in ignored)

    def explain(self, detail: int) -> Reason:
        return Reason(self.rules[detail].id, HOUSE_RULE)

    def approved(self, text: str) -> Iterator[tuple[int, int, Rule]]:
        """Where the text has what a rule asks for."""
        return ((start, end, self.rules[number]) for start, end, number in self._values.find(text))

    def find(self, text: str) -> list[Finding]:
        if not (matches := list(self._keys.find(text))):
            return []
        language, found, done = self._language, list[Finding](), 0
        # "React" is not to become "React Native" in "React Native".
        spared = [match[:2] for phrases in (self._values, self._ignored) for match in phrases.find(text)]
        edges = cache(partial(self._word_edges, text))
        for start, end, number in matches:
            opening, number = number >= len(self.rules), self._owners[number]
            if start < done or is_code(text, start, end) or (opening and not opens_sentence(text, start, language)):
                continue
            if any(low <= start and end <= high and high - low > end - start for low, high in spared):
                continue
            if not (language.spaced or self._is_word(edges(), start, end)):
                continue
            done, (key, value) = end, self._sides[number]
            change = reworded(text, start, end, text[start:end] if opening else key, value, language)
            if change and found and change.start < found[-1].end:
                change = self._together(text, found.pop(), start, end, number)
            if change:
                found.append(Finding(*change, 1.0, self, number, decreed=True))
        return found

    def _together(self, text: str, earlier: Finding, start: int, end: int, number: int) -> Change:
        """One change for two that meet, as when a removal gives its capital to the next key."""
        first = text[: earlier.start] + earlier.replacement + text[earlier.end :]
        growth = len(first) - len(text)
        later = reworded(first, max(start + growth, 0), end + growth, *self._sides[number], self._language)
        if not later:
            return Change(*earlier[:3])
        low, high = min(earlier.start, later.start), max(earlier.end + growth, later.end)
        return Change(low, high - growth, first[low : later.start] + later.replacement + first[later.end : high])

    def _word_edges(self, text: str) -> set[int]:
        batch = Batch([text], self._language)
        offsets, positions = batch.offsets(0), batch.positions.tolist()
        starts = self._language.word_starts([batch.words(at, at + 1)[0] for at in positions])
        edges = {0, len(text)}
        for number, at in enumerate(positions):
            edges.update(offsets[at][side] for side in (0, 1) if starts is None or number + side in starts)
        return edges

    def _is_word(self, edges: set[int], start: int, end: int) -> bool:
        """Whether a match cuts no word. A segmenter's words are often compounds, and a key may lie wholly in one."""
        segmented = self._language.word_starts(()) is not None
        return {start, end} <= edges or (segmented and end - start > 1 and edges.isdisjoint(range(start + 1, end)))
