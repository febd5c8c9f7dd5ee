"""Has the engines check documents' passages, and turns what they find into suggestions for the source."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from gecmine.categories import Category
from gecmine.languages import Language
from gecmine.prose.document import Document, Passage
from gecmine.prose.fitting import fit
from gecmine.prose.placing import place
from gecmine.render import Change
from gecmine.suggestions import Finding, Suggestion, explained

_REMEMBERED_CHARACTERS = 2_000_000


class DocumentChecker:
    """Remembers recent passages: an editor sends the same ones after every keystroke, and a site's pages share many."""

    def __init__(
        self,
        find: Callable[[list[str]], dict[int, list[Finding]]],
        category_of: Callable[[str, str], Category],
        language: Language,
    ) -> None:
        self._find = find
        self._category_of = category_of
        self._language = language
        self._remembered: dict[str, list[Finding]] = {}
        self._size = 0

    def check(self, documents: Sequence[Document]) -> list[list[Suggestion]]:
        if self._size > _REMEMBERED_CHARACTERS:
            # A new table, since another thread may be reading the old one.
            self._remembered, self._size = {}, 0
        known = self._remembered
        new = list(dict.fromkeys(p.text for document in documents for p in document.passages if p.text not in known))
        found = self._find(new)
        known.update({text: found.get(number, []) for number, text in enumerate(new)})
        self._size += sum(map(len, new))
        return [
            _in_order(each for p in document.passages for each in self._suggest(document, p, known[p.text]))
            for document in documents
        ]

    def _suggest(self, document: Document, passage: Passage, findings: list[Finding]) -> Iterator[Suggestion]:
        grown = 0
        for finding in findings:
            category = self._category_of(passage.text[finding.start : finding.end], finding.replacement)
            change = fit(passage, Change(*finding[:3]), category, self._language)
            if not change or not (placed := place(document, passage, change)) or document.is_off(placed.start):
                continue
            growth = grown + len(placed.replacement) - (placed.end - placed.start)
            if fixable := passage.growth is None or growth in passage.growth:
                grown = growth
            suggestion = explained(passage.text, finding._replace(replacement=change.replacement), category)
            yield replace(suggestion, **placed._asdict(), fixable=fixable)


def _in_order(suggestions: Iterable[Suggestion]) -> list[Suggestion]:
    """By their place in the source, less any that overlaps the one before."""
    kept: list[Suggestion] = []
    for suggestion in sorted(suggestions, key=lambda each: (each.start, each.end)):
        if not kept or kept[-1].end <= suggestion.start:
            kept.append(suggestion)
    return kept
