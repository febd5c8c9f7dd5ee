"""Word files. A paragraph with all tracked changes rejected is the source, and with all accepted the target."""

import zipfile
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from lxml import etree

from corpora.files.archives import DAMAGE, check_expansion, open_seekable
from corpora.formats.word_runs import DELETED, INSERTED, Runs, name_of
from corpora.records import CHANGED_OBJECT, DELETED_PARAGRAPH, INSERTED_PARAGRAPH, BadRow, Pair, bad_row
from gecmine.errors import InputError
from gecmine.prose.document import OPAQUE_WORD

_PARSER = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
_NOTES = ("footnotes.xml", "endnotes.xml")


class Paragraph(NamedTuple):
    """Where a paragraph mark was inserted or deleted, one side is several paragraphs, a line each."""

    rejected: str
    accepted: str


class _Marked(NamedTuple):
    """A paragraph as the file has it: its old and its new text, and whether each of them has its mark."""

    texts: tuple[str, str]
    ends: tuple[bool, bool]


def is_word_file(path: Path) -> bool:
    """For a file that is known to be a ZIP archive."""
    with open_seekable(path) as stream:
        try:
            return any(name.startswith("word/") for name in zipfile.ZipFile(stream).namelist())
        except DAMAGE:
            return path.suffix.lower() == ".docx"


def read_changes(path: Path) -> Iterator[Pair | BadRow]:
    """A pair for each paragraph, changed or not."""
    for number, (source, target) in enumerate(read_paragraphs(path), 1):
        if not (source and target):
            yield bad_row(number, DELETED_PARAGRAPH if source else INSERTED_PARAGRAPH, source or target)
        elif source.count(OPAQUE_WORD) != target.count(OPAQUE_WORD):
            # A rule would learn to write the placeholder, or to drop it.
            yield bad_row(number, CHANGED_OBJECT, f"{source} → {target}")
        else:
            yield Pair(source, (target,), number)


def has_changes(path: Path) -> bool:
    return any(paragraph.rejected != paragraph.accepted for paragraph in read_paragraphs(path))


def read_paragraphs(path: Path) -> Iterator[Paragraph]:
    """Those of the body, and then of the notes. Comments, headers and footers are not text."""
    styles, *parts = _parts(path)
    reader = Runs(styles)
    for part in parts:
        run: list[_Marked] = []
        for paragraph in part.iter("{*}p"):
            ancestors = list(paragraph.iterancestors())
            if any(name_of(ancestor) == "Fallback" for ancestor in ancestors):
                continue
            marks = [mark for ancestor in ancestors for mark in _marks_of(ancestor)]
            ends = _sides(paragraph.findall("{*}pPr/{*}rPr/*"))
            run.append(_Marked(reader.texts(paragraph, _sides(marks)), ends))
            if all(ends) or not _is_followed(paragraph):
                yield from _joined(run)
                run = []


def _joined(run: list[_Marked]) -> Iterator[Paragraph]:
    """Without its mark a paragraph runs on into the next. One that came or went whole stands alone."""
    spans = [_spans(run, side) for side in (0, 1)]
    inner = {at for own in spans for first, last in own.items() for at in range(first + 1, last + 1)}
    for start, end in pairwise(at for at in range(len(run) + 1) if at not in inner):
        sides = (
            "\n".join(
                "".join(p.texts[side] for p in run[first : own[first] + 1]).strip()
                for first in range(start, end)
                if first in own
            )
            for side, own in enumerate(spans)
        )
        paragraph = Paragraph(*sides)
        if "".join(paragraph).replace(OPAQUE_WORD, "").strip():
            yield paragraph


def _spans(run: list[_Marked], side: int) -> dict[int, int]:
    """For each paragraph that one side has, the first and the last place in the run that give it text."""
    spans: dict[int, int] = {}
    first = None
    for at, paragraph in enumerate(run):
        if paragraph.texts[side].strip():
            first = at if first is None else first
            spans[first] = at
        if paragraph.ends[side]:
            first = None
    return spans


def _is_followed(paragraph: Any) -> bool:
    return name_of(next(paragraph.itersiblings("{*}p", "{*}tbl"), paragraph.getparent())) == "p"


def _marks_of(ancestor: Any) -> list[Any]:
    """A table's rows and cells carry their changes in their settings; a text box lies within its change."""
    if (name := name_of(ancestor)) not in ("tr", "tc"):
        return [ancestor]
    return [mark for settings in islice(ancestor, 2) if name_of(settings) == f"{name}Pr" for mark in settings]


def _sides(marks: list[Any]) -> tuple[bool, bool]:
    """Whether what is so marked belongs to the old text, and to the new. A deleted insertion is in neither."""
    names = set(map(name_of, marks))
    return names.isdisjoint(INSERTED), names.isdisjoint(DELETED)


def _parts(path: Path) -> list[Any]:
    """The styles, the body and the notes."""
    with open_seekable(path) as stream:
        try:
            archive = zipfile.ZipFile(stream)
            check_expansion(sum(part.file_size for part in archive.infolist()), stream.seek(0, 2), path)
            main = PurePosixPath(_main_part(archive, path))
            notes = [name for note in _NOTES if (name := str(main.with_name(note))) in archive.namelist()]
            styles = str(main.with_name("styles.xml"))
            parts = [_parsed(archive, name, path) for name in (str(main), *notes)]
            return [_parsed(archive, styles, path) if styles in archive.namelist() else (), *parts]
        except (*DAMAGE, KeyError, etree.XMLSyntaxError) as error:
            raise InputError(f"this is not a readable Word file ({error}). Save it again as .docx", path) from error


def _main_part(archive: zipfile.ZipFile, path: Path) -> str:
    links = _parsed(archive, "_rels/.rels", path) if "_rels/.rels" in archive.namelist() else ()
    targets = (link.get("Target", "") for link in links if link.get("Type", "").endswith("/officeDocument"))
    return str(next(targets, "word/document.xml")).lstrip("/")


def _parsed(archive: zipfile.ZipFile, name: str, path: Path) -> Any:
    root = etree.fromstring(archive.read(name), _PARSER)
    if root.getroottree().docinfo.internalDTD is not None:
        raise InputError("the Word file declares XML entities, and the limit is none. Save it again", path)
    return root
