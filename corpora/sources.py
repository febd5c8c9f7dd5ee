"""A recipe's entry for a corpus, and the files that it stands for."""

import glob
import re
from pathlib import Path
from typing import Self

from pydantic import field_validator, model_validator

from corpora.files.archives import plain_name
from corpora.files.charsets import codec_name
from corpora.files.members import is_member
from corpora.files.siblings import find_siblings, find_source
from corpora.files.text import Warn
from corpora.histories.git import Repository, is_bare, work_tree_of
from corpora.locations import Location, clone, without_secret
from corpora.records import Format
from gecmine.errors import InputError
from gecmine.prose import syntax_of

_PAPERWORK = re.compile(r"(readme|licen[cs]e|copying|changelog)\b|thumbs\.db$|desktop\.ini$|~\$", re.IGNORECASE)
_SITE_FILES = re.compile(
    r"\.(png|jpe?g|gif|svg|webp|avif|ico|pdf|eps|mp[34]|webm|woff2?|ttf|eot|s?css|less|[cm]?[jt]sx?|vue|map|py|sh"
    r"|rb|go|rs|java|php|[ch](pp)?|bat|ya?ml|toml|ini|cfg|lock|inv|pot?|mo|bib|bst|sty|cls|aux|log|dot|drawio)$"
    r"|^(makefile|dockerfile|gemfile|cname|(_|package|tsconfig|sidebars).*\.json|(requirements|robots).*\.txt)$",
    re.IGNORECASE,
)
"""What lies beside documents, and is neither one of them nor a corpus."""
_CORPUS = re.compile(r"\.(m2|src|tgt|[ct]sv|jsonl?|xlsx|parquet|sgml|entries|docx|xml)$", re.IGNORECASE)
_ADDRESS = re.compile(r"(?:^|/)(?:(?:https?|ssh|git):/|git@[\w.-]+:)")
"""As a path has it: with one slash of the two, and perhaps after the recipe's folder."""


