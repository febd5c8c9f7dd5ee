"""The reader of prose: a document in, its passages and sentences out, each with a map back to the source.

>>> [passage.text for passage in read("# Birds\\n\\nWe saw a lot **of**\\nbirds.", "markdown").passages]
['Birds', 'We saw a lot of birds.']
"""

import importlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import PurePath
from types import ModuleType
from typing import TYPE_CHECKING

from gecmine.errors import InputError

if TYPE_CHECKING:
    from gecmine.prose.document import Document

MAX_DOCUMENT = 16_000_000
"""Characters in a document."""

SYNTAXES = {
    "text": (".txt", ".text"),
    "markdown": (".md", ".markdown", ".mdown", ".mkd", ".qmd", ".rmd"),
    "mdx": (".mdx",),
    "rst": (".rst", ".rest", ".rst.txt"),
    "asciidoc": (".adoc", ".asciidoc"),
    "notebook": (".ipynb",),
    "html": (".html", ".htm", ".xhtml"),
    "latex": (".tex", ".ltx", ".latex"),
    "srt": (".srt", ".vtt"),
}
"""Each syntax with its files' extensions. It is read by the module of its name, which is loaded on first use."""

_ENDINGS = {ending: syntax for syntax, endings in SYNTAXES.items() for ending in endings}


def syntax_of(path: PurePath | str) -> str | None:
    """The syntax that a file's name announces."""
    suffixes = [suffix.lower() for suffix in PurePath(path).suffixes]
    return _ENDINGS.get("".join(suffixes[-2:])) or _ENDINGS.get("".join(suffixes[-1:]))


def find_syntax(name: str) -> str:
    """The syntax of a name or an extension, as `markdown` or `md`."""
    if name in SYNTAXES:
        return name
    if f".{name}" not in _ENDINGS:
        raise InputError(f"there is no syntax {name!r}. Choose from: {', '.join(SYNTAXES)}.")
    return _ENDINGS[f".{name}"]


def read(
    source: str, syntax: str, *, lang: str | None = None, is_word: Callable[[str], bool] | None = None
) -> "Document":
    """Read a document as far as it can be read.

    What the markup assigns to another language than `lang` is left out. `is_word` tells whether a hyphen at a line's
    end broke one word (`govern-ment`) or belongs to a compound (`well-known`); without it, it broke a word.
    """
    syntax = find_syntax(syntax)
    if len(source) > MAX_DOCUMENT:
        raise InputError(f"the document is longer than the limit of {MAX_DOCUMENT:,} characters. Split it.")
    builder_for = partial(_module("builder").Builder, lang=lang, is_word=is_word)
    document: Document
    if syntax == "notebook":
        document = _module(syntax).read_notebook(source, builder_for)
    else:
        _module(syntax).read(builder := builder_for(source))
        builder.finish(document := _module("document").Document(source))
    document.syntax = syntax
    return document


@cache
def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name}")
