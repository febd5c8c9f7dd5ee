"""Word files. A paragraph with all tracked changes rejected is the source, and with all accepted the target."""

import zipfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from lxml import etree

from corpora.files.archives import DAMAGE, check_expansion, open_seekable
from corpora.records import DELETED_PARAGRAPH, INSERTED_PARAGRAPH, BadRow, Pair, bad_row
from gecmine.errors import InputError

_PARSER = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
_NOTES = ("footnotes.xml", "endnotes.xml")
_INSERTED, _DELETED = ("ins", "moveTo", "cellIns"), ("del", "moveFrom", "cellDel")
_CHARACTERS = {"tab": " ", "ptab": " ", "br": " ", "cr": " ", "noBreakHyphen": "\u2011"}
_NO_TEXT = frozenset(["pPr", "rPr", "sdtPr", "rt", "Fallback", "txbxContent"])
"""Settings, readings above a word, second copies for old programs, and text boxes, whose paragraphs stand alone."""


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
        if source and target:
            yield Pair(source, (target,), number)
        else:
            yield bad_row(number, DELETED_PARAGRAPH if source else INSERTED_PARAGRAPH, source or target)


def has_changes(path: Path) -> bool:
    return any(paragraph.rejected != paragraph.accepted for paragraph in read_paragraphs(path))


def read_paragraphs(path: Path) -> Iterator[Paragraph]:
    """Those of the body, and then of the notes. Comments, headers and footers are not text."""
    for part in _parts(path):
        run: list[_Marked] = []
        for paragraph in part.iter("{*}p"):
            ancestors = list(paragraph.iterancestors())
            if any(_name(ancestor) == "Fallback" for ancestor in ancestors):
                continue
            marks = [mark for ancestor in ancestors for mark in _marks_of(ancestor)]
            ends = _sides(paragraph.findall("{*}pPr/{*}rPr/*"))
            run.append(_Marked(_texts(paragraph, *_sides(marks)), ends))
            if all(ends) or not _is_followed(paragraph):
                yield from _joined(run)
                run = []


def _joined(run: list[_Marked]) -> Iterator[Paragraph]:
    """Without its mark a paragraph runs on into the next. One that came or went whole stands alone."""
    old, new = (_groups(run, side) for side in (0, 1))
    cuts = [at for at in range(1, len(run)) if not any(own[0] < at <= own[-1] for own in (*old, *new))]
    for start, end in pairwise([0, *cuts, len(run)]):
        sides = (
            "\n".join(
                "".join(p.texts[side] for p in run[own[0] : own[-1] + 1]).strip()
                for own in groups
                if start <= own[0] < end
            )
            for side, groups in enumerate((old, new))
        )
        if any(paragraph := Paragraph(*sides)):
            yield paragraph


def _groups(run: list[_Marked], side: int) -> list[list[int]]:
    """For each paragraph that one side has, the places in the run that give it text."""
    groups: list[list[int]] = [[]]
    for at, paragraph in enumerate(run):
        if paragraph.texts[side].strip():
            groups[-1].append(at)
        if paragraph.ends[side]:
            groups.append([])
    return [group for group in groups if group]


def _name(element: Any) -> str:
    """Without the namespace, which differs between the standard's two forms."""
    return str(element.tag).rpartition("}")[2]


def _is_followed(paragraph: Any) -> bool:
    return _name(next(paragraph.itersiblings("{*}p", "{*}tbl"), paragraph.getparent())) == "p"


def _marks_of(ancestor: Any) -> list[Any]:
    """A table's rows and cells carry their changes in their settings; a text box lies within its change."""
    settings = {"tr": "{*}trPr/*", "tc": "{*}tcPr/*"}.get(_name(ancestor))
    return list(ancestor.findall(settings)) if settings else [ancestor]


def _sides(marks: list[Any]) -> tuple[bool, bool]:
    """Whether what is so marked belongs to the old text, and to the new. A deleted insertion is in neither."""
    names = set(map(_name, marks))
    return names.isdisjoint(_INSERTED), names.isdisjoint(_DELETED)


def _texts(element: Any, in_old: bool, in_new: bool) -> tuple[str, str]:
    old = new = ""
    for child in element:
        name = _name(child)
        if name in ("t", "delText") or name in _CHARACTERS:
            text = _CHARACTERS.get(name, child.text or "")
            old, new = old + text * in_old, new + text * in_new
        elif name not in _NO_TEXT:
            before, after = _texts(child, in_old and name not in _INSERTED, in_new and name not in _DELETED)
            old, new = old + before, new + after
    return old, new


def _parts(path: Path) -> list[Any]:
    with open_seekable(path) as stream:
        try:
            archive = zipfile.ZipFile(stream)
            check_expansion(sum(part.file_size for part in archive.infolist()), stream.seek(0, 2), path)
            main = PurePosixPath(_main_part(archive, path))
            notes = [name for note in _NOTES if (name := str(main.with_name(note))) in archive.namelist()]
            return [_parsed(archive, name, path) for name in (str(main), *notes)]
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
