"""Which format a file is in, and its records from that format's reader."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from corpora.files.archives import ZIP, first_bytes, plain_name
from corpora.files.pointers import refuse_pointer
from corpora.files.siblings import find_siblings, find_source, read_siblings
from corpora.files.text import TextStream, Warn, read_lines
from corpora.formats import lang8, word
from corpora.formats.cged import UNIT_START, read_cged
from corpora.formats.columns import holds_pair, pairs_from_rows
from corpora.formats.delimited import read_delimited
from corpora.formats.headers import names_both_sides
from corpora.formats.json_records import holds_journals, looks_like_json, read_json
from corpora.formats.m2 import parse_m2
from corpora.formats.rows import single_rows
from corpora.formats.tables import PARQUET, read_table
from corpora.histories import mediawiki
from corpora.histories.git import is_bare, work_tree_of
from corpora.limits import MAX_LINE
from corpora.records import HISTORIES, WHOLE, BadRow, Format, Pair, Record, Row, Share, bad_row, one_by_one
from corpora.sources import Source
from gecmine.errors import InputError

_HEAD = 2**16
_LANG8_SAMPLE = 2000
_BY_SUFFIX: dict[str, Format] = {
    ".m2": "m2",
    ".src": "parallel",
    ".tsv": "tsv",
    ".csv": "csv",
    ".json": "json",
    ".jsonl": "json",
    ".sgml": "cged",
}
_UNFIT = re.compile("[\0\ud800-\udfff\ufeff]")


def detect_format(path: Path, source: Source, *, lang: str | None = None) -> Format:
    """Content decides. The suffix counts only where the content could be plain text."""
    if source.format:
        return source.format
    if path.is_dir() and (is_bare(path) or work_tree_of(path)):
        return "git"
    start = first_bytes(path)
    refuse_pointer(path, start)
    if start.startswith(ZIP):
        return "docx" if word.is_word_file(path) else "xlsx"
    if start.startswith(PARQUET):
        return "parquet"
    head = _head(path, source, lang)
    lines = [line for line in re.split(r"\r\n?|\n", head) if line.strip()][:200]
    if not lines:
        raise InputError("the file is empty", path)
    if mediawiki.EXPORT.match(head):
        return "mediawiki"
    if any(map(mediawiki.EXPORT.match, lines[:3])):
        problem = "text stands before this wiki export, as when it is copied from a browser. Save it as a file instead"
        raise InputError(problem, path, 1)
    if find_siblings(path) or find_source(path):
        return "parallel"
    if looks_like_json(head):
        return "json"
    if any(line.startswith("A ") and line.count("|||") > 3 for line in lines) or all(
        line[:2] == "S " for line in lines
    ):
        return "m2"
    if 2 * sum(bool(lang8.ENTRY.match(line)) for line in lines) >= len(lines):
        return "lang8"
    if any(line.lstrip().startswith("<") for line in lines[:3]) and (UNIT_START.search(head) or "<!ENTITY" in head):
        return "cged"
    if re.match(r"\s*<(\?xml|!doctype|html)", head, re.IGNORECASE):
        raise InputError("this is an HTML or XML page, not a corpus. Check the download, or give the format", path)
    by_suffix = _BY_SUFFIX.get(Path(plain_name(path)).suffix.lower(), "text")
    rows = [row.cells for row in single_rows(read_delimited(iter(lines))) if isinstance(row, Row)]
    tabbed = 2 * sum("\t" in line.strip() for line in lines) >= len(lines)
    tabbed = tabbed or 5 * sum(holds_pair(line.split("\t")) for line in lines) >= len(lines)
    if by_suffix == "parallel":
        return by_suffix
    if tabbed or any(map(names_both_sides, rows[:30])) or 3 * sum(map(holds_pair, rows)) > 2 * len(rows):
        return "tsv" if tabbed else "csv"
    return "csv" if by_suffix == "text" and source.source_column else by_suffix


def describe(path: Path, source: Source, *, lang: str | None = None) -> str:
    """The format and, for text, the encoding."""
    form = detect_format(path, source, lang=lang)
    if form in HISTORIES or first_bytes(path).startswith((ZIP, PARQUET)):
        return form
    stream = TextStream(path, encoding=source.encoding, lang=lang, strict=False)
    any(not block.isascii() for block in stream.blocks())
    return f"{form}, {stream.encoding}"


def read_records(
    path: Path, form: Format, source: Source, *, lang: str | None, warn: Warn, share: Share = WHOLE
) -> Iterator[Record]:
    """The file's records, trimmed, and rid of Lang-8's markup if they have it."""
    read = _read(path, form, source, lang, warn, share)
    sample = list(islice(read, _LANG8_SAMPLE))
    pairs = [record for record in map(_trimmed, sample) if isinstance(record, Pair)]
    read = chain(sample, read)
    records = map(_trimmed, read if share == WHOLE else (record for record in read if share.has(record.line)))
    escaped = form in ("parallel", "tsv") and source.strip_comments is not False and lang8.is_escaped(pairs)
    strip = source.strip_comments
    if strip is None:
        journals = form == "json" and holds_journals(_head(path, source, lang))
        strip = form == "lang8" or journals or escaped or lang8.has_tags(pairs)
    if not strip:
        return records
    return (
        lang8.without_comments(lang8.unescape(record) if escaped else record) if isinstance(record, Pair) else record
        for record in one_by_one(records)
    )


def _read(path: Path, form: Format, source: Source, lang: str | None, warn: Warn, share: Share) -> Iterator[Record]:
    lines = read_lines(path, encoding=source.encoding, lang=lang, strict=False)
    match form:
        case "parallel":
            return read_siblings(path, encoding=source.encoding, lang=lang)
        case "m2":
            return _m2_pairs(lines, path)
        case "lang8":
            return lang8.read_entries(lines)
        case "cged":
            return read_cged(lines, path)
        case "json":
            return read_json(path, _head(path, source, lang), source, lang=lang)
        case "docx":
            return word.read_changes(path)
        case "text":
            return (Pair(line, (line,), number) for number, line in enumerate(lines, 1) if line.strip())
    delimiter = "\t" if source.format == "tsv" else None
    rows = read_table(path, encoding=source.encoding, lang=lang, delimiter=delimiter, warn=warn, share=share)
    if form == "parquet" and isinstance(names := next(rows, None), Row):
        return pairs_from_rows(rows, path, source, header=names.cells)
    return pairs_from_rows(rows, path, source)


def _m2_pairs(lines: Iterator[str], path: Path) -> Iterator[Pair | BadRow]:
    for sentence in parse_m2(lines, path):
        if isinstance(sentence, BadRow):
            yield bad_row(sentence.line, sentence.reason, sentence.text)
        elif targets := sentence.targets():
            yield Pair(sentence.source, tuple(targets), sentence.line)
        else:
            yield bad_row(sentence.line, "cannot be annotated", sentence.source)


def _trimmed(record: Record) -> Record:
    if not isinstance(record, Pair):
        return record
    source, targets = record.source, record.targets
    if len(targets) == 1 and _is_trim(source) and _is_trim(targets[0]):
        return record
    texts = [source, *targets]
    whole = "".join(texts)
    if ("\0" in whole or not whole.isascii()) and _UNFIT.search(whole):
        # Joined files leave byte-order marks, and fixed-width exports leave NULs, at the ends of a text.
        texts = [text.strip().strip("\0\ufeff") for text in texts]
        if unfit := re.search("[\0\ud800-\udfff]", "".join(texts)):
            return bad_row(record.line, "NUL character" if unfit[0] == "\0" else "undecodable bytes", "\t".join(texts))
    source, *corrected = map(str.strip, texts)
    if source and any(corrected):
        return Pair(source, tuple(filter(None, corrected)), record.line)
    return bad_row(record.line, "empty target" if source else "empty source", "\t".join(texts))


def _is_trim(text: str) -> bool:
    return text.isascii() and "\0" not in text and text == text.strip() != ""


def _head(path: Path, source: Source, lang: str | None) -> str:
    head = ""
    for block in TextStream(path, encoding=source.encoding, lang=lang, strict=False).blocks():
        head += block
        if len(head) >= _HEAD and (head.strip() or len(head) > MAX_LINE):
            break
    blank = len(head) - len(head.lstrip())
    return head[: blank + _HEAD]
