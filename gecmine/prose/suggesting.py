"""Has the engines check documents' passages, and turns what they find into suggestions for the source."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from gecmine.categories import Category
from gecmine.models.knowledge import Knowledge
from gecmine.models.sounds import CONSONANT, VOWEL
from gecmine.prose.anchors import linked, spare_linked
from gecmine.prose.document import OPAQUE_WORD, Document, Passage
from gecmine.prose.fitting import fit
from gecmine.prose.layout import width
from gecmine.prose.mentions import Mentions
from gecmine.prose.placing import place, place_decreed
from gecmine.render import Change
from gecmine.suggestions import Finding, Suggestion, explained

_REMEMBERED_CHARACTERS = 2_000_000
_CODE = re.compile(r"(?:`+|<code>)(\w+)")
_SOUNDING = {VOWEL: "A" + OPAQUE_WORD[1:], CONSONANT: "B" + OPAQUE_WORD[1:]}

Fit = Callable[[Finding, str], Finding | None]
"""Suits a finding, which replaces the given words, to the habits of a whole text."""


class DocumentChecker:
    """Remembers recent passages: an editor sends the same ones after every keystroke, and a site's pages share many."""

    def __init__(
        self,
        find: Callable[[list[str]], dict[int, list[Finding]]],
        habits: Callable[[Callable[[], str], str], Fit],
        category_of: Callable[[str, str], Category],
        knowledge: Knowledge,
    ) -> None:
        self._find = find
        self._habits = habits
        self._category_of = category_of
        self._knowledge = knowledge
        self._language, self._lexicon = knowledge.language, knowledge.lexicon
        variants = self._language.sound_variants
        self._unfit = dict.fromkeys(variants, VOWEL) | dict.fromkeys(variants.values(), CONSONANT)
        self._before_code = re.compile(rf"\b((?i:{'|'.join(self._unfit)})) {OPAQUE_WORD}")
        self._remembered: dict[str, list[Finding]] = {}
        self._size = 0

    def check(self, documents: Sequence[Document]) -> list[list[Suggestion]]:
        if self._size > _REMEMBERED_CHARACTERS:
            # A new table, since another thread may be reading the old one.
            self._remembered, self._size = {}, 0
        known = self._remembered
        heard = [[self._heard(passage, document) for passage in document.passages] for document in documents]
        new = list(dict.fromkeys(p.text for passages in heard for p in passages if p.text not in known))
        found = self._find(new)
        known.update({text: found.get(number, []) for number, text in enumerate(new)})
        self._size += sum(map(len, new))
        return [self._suggestions(*each, known) for each in zip(documents, heard, strict=True)]

    def _suggestions(
        self, document: Document, passages: list[Passage], known: dict[str, list[Finding]]
    ) -> list[Suggestion]:
        habit = self._habits(lambda: "\n".join(passage.text for passage in passages), document.markup)
        mentions, suggestions = Mentions(document, self._knowledge, self._category_of), list[Suggestion]()
        for passage in passages:
            if findings := known[passage.text]:
                fitted = (habit(own, passage.text[own.start : own.end]) for own in mentions.unmeant(passage, findings))
                suggestions += self._suggest(document, passage, filter(None, fitted))
        return spare_linked(document, _in_order(suggestions), cache(partial(linked, document.markup)))

    def _heard(self, passage: Passage, document: Document) -> Passage:
        """Where code does not sound as the article before it asks, a word with that sound stands in for it."""
        for found in self._before_code.finditer(passage.text) if self._unfit and OPAQUE_WORD in passage.text else ():
            at, text = found.end(1) + 1, passage.text
            code = _CODE.match(document.markup, passage.pieces[passage.index(at)].start)
            if code and (sound := self._lexicon.sound_of(code[1], self._language)) == self._unfit[found[1].lower()]:
                passage = replace(passage, text=text[:at] + _SOUNDING[sound] + text[found.end() :])
        return passage

    def _suggest(self, document: Document, passage: Passage, findings: Iterable[Finding]) -> Iterator[Suggestion]:
        # A baseline may keep any of the fixes out, so none counts on the room that another makes.
        grown = shrunk = 0
        for finding in findings:
            category = self._category_of(passage.text[finding.start : finding.end], finding.replacement)
            change: Change | None = Change(*finding[:3])
            if finding.decreed:
                # Where markup is in the way, the writer is told all the same.
                pieces, exact = passage.within(*finding[:2]), place_decreed(document, passage, Change(*finding[:3]))
                placed: Change | None = exact or Change(pieces[0].start, pieces[-1].end, finding.replacement)
            else:
                change = fit(passage, Change(*finding[:3]), category, self._language)
                placed = exact = change and place(document, passage, change)
            if not change or not placed or document.is_off(placed.start):
                continue
            old = document.markup[placed.start : placed.end]
            growth = width(placed.replacement) - width(old)
            extremes = grown + max(growth, 0), shrunk + min(growth, 0)
            fits = passage.growth is None or all(total in passage.growth for total in extremes)
            if document.is_drawn(placed.start):
                fits = "\n" not in old and width(placed.replacement) == width(old)
            if fixable := bool(exact) and fits:
                grown, shrunk = extremes
            suggestion = explained(passage.text, finding._replace(replacement=change.replacement), category)
            placed = document.in_source(placed)
            document.origins[placed] = passage, change
            yield replace(suggestion, **placed._asdict(), fixable=fixable)


def _in_order(suggestions: Iterable[Suggestion]) -> list[Suggestion]:
    """By their place in the source, less any that overlaps the one before."""
    kept: list[Suggestion] = []
    for suggestion in sorted(suggestions, key=lambda each: (each.start, each.end)):
        if not kept or kept[-1].end <= suggestion.start:
            kept.append(suggestion)
    return kept
