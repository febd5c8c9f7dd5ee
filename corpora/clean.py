"""Clean text: a paragraph or a sentence a line."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from corpora.charsets import UNDECODABLE
from corpora.formats import detect_format, read_records
from corpora.misreads import SAMPLE_TEXTS, check_language
from corpora.records import BadRow, Pair, bad_row
from corpora.siblings import find_source
from corpora.sources import Source
from corpora.text import Warn, print_warning, read_lines
from gecmine.errors import InputError


def read_clean(
    path: Path, source: Source | None = None, *, lang: str | None = None, warn: Warn = print_warning
) -> Iterator[str | BadRow]:
    """One item for each line of the file; a blank line is "".

    A table or a corpus of pairs gives one item a record: its text, or its first correction.
    """
    source = source or Source(path=path)
    form = source.format or ("text" if find_source(path) else detect_format(path, source, lang=lang))
    items: Iterator[str | BadRow]
    if form == "text":
        items = _lines(path, source.encoding, lang)
    else:
        records = read_records(path, form, source, lang=lang, warn=warn)
        items = (record.targets[0] if isinstance(record, Pair) else record for record in records)
    sample = list(islice(items, SAMPLE_TEXTS))
    if len(sample) < SAMPLE_TEXTS and not any(sample):
        raise InputError("the file is empty", path)
    check_language([item for item in sample if isinstance(item, str)], lang, path, warn)
    yield from chain(sample, items)


def _lines(path: Path, encoding: str | None, lang: str | None) -> Iterator[str | BadRow]:
    for number, line in enumerate(read_lines(path, encoding=encoding, lang=lang, strict=False), 1):
        if UNDECODABLE in line:
            yield bad_row(number, "undecodable bytes", line)
        elif "\0" in line:
            yield bad_row(number, "NUL character", line)
        else:
            yield line.strip()
