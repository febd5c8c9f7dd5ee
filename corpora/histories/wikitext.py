"""The prose of a wiki's page, as plain text with its code and templates between backticks.

The steps go in MediaWiki's own order: tags, templates, tables, links, and then line by line. Each is one pass, since a
history holds every broken state that a page was ever in. mwparserfromhell takes quadratic time on unclosed markup.
"""

import html
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

FILE, CATEGORY = 6, 14
"""The namespaces whose links put no words into the sentence."""

# XML cannot hold these characters, so no page does.
_GONE, _WORD, _END = "\x01", "\x02", "\x03"
"""Where something was taken out, so that a blank after it opens no block of code; and around an unknown word."""

_CODE_TAGS = ("code", "math", "chem", "ce", "tt", "kbd", "samp", "var", "nowiki", "hiero", "maplink")
_BLOCK_TAGS = ("pre", "source", "syntaxhighlight", "gallery", "timeline", "score", "imagemap", "graph", "mapframe")
_HIDDEN_TAGS = ("ref", "references", "includeonly", "templatedata", "inputbox", "categorytree", "style", "script")
_CLOSING = {name: re.compile(rf"</{name}\s*>", re.IGNORECASE) for name in (*_CODE_TAGS, *_BLOCK_TAGS, *_HIDDEN_TAGS)}
_OPENING = re.compile(rf"<!--|<({'|'.join(_CLOSING)})(?=[\s/>])([^<>]*+)>", re.IGNORECASE)
_CLOSING["!--"] = re.compile("-->")
_PARAMETER = re.compile(r"\{\{\{[^{}]*+\}\}\}")
_BRACES = re.compile(r"(\{\{)|\}\}")
_TABLE = re.compile(r"(?im)(^[ \t:\x01]*+\{\||<table\b)|^[ \t\x01]*+\|\}|</table\s*>")
_CHARACTERS = {"'": "&#39;", "'s": "&#39;s", "nbsp": " ", "ndash": "–", "mdash": "—", "snd": " – ", "=": "&#61;"}
_NO_WORD = re.compile(
    r"(?i)(info|nav|taxo|species)box|defaultsort:|displaytitle:|(sfn\w*|efn|refn|rp?|cn|fact)$|citation n"
)
_NOTE = re.compile(r"(?<=[.,;!?。！？])(?:\x01|\x02[^\x03]*+\x03)++(?!\S)")
"""Templates that hang on a stop are footnotes."""
_FILING = re.compile(r"(?m)^(?:[ \x01]*+\[\[[^\W\d]++:(?! )[^\[\]\n]*+\]\])++[ \x01]*+$")
"""A line of categories. An export lists one name for their namespace, and its pages may use others."""
_ADDRESS = re.compile(r"(?i)\[(?:https?://|ftp://|mailto:|//)[^\s\[\]]*+ *+([^\[\]\n]*+)\]")
_LINK = re.compile(r"\[\[([^\[\]|\n]*+)(?:\|((?:[^\[\]]|\[(?!\[)|\](?!\]))*+))?\]\]")
_MEDIA = re.compile(r"(?i)\.(jpe?g|png|gif|svg|tiff?|webp|og[gva]|webm|pdf|djvu|mid|mp3|wav|flac)\s*$")
_OTHER_WIKI = re.compile(r"[a-z]{2,3}(-[a-z]+)*|simple")
_HTML = re.compile(
    r"(?i)</?(?:(br)|(p|div|li|[ou]l|d[ldt]|h[1-6r]|blockquote|center|poem)|[abiqsu]|em|strong|span|small|big|su[bp]|font"
    r"|abbr|cite|dfn|del|ins|strike|mark|time|bd[io]|wbr|noinclude|onlyinclude|section|translate|tvar|languages|ref"
    r"|templatestyles)(?=[\s/>])[^<>]*+>"
)
_SWITCH = re.compile("__[A-Z]+__")
_REDIRECT = re.compile(r"\s*+#(?:(?i:redirect)|[^\W\da-z]{2,}+[ :]*+\[\[)")
_NO_PROSE = re.compile(r"[ \t]|----|\x01*+(?:[|!]|\{[{|])")
_ONLY_TEMPLATES = re.compile(r"(?:[\s\x01]|\x02[^\x03]*+\x03)*+")
_BOXES = re.compile(f"^{_ONLY_TEMPLATES.pattern}(?=''')")
"""Templates before a page's bold subject or a sentence's first word are boxes, which stand above it on the page."""
_QUOTES = re.compile("('{2,})")
_ENTITY = re.compile(r"&#?\w{1,8};")


