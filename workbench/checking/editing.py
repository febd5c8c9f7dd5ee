"""Adds to a list in a project's settings, and leaves the file's comments and layout as they are."""

import re
from contextlib import suppress
from pathlib import Path

import tomlkit
from rapidfuzz.distance import Prefix
from tomlkit.exceptions import TOMLKitError

from gecmine.errors import InputError
from workbench.checking.files import SourceFile
from workbench.checking.settings import load_settings

_LAST_COMMENT = re.compile(r"^\n*(?:[ \t]*#.*\n)+\n*\Z", re.MULTILINE)


def add_to_list(path: Path, key: str, value: str) -> None:
    """A file that is missing is made, and one that is broken is refused."""
    if not path.exists():
        path.touch()
    if value in getattr(load_settings(path), key):
        return
    file = SourceFile.read(path, encoding=None, lang="en")
    # tomlkit ends its own lines with LF, whatever the others have.
    end = "\r\n" if file.text.count("\r\n") == file.text.count("\n") > 0 else "\n"
    try:
        text = _added(file.text.replace(end, "\n"), key, value).replace("\n", end)
    except TOMLKitError as error:
        raise InputError(f"this could not be edited ({error}). Add {value!r} to {key} by hand.", path) from error
    if not file.can_hold(text):
        raise InputError(f"{file.encoding} cannot hold {value!r}. Save the file as UTF-8.", path)
    file.replace(file.bom + text.encode(file.encoding))


def _added(text: str, key: str, value: str) -> str:
    document = tomlkit.parse(text)
    table = document.get("tool", {}).get("gecmine", document)
    if spelt := next((name for name in table if name.replace("-", "_") == key), None):
        table[spelt].append(value)
        return tomlkit.dumps(document)
    table[key] = [value]
    added = tomlkit.dumps(document)
    # tomlkit puts a new key between the next table and that table's comment. It belongs above the comment.
    at = Prefix.similarity(text, added)
    if text[at:].lstrip().startswith("[") and (comment := _LAST_COMMENT.search(text, 0, at)):
        moved = text[: comment.start()] + tomlkit.dumps({key: [value]}) + text[comment.start() :]
        with suppress(TOMLKitError):
            return moved if tomlkit.parse(moved).unwrap() == document.unwrap() else added
    return added
