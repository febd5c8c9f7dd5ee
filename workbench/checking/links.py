"""The headings that the links of all checked files lead to."""

from collections.abc import Sequence
from contextlib import suppress

from gecmine.errors import GecmineError
from gecmine.prose.anchors import linked
from workbench.checking.files import STANDARD_INPUT, SourceFile
from workbench.checking.walking import Target


class Links:
    """Reads the files only once a heading has something to fix. A fix changes no link, so it does not matter when."""

    def __init__(self, targets: Sequence[Target] = (), encoding: str | None = None) -> None:
        self._files = [(target.path, target.syntax) for target in targets if target.text is None]
        self._encoding = encoding
        self._names: set[str] | None = None

    def names(self, lang: str) -> set[str]:
        if self._names is None:
            self._names = set()
            for path, syntax in self._files:
                # Standard input and a pipe can be read only once. A file's errors are told when it is checked.
                with suppress(GecmineError, OSError):
                    if path.is_file() and path != STANDARD_INPUT:
                        text = SourceFile.read(path, encoding=self._encoding, lang=lang).text
                        self._names |= linked(_markup(text, syntax))
        return self._names


def _markup(text: str, syntax: str) -> str:
    if syntax != "notebook":
        return text
    from gecmine.prose.notebook import markdown_cells

    return markdown_cells(text).text
