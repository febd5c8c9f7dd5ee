"""Parallel files: `x.src` with its corrections, line by line, in `x.tgt` or in `x.ref0`, `x.ref1`…"""

import glob
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import zip_longest
from pathlib import Path

from corpora.files.archives import plain_name
from corpora.files.text import read_lines
from corpora.records import BadRow, Pair, bad_row
from gecmine.errors import InputError

_SOURCE = re.compile(r"(|.*[._-])(src|source|orig|original|incorrect)(\.txt)?", re.IGNORECASE)
_TARGET = r"(tgt|trg|target|ref|cor|corr|correct|corrected)[._-]?\d*(\.txt)?"


def find_siblings(path: Path) -> list[Path]:
    """The target files of a source file; none for any other file."""
    match = _SOURCE.fullmatch(plain_name(path))
    if not match or not path.parent.is_dir():
        return []
    target = re.compile(re.escape(match[1]) + f"(?i:{_TARGET})")
    # Of a file and its compressed copy, one is enough.
    found = {plain_name(file): file for file in reversed(_starting_with(match[1], path.parent))}
    return [file for name, file in sorted(found.items()) if target.fullmatch(name)]


def find_source(path: Path) -> Path | None:
    """The source file whose corrections `path` holds."""
    match = re.fullmatch(f"(|.*[._-]){_TARGET}", plain_name(path), re.IGNORECASE)
    if not match or not path.parent.is_dir():
        return None
    return next((file for file in _starting_with(match[1], path.parent) if path in find_siblings(file)), None)


def are_siblings(name: str, other: str) -> bool:
    """Whether two files' names are those of parallel files."""
    side = f"(|.*[._-])(?:(?:src|source|orig|original|incorrect)(\\.txt)?|{_TARGET})"
    one, two = (re.fullmatch(side, plain_name(Path(own)), re.IGNORECASE) for own in (name, other))
    return bool(one and two and fnmatchcase(one[1], two[1]))


def _starting_with(prefix: str, folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob(glob.escape(prefix) + "*") if file.is_file())


def read_siblings(path: Path, *, encoding: str | None, lang: str | None) -> Iterator[Pair | BadRow]:
    path = find_source(path) or path
    files = [path, *find_siblings(path)]
    if len(files) == 1:
        raise InputError(
            f"its corrections are missing. Put them beside it in {Path(plain_name(path)).stem}.tgt, one a line", path
        )
    readers = [read_lines(file, encoding=encoding, lang=lang, strict=False) for file in files]
    rows = zip_longest(*readers)
    for number, row in enumerate(rows, 1):
        if None in row:
            # Blank lines after the end shift nothing.
            if any(line and line.strip() for line in row):
                raise _unequal(files, encoding, lang)
        elif any(map(str.strip, row[1:])):
            yield Pair(row[0], tuple(filter(str.strip, row[1:])), number)
        elif row[0].strip():
            yield bad_row(number, "empty target", row[0])


def _unequal(files: list[Path], encoding: str | None, lang: str | None) -> InputError:
    counts = [sum(1 for _ in read_lines(file, encoding=encoding, lang=lang, strict=False)) for file in files]
    sizes = ", ".join(f"{file.name} has {count} lines" for file, count in zip(files, counts, strict=True))
    return InputError(f"the siblings are of unequal length: {sizes}. Each line needs its counterpart", files[0])
