"""Sentence pairs from a file in any format."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from corpora.files.archives import is_packed, read_bytes
from corpora.files.siblings import read_siblings
from corpora.files.text import Warn, print_warning
from corpora.formats import word
from corpora.formats.detection import detect_format, read_records
from corpora.histories import mediawiki
from corpora.histories.commits import History
from corpora.misreads import SAMPLE_TEXTS, check_language, watch_alignment
from corpora.records import HISTORIES, WHOLE, BadRow, Pair, Record, Share, one_by_one
from corpora.sources import Source, companions, markup_of
from gecmine.errors import InputError


def check_pairs(path: Path, source: Source | None = None, *, lang: str | None = None) -> None:
    """Raise the InputError that reading would, as far as that can be known without parsing every row."""
    source = source or Source(path=path)
    if path.is_dir() and detect_format(path, source) == "git":
        history_of(path, source, lang).check()
        return
    form = detect_format(path, source, lang=lang)
    if form != "mediawiki":  # An export is read to its end before its first pair.
        for file in filter(is_packed, companions(path)):
            deque(read_bytes(file), maxlen=0)
    if form == "parallel":
        deque(read_siblings(path, encoding=source.encoding, lang=lang), maxlen=0)
    if form == "text" and not source.format and markup_of(path) and _is_manual(source):
        raise InputError(
            "these documents have no git history, so they hold no corrections. Name a clone of their repository, or "
            "give them as clean text, with --clean or [[clean]]",
            source.path,
        )
    if form == "docx" and not word.has_changes(path) and not _among_changed(path, source):
        raise InputError(
            "this Word file has no tracked changes, so it holds no corrections. Give it as clean text, with --clean "
            "or [[clean]]; or make the changes from two versions with Word's Review > Compare",
            path,
        )
    if next(read_pairs(path, source, lang=lang, warn=lambda message: None), None) is None:
        raise InputError(
            "no page of this export has two revisions that differ in their prose. Export it with its history, or "
            "give it as clean text, with --clean or [[clean]]",
            path,
        )


def _is_manual(source: Source) -> bool:
    """Whether it is a folder of documents. Notes may lie among files of pairs, too."""
    files = source.files() if source.path.expanduser().is_dir() else []
    return 0 < len(files) == sum(bool(markup_of(file)) or detect_format(file, source) == "text" for file in files)


def _among_changed(path: Path, source: Source) -> bool:
    """A chapter that needed no correction may lie in a folder with others that did."""
    others = (file for file in source.files() if file != path and file.suffix.lower() == ".docx")
    return any(map(word.has_changes, others))


def is_history(path: Path, source: Source, lang: str | None) -> bool:
    return detect_format(path, source, lang=lang) in HISTORIES


def history_of(path: Path, source: Source, lang: str | None) -> History:
    return History(path, member=source.member, exclude=source.exclude, lang=lang, encoding=source.encoding)


def read_pairs(
    path: Path,
    source: Source | None = None,
    *,
    lang: str | None = None,
    warn: Warn = print_warning,
    cache: Path | None = None,
) -> Iterator[Pair | BadRow]:
    """Each record's own characters, in the file's order. Signs of a misread go to `warn`.

    A history gives its copy-edits. What was read of a repository is remembered in the folder `cache`.
    """
    return one_by_one(read_in_runs(path, source, lang=lang, warn=warn, cache=cache))


def read_in_runs(
    path: Path,
    source: Source | None = None,
    *,
    lang: str | None = None,
    warn: Warn = print_warning,
    share: Share = WHOLE,
    cache: Path | None = None,
) -> Iterator[Record]:
    """The records of `read_pairs`, or a share of them, with those of plain lines left together."""
    source = source or Source(path=path)
    form = detect_format(path, source, lang=lang)
    if form == "git":
        yield from history_of(path, source, lang).pairs(cache, warn)
        return
    if form == "mediawiki":
        yield from mediawiki.read_revisions(path, lang, source.encoding)
        return
    records = read_records(path, form, source, lang=lang, warn=warn, share=share)
    sample = list(islice(records, SAMPLE_TEXTS))
    if not sample and share == WHOLE:
        raise InputError(f"the file is empty: read as {form}, it holds no sentences", path)
    check_language([record.source for record in sample if isinstance(record, Pair)], lang, path, warn)
    yield from watch_alignment(chain(sample, records), path, warn)
