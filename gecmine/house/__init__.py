"""A team's own word on its text: house rules and a dialect.

Neither is a guess, so neither goes before a threshold, the arbiter or the guard on meaning. What the engines have
found gives way to both.
"""

from collections.abc import Callable, Iterable, Sequence

from gecmine.categories import Category
from gecmine.house.dialect import Dialect
from gecmine.house.replacing import Replacer
from gecmine.models.knowledge import Knowledge
from gecmine.render import apply
from gecmine.rules import Rule
from gecmine.suggestions import Finding, new_spans


class HouseStyle:
    def __init__(
        self,
        rules: Iterable[Rule],
        dialect: Dialect | None,
        knowledge: Knowledge,
        ignored: Sequence[str],
        category_of: Callable[[str, str], Category],
    ) -> None:
        self._replacer, self._dialect = Replacer(rules, knowledge.language, ignored), dialect
        self._category_of = category_of

    def __bool__(self) -> bool:
        return bool(self._replacer.rules or self._dialect)

    def over(self, text: str, found: list[Finding]) -> list[Finding]:
        """A line's own findings, with those of the engines that agree with the style, in order."""
        own = self._find(text)
        if found:
            found = [one for one in found if not _meets(one, own) and not self._is_approved(text, one)]
            found = self._conformed(text, found)
        return sorted([*own, *found], key=lambda finding: finding[:2])

    def allows(self, old: str, new: str) -> bool:
        """Whether an engine's change of these words would stand as it is."""
        finding = Finding(0, len(old), new, 0.0, self._replacer, 0)
        return finding in self.over(old, [finding])

    def undoes(self, old: str, new: str) -> bool:
        return apply(new, self.over(new, [])) == old

    def _find(self, text: str) -> list[Finding]:
        found = self._replacer.find(text)
        spelt = self._dialect.find(text) if self._dialect else []
        return found + [one for one in spelt if not _meets(one, found) and not self._is_approved(text, one)]

    def _is_approved(self, text: str, finding: Finding) -> bool:
        """Whether it would respell what a rule asks for. That may still be inflected, or begin a sentence."""
        start, end = finding[:2]
        rules = [rule for low, high, rule in self._replacer.approved(text) if low < end and start < high]
        if not rules:
            return False
        category = self._category_of(text[start:end], finding.replacement)
        return (
            any(rule.case_only for rule in rules) if category is Category.CASING else category is not Category.GRAMMAR
        )

    def _conformed(self, text: str, found: list[Finding]) -> list[Finding]:
        """The engines' findings, which may not write what the style would then change."""
        corrected, kept = apply(text, found), []
        later = self._find(corrected)
        for finding, (start, end) in zip(found, new_spans(found), strict=True):
            inside = [one.shifted(-start) for one in later if one.start < end and start < one.end]
            if all(one.start >= 0 and one.end <= end - start for one in inside):
                new = apply(finding.replacement, sorted(inside, key=lambda one: one.start))
                kept += [finding._replace(replacement=new)] * (new != text[finding.start : finding.end])
        return kept


def _meets(finding: Finding, others: list[Finding]) -> bool:
    return any(finding.start <= other.end and other.start <= finding.end for other in others)
