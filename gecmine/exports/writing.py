"""Chooses the rules of an export, and puts its files and its note in place."""

import tempfile
from collections.abc import Mapping
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from gecmine.bundle import Bundle
from gecmine.categories import Category, of_edit, of_rule
from gecmine.errors import InputError
from gecmine.exports import ExportReport, find_target
from gecmine.exports.base import CHARACTERS, Inexpressible, Target, write_text
from gecmine.exports.classes import WordLists
from gecmine.exports.conflicts import Conflicts
from gecmine.garbage import without_collection
from gecmine.house import HouseStyle
from gecmine.house.table import house_rules
from gecmine.prose.document import OPAQUE_WORD
from gecmine.rules import Rule, best_first, gain_of
from gecmine.rules.meaning import harm_of


class Choice(NamedTuple):
    """Which rules to export."""

    threshold: float
    top: int | None
    best: int | None
    all_rules: bool
    disabled: frozenset[Category]
    replace: Mapping[str, str]


@without_collection()
def write_export(bundle: Bundle, name: str, out: Path, choice: Choice) -> ExportReport:
    threshold, top, best, all_rules, disabled, table = choice
    kind = find_target(name, bundle.language)
    if out.resolve().is_relative_to(bundle.folder.resolve()):
        raise InputError("this is inside the bundle, which must not change. Export to another folder.", out)
    if any(path.exists() and not path.is_dir() for path in (out, *out.parents)):
        raise InputError("a file is in the way. Name a folder to export to.", out)
    rules = sorted((rule for rule in bundle.rules if rule.confidence >= threshold), key=_rank)
    if disabled:
        rules = [rule for rule in rules if rule.origin == "house" or of_rule(rule, bundle.knowledge) not in disabled]
    vetoed = {rule.id for rule in bundle.vetoes} & {rule.id for rule in rules}
    rules = [rule for rule in rules if rule.id not in vetoed]
    rules, overridden = _with_house_rules(rules, table, kind, bundle)
    withheld = set() if top or best or all_rules else _too_slow(kind, bundle, rules)
    rules = [rule for rule in rules if rule.id not in withheld]
    if best:
        target, entries, left_out = _translate_best(kind, bundle, rules, best)
    else:
        target = kind(bundle, WordLists(bundle.knowledge, rules))
        entries, left_out = _translate(target, rules, top)
    left_out |= dict.fromkeys(overridden, "a house rule overrides it")

    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".export-", dir=out) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        target.write(list(entries.values()), new)
        paths = [out / path.name for path in sorted(new.iterdir())]
        note = out / f"README.{target.stem}.{name}.md"
        kept_back = tuple(sorted(withheld)), tuple(sorted(vetoed))
        report = ExportReport(paths, note, list(entries), left_out, threshold, *kept_back)
        write_text(new / report.note.name, _note(target, report))
        for path in sorted(new.iterdir()):
            if path.is_dir() and (out / path.name).exists():
                (out / path.name).rename(old / path.name)
            path.replace(out / path.name)
    return report


def _rank(rule: Rule) -> tuple[float, tuple[int, int], str]:
    """Of two equally confident edits, gecmine keeps the one that begins first; of two house rules, the longer."""
    return -rule.confidence - len(rule.pattern) * (rule.origin == "house"), rule.span, rule.id


def _with_house_rules(
    rules: list[Rule], table: Mapping[str, str], kind: type[Target[Any]], bundle: Bundle
) -> tuple[list[Rule], list[str]]:
    """The rules with the table's, and the ids of the mined ones that would contradict a house rule."""
    knowledge, join = bundle.knowledge, bundle.language.join
    house = {rule.id: rule for rule in house_rules(table, bundle.language, (r for r in rules if r.origin == "house"))}
    style = HouseStyle(house.values(), None, knowledge, (), partial(of_edit, knowledge=knowledge))
    mined = {rule.id: rule for rule in rules if rule.origin != "house" and rule.id not in house}
    overridden = [
        rule.id
        for rule in (mined.values() if house and kind.corrects else ())
        if (rule.changed and not style.allows(join(rule.changed), join(rule.replacement)))
        or (rule.kind == "phrase" and style.undoes(rule.wrong, rule.correct))
    ]
    for rule_id in overridden:
        del mined[rule_id]
    return [*sorted(house.values(), key=_rank), *mined.values()], overridden


