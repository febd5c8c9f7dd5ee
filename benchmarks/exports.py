"""Measures exports of an English bundle in Harper, Vale, prh and codespell, and in a stand-in for LanguageTool.

python -m benchmarks.exports --bundle PATH
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

from benchmarks.harper import Harper
from benchmarks.languagetool import languagetool_changes
from benchmarks.prh import prh_changes
from benchmarks.untokenized import Untokenized
from benchmarks.vale import vale_changes
from gecmine.bundle import Bundle, write_manifest
from gecmine.corrector import Corrector
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.errors import GecmineError
from gecmine.exports import TARGETS, ExportReport, export
from gecmine.render import Change, apply, render
from gecmine.rules import Example, Rule, write_rules
from gecmine.suggestions import Suggestion
from gecmine.text.batch import Batch
from scoring.metrics import Gold, M2Gold

PARTS = ("reach", "agreement", "alarms", "harper", "scale")
MANY = 100_000
CORRECTORS = ("harper", "prh", "codespell", "languagetool", "vale")
_WORD = re.compile(r"\w+")
GROUP = 20
TIMED = 34
"""Speed is measured with all rules on, on one sentence in so many."""


def reach(bundle: Bundle, reports: dict[str, ExportReport]) -> None:
    kinds = {rule.id: rule.kind for rule in bundle.rules}
    for target, report in reports.items():
        exported = Counter(kinds[rule_id] for rule_id in report.exported)
        offered = exported + Counter(kinds[rule_id] for rule_id in report.left_out)
        shares = ", ".join(f"{exported[k]:,} of {n:,} {k} ({exported[k] / n:.1%})" for k, n in offered.most_common())
        size = sum(file.stat().st_size for path in report.paths for file in (path, *path.rglob("*")) if file.is_file())
        print(f"{target}: {len(report.exported):,}: {shares}; {len(report.withheld):,} withheld; {size / 1e6:.1f} MB")
        for reason, number in report.reasons:
            print(f"{number:>8,}  {reason}")


def _edits(lines: Sequence[str], changes: Sequence[Sequence[Change | Suggestion]]) -> Counter[tuple[int, str]]:
    """An edit is known by what it alone makes of its line, since tools differ in how much they mark."""
    return Counter((at, apply(lines[at], [change])) for at, found in enumerate(changes) for change in found)


def _possible_edits(rules: Sequence[Rule], bundle: Bundle, lines: Sequence[str]) -> set[tuple[int, str]]:
    """What each rule would do if no other stood in its way."""
    batch = Batch(lines, bundle.language)
    edits = RuleEngine.of(rules, bundle.knowledge).candidates(batch)
    rows = zip(edits.start.tolist(), edits.end.tolist(), edits.replacement, strict=True)
    changes = ((int(batch.line[row[0]]), render(batch, *row, bundle.knowledge)) for row in rows)
    return {(at, apply(lines[at], [change])) for at, change in changes if change}


def harper_changes(linter: Harper, bundle: Bundle, lines: Sequence[str]) -> list[list[Change]]:
    """Harper tries every rule at every word. To save minutes, those whose words a line lacks are switched off."""
    patterns = {rule.id: rule.pattern for rule in bundle.rules}
    needs = {}
    for name in linter.pack_rules:
        rule_id, *labels = name.removeprefix("Gecmine").split("_")
        inflected = [label for label in labels if label.islower() and label != "first"]
        needs[name] = {word for word in [*patterns[rule_id], *inflected] if word.isalpha()}
    changes = []
    for at in range(0, len(lines), GROUP):
        group = lines[at : at + GROUP]
        words = [{*bundle.language.words(line), *re.findall(r"[^\W\d_]+", line.lower())} for line in group]
        anywhere = set().union(*words)
        linter.enable(n for n, need in needs.items() if need <= anywhere and any(need <= line for line in words))
        changes += map(linter.changes, group)
    return changes


def _changes(target: str, path: Path, bundle: Bundle, lines: Sequence[str]) -> list[list[Change]]:
    match target:
        case "harper":
            return harper_changes(Harper(path, own_rules=False), bundle, lines)
        case "languagetool":
            return languagetool_changes(path, lines).changes
        case "codespell":
            return _codespell_changes(path, lines)
    return (vale_changes if target == "vale" else prh_changes)(path, lines)


def _codespell_changes(dictionary: Path, lines: Sequence[str]) -> list[list[Change]]:
    text = dictionary.with_name("sentences.txt")
    text.write_text("\n".join(lines), encoding="utf-8")
    subprocess.run(
        [sys.executable, "-m", "codespell_lib", "-w", "-D", dictionary, text], capture_output=True, check=True
    )
    changes = []
    for line, fixed in zip(lines, text.read_text(encoding="utf-8").split("\n"), strict=True):
        if len(old := list(_WORD.finditer(line))) == len(new := _WORD.findall(fixed)):
            changes.append([Change(*was.span(), now) for was, now in zip(old, new, strict=True) if was[0] != now])
        else:
            changes.append([Change(0, len(line), fixed)])
    return changes


def _processor_time() -> float:
    """With that of the tools' own processes."""
    return sum(os.times()[:4])


