"""A git repository as a corpus: its commits' copy-edits as pairs, and its current prose as clean text."""

import hashlib
import re
from collections.abc import Iterator, Sequence, Set
from functools import cache, lru_cache
from itertools import groupby, islice
from pathlib import Path

from corpora.files import charsets
from corpora.files.members import is_member
from corpora.files.pointers import is_pointer
from corpora.files.text import Warn, with_lf
from corpora.histories.changes import Change, Revision, compare, sift
from corpora.histories.git import ChangedFile, Commit, Repository, Unread
from corpora.histories.journal import REVISION, Journal, lacked, note_lacked, open_journal
from corpora.histories.versions import read_document, sentence_spans
from corpora.misreads import foreign_language, guess_language
from corpora.records import BadRow, Pair
from gecmine.errors import InputError
from gecmine.garbage import without_collection
from gecmine.languages import Language, get_language
from gecmine.progress import part_of_progress, with_progress
from gecmine.prose import SYNTAXES, syntax_of

_AS_PLAIN_TEXT = (".textile", ".org", ".rdoc", ".pod")
_ENDINGS = (*(ending for endings in SYNTAXES.values() for ending in endings), *_AS_PLAIN_TEXT)
_NOT_THEIR_PROSE = re.compile(
    r"(^|/)(node_modules|vendor|third[_-]party|_build|_site|fixtures|testdata)/"
    r"|(^|/)(licen[cs]e|copying|authors|requirements|constraints|cmakelists|robots)[^/]*\.txt$|(^|/)licen[cs]e[^/]*$",
    re.IGNORECASE,
)
_GENERATED = re.compile(
    r"\b(file|page) (is|was|has been) (auto-?|automatically )generated|(auto-?|automatically )generated file"
    r"|do not (manually )?edit (this|it\b|by hand|manually|directly)",
    re.IGNORECASE,
)
_HEAD = 400
"""A generated file says so within this many characters."""
_NOT_A_WORD = re.compile(r"\W+")
_MOVED = "moved"
"""The verdict of a note in the journal that a file came from outside those read. Its `source` is the former path."""
_COMMITS_AT_ONCE = 5000
_SHORT_ID = 12
_SAMPLED_FILES = 40

_syntax_of = lru_cache(2**12)(syntax_of)


