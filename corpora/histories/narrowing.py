"""Narrows the blocks that changed to the items, rows and paragraphs that did, before any markup is read.

Reading markup is the dearest step of a history. Text is cut only where each part reads alone as it does in its
block, and whatever is in doubt stays whole.
"""

import re

from corpora.histories.blocks import MARKDOWN, OPENING, Block

_MARKER = r"(?:[-*+]|\d{1,3}\.) +"
_ITEM = re.compile(rf"{_MARKER}\S")
_TOP_ITEM = re.compile(rf"\n(?={_MARKER}\S)")
_ANY_ITEM = re.compile(rf"\n(?= *{_MARKER}\S)")
_LISTING = re.compile(r"\w.*:\n[-*] ")
_TABLE_HEAD = re.compile(r"[^\n|]*\|[^\n]*\n(?=[^\n]*-)([-: ]*\|[-:| ]*)\n")
_GRID_ROW = re.compile(r"\n(?=\+[-=][-=+]*\+\n)")
_SIMPLE_TABLE = re.compile(r"(=+(?: +=+)+)\n(?:.++\n)+\1")
_BLANK_LINE = re.compile(r"\n\n")
_UNINDENTED = re.compile(r"\n\S")
_MARKDOWN_CODE = re.compile(r"(```+)(?! ?\{)[^`]*+(?<=\n)\1|(?:\[[^]^\n]++\]: *+\S++\n?)++")
_RST_CODE = re.compile(
    r"(?:\.\. (?:(?:code-block|code|sourcecode|configuration-block|toctree)::|_).*+(?:\n(?!\S).*+)*+\n?)++"
)
"""Blocks of nothing but code, or the addresses of links."""


def narrowed(old: list[Block], new: list[Block], syntax: str) -> tuple[list[Block], list[Block]]:
    """Changed blocks less their code, and less the parts that both versions have, however they are wrapped."""
    before, after = ([part for block in own for part in _parts(block, syntax)] for own in (old, new))
    had, has = ({_gist(part) for part in own} for own in (before, after))
    if not (same := had & has):
        return before, after
    return [part for part in before if _gist(part) not in same], [part for part in after if _gist(part) not in same]


def _gist(part: Block) -> str:
    return " ".join(part.words)


def _parts(block: Block, syntax: str) -> list[Block]:
    text = block.text
    if syntax in MARKDOWN:
        return _markdown_parts(block)
    if syntax == "rst":
        return _rst_parts(block)
    return _cut(block, _BLANK_LINE) if syntax == "text" and "```" not in text and "~~~" not in text else [block]


def _markdown_parts(block: Block) -> list[Block]:
    text, line = block.text, block.line
    if _MARKDOWN_CODE.fullmatch(text):
        return []
    if "|" in text and "\n\n" not in text and (head := _TABLE_HEAD.match(text)):
        # A row needs a head, and a blank one adds no passage.
        rule = head[1].strip(" |")
        blank = f"|{re.sub('[^|]', ' ', rule)}|\n|{rule}|\n"
        rows = enumerate(text[head.end() :].split("\n"), line)
        return [Block.of(head[0], line), *(Block(blank + row, number, row.split()) for number, row in rows)]
    if (_ITEM.match(text) or _LISTING.match(text)) and not OPENING.search(text):
        items = _cut(block, _TOP_ITEM if "\n\n" in text else _ANY_ITEM)
        return [Block(item.text.lstrip(" "), item.line, item.words) for item in items]
    return [block]


def _rst_parts(block: Block) -> list[Block]:
    text = block.text
    if _RST_CODE.fullmatch(text):
        return []
    if text.startswith("+-") and "\n\n" not in text:
        return _cut(block, _GRID_ROW)
    if _ITEM.match(text) and len(_UNINDENTED.findall(text)) == len(_TOP_ITEM.findall(text)):
        return _cut(block, _TOP_ITEM)
    if (table := _SIMPLE_TABLE.fullmatch(text)) and "\n " not in text:
        border, rows = table[1], enumerate(text.split("\n")[1:], block.line)
        return [
            Block(f"{border}\n{row}\n{border}", line, row.split()) for line, row in rows if not row.startswith("==")
        ]
    paragraph, announces, code = text.partition("::\n\n ")
    if announces and paragraph[:1].isalpha() and "\n " not in paragraph and not _UNINDENTED.search(code):
        return [Block.of(f"{paragraph}::", block.line)]
    return [block]


def _cut(block: Block, between: re.Pattern[str]) -> list[Block]:
    parts, start, line = [], 0, block.line
    for gap in between.finditer(block.text):
        parts.append(Block.of(block.text[start : gap.start()], line))
        line += block.text.count("\n", start, gap.end())
        start = gap.end()
    return [*parts, Block.of(block.text[start:], line)] if parts else [block]
