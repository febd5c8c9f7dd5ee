"""The alerts that a project knows and lives with: a sorted file of JSON lines, one an alert.

An entry names no line and no rule. So it outlasts a new layout and a new bundle, and two branches' files merge.
"""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from rapidfuzz import fuzz, process

from corpora.files.text import TextStream
from gecmine.corrector import Corrector
from gecmine.errors import InputError
from workbench.checking.alerts import Alert
from workbench.checking.wording import Wording
from workbench.checking.writing import write_whole

_KEYS = ("path", *Wording._fields)
_CONFLICT_MARKS = ("<<<<<<<", "|||||||", "=======", ">>>>>>>")
_ALIKE = 90
"""Percent of a sentence that must be left. A new word or two leave less."""

Entries = dict[str, list[Wording]]


def new_alerts(alerts: Sequence[Alert], path: Path, baseline: Path | None, corrector: Corrector) -> list[Alert]:
    """Those of all a document's alerts that the baseline does not know. Each entry excuses one alert, the first."""
    if baseline is None:
        return list(alerts)
    unused = Counter(read_baseline(baseline).get(_name(path, baseline), ()))
    strangers = []
    for alert in alerts:
        if unused[alert.wording]:
            unused[alert.wording] -= 1
        else:
            strangers.append(alert)
    # An entry whose own sentence is gone may stand for the same edit in a sentence that is nearly the same.
    edits = {wording.edit for wording in unused.elements()} & {alert.wording.edit for alert in strangers}
    wordings = [wording for wording in (*unused.elements(), *(a.wording for a in strangers)) if wording.edit in edits]
    # Both are compared as corrected, since `--fix` or a new house rule may have changed much of a short sentence.
    sides = list({side for wording in wordings for side in (wording.before, wording.after)})
    corrected = dict(zip(sides, corrector.correct_many(sides), strict=True))
    sentence = {wording: f"{corrected[wording.before]}|{corrected[wording.after]}" for wording in wordings}
    sentences = defaultdict(list)
    for wording in filter(sentence.__contains__, unused.elements()):
        sentences[wording.edit].append(sentence[wording])
    new = []
    for alert in strangers:
        known = sentences[alert.wording.edit]
        if found := process.extractOne(sentence.get(alert.wording), known, scorer=fuzz.ratio, score_cutoff=_ALIKE):
            del known[found[2]]
        else:
            new.append(alert)
    return new


def _name(path: Path, baseline: Path) -> str:
    """From the baseline's folder, so that neither the working directory nor the checkout's place matters."""
    return Path(os.path.relpath(path.resolve(), baseline.resolve().parent)).as_posix()


def read_baseline(baseline: Path) -> Entries:
    """The file is read again only when it has changed."""
    try:
        status = baseline.stat()
    except FileNotFoundError:
        raise InputError("there is no such baseline. Make it with check --write-baseline.", baseline) from None
    return _read(baseline, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(16)
def _read(baseline: Path, stamp: object, *, mending: bool = False) -> Entries:
    entries: Entries = {}
    for number, (line, _) in enumerate(TextStream(baseline), 1):
        if line.startswith(_CONFLICT_MARKS):
            if not mending:
                raise InputError("a merge left a conflict here. Run check --write-baseline again.", baseline, number)
        elif line.strip():
            name, *wording = _fields(line, baseline, number)
            entries.setdefault(name, []).append(Wording(*wording))
    return entries


def _fields(line: str, baseline: Path, number: int) -> list[str]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        entry = None
    if not isinstance(entry, dict) or not all(isinstance(entry.get(key), str) for key in _KEYS):
        remedy = "Name another file, or delete this one and run check --write-baseline."
        raise InputError(f"this is not a line of a baseline. {remedy}", baseline, number)
    return [entry[key] for key in _KEYS]


def entries_to_keep(baseline: Path) -> Entries:
    """Those of documents that still exist. A file that is no baseline is refused, and so is never written over."""
    if baseline.is_dir() or not baseline.resolve().parent.is_dir():
        raise InputError("--write-baseline must name a file in a folder that exists.", baseline)
    entries = _read(baseline, object(), mending=True) if baseline.exists() else {}
    return {name: own for name, own in entries.items() if os.path.lexists(baseline.resolve().parent / name)}


def write_baseline(baseline: Path, kept: Entries, checked: Mapping[Path, list[Wording]]) -> None:
    """The entries of the documents that were checked replace their old ones."""
    entries = kept | {_name(path, baseline): wordings for path, wordings in checked.items()}
    # A byte that is not UTF-8 is a lone surrogate, which this turns into JSON's own escape.
    write_whole(baseline, "".join(_lines(entries)).encode(errors="backslashreplace"))


def _lines(entries: Entries) -> Iterator[str]:
    for name in sorted(entries):
        for wording in sorted(entries[name]):
            yield json.dumps(dict(zip(_KEYS, (name, *wording), strict=True)), ensure_ascii=False) + "\n"
