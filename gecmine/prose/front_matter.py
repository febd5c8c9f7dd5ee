"""The settings that a site generator reads at the top of a document, whatever its syntax."""

import re

from gecmine.prose.builder import Builder

_OPENING = re.compile(r"\s*(---|\+\+\+|;;;)(?:yaml|toml|json)?[ \t\r]*\n(?![ \t\r]*\n(?!(?:#.*\n)*+[\w-]+ ?[:=]))")
_JSON = re.compile(r'\s*\{\s*"[\w-]+"\s*:.*?\n\}', re.DOTALL)
_SETTING = re.compile(r"""(?:\s*+#.*\n)*+\s*+(?:["']?[\w.-][\w. -]*+["']?[ \t]*(?::\s|=)|\[[\w.]+\]\s|\{)""")
_HEADERS = re.compile(r"\n?(?:[A-Za-z][\w-]*:(?:[ \t].*|\r?)\n(?:[ \t]+\S.*\n)*){2,}(?=[ \t\r]*(?:\n|\Z))")
_LANGUAGE = re.compile(r"""^lang[ \t]*[:=][ \t]*["']?([\w-]+)""", re.MULTILINE)


def front_matter_end(builder: Builder) -> int:
    """The end of fenced settings, or of the `Title: ...` lines that open a PEP or a blog's post; else 0."""
    source = builder.source
    if not (opening := _OPENING.match(source)):
        return headers_end(source)
    closing = re.compile(rf"^(?:{re.escape(opening[1])}|\.\.\.)[ \t\r]*$", re.MULTILINE).search(source, opening.end())
    if not closing:
        builder.warn(opening.start(1), "the front matter is never closed. Checking begins at the next blank line.")
        return builder.paragraph_end(opening.start(1))
    if language := _LANGUAGE.search(source, opening.end(), closing.start()):
        builder.declare_language(language[1])
    return closing.end()


def settings_end(builder: Builder) -> int:
    """For a syntax in which `---` may as well overline a title: it is front matter only if a setting follows."""
    if settings := _JSON.match(builder.source):
        return settings.end()
    opening = _OPENING.match(builder.source)
    return front_matter_end(builder) if opening and _SETTING.match(builder.source, opening.end()) else 0


def headers_end(source: str) -> int:
    headers = _HEADERS.match(source)
    return headers.end() if headers else 0
