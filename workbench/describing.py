"""Bundles in words."""

import heapq
from collections import Counter
from collections.abc import Sequence
from typing import Any

from flows.publishing.report import describe_scores
from gecmine.bundle import MANIFEST, Bundle
from gecmine.errors import BundleError, InputError
from gecmine.rules import Rule
from warehouse.differences import Change, Difference, Row, compare_rules, rule_row
from warehouse.pins import pinned_versions
from warehouse.workspace import Workspace
from workbench.server.wording import exceptions_in_words, in_words


def top_rules(bundle: Bundle, count: int) -> list[str]:
    """The rules that the pairs support most surely, live ones first."""
    least = bundle.thresholds.get("rules", 0.0)
    plain = {str(rule) for rule in bundle.rules if not rule.cased}
    # A respelling's capitalised twin only repeats its evidence.
    distinct = (rule for rule in bundle.rules if not (rule.cased and str(rule).lower() in plain))
    rules = heapq.nlargest(count, distinct, key=lambda r: (r.confidence >= least, r.precision, r.confidence))
    lines = []
    for rule in rules:
        why = rule.why_not_live(least)
        lines.append(f"  {rule.confidence:.2f}  {_support(rule):>9}  {rule}" + f"  (not live: {why})" * bool(why))
    return lines


def _support(rule: Rule) -> str:
    return rule.origin if rule.borrows_evidence or rule.origin == "house" else f"{rule.support}/{rule.matches}"


def _not_live(bundle: Bundle) -> list[str]:
    least = bundle.thresholds.get("rules", 0.0)
    below = f"its confidence is below the threshold, {least:g}"
    reasons = Counter(rule.reason or below for rule in bundle.rules if rule.confidence < least)
    return ["Rules that are not live:"] * bool(reasons) + [f"  {n:>7,}  {why}" for why, n in reasons.most_common()]


def describe_rule(bundle: Bundle, rule_id: str) -> str:
    if (rule := bundle.rule(rule_id)) is None:
        raise InputError(f"there is no rule {rule_id!r} here. The view `rules` has all ids.", bundle.folder)
    why = rule.why_not_live(bundle.thresholds.get("rules", 0.0))
    lines = [str(rule), in_words(rule), exceptions_in_words(rule), f"Not live: {why}." if why else "Live."]
    lines.append(f"Confidence {rule.confidence:.2f}, support {_support(rule)}, {rule.clean_count:,} in clean text.")
    lines += [f"For example: {rule.example.wrong} => {rule.example.correct}"] if rule.example else []
    return "\n".join(filter(None, lines))


def _whole_manifest(bundle: Bundle) -> dict[str, Any]:
    """A bundle corrects without its run's records, so opening it does not ask for them."""
    manifest = bundle.manifest
    lost = [key for key in ("rules", "sources", "arbiter") if key not in manifest]
    if not (isinstance(scores := manifest.get("scores"), dict) and {"dev", "false_alarms", "by_engine"} <= set(scores)):
        lost.append("scores")
    if lost:
        raise BundleError(f"the manifest has lost its {lost[0]!r}. Copy the bundle again.", bundle.folder / MANIFEST)
    return manifest


def describe_bundle(bundle: Bundle, *, top: int) -> str:
    manifest = _whole_manifest(bundle)
    lines = [f"{bundle.name} version {bundle.version}, language {manifest['lang']}, in {bundle.folder}", "Sources:"]
    lines += dict.fromkeys(f"  {source['name']}: {source['licence']}" for source in manifest["sources"])
    lines += describe_scores(manifest)
    if top:
        lines += [*_not_live(bundle), "Top rules (confidence, support/matches):", *top_rules(bundle, top)]
    return "\n".join(lines)


