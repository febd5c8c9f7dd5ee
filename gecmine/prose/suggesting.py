"""Turns what the engines found in a document's passages into suggestions for its source."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from gecmine.categories import Category
from gecmine.languages import Language
from gecmine.prose.document import Document, Passage
from gecmine.prose.fitting import fit
from gecmine.prose.placing import place
from gecmine.render import Change
from gecmine.suggestions import Finding, Suggestion, explained


def in_source(
    document: Document,
    found: Iterable[tuple[Passage, list[Finding]]],
    category_of: Callable[[str, str], Category],
    language: Language,
) -> list[Suggestion]:
    """In the source's order, and none overlapping."""
    suggestions = []
    for passage, findings in found:
        grown = 0
        for finding in findings:
            category = category_of(passage.text[finding.start : finding.end], finding.replacement)
            change = fit(passage, Change(*finding[:3]), category, language)
            if not change or not (placed := place(document, passage, change)) or document.is_off(placed.start):
                continue
            growth = grown + len(placed.replacement) - (placed.end - placed.start)
            if fixable := passage.growth is None or growth in passage.growth:
                grown = growth
            suggestion = explained(passage.text, finding._replace(replacement=change.replacement), category)
            suggestions.append(replace(suggestion, **placed._asdict(), fixable=fixable))
    kept: list[Suggestion] = []
    for suggestion in sorted(suggestions, key=lambda each: (each.start, each.end)):
        if not kept or kept[-1].end <= suggestion.start:
            kept.append(suggestion)
    return kept
