"""Sentences with their reference corrections, for the metrics that compare whole sentences."""

from collections.abc import Sequence
from pathlib import Path

from corpora.files.text import print_warning, read_lines
from corpora.pairs import read_pairs
from corpora.records import CANNOT_ANNOTATE, NO_ERROR, BadRow
from gecmine.errors import InputError

_PAIR_SUFFIXES = frozenset({".csv", ".json", ".jsonl", ".m2", ".parquet", ".sgml", ".tsv", ".xlsx"})


def read_sentences(path: Path, expected: int = 0) -> list[str]:
    """A sentence a line. Blank lines at the end are empty sentences only as far as `expected`."""
    lines = list(read_lines(path))
    while len(lines) > expected and not lines[-1].strip():
        lines.pop()
    return lines


def read_references(gold: Sequence[Path], source: Path | None) -> tuple[list[str], list[list[str]]]:
    """The sources, and each one's references: from files of pairs, or from files with a line for each of `source`.

    A sentence that nobody corrected has none, and is not scored. It keeps its place, or every later hypothesis would
    be set against the wrong sentence.
    """
    sources = None if source is None else [line.strip() for line in read_sentences(source)]
    columns = []
    for path in gold:
        if sources is None or source is None or _PAIR_SUFFIXES.intersection(path.suffixes):
            own, column = _read_pairs(path)
            if source is None and all(targets in ([], [text]) for text, targets in zip(own, column, strict=True)):
                raise InputError("it holds no corrections. If its lines are references, add --source FILE", path)
            sources = own if sources is None else sources
            if len(own) != len(sources) or any(a and b and a != b for a, b in zip(own, sources, strict=True)):
                raise InputError(f"its sentences differ from those of {source or gold[0]}", path)
            sources = [known or text for known, text in zip(sources, own, strict=True)]
        else:
            lines = read_sentences(path, len(sources))
            if len(lines) != len(sources):
                raise InputError(f"it has {len(lines)} lines, but {source} has {len(sources)}", path)
            column = [_references(line.strip(), text) for line, text in zip(lines, sources, strict=True)]
        columns.append(column)
    references = [[text for targets in row for text in targets] for row in zip(*columns, strict=True)]
    if lacking := [number for number, own in enumerate(references, 1) if not own]:
        if len(lacking) == len(references):
            raise InputError("no sentence has a reference. Give a file with corrections", gold[0])
        count = f"{len(lacking):,} of {len(references):,}"
        print_warning(f"{gold[0]}: sentences without a reference are not scored: {count}, first number {lacking[0]}")
    return sources or [], references


def _references(line: str, source: str) -> list[str]:
    """An empty line is no reference, unless the source is empty too."""
    if line == CANNOT_ANNOTATE or (source and not line):
        return []
    return [source if line == NO_ERROR else line]


def _read_pairs(path: Path) -> tuple[list[str], list[list[str]]]:
    """A row that cannot be annotated gives an empty source, since its cells are not told apart."""
    sources, references = [], []
    for record in read_pairs(path):
        if isinstance(record, BadRow) and record.reason != "cannot be annotated":
            raise InputError(f"{record.reason}. Every row of a gold file must be readable", path, record.line)
        source, targets = ("", ()) if isinstance(record, BadRow) else (record.source, record.targets)
        sources.append(source.strip())
        references.append([target.strip() for target in targets])
    return sources, references