class History:
    """The documents of a repository, or those that the glob `member` names and no glob in `exclude` does."""

    def __init__(
        self,
        path: Path,
        *,
        member: str | None = None,
        exclude: Sequence[str] = (),
        lang: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self._repository = Repository.at(path)
        self._member, self._exclude, self._lang, self._encoding = member, exclude, lang, encoding
        self._is_document = cache(self._names_a_document)
        self._missing: set[str] = set()
        self.head = self._repository.head()

    @property
    def state(self) -> str:
        """A hash of all that its pairs and its prose depend on."""
        repository = self._repository
        state = (REVISION, self.head, repository.folder, self._member, *self._exclude, *repository.boundary(self.head))
        return hashlib.sha256(repr(state).encode()).hexdigest()

    def regained(self, cache: Path) -> list[str]:
        """The files that an earlier reading of this state lacked, and that the copy now has."""
        return self._repository.present(lacked(cache, self.state))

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
        changes = self._changes(commits, language, cache)
        if lacking := sum(map(_lacks_files, changes)):
            warn(f"{repository.path}: files of {lacking:,} commits are missing from this copy. Clone it again, in full")
            if cache:
                note_lacked(cache, self.state, self._missing)
        if pointers := {change.file for own in changes for change in own if change.verdict == Unread.POINTER.value}:
            warn(f"{repository.path}: documents in Git LFS are not read: {len(pointers):,}, such as {min(pointers)}")
        revisions = [Revision(c.id[:_SHORT_ID], c.message, own) for c, own in zip(commits, changes, strict=True)]
        return sift(revisions, language)

    def _changes(self, commits: Sequence[Commit], language: Language, cache: Path | None) -> list[list[Change]]:
        """Each commit's. First the documents are read, and then, a move at a time, the places that they came from."""
        way = (commits[0].id, self._repository.folder, self._member, language.code, self._encoding, *self._exclude)
        changes = [[Change("", 1, "merge")] * (commit.parents > 1) for commit in commits]
        # A former path counts up to the commit that left it, since another file may then have taken the name.
        left: dict[str, int] = {}
        done: dict[str, int] = {}
        while True:
            wanted = [commit.id for commit in commits[: max(left.values(), default=None)] if commit.parents == 1]
            with open_journal(cache, way, sorted(left)) as journal, without_collection():
                known = self._remembered(journal, wanted, set(left), language)
            earlier: dict[str, int] = {}
            for at, commit in enumerate(commits):
                for change in known.get(commit.id, ()):
                    if left and not done.get(change.file, 0) <= at < left[change.file]:
                        continue
                    if change.verdict == _MOVED:
                        earlier[change.source] = at
                    else:
                        changes[at].append(change)
            done |= left
            if not (left := {path: at for path, at in earlier.items() if at > done.get(path, 0)}):
                return changes

    def _remembered(
        self, journal: Journal, commits: Sequence[str], former: Set[str], language: Language
    ) -> dict[str, list[Change]]:
        known = journal.known()
        unread = [commit for commit in commits if commit not in known]
        for first in range(0, len(unread), _COMMITS_AT_ONCE):
            with part_of_progress(first, first + _COMMITS_AT_ONCE, len(unread)):
                read = self._read(unread[first : first + _COMMITS_AT_ONCE], former, language)
            journal.add({commit: own for commit, own in read.items() if not _lacks_files(own)})
            known |= read
        return known

    def passages(self) -> Iterator[str]:
        """The current commit's prose, as the engines are shown it. A sentence that several files share comes once."""
        language, seen = self._language(), set[str]()

        def is_new(sentence: str) -> bool:
            known = len(seen)
            seen.add(_NOT_A_WORD.sub("", sentence))
            return len(seen) > known and "\ufffd" not in sentence

        for own in self._prose(self._documents(), language):
            if not foreign_language(own, language.code):
                for passage in own:
                    sentences = (passage[start:end] for start, end in sentence_spans(passage, language))
                    if kept := (" " * language.spaced).join(filter(is_new, sentences)):
                        yield kept

    def _prose(self, documents: dict[str, str], language: Language) -> Iterator[list[str]]:
        for path, text in zip(documents, self._texts(list(documents.values())), strict=True):
            if isinstance(text, str) and not _GENERATED.search(text, 0, _HEAD):
                yield [passage.text for passage in read_document(text, _syntax(path, text), language).passages]

    def _language(self) -> Language:
        if self._lang:
            return get_language(self._lang)
        documents = self._documents()
        sample = dict(islice(documents.items(), 0, None, len(documents) // _SAMPLED_FILES + 1))
        texts = [text for own in self._prose(sample, get_language("und")) for text in own[:50]]
        return get_language(guess_language(texts))

    def _documents(self) -> dict[str, str]:
        return {path: blob for path, blob in self._repository.files(self.head).items() if self._is_document(path)}

    def _names_a_document(self, path: str) -> bool:
        folder = self._repository.folder
        chosen = path.startswith(folder) and (not self._member or is_member(path.removeprefix(folder), self._member))
        return chosen and self._may_be_read(path)

    def _may_be_read(self, path: str) -> bool:
        if not path.lower().endswith(_ENDINGS):
            return False
        inner = path.removeprefix(self._repository.folder)
        excluded = path.startswith(self._repository.folder) and any(is_member(inner, glob) for glob in self._exclude)
        return not excluded and not _NOT_THEIR_PROSE.search(inner)

    def _folder(self) -> str:
        """The deepest folder that holds all the documents, so that git need not look into others."""
        return self._repository.folder + re.split(r"[^/]*(?:[*?\[]|$)", self._member or "")[0].removeprefix("./")

    def _texts(self, blobs: Sequence[str]) -> Iterator[str | Unread]:
        for data, blob in zip(self._repository.blobs(blobs), blobs, strict=True):
            if data is Unread.MISSING:
                self._missing.add(blob)
            yield self._decoded(data) if isinstance(data, bytes) else data

    def _decoded(self, data: bytes) -> str | Unread:
        if is_pointer(data):
            return Unread.POINTER
        try:
            encoding, bom = charsets.opening(data, self._encoding, self._repository.path)
        except InputError:
            return Unread.UNFIT
        encoding = encoding or ("ascii" if data.isascii() else charsets.detect(data, self._lang))
        return with_lf(data[len(bom) :].decode(encoding, "replace").replace("\0", "\ufffd"))

    def _read(self, commits: Sequence[str], former: Set[str], language: Language) -> dict[str, list[Change]]:
        """What the commits did to the files at the paths `former`, or else to the documents.

        File by file, since one commit's new version is the next one's old, and need not be fetched and cut again.
        """
        roots = sorted({path.partition("/")[0] for path in former}) or [self._folder()]
        is_read = former.__contains__ if former else self._is_document
        found = self._repository.changed_files(commits, roots, _ENDINGS)
        changed = {commit: [file for file in own if is_read(file.path)] for commit, own in found.items()}
        files = list(dict.fromkeys(file for own in changed.values() for file in own if file.old != file.new))
        files.sort(key=lambda file: file.path)
        # A version that is needed twice running is fetched once.
        runs = [
            (blob, len(list(run))) for blob, run in groupby(blob for file in files for blob in (file.old, file.new))
        ]
        texts = zip(self._texts([blob for blob, _ in runs]), runs, strict=True)
        versions = (text for text, (_, times) in texts for _ in range(times))
        changes = {
            file: _compared(file.path, old, new, language)
            for file, old, new in zip(with_progress(files), versions, versions, strict=True)
        }
        return {
            commit: [change for file in own for change in (*changes.get(file, ()), *self._move(file))]
            for commit, own in changed.items()
        }

    def _move(self, file: ChangedFile) -> list[Change]:
        came = file.former and not self._is_document(file.former) and self._may_be_read(file.former)
        return [Change(file.path, 1, _MOVED, file.former)] if came else []


def _compared(path: str, old: str | Unread, new: str | Unread, language: Language) -> list[Change]:
    if isinstance(old, str) and isinstance(new, str):
        if _GENERATED.search(new, 0, _HEAD):
            return [Change(path, 1, "generated file")]
        return compare(path, old, new, _syntax(path, new), language)
    return [Change(path, 1, next(why for why in Unread if why in (old, new)).value)]


def _lacks_files(changes: list[Change]) -> bool:
    return any(change.verdict == Unread.MISSING.value for change in changes)


def _syntax(path: str, text: str) -> str:
    syntax = _syntax_of(path) or "text"
    # Sphinx projects often keep reStructuredText in .txt files.
    return "rst" if syntax == "text" and ("::\n\n" in text or "\n.. " in text) else syntax