def describe_registry(workspace: Workspace) -> list[str]:
    """A line for each version, and for each run of pruned ones."""
    registry, pins, lines = workspace.registry, pinned_versions(workspace), []
    for name in registry.names():
        manifests = registry.manifests(name)
        for gap in registry.pruned(name):
            lines.append(f"{name}/{gap[0]}{f' to {gap[-1]}' * (len(gap) > 1)}  pruned")
        for version in registry.versions(name):
            entry, columns = workspace.ledger.read(name, version), [f"{name}/{version}"]
            if manifest := manifests.get(version):
                columns += [manifest["lang"], f"{manifest['rules']:,} rules"]
                columns += [f"dev {score}" for score in [manifest["scores"]["dev"]] if score is not None]
            else:
                columns.append("unreadable: see `gecmine bundle verify`")
            if version == registry.current(name):
                columns.append("current")
            elif entry.damaged:
                columns.append(workspace.ledger.describe_damage(name, version))
            elif entry.rolled_back:
                columns.append("rolled back")
            elif entry.refused:
                columns.append(f"candidate: {entry.refused[0]}")
            if (name, version) in pins:
                columns.append(f"pinned by {pins[name, version]}")
            lines.append("  ".join(columns))
    return lines


def _difference(old: Bundle, new: Bundle) -> Difference:
    return compare_rules(map(rule_row, old.rules), map(rule_row, new.rules))


def _figures(bundle: Bundle) -> dict[str, Any]:
    manifest = _whole_manifest(bundle)
    scores = manifest["scores"]
    figures = {"rules": manifest["rules"], "dev score": scores["dev"], "false alarms": scores["false_alarms"]}
    for title, found in scores["by_engine"].get("all", {}).items():
        figures |= {f"{title} {name}": value for name, value in found.items() if name != "metric"}
    deciders = manifest["engines"] | ({"arbiter": manifest["arbiter"]} if manifest["arbiter"] else {})
    return figures | {f"{name} threshold": decider["threshold"] for name, decider in deciders.items()}


def difference_as_json(old: Bundle, new: Bundle) -> dict[str, Any]:
    found = _difference(old, new)
    sides = {
        side: {"name": bundle.name, "version": bundle.version, "scores": _whole_manifest(bundle)["scores"]}
        for side, bundle in (("old", old), ("new", new))
    }
    changed = [{"old": change.old, "new": change.new, "fields": change.fields} for change in found.changed]
    return sides | {"added": found.added, "removed": found.removed, "changed": changed}


def describe_difference(old: Bundle, new: Bundle, *, top: int) -> str:
    found, before, after = _difference(old, new), _figures(old), _figures(new)
    lines = [f"{old.name}/{old.version} -> {new.name}/{new.version}"]
    for name in before | after:
        was, now = before.get(name), after.get(name)
        if (was, now) != (None, None):
            move = f"  ({round(now - was, 3):+g})" if was is not None and now is not None and was != now else ""
            lines.append(f"  {name:<32}{_figure(was):>8} -> {_figure(now)}{move}")
    lines += _section("added", [f"+ {_rule_line(row)}" for row in found.added], top)
    lines += _section("removed", [f"- {_rule_line(row)}" for row in found.removed], top)
    lines += _section("changed", [f"~ {_rule_line(c.new)}  ({_changes(c)})" for c in found.changed], top)
    return "\n".join(lines)


def _figure(value: float | None) -> str:
    return "none" if value is None else f"{value:,g}"


def _rule_line(row: Row) -> str:
    return f"{row['rule_id']}  {row['confidence']:.2f}  {row['wrong']} => {row['correct']}"


def _changes(change: Change) -> str:
    def shown(value: Any) -> str:
        return f"[{' '.join(value)}]" if isinstance(value, tuple | list) else str(value)

    return ", ".join(f"{name} {shown(change.old[name])} -> {shown(change.new[name])}" for name in change.fields)


def _section(what: str, lines: Sequence[str], top: int) -> list[str]:
    more = [f"and {len(lines) - top:,} more; see --top and --json"] if 0 < top < len(lines) else []
    return [f"Rules {what}: {len(lines):,}", *(f"  {line}" for line in [*lines[:top], *more])]
