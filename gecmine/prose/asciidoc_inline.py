"""AsciiDoc's inline markup. A macro that is not known to hold prose is an opaque word."""

import html
import re

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind

_TELLING = re.compile(r"[\\`+*_#^~$&{<\[(:>/]")
"""All markup has one of these."""
_MARKUP = re.compile(
    r"""(?P<dropped>^(?://(?!/)|(?:ifn?def|ifeval|endif|include)::).*|^>[ ]|\(\(\([^()]{1,300}\)\)\)
        |\[\[\[?[\w:.-]+(?:,[^\[\]]{0,200})?\]\]\]?|(?<![\w\]])\[[^\[\]\n]{1,80}\](?=[`*_#+]))
    |(?P<seam>(?<=[ ])\+[ \t\r]*$)
    |\\(?P<escaped>[*_#^~+`{\[<|])
    |(?<![\w-])(?P<macro>[a-z][\w-]{1,30}):(?P<target>[^\s\[]{0,500}+)\[(?P<text>(?:[^\[\]]++|\[[^\[\]]*+\])*+)\]
    |<<(?P<reference>[^<>,]{1,300}+)(?:,\s*(?P<label>[^<>]{1,500}+))?>>
    |\(\((?P<term>[^()]{1,200})\)\)
    |(?P<opaque>(?:https?|ftp|irc|file)://[^\s\[\]<>]*[\w/]|\{[\w:-]{1,80}\}(?:[^\s\[]{0,500}+(?=\[)|/\S*[\w/])?
        |\^[^\s^]{1,80}\^|~[^\s~]{1,80}~)
    |(?P<entity>&\#?\w{2,8};)
    |(?P<quote>["']`(?=\S)|(?<=[^\s(\[])`["']|``(?=[^`]{1,200}'')|'')
    |(?P<code>\+\+\+?|\$\$|``|(?<!\w)[`+](?=\S))
    |(?P<mark>\*\*?|__?|\#\#?)""",
    re.VERBOSE | re.MULTILINE,
)
_CLOSERS = {
    **{mark: re.compile(re.escape(mark)) for mark in ("+++", "++", "$$", "``", "**", "__", "##")},
    **{mark: re.compile(rf"(?<=\S){re.escape(mark)}(?![^\W_])") for mark in "+*_#"},
    "`": re.compile("`"),
}
_QUOTES = {'"`': "“", '`"': "”", "'`": "‘", "`'": "’", "``": "“", "''": "”"}
_LINKS = ("link", "xref", "mailto", "http", "https", "ftp", "irc")
_INVISIBLE = ("indexterm", "anchor")
_ALT = re.compile(r"""(?:.*?[,\s])??alt=(?:"([^"]*)"|([^,\]"']*))|"([^"]*)"|([^,="]*)(?=,|\Z)""")
_LINK_TEXT = re.compile(r'"([^"]*?)\^?"(?=,|\Z)|([^=]*?)\^?(?=\Z|,\s*+[\w-]++=)')


def read_inline(builder: Builder, start: int, end: int) -> None:
    source, at = builder.source, start
    opened: set[str] = set()
    unclosed: set[str] = set()

    def closer(mark: str, after: int) -> re.Match[str] | None:
        found = None if mark in unclosed else _CLOSERS[mark].search(source, after + 1, end)
        unclosed.update(() if found else [mark])
        return found

    while found := _markup(source, at, end):
        low, at = found.span()
        if mark := found["mark"]:
            opens = len(mark) == 2 or not (source[low - 1 : low].isalnum() or source[at : at + 1].isspace())
            if mark in opened and _CLOSERS[mark].match(source, low, end):
                opened.remove(mark)
            elif mark not in opened and opens and closer(mark, at):
                opened.add(mark)
            else:
                continue
        elif found["code"]:
            if closed := closer(found["code"], at):
                at = closed.end()
            elif "`" in found["code"] and "'" not in source[at : min(at + 80, end)]:
                builder.warn(low, f"{found['code']} is never closed. The rest of its paragraph is not checked.")
                at = end
            else:
                continue
        builder.text(start, low)
        if found["code"]:
            builder.opaque(low, at)
        elif not mark:
            _read_markup(builder, found)
        start = at
    builder.text(start, end)


def read_alt(builder: Builder, start: int, end: int) -> None:
    """An image's attributes. A comma would end the first of them."""
    alt = _ALT.match(builder.source, start, end)
    if alt and alt.lastindex and builder.is_worded(*alt.span(alt.lastindex)):
        builder.suspend(Kind.CAPTION, barred='"' if alt.lastindex % 2 else '",')
        read_inline(builder, *alt.span(alt.lastindex))
        builder.resume()


def _markup(source: str, at: int, end: int) -> re.Match[str] | None:
    """Trying the whole pattern at every character is slow, so the search begins shortly before a telling one."""
    if not (telling := _TELLING.search(source, at, end)):
        return None
    return _MARKUP.search(source, max(at, source.rfind(" ", at, telling.start())), end)


def _read_markup(builder: Builder, found: re.Match[str]) -> None:
    start, end = found.span()
    if found["dropped"]:
        builder.comment(start, end)
    elif found["seam"]:
        builder.seam(start, end)
    elif text := found["escaped"] or _QUOTES.get(found["quote"]) or (found["entity"] and html.unescape(found[0])):
        builder.fixed(start, end, text)
    elif found["macro"]:
        _read_macro(builder, found)
    elif found["label"]:
        read_inline(builder, *found.span("label"))
    elif found["term"]:
        builder.fixed(start, end, found["term"])
    else:
        builder.opaque(start, end)


def _read_macro(builder: Builder, macro: re.Match[str]) -> None:
    name, inside = macro["macro"], macro.span("text")
    if name == "footnote":
        builder.suspend(Kind.CAPTION)
        read_inline(builder, *inside)
        builder.resume()
    elif name in _LINKS and (text := _LINK_TEXT.match(builder.source, *inside)) and (text[1] or text[2]):
        read_inline(builder, *text.span(1 if text[1] else 2))
    elif name not in _INVISIBLE:
        builder.opaque(*macro.span())
        if name == "image":
            read_alt(builder, *inside)
