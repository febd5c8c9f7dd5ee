"""MediaWiki's XML exports: the copy-edits of their revisions as pairs, and their last revisions as clean text."""

import hashlib
import re
import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from lxml import etree

from corpora.files.text import TextStream
from corpora.files.xml import well_formed
from corpora.histories.changes import Change, Revision, compare, sift
from corpora.histories.versions import read_document
from corpora.histories.wikitext import CATEGORY, FILE, Wikitext
from corpora.limits import MAX_REVISION, MAX_VERSION
from corpora.misreads import guess_language
from corpora.records import BadRow, Pair
from gecmine.errors import InputError
from gecmine.languages import Language, get_language

EXPORT = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*(<!DOCTYPE\s+|<)mediawiki[\s>\[]", re.DOTALL)
_PROSE_NAMESPACES, _FIRST_CUSTOM = (0, 4, 12), 100
"""Articles, project pages and help. A wiki's own namespaces follow from 100; the odd ones are talk."""
_NAMESPACES = {"media": -2, "talk": 1, "user": 2, "mediawiki": 8, "template": 10}
_NAMESPACES |= {"file": FILE, "image": FILE, "category": CATEGORY}
"""The names that hold in every wiki, beside those that its export lists."""


class _Stored(NamedTuple):
    """A revision whose text lies in the page's scratch file."""

    time: str
    number: int
    """Orders those of the same second."""
    id: str
    comment: str
    digest: str
    span: tuple[int, int] | None
    """None where the text is withheld."""


class _Page(NamedTuple):
    title: str
    revisions: list[_Stored]
    texts: IO[bytes]
    lang: str | None
    reader: Wikitext

    def text(self, revision: _Stored) -> str | None:
        if revision.span is None:
            return None
        self.texts.seek(revision.span[0])
        return self.reader.plain(zlib.decompress(self.texts.read(revision.span[1])).decode())


def read_revisions(path: Path, lang: str | None, encoding: str | None = None) -> Iterator[Pair | BadRow]:
    """A page at a time, so that a large dump fits in memory."""
    for page in _pages(path, lang, encoding):
        language, reverted = _language(page, lang), _reverted(page.revisions)
        revisions, previous = [], None
        for at, revision in enumerate(page.revisions):
            changes = [Change(page.title, 1, "reverted")]
            if at not in reverted:
                text = page.text(revision)
                changes = [Change(page.title, 1, "text withheld")] if text is None else []
                if text is not None and previous is not None:
                    changes = compare(page.title, previous, text, "text", language)
                previous = text
            revisions.append(Revision(revision.id, re.sub(r"/\*.*?\*/", "", revision.comment), changes))
        yield from sift(revisions, language)


def read_pages(path: Path, lang: str | None, encoding: str | None = None) -> Iterator[str]:
    """The passages of each page as it last stood."""
    for page in _pages(path, lang, encoding):
        text = page.text(page.revisions[-1]) or ""
        passages = read_document(text, "text", _language(page, lang)).passages
        yield from (passage.text for passage in passages if "\ufffd" not in passage.text)


def _language(page: _Page, lang: str | None) -> Language:
    declared = page.lang if re.fullmatch(r"[a-z]{2,3}(-\w+)*", page.lang or "") else None
    return get_language(lang or declared or guess_language((page.text(page.revisions[-1]) or "").splitlines()))


def _reverted(revisions: list[_Stored]) -> set[int]:
    """A revision that restores an earlier text goes, with all those between the two."""
    first: dict[str, int] = {}
    reverted: set[int] = set()
    for at, revision in enumerate(revisions):
        earlier = first.get(revision.digest)
        if earlier is not None and earlier not in reverted:
            reverted.update(range(earlier + 1, at + 1))
        elif revision.digest:
            first[revision.digest] = at
    return reverted


def _pages(path: Path, lang: str | None, encoding: str | None) -> Iterator[_Page]:
    """Dumps made through a wiki's API have a page in parts, anywhere in the file. So the parts are counted first."""
    parts = Counter(_key(page) for name, page in _elements(path, lang, encoding) if name == "page")
    namespaces = dict(_NAMESPACES)
    reader = Wikitext(namespaces)
    waiting: dict[int, dict[str, _Stored]] = defaultdict(dict)
    with tempfile.TemporaryFile() as texts:
        for name, element in _elements(path, lang, encoding):
            if name == "namespace" and element.text and re.fullmatch(r"-?\d{1,9}", element.get("key", "")):
                namespaces[element.text.strip().casefold()] = int(element.get("key"))
            elif name == "revision" and (page := element.getparent()) is not None:
                if _holds_prose(page, element, namespaces):
                    # A dump that was resumed has some revisions twice.
                    stored = waiting[_key(page)]
                    revision = _store(element, len(stored), texts)
                    stored[f"{revision.id} {revision.time} {revision.digest}"] = revision
            elif name == "page":
                own = _key(element)
                parts[own] -= 1
                if not parts[own] and own in waiting:
                    declared = element.getroottree().getroot().get("{http://www.w3.org/XML/1998/namespace}lang")
                    revisions = sorted(waiting.pop(own).values(), key=lambda revision: revision[:2])
                    yield _Page(element.findtext("{*}title") or "", revisions, texts, declared, reader)
                    if not waiting:
                        texts.truncate(0)


def _key(page: Any) -> int:
    return hash((page.findtext("{*}title"), page.findtext("{*}id")))


def _elements(path: Path, lang: str | None, encoding: str | None) -> Iterator[tuple[str, Any]]:
    """Each by its name, as it ends; it is dropped afterwards.

    Revisions are so alike that they pack a thousandfold, so it is each one's size that is limited, and not the file's.
    """
    tags = [f"{{*}}{name}" for name in ("namespace", "page", "revision", "upload", "logitem")]
    parser = etree.XMLPullParser(tag=tags, encoding="utf-8", resolve_entities=False, huge_tree=True)
    held = 0
    try:
        for block in well_formed(TextStream(path, encoding=encoding, lang=lang, strict=False, bounded=False).blocks()):
            if (held := held + len(block)) > MAX_REVISION:
                limit = f"a revision is longer than the limit of {MAX_REVISION:,} characters"
                raise InputError(f"{limit}. Export the pages again, without their files", path)
            parser.feed(block.encode())
            for _, element in parser.read_events():
                if element.getroottree().docinfo.internalDTD is not None:
                    raise InputError("the export declares XML entities, and the limit is none. Export it again", path)
                yield element.tag.rpartition("}")[2], element
                held = 0
                element.clear()
                if (previous := element.getprevious()) is not None and previous.tag == element.tag:
                    element.getparent().remove(previous)
        parser.close()
    except etree.XMLSyntaxError as error:
        problem = f"the export is cut off or not well-formed ({error.msg}). Export or download it again"
        raise InputError(problem, path, error.lineno) from error


def _holds_prose(page: Any, revision: Any, namespaces: dict[str, int]) -> bool:
    if written := (page.findtext("{*}ns") or "").strip():
        space = int(written) if written.isdecimal() and len(written) < 10 else -1
    else:
        # Old exports have the namespace only in the title.
        prefix, colon, _ = (page.findtext("{*}title") or "").replace("_", " ").strip().casefold().partition(":")
        space = namespaces.get(prefix, int(prefix.endswith(" talk"))) if colon else 0
    wikitext = (revision.findtext("{*}model") or "wikitext") == "wikitext"
    return wikitext and (space in _PROSE_NAMESPACES or (space >= _FIRST_CUSTOM and space % 2 == 0))


def _store(revision: Any, place: int, texts: IO[bytes]) -> _Stored:
    text, span, digest = revision.find("{*}text"), None, ""
    # A stub dump gives the text's size without the text.
    if text is not None and not text.get("deleted") and (text.text or text.get("bytes", "0") == "0"):
        data = (text.text or "").encode()
        digest = hashlib.sha256(data).hexdigest()
        if len(data) <= MAX_VERSION:
            span = texts.seek(0, 2), texts.write(zlib.compress(data, 1))
    time, own_id, comment = (revision.findtext(f"{{*}}{name}") or "" for name in ("timestamp", "id", "comment"))
    number = int(own_id) if re.fullmatch(r"\s*\d{1,18}\s*", own_id) else place + 1
    return _Stored(time, number, own_id.strip() or str(number), comment, digest, span)
