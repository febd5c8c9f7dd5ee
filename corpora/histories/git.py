"""Runs git. Only its plumbing reads a repository, so that no program named in the repository's settings is started."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from subprocess import DEVNULL, PIPE
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from corpora.limits import MAX_VERSION
from gecmine.errors import GecmineError, InputError

_SETTINGS = ("core.fsmonitor=false", f"core.hooksPath={os.devnull}", "gc.auto=0", "maintenance.auto=false")
_INHERITED = re.compile(
    "GIT_(DIR|WORK_TREE|COMMON_DIR|(INDEX|SHALLOW|GRAFT)_FILE|OBJECT_DIRECTORY|QUARANTINE_PATH|NAMESPACE|PREFIX"
    "|[A-Z]+_PATHSPECS)"
)
"""git sets these for a hook or an alias. They would point at another repository, or change what a pattern means."""
_PROTOCOLS = "file:git:http:https:ssh"
_REGULAR_FILE = "100"
_FETCHED = "refs/fetched/head"
LONGEST_SILENCE = 120
"""Seconds after which a fetch has stalled. One that is at work reports its progress about once a second."""


class Unread(Enum):
    """Why a version of a file has no text, in the words of a rejection."""

    MISSING = "missing file"
    """A mirror may have left out its largest files."""
    UNFIT = "binary or too large"
    POINTER = "in Git LFS"


class Commit(NamedTuple):
    id: str
    parents: int
    message: str


class ChangedFile(NamedTuple):
    path: str
    old: str
    new: str
    """The ids of its two blobs."""
    former: str = ""
    """Its path before, if it was renamed."""


class _Refused(GecmineError):
    """git itself gave up a transfer, which did not stall."""


def _command(arguments: Sequence[str]) -> list[str]:
    if not shutil.which("git"):
        raise InputError("reading a repository needs git, which is not on the PATH. Install it")
    settings = [word for setting in _SETTINGS for word in ("-c", setting)]
    return ["git", "--no-pager", "--no-replace-objects", "--no-optional-locks", *settings, *arguments]


def _environment(protocols: str = "") -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not _INHERITED.fullmatch(name)}
    return kept | {"GIT_ALLOW_PROTOCOL": protocols, "GIT_NO_LAZY_FETCH": "1", "GIT_TERMINAL_PROMPT": "0", "LC_ALL": "C"}


def _git(*arguments: str, feed: str = "") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(_command(arguments), input=feed.encode(), capture_output=True, env=_environment())


def _complaint(said: bytes, code: int) -> str:
    lines = said.decode(errors="replace").strip().splitlines() or [f"exit code {code}"]
    return next((line for line in lines if line.startswith("fatal: ")), lines[-1]).removeprefix("fatal: ").rstrip(".")


def is_bare(folder: Path) -> bool:
    return (folder / "HEAD").is_file() and (folder / "objects").is_dir() and (folder / "refs").is_dir()


def work_tree_of(folder: Path) -> Path | None:
    """The top of the checkout that holds a folder."""
    folder = folder.resolve()
    return next((top for top in (folder, *folder.parents) if (top / ".git").is_file() or is_bare(top / ".git")), None)


def update_clone(url: str, clone: Path) -> None:
    """Make or refresh a bare copy of the remote's default branch.

    One that a kill has left locked, or that is damaged, is made again. It stays if that fails too.
    """
    with suppress(_Refused, InputError):
        repository = Repository(clone, clone.resolve(), "")
        options = ("--progress", "--no-tags", "--update-shallow", *["--unshallow"] * repository.is_shallow())
        # The remote's HEAD may be detached, or name another branch than it did.
        _transfer(url, f"--git-dir={clone}", "fetch", *options, "--", url, f"+HEAD:{_FETCHED}")
        repository.run("symbolic-ref", "HEAD", _FETCHED)
        return
    draft = clone.with_name(f"{clone.name}.part")
    shutil.rmtree(draft, ignore_errors=True)
    clone.parent.mkdir(parents=True, exist_ok=True)
    options = ("--progress", "--bare", "--single-branch", "--no-tags", "--template=")
    _transfer(url, "clone", *options, "--", url, str(draft))
    shutil.rmtree(clone, ignore_errors=True)
    draft.replace(clone)


def _transfer(url: str, *arguments: str) -> None:
    """git itself waits for a silent server for ever, so its reports of progress are watched."""
    with TemporaryFile() as said:
        git = subprocess.Popen(
            _command(arguments), stdin=DEVNULL, stdout=said, stderr=said, env=_environment(_PROTOCOLS)
        )
        size, heard = 0, time.monotonic()
        try:
            while git.poll() is None:
                if (grown := os.fstat(said.fileno()).st_size) > size:
                    size, heard = grown, time.monotonic()
                elif time.monotonic() - heard > LONGEST_SILENCE:
                    problem = f"the server sent nothing for {LONGEST_SILENCE} seconds"
                    raise GecmineError(f"{url}: git could not fetch it: {problem}. Check the connection, and run again")
                time.sleep(0.02)
        finally:
            if git.poll() is None:
                _end(git)
        if code := git.poll():
            said.seek(0)
            problem = _complaint(said.read(), code)
            raise _Refused(f"{url}: git could not fetch it: {problem}. Check the address and your access")


def _end(git: subprocess.Popen[bytes]) -> None:
    """With the programs that hold its connection, such as ssh. A terminated git removes its locks."""
    # `check` needs this module in gecmine-check, which has no psutil.
    import psutil

    top = psutil.Process(git.pid)
    for process in [top, *top.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
    git.wait()


@dataclass(frozen=True)
class Repository:
    path: Path
    """As the user named it."""
    git_dir: Path
    folder: str
    """The part that is read: "" or a folder's path with a final slash."""

    @classmethod
    def at(cls, path: Path) -> "Repository":
        if is_bare(path):
            return cls(path, path.resolve(), "")
        if not (top := work_tree_of(path)):
            raise InputError("this is not a git repository. Name a clone, or a folder in one", path)
        inner = path.resolve().relative_to(top)
        return cls(path, top / ".git", f"{inner.as_posix()}/" if inner.parts else "")

    def _try(self, *arguments: str, feed: str = "") -> subprocess.CompletedProcess[bytes]:
        return _git(f"--git-dir={self.git_dir}", "--bare", *arguments, feed=feed)

    def run(self, *arguments: str, feed: str = "") -> str:
        done = self._try(*arguments, feed=feed)
        if done.returncode:
            problem = _complaint(done.stderr, done.returncode)
            raise InputError(f"git cannot read the repository: {problem}. Clone it again", self.path)
        return done.stdout.decode(errors="replace")

    def has_folder(self) -> bool:
        """Whether the current commit has the folder, which an ignored one would not be in."""
        return not self._try("rev-parse", "--verify", "--quiet", f"HEAD:{self.folder}").returncode

    def is_shallow(self) -> bool:
        return self.run("rev-parse", "--is-shallow-repository").strip() == "true"

    def boundary(self, head: str) -> list[str]:
        """The commits at which a shallow clone's history is cut off."""
        return sorted(self.run("rev-list", "--max-parents=0", head, "--").split()) if self.is_shallow() else []

    def present(self, ids: Sequence[str]) -> list[str]:
        """Those of the objects that this copy has."""
        answers = self.run("cat-file", "--batch-check", feed="".join(f"{own}\n" for own in ids)) if ids else ""
        return [line.split()[0] for line in answers.splitlines() if not line.endswith(" missing")]

    def head(self) -> str:
        """The current commit."""
        self.run("rev-parse", "--git-dir")
        if self._try("config", "--get-regexp", r"^(remote\..*\.promisor|extensions\.partialclone)$").stdout:
            raise InputError("this partial clone lacks the files' old versions. Clone it without --filter", self.path)
        if not (head := self._try("rev-parse", "--verify", "--quiet", "HEAD").stdout.decode().strip()):
            raise InputError("the current branch has no commits. Commit, or switch to one that has", self.path)
        return head

    def commits(self, head: str) -> list[Commit]:
        """Oldest first, and no commit before its parents."""
        options = ("--date-order", "--reverse", "--encoding=UTF-8", "--format=%x00%P%x00%s%x00")
        fields = self.run("rev-list", *options, head, "--").split("\0")
        rows = zip(fields[::3], fields[1::3], fields[2::3], strict=False)
        return [Commit(title.split()[-1], len(parents.split()), message) for title, parents, message in rows]

    def changed_files(
        self, commits: Sequence[str], roots: Sequence[str], endings: tuple[str, ...]
    ) -> dict[str, list[ChangedFile]]:
        """The files with one of the endings that each commit altered or renamed. All those in or among the paths
        `roots` are there, wherever they came from, and perhaps others.

        git tries every path pattern on every file, changed or not, which takes up to fifty times as long as comparing.
        So it is given patterns only for the few commits in which it must look for renamed files.
        """
        inside = [f":(top,literal){root}" for root in roots] if all(roots) else []
        found = self._differences(commits, endings, "--no-renames", "--", *inside)
        if inside and (adding := [commit for commit, own in found.items() if "A" in dict(own)]):
            found |= self._differences(adding, endings, "--no-renames")
        if moving := [commit for commit, own in found.items() if {"A", "D"} <= dict(own).keys()]:
            used = {f":(top)*.{file.path.rpartition('.')[2]}" for commit in moving for _, file in found[commit]}
            try:
                found |= self._differences(moving, endings, "-M", "-l400", "--", *used)
            except InputError:
                # A copy may lack some files, and only those that moved unchanged are found without being read.
                found |= self._differences(moving, endings, "-M100%", "--", *used)
        return {commit: [file for status, file in own if status in "MR"] for commit, own in found.items()}

    def _differences(
        self, commits: Sequence[str], endings: tuple[str, ...], *options: str
    ) -> dict[str, list[tuple[str, ChangedFile]]]:
        """Each commit's files that were added (A), deleted (D), or are regular and modified (M) or renamed (R)."""
        options = ("--stdin", "-r", "-z", "--raw", "--no-abbrev", "--no-ext-diff", *options)
        output = self.run("diff-tree", *options, feed="".join(f"{commit}\n" for commit in commits))
        found: dict[str, list[tuple[str, ChangedFile]]] = {commit: [] for commit in commits}
        fields, commit = iter(output.split("\0")), ""
        for field in fields:
            if not field.startswith(":"):
                commit = field
                continue
            old_mode, new_mode, old, new, status = field[1:].split()
            former, path = next(fields) if status[0] == "R" else "", next(fields)
            if path.lower().endswith(endings) and (status in "AD" or old_mode[:3] == new_mode[:3] == _REGULAR_FILE):
                found[commit].append((status[0], ChangedFile(path, old, new, former)))
        return found

    def files(self, commit: str) -> dict[str, str]:
        """Each regular file's blob."""
        rows = (row.split("\t", 1) for row in self.run("ls-tree", "-r", "-z", "--full-tree", commit).split("\0") if row)
        return {path: about.split()[2] for about, path in rows if about.startswith(_REGULAR_FILE)}

    def blobs(self, ids: Sequence[str], most_bytes: int = MAX_VERSION) -> Iterator[bytes | Unread]:
        """Each blob's bytes, in order. git is asked for all at once, so that neither side waits for the other."""
        command = _command([f"--git-dir={self.git_dir}", "--bare", "cat-file", "--batch", "--buffer"])
        with TemporaryFile() as asks:
            asks.write("".join(f"{blob}\n" for blob in ids).encode())
            asks.seek(0)
            with subprocess.Popen(command, stdin=asks, stdout=PIPE, stderr=DEVNULL, env=_environment()) as process:
                assert process.stdout
                for blob in ids:
                    yield self._next_blob(process.stdout, blob, most_bytes)

    def _next_blob(self, answers: IO[bytes], blob: str, most_bytes: int) -> bytes | Unread:
        header = answers.readline().split()
        if header[1:] == [b"missing"]:
            return Unread.MISSING
        if len(header) != 3:
            remedy = "Clone the repository again, without --filter"
            raise InputError(f"git cannot read the object {blob}. {remedy}", self.path)
        size = int(header[2])
        if size <= most_bytes:
            return answers.read(size + 1)[:-1]
        for left in range(size + 1, 0, -MAX_VERSION):
            answers.read(min(left, MAX_VERSION))
        return Unread.UNFIT
