"""Applies a style as Vale's `substitution` check does, in Python's `regex`. Vale itself has no package to install."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import regex
import yaml

from gecmine.errors import GecmineError
from gecmine.render import Change

_REFERENCE = regex.compile(r"\$(?:(\d+)|\{(\d+)\})")


def vale_changes(style: Path, lines: Sequence[str]) -> list[list[Change]]:
    """Each line is a paragraph."""
    changes: list[list[Change]] = [[] for _ in lines]
    for path in style.glob("*.yml"):
        for number, change in _alerts(yaml.load(path.read_bytes(), yaml.CSafeLoader), lines):
            changes[number].append(change)
    return changes


def _alerts(rule: dict[str, Any], lines: Sequence[str]) -> Iterator[tuple[int, Change]]:
    """A file's keys become one expression, the longest first, and lose their own groups there."""
    keys = sorted(rule["swap"], key=len, reverse=True)
    joined = regex.compile("(?m)" + "|".join("(" + regex.sub(r"(?<!\\)\((?!\?)", "(?:", key) + ")" for key in keys))
    for number, line in enumerate(lines):
        for found in joined.finditer(line):
            key = keys[found.lastindex - 1]
            expected = _expected(key, rule["swap"][key], found[0])
            options = [option.replace("PIPE", "|") for option in expected.replace(r"\|", "PIPE").split("|") if option]
            if rule["action"]["name"] == "remove":
                yield number, Change(*found.span(), "")
            elif not options:
                raise GecmineError(f"Vale has nothing to offer for {found[0]!r}")
            elif found[0] not in options:
                yield number, Change(*found.span(), options[0])


def _expected(key: str, value: str, observed: str) -> str:
    """Groups are filled in by matching again, on the matched text alone, and only if one is written as `$1`."""
    if not regex.search(r"\$\d", value):
        return value

    def filled(found: regex.Match[str]) -> str:
        def group(reference: regex.Match[str]) -> str:
            number = int(reference[1] or reference[2])
            return found[number] or "" if number <= found.re.groups else reference[0]

        return _REFERENCE.sub(group, value)

    return regex.sub(key, filled, observed)
