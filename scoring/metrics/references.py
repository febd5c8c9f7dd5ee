"""Sentences with their reference corrections, for the metrics that compare whole sentences."""

from collections.abc import Sequence
from pathlib import Path

from corpora.files.text import read_lines
from corpora.pairs import read_pairs
from corpora.records import BadRow
from gecmine.errors import InputError

_PAIR_SUFFIXES = frozenset({".csv", ".json", ".jsonl", ".m2", ".parquet", ".sgml", ".tsv", ".xlsx"})


def read_sentences(path: Path, expected: int = 0) -> list[str]:
    """A sentence a line. Blank lines at the end are empty sentences only as far as `expected`."""
    lines = list(read_lines(path))
    while len(lines) > expected and not lines[-1].strip():
        lines.pop()
    return lines


def read_references(gold: Sequence[Path], source: Path | None) -> tuple[list[str], list[list[str]]]:
    """The sources, and each one's references: from files of pairs, or from files with a line for each of `source`."""
    sources = None if source is None else [line.strip() for line in read_sentences(source)]
    columns = []
    for path in gold:
        if source is None or _PAIR_SUFFIXES.intersection(path.suffixes):
            own, column = _read_pairs(path)
            if source is None and all(targets == [text] for text, targets in zip(own, column, strict=True)):
                raise InputError("it holds no corrections. If its lines are references, add --source FILE", path)
            sources = own if sources is None else sources
            if own != sources:
                raise InputError(f"its sentences differ from those of {source or gold[0]}", path)
        else:
            column = [[line.strip()] for line in read_sentences(path, len(sources or ()))]
            if sources is not None and len(column) != len(sources):
                raise InputError(f"it has {len(column)} lines, but {source} has {len(sources)}", path)
        columns.append(column)
    return sources or [], [[text for targets in row for text in targets] for row in zip(*columns, strict=True)]


def _read_pairs(path: Path) -> tuple[list[str], list[list[str]]]:
    sources, references = [], []
    for record in read_pairs(path):
        # Skipping a row would set every later hypothesis against the wrong sentence.
        if isinstance(record, BadRow):
            raise InputError(f"{record.reason}. Every row of a gold file must be readable", path, record.line)
        sources.append(record.source.strip())
        references.append([target.strip() for target in record.targets])
    return sources, references
