"""A recipe's entry for a corpus, and the files that it stands for."""

import glob
import re
from pathlib import Path

from pydantic import BaseModel, ConfigDict, field_validator

from corpora.archives import plain_name
from corpora.charsets import codec_name
from corpora.records import Format
from corpora.siblings import find_siblings, find_source
from gecmine.errors import InputError
from gecmine.prose import syntax_of

_PAPERWORK = re.compile(r"(readme|licen[cs]e|copying|changelog)\b|thumbs\.db$|desktop\.ini$|~\$", re.IGNORECASE)
_SITE_FILES = re.compile(
    r"\.(png|jpe?g|gif|svg|webp|avif|ico|pdf|eps|mp[34]|webm|woff2?|ttf|eot|s?css|less|[cm]?[jt]sx?|vue|map|py|ipynb|sh"
    r"|rb|go|rs|java|php|[ch](pp)?|bat|ya?ml|toml|ini|cfg|lock|inv|pot?|mo|bib|bst|sty|cls|aux|log|dot|drawio)$"
    r"|^(makefile|dockerfile|gemfile|cname|(_|package|tsconfig|sidebars).*\.json|(requirements|robots).*\.txt)$",
    re.IGNORECASE,
)
"""What lies beside documents, and is neither one of them nor a corpus."""


class Source(BaseModel):
    """A column is given by its name in the header, or by its number from 1."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    path: Path
    name: str | None = None
    licence: str = "unknown"
    quote: bool = False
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

    @field_validator("target_columns", mode="before")
    @classmethod
    def _one_or_many(cls, columns: object) -> object:
        return (columns,) if isinstance(columns, str | int) else columns

    def files(self) -> list[Path]:
        """The files to read, sorted. Siblings appear once, as their source file."""
        path = self.path.expanduser()
        matches = [path] if path.exists() else _matches(path)
        files = [file for match in matches for file in (_inside(match) if match.is_dir() else [match])]
        if not files:
            problem = "the folder holds no files" if matches else "no such file or folder"
            raise InputError(f"{problem}. Check the path", self.path)
        targets = {target for file in files for target in find_siblings(file)}
        return sorted(set(files) - targets if self.format in (None, "parallel") else set(files))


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
    return [file for file in files if not _SITE_FILES.search(file.name)] if any(map(markup_of, files)) else files
