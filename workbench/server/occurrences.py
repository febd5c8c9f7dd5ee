"""A run keeps a few sentences for each rule. The rest are found by applying the rule to the warehouse's pairs."""

from typing import Any

from rapidfuzz.distance import Levenshtein

from gecmine.corrector import Corrector
from gecmine.languages import Language
from gecmine.render import apply
from gecmine.rules import Rule
from workbench.server.evidence import Ask
from workbench.server.library import Served

_PAGE = 20
_CHECKED_AT_ONCE, _MOST_CHECKED = 1000, 20_000
"""One request looks at no more pairs than this, so that it ends soon for a rule that seldom matches."""


def _was_made(source: str, changed: str, target: str, language: Language) -> bool:
    """Whether the change lies on a shortest way from the source to the target."""
    old, new, goal = map(language.words, (source, changed, target))
    return Levenshtein.distance(old, new) + Levenshtein.distance(new, goal) == Levenshtein.distance(old, goal)


def find_pairs(
    ask: Ask, served: Served, rule: Rule, *, supporting: bool, after: str
) -> tuple[list[dict[str, Any]], str | None]:
    """The next pairs in which annotators made the rule's change, or did not; and the id to go on after, if any."""
    knowledge, found = served.bundle.knowledge, list[dict[str, Any]]()
    if not rule.classes <= knowledge.lexicon.tests:
        return [], None
    corrector = Corrector.from_rules([rule], knowledge)
    words = [test.lower() for test in rule.pattern if test.isalnum()]
    pairs = ask("pairs_with", bundle=served.name, words=words, after=after, limit=_MOST_CHECKED)
    for start in range(0, len(pairs), _CHECKED_AT_ONCE):
        part = pairs[start : start + _CHECKED_AT_ONCE]
        for pair, suggestions in zip(part, corrector.check_many(pair["wrong"] for pair in part), strict=True):
            source, targets = pair["wrong"], pair.pop("targets")
            changes = (apply(source, [suggestion]) for suggestion in suggestions)
            makers = [[t for t in targets if _was_made(source, new, t, knowledge.language)] for new in changes]
            if shown := [made or targets for made in makers if bool(made) == supporting]:
                found.append(pair | {"correct": shown[0][0]})
            if len(found) == _PAGE:
                return found, pair["pair_id"]
    return found, pairs[-1]["pair_id"] if len(pairs) == _MOST_CHECKED else None
