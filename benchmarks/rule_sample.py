"""Live rules drawn at random, without their figures, for a reader to label.

python -m benchmarks.rule_sample BUNDLE [--count N] [--seed N] [--no-respellings]
"""

import argparse
import random

from gecmine import Bundle, Rule
from gecmine.languages import get_language


def described(rule: Rule) -> str:
    exceptions = {"not after": rule.not_after, "not before": rule.not_before, "not across": rule.not_across}
    parts = [str(rule), *(f"{name}: {' '.join(words)}" for name, words in exceptions.items() if words)]
    if not get_language(rule.lang).spaced:
        parts.append(f"as tokens: {' '.join(rule.pattern)}")
    if rule.gap:
        parts.append(f"gap: up to {rule.gap.longest} tokens{' in one clause' * rule.gap.within_clause}")
    return " | ".join(parts)


def respells(rule: Rule, bundle: Bundle) -> bool:
    """Whether the rule changes one word that the dictionary lacks, wherever it stands, as a spell checker would."""
    word = rule.pattern[0].lower()
    unlisted = bundle.language.spaced and word.isalpha() and not bundle.knowledge.lexicon.class_of(word)
    return len(rule.pattern) == 1 and unlisted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundle")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-respellings", action="store_true")
    arguments = parser.parse_args()
    bundle = Bundle.open(arguments.bundle)
    live = [rule for rule in bundle.rules if rule.confidence >= bundle.thresholds["rules"]]
    live = [rule for rule in live if not (arguments.no_respellings and respells(rule, bundle))]
    for number, rule in enumerate(random.Random(arguments.seed).sample(live, min(arguments.count, len(live))), 1):
        print(f"{number}\t{described(rule)}")


if __name__ == "__main__":
    main()