class Source(Location):
    """A column is given by its name in the header, or by its number from 1."""

    git: str | None = None
    exclude: tuple[str, ...] = ()  # globs, like `member`, of the files in a repository or folder to leave out
    name: str | None = None
    licence: str = "unknown"
    quote: bool = False
    lightly_edited: bool = False  # of clean text or a history's prose: many of the alarms in it are real errors
    format: Format | None = None
    encoding: str | None = None
    source_column: str | int | None = None
    target_columns: tuple[str | int, ...] | None = None
    strip_comments: bool | None = None  # by default, only from what is recognised as Lang-8's

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            return encoding and codec_name(encoding)
        except InputError as error:
            raise ValueError(str(error)) from None

    @field_validator("target_columns", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return (given,) if isinstance(given, str | int) else given

    @field_validator("git")
    @classmethod
    def _repository_address(cls, url: str | None) -> str | None:
        return url and without_secret(url)

    @model_validator(mode="after")
    def _repository_without_hash(self) -> Self:
        if self.git and self.sha256:
            raise ValueError("a repository has no `sha256`. Remove the key")
        return self

    @property
    def is_on_disk(self) -> bool:
        return not (self.url or self.git or self.sha256 or (self.member and not self.path.expanduser().is_dir()))

    def located(self, store: Path, warn: Warn) -> Self:
        """A repository is cloned, or fetched again. `member` stays, since it chooses among a folder's files too."""
        if self.is_on_disk:
            return self
        if self.git:
            warn(f"Fetching {self.git}")
            return self.model_copy(update={"path": clone(self.git, store), "git": None, "format": "git"})
        path = self.fetch(self.path.expanduser(), store, warn)
        path = self.unpacked(path, store)[0] if self.member else path
        return self.model_copy(update={"path": path, "url": None, "sha256": None})

    def relative_to(self, folder: Path) -> Self:
        """A repository's address may be a path."""
        local = self.git and (folder / self.git).is_dir()
        return self.model_copy(update={"git": str((folder / str(self.git)).resolve())}) if local else self

    def files(self, *, pairs: bool = False) -> list[Path]:
        """The files to read, sorted. Siblings appear once, as their source file. A history is its one folder.

        A checkout of documents is a history if it is read as `pairs`, and as clean text it is the files on disk.
        """
        path = self.path.expanduser()
        if self.format == "git" or (not self.format and (is_bare(path) or (pairs and _is_checkout(path)))):
            return [path]
        if _ADDRESS.search(path.as_posix()) and not path.exists():
            raise InputError(
                "an address was given where a path belongs. Clone or download it first, or name it in a recipe: "
                'a repository with git = "…", and a file with url = "…"'
            )
        matches = [path] if path.exists() else _matches(path)
        files = [file for match in matches for file in (_inside(match) if match.is_dir() else [match])]
        if self.member and path.is_dir():
            files = [file for file in path.rglob("*") if file.is_file() and self._names(file.relative_to(path))]
            if not files:
                raise InputError(f"no file in it matches {self.member!r}. Correct `member`", self.path)
        if self.exclude and files:
            files = [file for file in files if not self._excludes(file, path)]
            if not files:
                raise InputError("every file in it is left out. Correct `exclude`", self.path)
        if not files:
            problem = "the folder holds no files" if matches else "no such file or folder"
            raise InputError(f"{problem}. Check the path", self.path)
        targets = {target for file in files for target in find_siblings(file)}
        return sorted(set(files) - targets if self.format in (None, "parallel") else set(files))

    def _excludes(self, file: Path, named: Path) -> bool:
        """A glob starts from the folder that the source names. Without one, it is for the files' own names."""
        name = file.relative_to(named).as_posix() if named.is_dir() else file.name
        return any(is_member(name, glob) for glob in self.exclude)

    def _names(self, member: Path) -> bool:
        """As in a folder, a glob leaves out paperwork."""
        assert self.member
        chosen = member.name == Path(self.member).name or not _PAPERWORK.match(member.name)
        return chosen and is_member(member.as_posix(), self.member)


def _is_checkout(path: Path) -> bool:
    """Whether a folder is under git for its documents, and not for files of pairs."""
    if not path.is_dir() or not (top := work_tree_of(path)):
        return False
    files = [file for file in _inside(path) if not _SITE_FILES.search(file.name)]
    documents = sum(bool(markup_of(file)) for file in files)
    corpora = sum(bool(_CORPUS.search(plain_name(file)) or find_siblings(file)) for file in files)
    if top == path.resolve():
        return documents > 0 or not corpora
    return documents > corpora and Repository.at(path).has_folder()


def companions(path: Path) -> list[Path]:
    """Every file whose bytes the records of `path` depend on, itself first."""
    source = find_source(path) or path
    return list(dict.fromkeys([path, source, *find_siblings(source)]))


def markup_of(path: Path) -> str | None:
    """The syntax of a document with markup. Plain text is a corpus, with a record a line."""
    syntax = syntax_of(plain_name(path))
    return None if syntax == "text" else syntax


def _matches(pattern: Path) -> list[Path]:
    # Folders that exist are taken literally, even with brackets in their names.
    root = next((parent for parent in pattern.parents if parent.is_dir()), Path())
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    return [root / name for name in names if not _PAPERWORK.match(Path(name).name)]


def _inside(folder: Path) -> list[Path]:
    files = [
        file
        for file in folder.rglob("*")
        if file.is_file()
        and not _PAPERWORK.match(plain_name(file))
        and not any(part.startswith((".", "__MACOSX")) for part in file.relative_to(folder).parts)
    ]
    notebooks = {file for file in files if markup_of(file) == "notebook"}
    if notebooks and any(_CORPUS.search(plain_name(file)) or find_siblings(file) for file in files):
        # Beside a corpus, a notebook is somebody's analysis of it.
        return [file for file in files if file not in notebooks and not _SITE_FILES.search(file.name)]
    return [file for file in files if not _SITE_FILES.search(file.name)] if any(map(markup_of, files)) else files
