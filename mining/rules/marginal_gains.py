"""Orders rules so that the first of them together fix the most: a marginal gain is only what a rule adds."""

import heapq
from collections.abc import Mapping, Sequence

from gecmine.rules import Rule
from mining.rules.scoring import CANDIDATE, MAY_BE_LIVE, ORDINARY_ERRORS, demoted, independent_support

_HARM = MAY_BE_LIVE
"""What a wrong edit costs, in right ones. Every rule that may be live pays at this price, if its edits are new."""
_UNSURE = 0.3
"""A surer rule is kept even without gain: at a careful threshold, the rules that cover it may be off."""


def with_marginal_gains(rules: Sequence[Rule], fixed: Mapping[str, Sequence[int]], clean_weight: float) -> list[Rule]:
    """`fixed` has, by rule id, the numbers of the annotators' edits that the rule makes."""
    covered: set[int] = set()

    def marginal_gain(rule: Rule) -> float:
        edits = fixed.get(rule.id, ())
        new_share = 1 - len(covered.intersection(edits)) / len(edits) if len(edits) else 1.0
        # A rule from clean text or from a question fixes errors that these pairs happen not to show.
        unseen = rule.expected * clean_weight * ORDINARY_ERRORS if rule.expected else 0.1
        right = max(independent_support(rule), unseen)
        return round(float(right * (new_share - _HARM * (1 - rule.confidence) / rule.confidence)), 3)

    # A gain can only fall as other rules are taken, so a rule that still leads with its new gain is the best.
    waiting = [(-marginal_gain(rule), at) for at, rule in enumerate(rules) if rule.confidence > CANDIDATE]
    heapq.heapify(waiting)
    gains = {}
    while waiting:
        _, at = heapq.heappop(waiting)
        now = marginal_gain(rules[at])
        if waiting and now < -waiting[0][0]:
            heapq.heappush(waiting, (-now, at))
            continue
        gains[at] = now
        if now > 0:
            covered.update(fixed.get(rules[at].id, ()))
    last = min([0.0, *gains.values()])
    return [rule.with_evidence(gain=gains.get(at, last)) for at, rule in enumerate(rules)]


def retire_needless(rules: Sequence[Rule]) -> list[Rule]:
    """An unsure rule becomes a candidate if it has no gain, or is a phrase on which two texts may agree by chance."""

    def is_needless(rule: Rule) -> bool:
        by_chance = rule.kind == "phrase" and len(rule.pattern) > 1 and rule.texts <= 2 and not rule.expected
        return bool(rule.support and CANDIDATE < rule.confidence < _UNSURE and ((rule.gain or 0) <= 0 or by_chance))

    return [
        demoted(rule, "it is unsure, and adds little to other rules") if is_needless(rule) else rule for rule in rules
    ]
