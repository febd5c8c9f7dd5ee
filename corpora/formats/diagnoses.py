"""The CGED shared tasks' input files (an id and a sentence a line) and truth files (an error a line)."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from corpora.files.text import read_lines
from gecmine.errors import InputError

_INPUT_LINES = (
    re.compile(r"\s*[(（]\s*sid\s*=\s*([^\s)）]+)\s*[)）][ \t]*(.*)", re.DOTALL | re.IGNORECASE),
    re.compile(r" *([^\s,]+) *\t(.*)", re.DOTALL),
    # Without a tab, only a digit tells an id from the sentence's first word.
    re.compile(r"\s*([A-Za-z_-]*[0-9][A-Za-z0-9_-]*)(?:, *| +)(.*)", re.DOTALL),
)
_VERDICT = re.compile(
    r"(?:\(\s*sid\s*=\s*)?([^\s,()]+)\)?[\s,]+(?:correct|(\d+)[\s,]+(\d+)[\s,]+([RMSW]))(?:[\s,].*)?", re.IGNORECASE
)


class Diagnosis(NamedTuple):
    """Characters `start` to `end`, from 1 and inclusive, are Redundant, Missing, a bad Selection or in Wrong order."""

    start: int
    end: int
    type: str


def split_input_line(line: str) -> tuple[str, str] | None:
    """The id and the sentence of `(sid=7)<TAB>text`, `7<TAB>text` or `7, text`. None if the line has no id."""
    line = line.removeprefix("\ufeff").rstrip("\r\n")
    for pattern in _INPUT_LINES:
        if found := pattern.fullmatch(line):
            return found[1], found[2]
    return None


def read_inputs(path: Path, *, encoding: str | None = None) -> list[tuple[str, str]]:
    """Each id with its sentence, in the file's order."""
    inputs = []
    for number, line in enumerate(read_lines(path, encoding=encoding, lang="zh"), start=1):
        if fields := split_input_line(line):
            inputs.append(fields)
        elif line.strip():
            raise InputError("expected an id, a tab and a sentence", path, number)
    return inputs


def parse_diagnoses(lines: Iterable[str], path: Path | str) -> dict[str, set[Diagnosis]]:
    """The errors of each id; none for `id, correct`. Suggested corrections after the type are ignored."""
    diagnoses: dict[str, set[Diagnosis]] = {}
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        found = _VERDICT.fullmatch(unicodedata.normalize("NFKC", line).strip())
        if not found:
            raise InputError("expected 'id, start, end, TYPE' (R, M, S or W) or 'id, correct'", path, number)
        errors = diagnoses.setdefault(found[1], set())
        if found[4]:
            errors.add(Diagnosis(int(found[2]), int(found[3]), found[4].upper()))
    return diagnoses


def read_diagnoses(path: Path, *, encoding: str | None = None) -> dict[str, set[Diagnosis]]:
    return parse_diagnoses(read_lines(path, encoding=encoding, lang="zh"), path)
