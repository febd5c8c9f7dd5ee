"""A git repository as a corpus: its commits' copy-edits as pairs, and its current prose as clean text."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path, PurePosixPath

from corpora import charsets
from corpora.histories.changes import Change, Revision, compare, sift
from corpora.histories.git import ChangedFile, MissingBlobError, Repository
from corpora.histories.journal import REVISION, open_journal
from corpora.histories.versions import read_document, written
from corpora.members import is_member
from corpora.misreads import foreign_language, guess_language
from corpora.records import BadRow, Pair
from corpora.text import Warn
from gecmine.errors import InputError
from gecmine.languages import Language, get_language
from gecmine.prose import SYNTAXES, syntax_of

_AS_PLAIN_TEXT = (".adoc", ".asciidoc", ".textile", ".org", ".rdoc", ".pod")
_ENDINGS = (*(ending for endings in SYNTAXES.values() for ending in endings), *_AS_PLAIN_TEXT)
_NOT_THEIR_PROSE = re.compile(
    r"(^|/)(node_modules|vendor|third[_-]party|_build|_site|fixtures|testdata)/"
    r"|(^|/)(licen[cs]e|copying|authors|requirements|constraints|cmakelists|robots)[^/]*\.txt$|(^|/)licen[cs]e[^/]*$",
    re.IGNORECASE,
)
_COMMITS_AT_ONCE = 500
_SHORT_ID = 12
_SAMPLED_FILES = 40
_MISSING = "missing file"

Texts = Callable[[str], str | None]


class History:
    """The documents of a repository, or those that the glob `member` names."""

    def __init__(
        self, path: Path, *, member: str | None = None, lang: str | None = None, encoding: str | None = None
    ) -> None:
        self._repository = Repository.at(path)
        self._member, self._lang, self._encoding = member, lang, encoding
        self.head = self._repository.head()

    @property
    def state(self) -> str:
        """A hash of all that its pairs and its prose depend on."""
        return hashlib.sha256(repr((REVISION, self.head, self._repository.folder, self._member)).encode()).hexdigest()

    def check(self) -> None:
        if not self._documents():
            where = f" that match {self._member!r}" if self._member else ""
            endings = ", ".join(own[0] for own in SYNTAXES.values())
            problem = f"the current commit has no documents{where}. Those that end in {endings} are read"
            raise InputError(problem, self._repository.path)

    def pairs(self, cache: Path | None, warn: Warn) -> Iterator[Pair | BadRow]:
        """Commits that the `cache` folder knows are not read again."""
        repository, language = self._repository, self._language()
        commits = repository.commits(self.head)
        if repository.is_shallow():
            warn(f"{repository.path}: this clone is shallow. Run `git fetch --unshallow` in it for the whole history")
        identity = (commits[0].id, repository.folder, self._member, language.code, self._encoding)
        with open_journal(cache, *identity) as journal, repository.blobs() as blobs:
            known, texts = journal.known(), self._decoding(blobs)
            unread = [commit.id for commit in commits if commit.parents == 1 and commit.id not in known]
            for first in range(0, len(unread), _COMMITS_AT_ONCE):
                changed = repository.changed_files(unread[first : first + _COMMITS_AT_ONCE], self._patterns())
                read = {commit: list(self._changes(files, texts, language)) for commit, files in changed.items()}
                journal.add({commit: own for commit, own in read.items() if not _lacks_files(own)})
                known |= read
        if lacking := sum(map(_lacks_files, known.values())):
            warn(f"{repository.path}: files of {lacking:,} commits are missing from this copy. Clone it again, in full")
        merge = [Change("", 1, "merge")]
        revisions = [
            Revision(c.id[:_SHORT_ID], c.message, merge if c.parents > 1 else known.get(c.id, ())) for c in commits
        ]
        return sift(revisions, language)

    def passages(self) -> Iterator[str]:
        """The current commit's prose. What several files share comes once."""
        language, seen = self._language(), set()
        for own in self._prose(self._documents(), language):
            if not foreign_language(own, language.code):
                for passage in own:
                    if passage not in seen and "\ufffd" not in passage:
                        seen.add(passage)
                        yield passage

    def _prose(self, documents: dict[str, str], language: Language) -> Iterator[list[str]]:
        with self._repository.blobs() as blobs:
            texts = self._decoding(blobs)
            for path, blob in documents.items():
                with suppress(MissingBlobError):
                    document = read_document(text := texts(blob) or "", _syntax(path, text), language)
                    yield [written(passage, text) for passage in document.passages]

    def _language(self) -> Language:
        if self._lang:
            return get_language(self._lang)
        documents = self._documents()
        sample = dict(islice(documents.items(), 0, None, len(documents) // _SAMPLED_FILES + 1))
        texts = [text for own in self._prose(sample, get_language("und")) for text in own[:50]]
        return get_language(guess_language(texts))

    def _documents(self) -> dict[str, str]:
        return {path: blob for path, blob in self._repository.files(self.head).items() if self._is_document(path)}

    def _is_document(self, path: str) -> bool:
        folder = self._repository.folder
        if not (path.startswith(folder) and path.lower().endswith(_ENDINGS)):
            return False
        path = path.removeprefix(folder)
        return not _NOT_THEIR_PROSE.search(path) and (not self._member or is_member(path, self._member))

    def _patterns(self) -> list[str]:
        """A first choice of files for git, which then need not look into other folders or compare other files."""
        folder = self._repository.folder + re.split(r"[^/]*(?:[*?\[]|$)", self._member or "")[0].removeprefix("./")
        literal = re.sub(r"[*?\[\\]", r"\\\g<0>", folder)
        return [f":(top){literal}*{ending}" for own in _ENDINGS for ending in (own, own.upper(), own.title())]

    def _decoding(self, blobs: Callable[[str], bytes | None]) -> Texts:
        @lru_cache(256)
        def text(blob: str) -> str | None:
            if (data := blobs(blob)) is None:
                return None
            try:
                encoding, bom = charsets.opening(data, self._encoding, blob)
            except InputError:
                return None
            encoding = encoding or ("ascii" if data.isascii() else charsets.detect(data, self._lang))
            decoded = data[len(bom) :].decode(encoding, "replace").replace("\0", "\ufffd")
            return decoded.replace("\r\n", "\n").replace("\r", "\n")

        return text

    def _changes(self, files: list[ChangedFile], texts: Texts, language: Language) -> Iterator[Change]:
        for file in files:
            if self._is_document(file.path):
                try:
                    old, new = texts(file.old), texts(file.new)
                except MissingBlobError:
                    yield Change(file.path, 1, _MISSING)
                    continue
                if old is None or new is None:
                    yield Change(file.path, 1, "binary or too large")
                else:
                    yield from compare(file.path, old, new, _syntax(file.path, new), language)


def _lacks_files(changes: list[Change]) -> bool:
    return any(change.verdict == _MISSING for change in changes)


def _syntax(path: str, text: str) -> str:
    syntax = syntax_of(PurePosixPath(path)) or "text"
    # Sphinx projects often keep reStructuredText in .txt files.
    return "rst" if syntax == "text" and ("::\n\n" in text or "\n.. " in text) else syntax
