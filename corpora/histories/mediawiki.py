"""MediaWiki's XML exports: the copy-edits of their revisions as pairs, and their last revisions as clean text."""

import hashlib
import io
import re
import tempfile
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple

import mwparserfromhell
from lxml import etree
from mwparserfromhell import nodes

from corpora.files.archives import BlockStream, read_bytes
from corpora.histories.changes import Change, Revision, compare, sift
from corpora.histories.versions import read_document
from corpora.limits import MAX_VERSION
from corpora.misreads import guess_language
from corpora.records import BadRow, Pair
from gecmine.errors import InputError
from gecmine.languages import Language, get_language

EXPORT = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*(<!DOCTYPE\s+|<)mediawiki[\s>\[]", re.DOTALL)
_PROSE_NAMESPACES, _FIRST_CUSTOM = (0, 4, 12), 100
"""Articles, project pages and help. A wiki's own namespaces follow from 100; the odd ones are talk."""
_CODE_TAGS = frozenset(["code", "math", "chem", "tt", "kbd", "samp", "var", "nowiki"])
_HIDDEN_TAGS = frozenset(["ref", "references", "gallery", "table", "pre", "source", "syntaxhighlight", "timeline"])
_NO_PROSE = re.compile(r"(?im)^(?: |#redirect|\{\||[|!]).*|__[A-Z]+__")
_NESTING = re.compile(r"\{\{|\{\||<!--|<(?:pre|source|syntaxhighlight|gallery)\b")
_UNNESTING = re.compile(r"\}\}|\|\}(?!\})|-->|</(?:pre|source|syntaxhighlight|gallery)>")


class _Stored(NamedTuple):
    """A revision whose text lies in the page's scratch file."""

    time: str
    number: int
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

    def text(self, revision: _Stored) -> str | None:
        if revision.span is None:
            return None
        self.texts.seek(revision.span[0])
        return _plain(self.texts.read(revision.span[1]).decode())


def read_revisions(path: Path, lang: str | None) -> Iterator[Pair | BadRow]:
    """A page at a time, so that a dump of any size fits in memory."""
    for page in _pages(path):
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


def read_pages(path: Path, lang: str | None) -> Iterator[str]:
    """The passages of each page as it last stood."""
    for page in _pages(path):
        text = page.text(page.revisions[-1]) or ""
        yield from (passage.text for passage in read_document(text, "text", _language(page, lang)).passages)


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


def _pages(path: Path) -> Iterator[_Page]:
    stream = io.BufferedReader(BlockStream(read_bytes(path)))
    events = etree.iterparse(stream, tag=("{*}revision", "{*}page"), resolve_entities=False, huge_tree=True)
    revisions: list[_Stored] = []
    with tempfile.TemporaryFile() as texts:
        try:
            for _, element in events:
                tree = element.getroottree()
                if tree.docinfo.internalDTD is not None:
                    raise InputError("the export declares XML entities, and the limit is none. Export it again", path)
                if element.tag.endswith("revision"):
                    if _holds_prose(element):
                        revisions.append(_store(element, len(revisions), texts))
                elif revisions:
                    lang = tree.getroot().get("{http://www.w3.org/XML/1998/namespace}lang")
                    yield _Page(element.findtext("{*}title") or "", sorted(revisions), texts, lang)
                    revisions = []
                    texts.truncate(0)
                element.clear()
                if (previous := element.getprevious()) is not None and previous.tag == element.tag:
                    element.getparent().remove(previous)
        except etree.XMLSyntaxError as error:
            problem = f"the export is cut off or not well-formed ({error.msg}). Export or download it again"
            raise InputError(problem, path, error.lineno) from error


def _holds_prose(revision: Any) -> bool:
    page = revision.getparent()
    written_space = "" if page is None else (page.findtext("{*}ns") or "0").strip()
    space = int(written_space) if written_space.isdecimal() else -1
    wikitext = (revision.findtext("{*}model") or "wikitext") == "wikitext"
    return wikitext and (space in _PROSE_NAMESPACES or (space >= _FIRST_CUSTOM and space % 2 == 0))


def _store(revision: Any, number: int, texts: IO[bytes]) -> _Stored:
    text, span, digest = revision.find("{*}text"), None, ""
    # A stub dump gives the text's size without the text.
    if text is not None and not text.get("deleted") and (text.text or text.get("bytes", "0") == "0"):
        data = (text.text or "").encode()
        digest = hashlib.sha256(data).hexdigest()
        if len(data) <= MAX_VERSION:
            span = texts.seek(0, 2), texts.write(data)
    time, own_id, comment = (revision.findtext(f"{{*}}{name}") or "" for name in ("timestamp", "id", "comment"))
    return _Stored(time, number, own_id.strip() or str(number + 1), comment, digest, span)


def _plain(wikitext: str) -> str:
    """A paragraph for each of the page's, with code and templates between backticks."""
    paragraphs, pending, depth = [], [], 0
    for part in wikitext.split("\n\n"):
        pending.append(part)
        depth = max(depth + len(_NESTING.findall(part)) - len(_UNNESTING.findall(part)), 0)
        if not depth:
            paragraphs.append("\n\n".join(pending))
            pending = []
    return "\n\n".join(map(_plain_paragraph, [*paragraphs, *pending]))


@lru_cache(2**12)
def _plain_paragraph(wikitext: str) -> str:
    try:
        text = _shown(mwparserfromhell.parse(wikitext, skip_style_tags=True))
    except (mwparserfromhell.parser.ParserError, RecursionError):
        return ""
    lines = _NO_PROSE.sub("", re.sub("'{2,5}", "", text))
    return re.sub(r"(?m)^[*#:;]+ *(.*)", r"\n\1\n", lines).strip()


def _shown(code: Any) -> str:
    return "".join(map(_node_text, code.nodes)) if code else ""


def _node_text(node: Any) -> str:
    match node:
        case nodes.Text():
            return str(node)
        case nodes.HTMLEntity():
            return str(node.normalize())
        case nodes.Heading():
            return f"\n{_shown(node.title).strip()}\n"
        case nodes.Wikilink():
            # Files, categories and other languages show no text in the sentence.
            placed = re.match(r"[^:\s]+:\S", str(node.title)) and (not node.text or "." in str(node.title))
            return "" if placed else _shown(node.text or node.title)
        case nodes.ExternalLink():
            return _shown(node.title) if node.brackets else str(node.url)
        case nodes.Template():
            return _as_code(f"{{{{{node.name.strip()}}}}}") if "\n" not in node else ""
        case nodes.Tag():
            name = str(node.tag).lower()
            if name in _CODE_TAGS:
                return _as_code(str(node.contents))
            if name in _HIDDEN_TAGS:
                return ""
            return str(node.wiki_markup or " ") if node.self_closing else _shown(node.contents)
    return ""


def _as_code(text: str) -> str:
    inner = " ".join(re.sub("[`']", " ", text).split())
    return f"`{inner[:200] or '…'}`"