def agreement(bundle: Bundle, reports: dict[str, ExportReport], lines: list[str]) -> None:
    """gecmine runs the exported rules as they were mined, with their whole word classes."""
    for target, report in reports.items():
        [path], exported = report.paths, set(report.exported)
        rules = [rule for rule in bundle.rules if rule.id in exported]
        corrector = Corrector.from_rules(rules, bundle.knowledge)
        ours, possible = _edits(lines, corrector.check_many(lines)), _possible_edits(rules, bundle, lines)
        started = _processor_time()
        theirs = _edits(lines, _changes(target, path, bundle, lines))
        seconds = _processor_time() - started
        same, others = (ours & theirs).total(), (theirs - ours).total()
        unfounded = sum(edit not in possible for edit in (theirs - ours).elements())
        print(
            f"{target} makes {same:,} of gecmine's {ours.total():,} edits ({same / max(ours.total(), 1):.1%}), "
            f"and {others:,} others ({others / max(theirs.total(), 1):.1%} of its own). "
            f"{unfounded:,} of those are no rule's edit; gecmine drops the rest, as unsafe or for a surer one. "
            f"{len(lines):,} sentences took {seconds:.0f} s of processor time, with loading"
        )


def _changed(changes: Sequence[Sequence[Change | Suggestion]]) -> str:
    count = sum(map(bool, changes))
    return f"{count:,} of {len(changes):,} error-free sentences ({count / len(changes):.2%})"


def alarms(bundle: Bundle, reports: dict[str, ExportReport], clean: list[str]) -> None:
    for target, report in reports.items():
        [path], exported = report.paths, set(report.exported)
        corrector = Corrector.from_rules([rule for rule in bundle.rules if rule.id in exported], bundle.knowledge)
        print(
            f"{target} changes {_changed(_changes(target, path, bundle, clean))}; "
            f"gecmine with the same rules {_changed(corrector.check_many(clean))}"
        )


def harper(bundle: Bundle, pack: ExportReport, gold: Gold, clean: list[str]) -> None:
    sentences = [Untokenized(source) for source in gold.sources]
    lines = [sentence.text for sentence in sentences]
    for title, report in (("alone", None), ("with the pack", pack)):
        started = time.process_time()
        linter = Harper(report.paths[0] if report else None)
        loaded = time.process_time()
        timed = list(map(linter.changes, lines[::TIMED]))
        speed = len(timed) / (time.process_time() - loaded)
        changes = harper_changes(linter, bundle, lines)
        if changes[::TIMED] != timed:
            raise GecmineError("Harper's changes differ when the rules that cannot match are switched off")
        score = gold.score([s.tokenize(apply(s.text, found)) for s, found in zip(sentences, changes, strict=True)])
        print(
            f"Harper {title}: P {score.precision:.1f}, R {score.recall:.1f}, F0.5 {score.f:.1f}; "
            f"loads in {loaded - started:.1f} s; {speed:,.0f} sentences/s (processor time); "
            f"changes {_changed(harper_changes(linter, bundle, clean))}"
        )


def _many_rules(rules: Sequence[Rule]) -> Iterator[Rule]:
    """The rules, and then copies of the phrase rules with a word of their own misspelt in ever new ways."""
    yield from rules
    for number in count(1):
        for rule in rules:
            word = max(rule.pattern, key=len)
            if rule.kind == "phrase" and word.isalpha() and rule.example:
                new = word + "q" * number
                pattern = tuple(new if test == word else test for test in rule.pattern)
                wrong, correct = (text.replace(word, new) for text in rule.example[:2])
                yield replace(rule, pattern=pattern, example=Example(wrong, correct))


def scale(bundle: Bundle, folder: Path) -> None:
    big = folder / "big"
    bundle.knowledge.save(big)
    rules = [rule for rule in bundle.rules if rule.confidence >= bundle.thresholds["rules"]]
    write_rules(big / RULES_FILE, islice(_many_rules(rules), MANY))
    write_manifest(big, name="big", lang=bundle.language.code, engines={"rules": {"threshold": 0}})
    for target in (name for name in TARGETS if name not in ("pycorrector", "templates")):
        wall, processor = time.perf_counter(), time.process_time()
        report = export(big, target, folder / "big-exports", all_rules=True)
        print(
            f"{MANY:,} rules to {target} ({len(report.exported):,} expressed): {time.perf_counter() - wall:.1f} s, "
            f"{time.process_time() - processor:.1f} s of processor time"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bundle", type=Path, required=True)
    dev = Path(os.environ.get("GECMINE_DATA", "."), "en/dev")
    parser.add_argument("--gold", type=Path, default=dev / "wi.m2")
    parser.add_argument("--clean", type=Path, default=dev / "cweb-s.m2", help="its error-free sentences are used")
    parser.add_argument("--audience", choices=("learner", "fluent"), default="learner")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--every", type=int, default=1, help="measure agreement and alarms on one sentence in so many")
    parser.add_argument("--top", type=int, help="export only this many rules")
    parser.add_argument("--all", action="store_true", help="export every rule, however slow the tool gets")
    parser.add_argument("--targets", nargs="+", choices=CORRECTORS, default=CORRECTORS)
    options = parser.parse_args()
    bundle, gold, edited = Bundle.open(options.bundle), M2Gold([options.gold]), M2Gold([options.clean])
    sources = zip(edited.sources, edited.annotations, strict=True)
    clean = [Untokenized(source).text for source, edits in sources if not any(edits)]
    choice = {"top": options.top, "all_rules": options.all, "audience": options.audience}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        targets = options.targets if set(options.parts) - {"scale"} else ()
        reports = {name: export(bundle, name, folder, **choice) for name in targets}
        if "reach" in options.parts:
            reach(bundle, reports)
        if "agreement" in options.parts:
            agreement(bundle, reports, [Untokenized(source).text for source in gold.sources[:: options.every]])
        if "alarms" in options.parts:
            alarms(bundle, reports, clean[:: options.every])
        if "harper" in options.parts and "harper" in reports:
            harper(bundle, reports["harper"], gold, clean)
        if "scale" in options.parts:
            scale(bundle, folder)


if __name__ == "__main__":
    main()
