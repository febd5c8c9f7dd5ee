"""Applies `<regexp>` rules as LanguageTool's `RegexPatternRule` does, in Java's own engine."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from gecmine.errors import GecmineError
from gecmine.render import Change


class Matched(NamedTuple):
    changes: list[list[Change]]
    seconds: float
    """Processor time spent on matching the lines."""


def languagetool_changes(path: Path, lines: Sequence[str]) -> Matched:
    """Each line is a sentence. Like LanguageTool's own rule test, this fails if a rule does not fix its example."""
    rules = list(ElementTree.parse(path).iter("rule"))
    examples = [example for rule in rules for example in rule.iter("example")]
    cells = [
        cell
        for rule, example in zip(rules, examples, strict=True)
        for cell in (rule.findtext("regexp", ""), rule.findtext("suggestion", ""), "".join(example.itertext()))
    ]
    command = ["java", str(Path(__file__).with_name("Matches.java")), str(len(rules))]
    done = subprocess.run(command, input="\0".join([*cells, *lines]).encode(), capture_output=True, check=False)
    if done.returncode:
        raise GecmineError(f"Java refuses {path}: {done.stderr.decode()[:2000]}")
    *rows, seconds = done.stdout.decode().split("\1")
    changes: list[list[Change]] = [[] for _ in lines]
    own: list[list[tuple[str, str]]] = [[] for _ in rules]
    for line, rule, start, marked, new in (row.split("\0") for row in rows):
        if int(line) < 0:
            own[int(rule)].append((marked, new))
        else:
            changes[int(line)].append(Change(int(start), int(start) + len(marked), new))
    for example, found in zip(examples, own, strict=True):
        if found != [(example.findtext("marker"), example.get("correction"))]:
            raise GecmineError(f"{path}: the example {''.join(example.itertext())!r} gives {found}")
    return Matched(changes, float(seconds))
