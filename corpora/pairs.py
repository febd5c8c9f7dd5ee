"""Sentence pairs from a file in any format."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from corpora.archives import is_packed, read_bytes
from corpora.formats import detect_format, read_records
from corpora.misreads import SAMPLE_TEXTS, check_language, watch_alignment
from corpora.records import WHOLE, BadRow, Pair, Share
from corpora.siblings import read_siblings
from corpora.sources import Source, companions
from corpora.text import Warn, print_warning
from gecmine.errors import InputError


def check_pairs(path: Path, source: Source | None = None, *, lang: str | None = None) -> None:
    """Raise the InputError that reading would, as far as that can be known without parsing every row."""
    source = source or Source(path=path)
    for file in filter(is_packed, companions(path)):
        deque(read_bytes(file), maxlen=0)
    if detect_format(path, source, lang=lang) == "parallel":
        deque(read_siblings(path, encoding=source.encoding, lang=lang), maxlen=0)
    next(read_pairs(path, source, lang=lang, warn=lambda message: None))


def read_pairs(
    path: Path,
    source: Source | None = None,
    *,
    lang: str | None = None,
    warn: Warn = print_warning,
    share: Share = WHOLE,
) -> Iterator[Pair | BadRow]:
    """Each record's own characters, in the file's order. Signs of a misread go to `warn`."""
    source = source or Source(path=path)
    form = detect_format(path, source, lang=lang)
    records = read_records(path, form, source, lang=lang, warn=warn, share=share)
    sample = list(islice(records, SAMPLE_TEXTS))
    if not sample and share == WHOLE:
        raise InputError(f"the file is empty: read as {form}, it holds no sentences", path)
    check_language([record.source for record in sample if isinstance(record, Pair)], lang, path, warn)
    yield from watch_alignment(chain(sample, records), path, warn)
