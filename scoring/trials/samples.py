"""The sentences of a trial, from any file of pairs."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from corpora.files.text import print_warning
from corpora.formats.columns import OneColumn
from corpora.formats.detection import detect_format, read_records
from corpora.formats.m2 import M2Sentence
from corpora.pairs import read_pairs
from corpora.records import HISTORIES, BadRow, Pair, one_by_one
from corpora.sources import Source
from gecmine.errors import InputError
from scoring.metrics.m2 import read_m2
from scoring.metrics.references import read_references

_TABLES = ("tsv", "csv", "xlsx", "parquet", "json")
_LAST_MARK = re.compile(r"( ?)[.!?。！？]$")


class NoColumnError(InputError):
    """The gold file lacks the column by which to score."""


class Sample(NamedTuple):
    line: int
    source: str
    references: Sequence[str]
    group: str = ""
    """Its cell in the column by which to score."""
    annotated: M2Sentence | None = None


def read_samples(gold: Sequence[Source], source: Path | None, *, lang: str, column: str | None = None) -> list[Sample]:
    """With `source`, the gold files may hold only references, one a line."""
    first, paths = gold[0], [each.path for each in gold]
    form, single = detect_format(first.path, first, lang=lang), len(gold) == 1 and source is None
    if column is not None and not (single and form in _TABLES):
        raise NoColumnError(f"there is no column {column!r}. Only a single table or JSON file has columns", first.path)
    if form == "m2":
        samples = [Sample(each.line, each.source, each.targets(), annotated=each) for each in read_m2(paths)]
    elif single:
        samples = _from_pairs(first, form in HISTORIES, lang, column)
    else:
        pairs = zip(*read_references(paths, source), strict=True)
        samples = [Sample(line, *pair) for line, pair in enumerate(pairs, 1)]
    if not (samples := [sample for sample in samples if sample.references]) or (single and form == "text"):
        raise InputError("it holds no corrections. If its lines are references, add --source FILE", first.path)
    return samples


def is_tokenized(samples: Sequence[Sample]) -> bool:
    """Whether most sentences have a space before their last mark, as an M2 file's have."""
    spaces = [bool(found[1]) for sample in samples if (found := _LAST_MARK.search(sample.source[-2:]))]
    return samples[0].annotated is not None or 2 * sum(spaces) > len(spaces)


def _from_pairs(gold: Source, history: bool, lang: str, column: str | None) -> list[Sample]:
    """A bad row can be left out here, since no file of hypotheses has to stay in step."""
    groups = None if column is None else _cells(gold, lang, column)
    records = list(read_pairs(gold.path, gold, lang=lang))
    if groups is not None and (len(groups) != len(records) or groups == [_source(each) for each in records]):
        raise NoColumnError(f"there is no column {column!r} beside the sentences", gold.path)
    if (bad := [record for record in records if isinstance(record, BadRow)]) and not history:
        count = f"{len(bad):,} of {len(records):,}"
        print_warning(f"{gold.path}, line {bad[0].line}: {bad[0].reason}. Rows that are not scored: {count}")
    return [
        Sample(record.line, record.source, record.targets, groups[at] if groups else "")
        for at, record in enumerate(records)
        if isinstance(record, Pair)
    ]


def _cells(gold: Source, lang: str, column: str) -> list[str]:
    alone = OneColumn(**gold.model_dump(exclude_unset=True), column=column, strip_comments=False)
    form = detect_format(gold.path, gold, lang=lang)
    try:
        records = read_records(gold.path, form, alone, lang=lang, warn=lambda message: None)
        return [_source(record) for record in one_by_one(records)]
    except InputError as error:
        # Any other fault of the file is met again when its pairs are read.
        raise NoColumnError(str(error)) from None


def _source(record: Pair | BadRow) -> str:
    return record.source if isinstance(record, Pair) else ""
