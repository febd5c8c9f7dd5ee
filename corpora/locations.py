"""Where a recipe's data lies: on disk, at an address, in an archive or in a remote repository."""

import hashlib
import re
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from corpora.files.members import unpack
from corpora.files.text import Warn
from corpora.histories.git import update_clone
from gecmine.bundle import file_hash
from gecmine.errors import InputError

_UNPACKING = 2
"""Raise it when the same archive would give other files."""


class Download(BaseModel):
    """The keys by which a table of a recipe names a file that is not on disk as it stands."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    url: str | None = None
    sha256: str | None = Field(None, pattern="^[0-9a-fA-F]{64}$")
    member: str | None = Field(None, min_length=1)
    """A glob: the files to read in an archive or a repository."""
    licence: str | None = "unknown"

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is not None and not (urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname):
            raise ValueError("the address must begin with http:// or https://. For a file on disk, use `path`")
        return url and without_secret(url)

    @property
    def is_on_disk(self) -> bool:
        """Whether it can be read as it stands."""
        return not (self.url or self.sha256 or self.member)

    def fetch(self, path: Path | None, store: Path, warn: Warn) -> Path:
        """The file at `url`, which is kept under `store`, or else the one at `path`; checked, if there is a hash."""
        sha256 = self.sha256 and self.sha256.lower()
        if self.url:
            from corpora.files.downloads import download, download_path

            if not download_path(self.url, sha256, store / "downloads").exists():
                warn(f"Downloading {self.url}\n  Its terms: {self.licence or 'unknown'}")
            return download(self.url, sha256, store / "downloads", warn)
        assert path
        if sha256 and (found := file_hash(path) if path.is_file() else "not that of a file") != sha256:
            raise InputError(f"its SHA-256 is {found}, but {sha256} is expected. Correct the path or `sha256`", path)
        return path

    def unpacked(self, archive: Path, store: Path) -> tuple[Path, list[Path]]:
        """The folder under `store` that has the members, and those of its files that match."""
        assert self.member
        if not archive.is_file():
            raise InputError("no such archive. With `member`, name one tar or ZIP file, or a repository", archive)
        folder = store / "members" / _key(f"{_UNPACKING} {file_hash(archive)} {self.member}")
        return folder, unpack(archive, self.member, folder)


class Location(Download):
    """One file or folder: at `path`, or at `url`, or the `member` of an archive at either."""

    path: Path = Path()

    @model_validator(mode="after")
    def _in_one_place(self) -> Self:
        keys = [key for key in ("path", "url", "git") if key in type(self).model_fields]
        if sum(key in self.model_fields_set and bool(getattr(self, key)) for key in keys) != 1:
            raise ValueError(f"give one of the keys {', '.join(map(repr, keys[:-1]))} and {keys[-1]!r}")
        return self

    def located(self, store: Path, warn: Warn) -> Self:
        """The same on disk: downloaded or unpacked into the folder `store`, as far as that is needed."""
        if self.is_on_disk:
            return self
        path = self.fetch(self.path.expanduser(), store, warn)
        if self.member:
            folder, files = self.unpacked(path, store)
            path = files[0] if len(files) == 1 else folder
        return self.model_copy(update={"path": path, "url": None, "sha256": None, "member": None})


def without_secret(url: str) -> str:
    """A recipe is copied into every bundle's manifest, so an address in it may hold no password."""
    if re.match(r"https?://[^/]*@|\w+://[^/@]*:[^/@]*@", url):
        raise ValueError(
            "the address holds a user name or a password, which bundles would publish. Take it out, and sign in "
            "through git's credential helper, or download the file yourself"
        )
    return url


def clone(url: str, store: Path) -> Path:
    """An up-to-date bare copy of a repository, under `store`."""
    name = re.sub(r"[^\w.-]", "_", re.split("[/:]", url.rstrip("/").removesuffix(".git"))[-1])[:80].lstrip(".")
    folder = store / "repositories" / _key(url) / (name or "repository")
    update_clone(url, folder)
    return folder


def _key(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
