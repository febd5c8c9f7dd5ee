"""JSON lines, or one JSON list: objects, lists of cells, raw Lang-8 journals or essays with edits."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from corpora.files.text import TextStream, read_lines
from corpora.formats import essays, lang8
from corpora.formats.columns import SAMPLE_ROWS, pairs_from_rows
from corpora.formats.headers import names_both_sides
from corpora.formats.nesting import Nesting
from corpora.formats.tables import cell_text
from corpora.limits import MAX_COLUMNS, MAX_DEPTH, MAX_LINE
from corpora.records import BadRow, Pair, Row, bad_row, one_by_one
from corpora.sources import Source
from gecmine.errors import InputError

# Comments and a code fence come along when JSON is copied from a page.
_NOISE = r"(?:\s|//[^\n\r]*+|```\w*+)*+"
_LIST = re.compile(_NOISE + r"\[(?=\s*[{\[\]])")
_INDENTED = re.compile(_NOISE + r"(?=[{\[][ \t]*[\r\n])")
_BETWEEN = re.compile(r"(?:[\s,]|//[^\n]*+\n|```)*+")
_START = re.compile(_NOISE + r'(?:(?:\[\s*)*+\{\s*["}]|(?:\[\s*)++"(?:[^"\\\n]|\\.)*+"\s*,|\[\s*\]\s*$|\[{5})')
_DECODER = json.JSONDecoder(strict=False)


class _Value(NamedTuple):
    value: Any
    line: int


def looks_like_json(head: str) -> bool:
    lines = [line for line in head.splitlines()[:50] if line.strip()]
    return bool(_START.match(head)) or 2 * sum(line.startswith('{"') for line in lines) >= len(lines) > 0


def holds_journals(head: str) -> bool:
    return bool(re.search(r'\[\s*(?:"[^"\n]*"\s*,\s*|\d+\s*,\s*){4}\[', head[:4000]))


def read_json(path: Path, head: str, source: Source, *, lang: str | None) -> Iterator[Pair | BadRow]:
    given = [name for name in (source.source_column, *(source.target_columns or ())) if isinstance(name, str)]
    if opening := _LIST.match(head) or _INDENTED.match(head):
        blocks = TextStream(path, encoding=source.encoding, lang=lang, strict=False).blocks()
        values = _streamed(blocks, opening.end(), opening.re is _LIST, path)
    else:
        values = _line_by_line(read_lines(path, encoding=source.encoding, lang=lang, strict=False), path)
    values = _unwrapped(values, given)
    sample = list(islice(values, SAMPLE_ROWS))
    first = [item.value for item in sample if isinstance(item, _Value)]
    nesting = Nesting([value for value in first if isinstance(value, dict)], given)
    if any(map(lang8.is_journal, first)):
        read = lang8.journal_pairs
    elif any(map(essays.is_essay, first)) and not (
        nesting.path or names_both_sides(nesting.header) or source.target_columns
    ):
        read = essays.essay_pairs
    else:
        rows = (row for item in chain(sample, values) for row in _rows(item, nesting))
        yield from one_by_one(pairs_from_rows(rows, path, source, header=nesting.header or None))
        return
    for item in chain(sample, values):
        yield from [item] if isinstance(item, BadRow) else read(*item)


def _rows(item: _Value | BadRow, nesting: Nesting) -> Iterable[Row | BadRow]:
    if isinstance(item, BadRow):
        return [item]
    value, line = item
    if nesting.header and isinstance(value, dict):
        return (Row(cells, line) for cells in nesting.rows(value))
    if not nesting.header and isinstance(value, list) and 0 < len(value) <= MAX_COLUMNS:
        return [Row(list(map(cell_text, value)), line)]
    return [bad_row(line, "not a record", str(value))]


def _unwrapped(values: Iterator[_Value | BadRow], given: list[str]) -> Iterator[_Value | BadRow]:
    """A file of one object may hold its records under one key, or each under its id."""
    sample = list(islice(values, 2))
    if len(sample) == 1 and isinstance(only := sample[0], _Value) and isinstance(only.value, dict):
        parts = list(only.value.values())
        lists = [part for part in parts if isinstance(part, list) and part and isinstance(part[0], dict)]
        named = any(name.partition(".")[0] in only.value for name in given if "." in name)
        if not (named or names_both_sides(only.value)) and (lists or all(isinstance(part, dict) for part in parts)):
            return (_Value(record, only.line) for record in (chain(*lists) if lists else parts))
    return chain(sample, values)


def _line_by_line(lines: Iterator[str], path: Path) -> Iterator[_Value | BadRow]:
    for number, line in enumerate(lines, 1):
        if text := line.strip().removeprefix("\ufeff").removesuffix(","):
            try:
                value, end = _decode(text, 0, path, number)
            except ValueError:
                end = 0
            yield _Value(value, number) if end == len(text) else bad_row(number, "invalid JSON", line)


def _streamed(blocks: Iterator[str], position: int, in_list: bool, path: Path) -> Iterator[_Value | BadRow]:
    """Values that may span lines or share one, read without holding the file in memory."""
    text, counted, line, more = "", 0, 1, True
    while True:
        # With a record's worth of text ahead, a failure to decode is never the fault of a block's end.
        if more and len(text) - position < MAX_LINE:
            text, position, counted = text[counted:], position - counted, 0
            while more and len(text) - position < 2 * MAX_LINE:
                block = next(blocks, None)
                text, more = text + (block or ""), block is not None
        skipped = _BETWEEN.match(text, position).end()  # type: ignore[union-attr]
        line += text.count("\n", counted, skipped)
        counted = skipped
        if skipped > position:
            position = skipped
            continue
        if position == len(text):
            if in_list:
                raise InputError("the JSON list is cut off before its closing bracket. Write it again", path, line)
            return
        if in_list and text[position] == "]":
            position, in_list = position + 1, False
            continue
        try:
            value, position = _decode(text, position, path, line)
        except ValueError as error:
            raise InputError(
                f"the JSON record that starts here is invalid, cut off or longer than the limit of {MAX_LINE:,} "
                f"characters ({getattr(error, 'msg', error)}). Repair it, or write one record a line",
                path,
                line,
            ) from error
        yield _Value(value, line)


def _decode(text: str, position: int, path: Path, line: int) -> tuple[Any, int]:
    try:
        value, end = _DECODER.raw_decode(text, position)
        if text.count("[", position, end) + text.count("{", position, end) <= MAX_DEPTH or _is_shallow(value):
            return value, end
    except RecursionError:
        pass
    raise InputError(f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels", path, line)


def _is_shallow(value: Any) -> bool:
    level = [value]
    for _ in range(MAX_DEPTH):
        inner = (part for outer in level for part in (outer.values() if isinstance(outer, dict) else outer))
        level = [part for part in inner if isinstance(part, list | dict)]
    return not level
