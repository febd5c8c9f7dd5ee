"""A bundle in words."""

import heapq

from flows.report import describe_scores
from gecmine.bundle import Bundle


def top_rules(bundle: Bundle, count: int) -> list[str]:
    """The rules that the pairs support most surely."""
    rules = heapq.nlargest(count, bundle.rules, key=lambda rule: (rule.precision, rule.confidence))
    return [f"  {rule.confidence:.2f}  {f'{rule.support}/{rule.matches}':>9}  {rule}" for rule in rules]


def describe_bundle(bundle: Bundle, *, top: int) -> str:
    manifest = bundle.manifest
    lines = [f"{bundle.name} version {bundle.version}, language {manifest['lang']}, in {bundle.folder}", "Sources:"]
    lines += dict.fromkeys(f"  {source['name']}: {source['licence']}" for source in manifest["sources"])
    lines += describe_scores(manifest)
    return "\n".join([*lines, *(["Top rules (confidence, support/matches):", *top_rules(bundle, top)] if top else [])])
