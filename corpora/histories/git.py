"""Runs git. Only its plumbing reads a repository, so that no program named in the repository's settings is started."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from subprocess import DEVNULL, PIPE
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from corpora.limits import MAX_VERSION
from gecmine.errors import GecmineError, InputError

_SETTINGS = ("core.fsmonitor=false", f"core.hooksPath={os.devnull}", "gc.auto=0", "maintenance.auto=false")
_INHERITED = ("DIR", "WORK_TREE", "COMMON_DIR", "INDEX_FILE", "OBJECT_DIRECTORY", "NAMESPACE", "PREFIX")
"""git sets these for a hook, and they would point at the hook's repository."""
_PROTOCOLS = "file:git:http:https:ssh"
_REGULAR_FILE = "100"


class Unread(Enum):
    """Why a version of a file has no text, in the words of a rejection."""

    MISSING = "missing file"
    """A mirror may have left out its largest files."""
    UNFIT = "binary or too large"


class Commit(NamedTuple):
    id: str
    parents: int
    message: str


class ChangedFile(NamedTuple):
    path: str
    old: str
    new: str
    """The ids of its two blobs."""


def _command(arguments: Sequence[str]) -> list[str]:
    if not shutil.which("git"):
        raise InputError("reading a repository needs git, which is not on the PATH. Install it")
    settings = [word for setting in _SETTINGS for word in ("-c", setting)]
    return ["git", "--no-pager", "--no-replace-objects", "--no-optional-locks", *settings, *arguments]


def _environment(protocols: str = "") -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name.removeprefix("GIT_") not in _INHERITED}
    return kept | {"GIT_ALLOW_PROTOCOL": protocols, "GIT_NO_LAZY_FETCH": "1", "GIT_TERMINAL_PROMPT": "0", "LC_ALL": "C"}


def _git(*arguments: str, feed: str = "", protocols: str = "") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(_command(arguments), input=feed.encode(), capture_output=True, env=_environment(protocols))


def _complaint(done: subprocess.CompletedProcess[bytes]) -> str:
    lines = done.stderr.decode(errors="replace").strip().splitlines() or [f"exit code {done.returncode}"]
    return next((line for line in lines if line.startswith("fatal: ")), lines[-1]).removeprefix("fatal: ").rstrip(".")


def is_bare(folder: Path) -> bool:
    return (folder / "HEAD").is_file() and (folder / "objects").is_dir() and (folder / "refs").is_dir()


def work_tree_of(folder: Path) -> Path | None:
    """The top of the checkout that holds a folder."""
    folder = folder.resolve()
    return next((top for top in (folder, *folder.parents) if (top / ".git").is_file() or is_bare(top / ".git")), None)


def update_clone(url: str, clone: Path) -> None:
    """Make or refresh a bare copy of the remote's default branch."""
    if is_bare(clone):
        branch = Repository.at(clone).run("symbolic-ref", "HEAD").strip()
        done = _git(
            f"--git-dir={clone}", "fetch", "-q", "--no-tags", "--", url, f"+HEAD:{branch}", protocols=_PROTOCOLS
        )
    else:
        draft = clone.with_name(f"{clone.name}.part")
        shutil.rmtree(draft, ignore_errors=True)
        clone.parent.mkdir(parents=True, exist_ok=True)
        options = ("-q", "--bare", "--single-branch", "--no-tags", "--template=")
        done = _git("clone", *options, "--", url, str(draft), protocols=_PROTOCOLS)
        if not done.returncode:
            draft.replace(clone)
    if done.returncode:
        raise GecmineError(f"{url}: git could not fetch it: {_complaint(done)}. Check the address and your access")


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
            raise InputError(f"git cannot read the repository: {_complaint(done)}. Clone it again", self.path)
        return done.stdout.decode(errors="replace")

    def has_folder(self) -> bool:
        """Whether the current commit has the folder, which an ignored one would not be in."""
        return not self._try("rev-parse", "--verify", "--quiet", f"HEAD:{self.folder}").returncode

    def is_shallow(self) -> bool:
        return self.run("rev-parse", "--is-shallow-repository").strip() == "true"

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
        self, commits: Sequence[str], folder: str, endings: tuple[str, ...]
    ) -> dict[str, list[ChangedFile]]:
        """The files that each commit altered, renamed or not, among those in a folder that have one of the endings.

        git tries every path pattern on every file, changed or not, which takes up to fifty times as long as comparing.
        So it is given patterns only for the few commits in which it must look for renamed files.
        """
        inside = ":(top)" + re.sub(r"[*?\[\\]", r"\\\g<0>", folder)
        found = self._differences(commits, endings, "--no-renames", "--", *[inside] * bool(folder))
        if moving := [commit for commit, own in found.items() if {"A", "D"} <= {status for status, _ in own}]:
            used = {file.path.rpartition(".")[2] for commit in moving for _, file in found[commit]}
            found |= self._differences(moving, endings, "-M", "-l400", "--", *(f"{inside}*.{own}" for own in used))
        return {commit: [file for status, file in own if status == "M"] for commit, own in found.items()}

    def _differences(
        self, commits: Sequence[str], endings: tuple[str, ...], *options: str
    ) -> dict[str, list[tuple[str, ChangedFile]]]:
        """Each commit's files that were added (A), deleted (D), or regular before and after and modified (M)."""
        options = ("--stdin", "-r", "-z", "--raw", "--no-abbrev", "--no-ext-diff", *options)
        output = self.run("diff-tree", *options, feed="".join(f"{commit}\n" for commit in commits))
        found: dict[str, list[tuple[str, ChangedFile]]] = {commit: [] for commit in commits}
        fields, commit = iter(output.split("\0")), ""
        for field in fields:
            if not field.startswith(":"):
                commit = field
                continue
            old_mode, new_mode, old, new, status = field[1:].split()
            path = [next(fields) for _ in range(1 + status.startswith("R"))][-1]
            modified = old != new and old_mode[:3] == new_mode[:3] == _REGULAR_FILE
            if path.lower().endswith(endings) and (modified or status in ("A", "D")):
                found[commit].append(("M" if modified else status, ChangedFile(path, old, new)))
        return found

    def files(self, commit: str) -> dict[str, str]:
        """Each regular file's blob."""
        rows = (row.split("\t", 1) for row in self.run("ls-tree", "-r", "-z", "--full-tree", commit).split("\0") if row)
        return {path: about.split()[2] for about, path in rows if about.startswith(_REGULAR_FILE)}

    def blobs(self, ids: Sequence[str]) -> Iterator[bytes | Unread]:
        """Each blob's bytes, in order. git is asked for all at once, so that neither side waits for the other."""
        command = _command([f"--git-dir={self.git_dir}", "--bare", "cat-file", "--batch", "--buffer"])
        with TemporaryFile() as asks:
            asks.write("".join(f"{blob}\n" for blob in ids).encode())
            asks.seek(0)
            with subprocess.Popen(command, stdin=asks, stdout=PIPE, stderr=DEVNULL, env=_environment()) as process:
                assert process.stdout
                for blob in ids:
                    yield self._next_blob(process.stdout, blob)

    def _next_blob(self, answers: IO[bytes], blob: str) -> bytes | Unread:
        header = answers.readline().split()
        if header[1:] == [b"missing"]:
            return Unread.MISSING
        if len(header) != 3:
            raise InputError(f"git cannot read the object {blob}. Clone the repository again", self.path)
        size = int(header[2])
        if size <= MAX_VERSION:
            return answers.read(size + 1)[:-1]
        for left in range(size + 1, 0, -MAX_VERSION):
            answers.read(min(left, MAX_VERSION))
        return Unread.UNFIT
