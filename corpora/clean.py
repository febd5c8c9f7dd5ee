"""Clean text: a paragraph or a sentence a line, or a document with markup."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from corpora.files.archives import first_bytes
from corpora.files.charsets import UNDECODABLE
from corpora.files.pointers import refuse_pointer
from corpora.files.siblings import find_source
from corpora.files.text import TextStream, Warn, print_warning, read_lines
from corpora.formats import word
from corpora.formats.detection import detect_format, read_records
from corpora.histories import mediawiki
from corpora.misreads import SAMPLE_TEXTS, check_language
from corpora.pairs import history_of
from corpora.records import HISTORIES, BadRow, Pair, bad_row, one_by_one
from corpora.sources import Source, markup_of
from gecmine import prose
from gecmine.errors import InputError
from gecmine.languages import get_language


def read_clean(
    path: Path, source: Source | None = None, *, lang: str | None = None, warn: Warn = print_warning
) -> Iterator[str | BadRow]:
    """One item for each line of the file; a blank line is "".

    A table or a corpus of pairs gives one item a record: its text, or its first correction. A document gives
    each passage for the line on which it begins. A history gives the passages of its latest version.
    """
    source = source or Source(path=path)
    if path.is_file():
        refuse_pointer(path, first_bytes(path))
    if not source.format and not path.is_dir() and (syntax := markup_of(path)):
        yield from _passages(path, syntax, source.encoding, lang, warn)
        return
    form = source.format or ("text" if find_source(path) else detect_format(path, source, lang=lang))
    items: Iterator[str | BadRow]
    if form == "text":
        items = _lines(path, source.encoding, lang)
    elif form in HISTORIES:
        items = read_passages(path, source, lang)
    elif form == "docx":
        items = (paragraph.accepted for paragraph in word.read_paragraphs(path))
    else:
        records = one_by_one(read_records(path, form, source, lang=lang, warn=warn))
        items = (record.targets[0] if isinstance(record, Pair) else record for record in records)
    sample = list(islice(items, SAMPLE_TEXTS))
    if len(sample) < SAMPLE_TEXTS and not any(sample):
        raise InputError("the file is empty", path)
    check_language([item for item in sample if isinstance(item, str)], lang, path, warn)
    yield from chain(sample, items)


def read_passages(history: Path, source: Source, lang: str | None) -> Iterator[str]:
    """The prose of a repository or of a wiki's export, as it last stood."""
    if history.is_dir():
        return history_of(history, source, lang).passages()
    return mediawiki.read_pages(history, lang, source.encoding)


def _passages(path: Path, syntax: str, encoding: str | None, lang: str | None, warn: Warn) -> Iterator[str | BadRow]:
    text = ""
    for block in TextStream(path, encoding=encoding, lang=lang, strict=False).blocks():
        if len(text := text + block) > prose.MAX_DOCUMENT:
            limit = f"the document is longer than the limit of {prose.MAX_DOCUMENT:,} characters"
            raise InputError(f'{limit}. Split it, or read it by lines with format = "text"', path)
    words = get_language(lang).dictionary() if lang else {}
    document = prose.read(text, syntax, lang=lang, is_word=(lambda own: own.lower() in words) if words else None)
    for line, problem in document.problems:
        warn(f"{path}, line {line}: {problem}")
    number = 0
    for passage in document.passages:
        line = document.line_of(passage.span[0])
        yield from [""] * (line - number - 1)
        number = max(line, number + 1)
        if "\ufffd" in passage.text or "\0" in passage.text:
            yield bad_row(line, "undecodable bytes", passage.text)
        else:
            yield passage.text


def _lines(path: Path, encoding: str | None, lang: str | None) -> Iterator[str | BadRow]:
    for number, line in enumerate(read_lines(path, encoding=encoding, lang=lang, strict=False), 1):
        if UNDECODABLE in line:
            yield bad_row(number, "undecodable bytes", line)
        elif "\0" in line:
            yield bad_row(number, "NUL character", line)
        else:
            yield line.strip()