def _too_slow(kind: type[Target[Any]], bundle: Bundle, rules: list[Rule]) -> set[str]:
    """The ids of the rules beyond what keeps the tool usable. That room goes to the most gain for the size."""
    if not kind.expands:
        return set()
    lists = WordLists(bundle.knowledge, rules)
    costs = {rule.id: lists.cost(rule) for rule in rules}
    ranked = sorted(rules, key=lambda rule: -gain_of(rule) / (costs[rule.id] if gain_of(rule) > 0 else 1))
    spent = accumulate(costs[rule.id] for rule in ranked)
    return {rule.id for rule, total in zip(ranked, spent, strict=True) if total > kind.usable}


def _translate(target: Target[Any], rules: list[Rule], top: int | None) -> tuple[dict[str, Any], dict[str, str]]:
    entries: dict[str, Any] = {}
    left_out = {}
    too_large = target.lists.too_large(rules, share=target.budget_share) if target.expands else set()
    conflicts = Conflicts(target.lists, target.bundle.vetoes)
    for rule in rules:
        if len(entries) == top:
            break
        try:
            if rule.id in too_large:
                raise Inexpressible("needs too many words written out for its support")
            entries[rule.id] = _entry(target, rule, conflicts)
        except Inexpressible as refusal:
            left_out[rule.id] = str(refusal)
    return entries, left_out


def _translate_best(
    kind: type[Target[Any]], bundle: Bundle, rules: list[Rule], count: int
) -> tuple[Target[Any], dict[str, Any], dict[str, str]]:
    """Rules are translated the most confident first, so the next best replace those left out, and it begins again."""
    ranked, taken = best_first(rules), count
    while True:
        chosen = sorted(ranked[:taken], key=_rank)
        target = kind(bundle, WordLists(bundle.knowledge, chosen))
        entries, left_out = _translate(target, chosen, None)
        if len(entries) >= count or taken >= len(ranked):
            break
        taken += 1 + (count - len(entries)) * 3 * taken // (2 * max(len(entries), 1))
    kept = [at for at, rule in enumerate(ranked[:taken]) if rule.id in entries][:count]
    considered = {rule.id for rule in ranked[: kept[-1] + 1 if len(kept) == count else taken]}
    return (
        target,
        {rule_id: entry for rule_id, entry in entries.items() if rule_id in considered},
        {rule_id: reason for rule_id, reason in left_out.items() if rule_id in considered},
    )


def _entry(target: Target[Any], rule: Rule, conflicts: Conflicts) -> Any:
    mined = rule.origin != "house"
    if target.corrects and not mined and not _survives_as_tokens(rule, target):
        raise Inexpressible(CHARACTERS)
    # Mining lets no such rule be live, but an older bundle or a lower threshold may bring one.
    if target.corrects and mined and harm_of(rule, target.bundle.knowledge).possible:
        raise Inexpressible("may change the meaning, which the target would not check")
    if any(OPAQUE_WORD.lower() in test.lower() for test in rule.pattern + rule.replacement):
        raise Inexpressible("asks for a piece of code, which only gecmine reads as a word")
    allowed = conflicts.allowed(rule) if target.corrects and mined else rule
    if not target.expands:
        return target.translate(allowed)
    yielding = conflicts.yielding(allowed)
    try:
        entry = target.translate(yielding)
    except Inexpressible:
        if yielding is allowed:
            raise
        # Then the target offers both edits where they meet, and each is one that its rule means.
        entry = target.translate(allowed)
    conflicts.add(rule)
    return entry


def _survives_as_tokens(rule: Rule, target: Target[Any]) -> bool:
    """Targets get tokens, with the language's usual spaces between them. A house rule may be about those spaces."""
    return target.language.join(rule.replacement) == rule.correct and rule.wrong == rule.wrong.strip()


def _note(target: Target[Any], report: ExportReport) -> str:
    sources = "".join(f"- {' '.join(f'{name}: {licence}'.split())}\n" for name, licence in target.licences)
    reasons = "".join(f"| {count:,} | {reason} |\n" for reason, count in report.reasons)
    return (
        f"# {target.title}\n\n"
        f"{len(report.exported):,} rules for the language `{target.language.code}`, "
        f"each with a confidence of {report.min_confidence:g} or more.\n\n"
        + (f"{report.withheld_advice('`gecmine export --all`')}\n\n" if report.withheld else "")
        + f"## Loading\n\n{target.instructions()}\n\n"
        f"## Licences\n\nThe rules were mined from these sources, whose terms may bind them too.\n\n{sources}"
        + (f"\n## Left out\n\n| Rules | Reason |\n|---:|---|\n{reasons}" if reasons else "")
    )