class Wikitext:
    """The reader for one wiki, whose `namespaces` are given by their folded names."""

    def __init__(self, namespaces: Mapping[str, int]) -> None:
        self._namespaces = namespaces
        # Most paragraphs of a revision are those of the one before.
        self._paragraph = lru_cache(2**12)(self._read_paragraph)

    def plain(self, text: str) -> str:
        if _REDIRECT.match(text):
            return ""
        text = _PARAMETER.sub(_word("parameter"), _without_tags(text))
        text = _collapsed(_collapsed(text, _BRACES, _template), _TABLE, lambda _: f"\n\n{_GONE}")
        return "\n\n".join(filter(None, map(self._paragraph, text.split("\n\n"))))

    def _read_paragraph(self, text: str) -> str:
        text = _ADDRESS.sub(lambda link: link[1] or _GONE, _NOTE.sub(_GONE, text))
        text = _FILING.sub(_GONE, text)
        # A caption may hold links, and small pictures with captions of their own.
        for _ in range(3):
            text = _LINK.sub(self._link, text)
        text = _HTML.sub(lambda tag: f"\n\n{_GONE}" if tag[2] else _GONE + " " * bool(tag[1]), _SWITCH.sub(_GONE, text))
        text = "".join(map(_line, text.split("\n"))).replace(_GONE, "").replace(_END + _WORD, " ")
        text = text.replace(_WORD, "`").replace(_END, "`")
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text).strip()

    def _link(self, link: re.Match[str]) -> str:
        target, label = link[1].strip(), link[2]
        prefix, colon, _ = target.partition(":")
        if colon and prefix:
            space = self._namespaces.get(prefix.strip().casefold())
            # A wiki's other names for files, such as `Bild`, are not in its export.
            if space in (FILE, CATEGORY) or (space is None and _MEDIA.search(target)):
                return _GONE
            if not label and _OTHER_WIKI.fullmatch(prefix):
                return _word(target)
        return _GONE + (label or target.removeprefix(":"))


def _word(code: str) -> str:
    """Without the marks that a later step would read."""
    return _WORD + (" ".join(re.findall(r"[\w+/().-]+", code[:200])) or "…") + _END


def _without_tags(text: str) -> str:
    """Less its comments and the tags whose content is no wikitext. Each of these ends at its first closing tag."""
    parts, at, unclosed = [], 0, set()
    while tag := _OPENING.search(text, at):
        name, stands_for = (tag[1] or "!--").lower(), _GONE
        parts.append(text[at : tag.start()])
        at = tag.end()
        if tag[1] and tag[2].rstrip().endswith("/"):
            pass
        elif name not in unclosed and (closing := _CLOSING[name].search(text, at)):
            content, at = text[at : closing.start()], closing.end()
            if name == "nowiki" and not content.strip("' "):
                stands_for += content.replace("'", "&#39;")
            elif name in _CODE_TAGS or (name in _BLOCK_TAGS and "inline" in tag[2]):
                stands_for = _word(content)
            elif name in _BLOCK_TAGS:
                stands_for = f"\n\n{_GONE}"
        else:
            # An open comment hides the rest of the page. What another tag was to hold is within its line, as a rule.
            unclosed.add(name)
            end = text.find("\n", at) if tag[1] else -1
            at = len(text) if end < 0 else end
        parts.append(stands_for)
    return "".join(parts) + text[at:]


def _collapsed(text: str, marks: re.Pattern[str], stands_for: Callable[[str], str]) -> str:
    """Each span from an opening mark, which is group 1, to its closing mark gives way to what its first text says."""
    parts: list[str] = []
    opened, at = [], 0
    for mark in marks.finditer(text):
        parts += [text[at : mark.start()], mark[0]]
        at = mark.end()
        if mark[1]:
            opened.append(len(parts) - 1)
        elif opened:
            start = opened.pop()
            parts[start:] = [stands_for(parts[start + 1])]
    return "".join(parts) + text[at:]


def _template(opening: str) -> str:
    name = opening.partition("|")[0].strip()
    # One that has only a date is an editor's remark, such as "when?".
    is_remark = re.fullmatch(r"[^|]*+\|\s*+date\s*+=[^|]*+", opening)
    return _CHARACTERS.get(name) or (_GONE if is_remark or _NO_WORD.match(name) else _word(name))


def _line(line: str) -> str:
    """With its line end. A heading and a list's item stand alone."""
    if line and not line.strip(f"{_GONE} "):
        return ""
    if _ONLY_TEMPLATES.fullmatch(line) or _NO_PROSE.match(line):
        return "\n"
    line = _without_quotes(_BOXES.sub("", line)).strip(f"{_GONE} \t")
    if line[:1] == line[-1:] == "=":
        return f"\n{line.strip('= ')}\n\n"
    if line.startswith(("*", "#", ":", ";")):
        return f"\n{line.lstrip(f'*#:; {_GONE}')}\n\n"
    rest = line[_ONLY_TEMPLATES.match(line).end() :]  # type: ignore[union-attr]
    return f"{rest if rest[:2].istitle() and rest[0].isupper() else line}\n"


def _without_quotes(line: str) -> str:
    """Two apostrophes mark italics, three bold, and five both. Those that are left over are text."""
    parts = _QUOTES.split(line)
    runs = {at: len(parts[at]) for at in range(1, len(parts), 2)}
    marks = {at: 3 if size == 4 else min(size, 5) for at, size in runs.items()}
    italic = bold = False
    for at in marks:
        # A title in italics with its possessive. MediaWiki gets it right only where the line has no other bold mark.
        if runs[at] == 3 and italic and not bold and parts[at - 1][-1:] != " " and re.match(r"s\b", parts[at + 1]):
            marks[at] = 2
        italic, bold = italic ^ (marks[at] != 3), bold ^ (marks[at] != 2)
    if italic and bold and (triples := [at for at, size in marks.items() if size == 3]):
        # One bold mark is an apostrophe beside italics: best that after a single letter, and else after a word.
        marks[min(triples, key=lambda at: (parts[at - 1][-1:] == " ", parts[at - 1][-2:-1] != " "))] = 2
    return "".join("'" * (runs[at] - marks[at]) if at in runs else part for at, part in enumerate(parts))
