"""The difference that suggestions make to a file, as a patch that `git apply` and `patch -p1` take."""

import difflib
import os
import re
from collections.abc import Sequence
from pathlib import Path

from gecmine.render import apply
from gecmine.suggestions import Suggestion
from workbench.checking.files import SourceFile
from workbench.checking.revisions import repository_top

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
_SPECIAL = re.compile(rb'[\x00-\x1f"\\]')


def patch_root(paths: Sequence[Path]) -> Path:
    """Where the patch applies. git refuses a path that is absolute, leads upwards or passes through a link."""
    here, folders = Path.cwd().resolve(), {path.resolve().parent for path in paths}
    if all(folder.is_relative_to(here) for folder in folders):
        return here
    common = Path(os.path.commonpath(list(folders)))
    return repository_top(common) or common


def unified_diff(file: SourceFile, suggestions: Sequence[Suggestion], root: Path) -> bytes:
    """In the file's own bytes. UTF-16 and UTF-32 are shown as UTF-8."""
    if not suggestions:
        return b""
    if file.encoding.startswith(("utf-16", "utf-32")):
        old, new = file.text.encode(errors="replace"), apply(file.text, suggestions).encode(errors="replace")
    else:
        old, new = file.data, file.fixed(suggestions)
    name = os.fsencode(file.path.resolve().relative_to(root).as_posix())
    names = _quoted(b"a/" + name), _quoted(b"b/" + name)
    lines = difflib.diff_bytes(difflib.unified_diff, _LINE.findall(old), _LINE.findall(new), *names)
    return b"".join(line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines)


def _quoted(name: bytes) -> bytes:
    """Without a tab after it, `patch` would end a name at its first space."""
    if _SPECIAL.search(name):
        return b'"%s"' % _SPECIAL.sub(lambda found: b"\\%03o" % found[0][0], name)
    return name + b"\t" * (b" " in name)
