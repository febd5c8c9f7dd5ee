"""The small files that stand in for large ones in a repository."""

from pathlib import Path

from gecmine.errors import InputError

_POINTERS = (b"version https://git-lfs.github.com/spec/", b"/annex/objects/")


def is_pointer(head: bytes) -> bool:
    """Whether a file only says where Git LFS or git-annex keeps its content."""
    return head.startswith(_POINTERS)


def refuse_pointer(path: Path, head: bytes) -> None:
    if is_pointer(head):
        raise InputError("this only points to the file. Get that with `git lfs pull`, or `git annex get`", path)
