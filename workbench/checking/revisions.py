"""What git knows of documents: the top of their repository, and which lines are newer than a revision.

git only hands over old versions. Its own comparison with the working tree would run the repository's filters.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from corpora.histories.git import Repository, Unread, work_tree_of
from gecmine.errors import InputError
from workbench.checking.files import MOST_BYTES

_LINE_END = re.compile(r"\r\n?|\n")
_RENAMED = 0.5
"""The share of lines that a file has in common with a vanished one, if it is that file. As git's own."""


@cache
def repository_top(folder: Path) -> Path | None:
    """A submodule is part of the repository around it."""
    top = work_tree_of(folder)
    if top and (outer := work_tree_of(top.parent)) and (outer / ".gitmodules").is_file():
        inner = re.escape(os.fsencode(top.relative_to(outer).as_posix()))
        if re.search(rb'(?m)^\s*path\s*=\s*"?%s"?\s*$' % inner, (outer / ".gitmodules").read_bytes()):
            return repository_top(outer)
    return top


def changed_lines(old: str, new: str) -> set[int]:
    """The numbers of the new text's lines, from 1. Line ends and blanks at a line's end do not count."""
    old_lines, new_lines = ([line.rstrip() for line in _LINE_END.split(text)] for text in (old, new))
    # Only lines that both have can match. Without the others, the fewest edits are nearly always the most matches.
    common = set(old_lines) & set(new_lines) - {""}
    numbers = [number for number, line in enumerate(new_lines, 1) if line in common]
    steps = Levenshtein.opcodes([line for line in old_lines if line in common], [new_lines[n - 1] for n in numbers])
    kept = {n for step in steps if step.tag == "equal" for n in numbers[step.dest_start : step.dest_end]}
    return {number for number, line in enumerate(new_lines, 1) if line and number not in kept}


def earlier_versions(paths: Sequence[Path], revision: str) -> list[bytes]:
    """Each file as it was where HEAD parted from the revision, or empty if it is newer."""
    trees: dict[Path, list[Path]] = defaultdict(list)
    top_of = cache(work_tree_of)
    for path in paths:
        if not (top := top_of(path.resolve().parent)):
            raise InputError("this is not in a git repository. Leave out --since.", path)
        trees[top].append(path.resolve())
    versions: dict[Path, bytes] = {}
    for top, files in trees.items():
        if commit := _commit(top, revision):
            versions.update(_versions(top, commit, files))
    return [versions.get(path.resolve(), b"") for path in paths]


def _commit(top: Path, revision: str) -> str | None:
    """That of a submodule is the one that the outer repository recorded, unless the user works inside it."""
    repository, outer = Repository.at(top), work_tree_of(top.parent)
    if outer and repository_top(top) != top and not Path.cwd().resolve().is_relative_to(top):
        commit = _commit(outer, revision)
        return commit and _resolved(Repository.at(outer), f"{commit}:{top.relative_to(outer).as_posix()}")
    repository.run("rev-parse", "--git-dir")
    if not (commit := _resolved(repository, f"{revision}^{{commit}}")):
        remedy = "Fetch it, as this clone is shallow" if repository.is_shallow() else "Name a branch, a tag or a commit"
        raise InputError(f"git knows no revision {revision!r} here. {remedy}.", top)
    # What the other branch has mended since is not this branch's change. A shallow clone may lack the fork.
    try:
        return repository.run("merge-base", commit, "HEAD").strip()
    except InputError:
        return commit


def _resolved(repository: Repository, name: str) -> str | None:
    try:
        return repository.run("rev-parse", "--verify", "--quiet", "--end-of-options", name).strip()
    except InputError:
        return None


def _versions(top: Path, commit: str, files: list[Path]) -> Iterator[tuple[Path, bytes]]:
    repository = Repository.at(top)
    blobs = {top / name: blob for name, blob in repository.files(commit).items()}
    old, new = [file for file in files if file in blobs], [file for file in files if file not in blobs]
    for file, data in zip(old, repository.blobs([blobs[file] for file in old], MOST_BYTES), strict=True):
        if data is Unread.MISSING:
            raise InputError("the clone lacks this file's old version. Clone the repository without --filter.", file)
        yield file, data if isinstance(data, bytes) else b""
    endings = {file.suffix for file in new}
    gone = [blob for file, blob in blobs.items() if file.suffix in endings and not os.path.lexists(file)]
    if gone:
        yield from _renamed(new, [data for data in repository.blobs(gone, MOST_BYTES) if isinstance(data, bytes)])


def _renamed(files: Iterable[Path], vanished: list[bytes]) -> Iterator[tuple[Path, bytes]]:
    """Each vanished file lives on in one file at most. A second copy is new."""
    unclaimed = [(data, _lines(data)) for data in vanished]
    for file in files:
        try:
            lines = _lines(file.read_bytes()) if file.stat().st_size <= MOST_BYTES else set()
        except OSError:
            continue  # Checking it will tell the user.
        shares = [len(lines & own) / max(len(lines), len(own), 1) for _, own in unclaimed]
        if max(shares, default=0) >= _RENAMED:
            yield file, unclaimed.pop(shares.index(max(shares)))[0]


def _lines(data: bytes) -> set[bytes]:
    return {line.rstrip() for line in data.splitlines()} - {b""}
